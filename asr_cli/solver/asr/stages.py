"""The refinement of an ASR.

The widths and the market axes are measured on a coarse inventory grid, the *probe*, since they hardly depend on it.
Then the inventory step is halved, and the prices are extrapolated.

With an average axis, most of what the market axes get wrong is in the frictionless price, which needs no inventory
axis. That price is refined on its own, and the stages then measure only the *friction*: what costs, limits and risk add
to it on the same nodes. The frictionless price is also where a gaussian shock is summed on all its points.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from asr_cli.model.failures import Unsettled
from asr_cli.model.problem import Problem
from asr_cli.solver import convergence
from asr_cli.solver.asr.widths import MID_SHARE, WidthStages
from asr_cli.solver.induction import Induction
from asr_cli.solver.lattices.choosing import LONG, first_level, is_long, probe_level
from asr_cli.solver.lattices.outlook import outlook
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.stages import FEWEST_LEVELS, FEWEST_SMOOTH_DAYS, Budget, Refined

_MOST_SMOOTH_DEVIATION, _SKEW_WIDENING = 0.135, 1.2  # of the final average: five nodes span no more
_SKEW_REACH = 5.0  # for a mid, since skew fattens a tail
_SETTLED_WIDTH = 0.06  # of the tolerance: a mid that the widths move by less needs no wider lattice
_KINKED = 2.0  # a share count that varies puts the penalty's kink between nodes, where convergence is less regular
_STILL = 1e-4  # tolerances
_SHORT_PROBE_NOISE, _SPREAD_PROBE_NOISE, _AVERAGE_PROBE_NOISE = 0.05, 0.003, 0.01
_NOISE_BY_RISK, _NOISE_BY_SIZE = 1.5, 20

_SPREAD_LATTICE = Budget(0.05, 0.5, 0.2)
_SHORT_WHOLE, _SHORT_FRICTION = Budget(0.05, 0.3, 0.75), Budget(0.05, 0.2, 0.75)
# Laying a mid out is most of its cost, so none is free.
_LONG_MID = Budget(0.45, 0.55, 0.5, is_long=True, width_doubt=0.3, looks_far=False, free_accuracy=1)


def _budget(problem: Problem) -> Budget:
    if not problem.needs_average:
        return _SPREAD_LATTICE
    if problem.method.keeps_holding:
        return _LONG_MID if len(problem.steps) >= LONG else _SHORT_WHOLE
    return _SHORT_FRICTION if problem.is_split else _SHORT_WHOLE


def _coarsest(problem: Problem) -> Resolution:
    deviation = outlook(problem).average.deviations[-1] * problem.dynamics.sigma / problem.dynamics.spot
    is_narrow = deviation * (_SKEW_WIDENING if problem.skew else 1) <= _MOST_SMOOTH_DEVIATION
    is_smooth = not problem.settlement.has_kinks and len(problem.steps) >= FEWEST_SMOOTH_DAYS and is_narrow
    start = Resolution(inventory=probe_level(problem), average=-1 if problem.needs_average and is_smooth else 0)
    return replace(start, reach=_SKEW_REACH) if problem.skew and not problem.is_split else start


class AsrStages(WidthStages):
    def __init__(self, problem: Problem, budget: Budget | None = None, **first: float) -> None:
        """`first` changes the lattice to start from."""
        start = replace(_coarsest(problem), **first)  # type: ignore[arg-type]
        super().__init__(problem, start, budget or _budget(problem))

    def _limit(self, axis: str, prices: Mapping[int, float]) -> tuple[float, float]:
        if axis == "average" and self.budget.is_long:
            return convergence.third_order([*prices.values()])
        return super()._limit(axis, prices)

    def _inventory_step(self, level: int) -> float:
        induction = self.induction(inventory=level)
        assert isinstance(induction, Induction)
        return induction.inventory.step

    def _first_levels(self, axis: str) -> list[dict[str, float]]:
        if axis == "inventory":
            return [{axis: first_level(self.problem) + finer} for finer in range(FEWEST_LEVELS)]
        is_kinked = axis == "average" and self.problem.settlement.has_kinks
        count = FEWEST_LEVELS - (self.budget.is_long and not is_kinked)
        return [{axis: getattr(self.settled, axis) + finer} for finer in range(count)]

    def solve_ahead(self, with_widths: bool) -> None:
        problem, variants = self.problem, self._first_levels("spread")
        if with_widths and not self.budget.is_long:
            reaches, top = self._reaches()
            depths = self._depths()[:2] if problem.settlement.fixed_notional else []
            variants += [self._at_width(reach=reaches[top]), *(self._at_width(depth=depth) for depth in depths)]
        variants += self._first_levels("average") if problem.needs_average else []
        inventories = [] if problem.method.inventory_steps else self._first_levels("inventory")
        is_likely = not problem.settlement.has_kinks  # which usually need a finer average first
        self.solve(*variants, *inventories[:2], likely=inventories[2:] * is_likely)

    def add_mid(self) -> None:
        mid = self.problem.frictionless()
        method = replace(mid.method, tolerance_bp=MID_SHARE * self.problem.tolerance_bp)
        mid, widths = replace(mid, method=method), {"reach": self.settled.reach, "depth": self.settled.depth}
        at_width = replace(self.settled, **self._at_width(reach=0, depth=0))  # type: ignore[arg-type]
        # The lattices that measured the widths gave their mids too.
        measured = [
            outcome.price - outcome.friction
            for lattice, outcome in self.tried.items()
            if replace(lattice, reach=0, depth=0) == at_width
        ]
        try:
            if not self.budget.is_long and len(measured) > 1 and np.ptp(measured) <= _SETTLED_WIDTH * self.tolerance:
                refined = AsrStages(mid, None, **widths).run(with_widths=False)
                self.errors.append(float(np.ptp(measured)))
            else:
                refined = AsrStages(mid).run()
        except Unsettled as failure:
            raise Unsettled(self.problem, failure.lowest) from None
        self.mid = refined.price
        self.errors.append(refined.error)

    def _step_risk(self) -> float:
        """γ times the daily deviation of one step of the settled inventory grid."""
        return self.problem.gamma * self.problem.dynamics.sigma * self._inventory_step(self.settled.inventory)

    def _probe_noise(self) -> float:
        """The part of the probe's own error that may get into a market axis's correction."""
        problem = self.problem
        if not is_long(problem):
            return _SHORT_PROBE_NOISE
        if not problem.needs_average:
            return _SPREAD_PROBE_NOISE
        # What it costs to round a holding to the grid depends on where it falls, and so on the market's nodes.
        size = self._inventory_step(self.settled.inventory) / problem.shares
        return _AVERAGE_PROBE_NOISE + _NOISE_BY_RISK * self._step_risk() ** 2 + _NOISE_BY_SIZE * size**2

    def choose_probe(self) -> float:
        """An inventory grid that is far from converged adds noise of its own to the market axes. Returns that noise."""
        while True:
            level = self.settled.inventory
            finer = max(level, first_level(self.problem)) + 1
            coarse, fine = self.solve({}, {"inventory": finer})
            gap = abs(fine.friction - coarse.friction)
            noise, allowed = gap * self._probe_noise(), self.budget.probe * self.tolerance
            if noise <= allowed or level >= 1:
                return min(noise, allowed)
            self.settled = replace(self.settled, inventory=level + 1)

    def _irregularity(self) -> float:
        """What multiplies the estimate of the inventory's error."""
        return _KINKED if self.problem.needs_average else 1

    def _inventory_limit(self, prices: Mapping[int, float]) -> tuple[float, float]:
        problem = self.problem
        days, volume = len(problem.steps), float(problem.volumes.mean())
        last, steps = [*prices.values()][-3:], [self._inventory_step(level) for level in prices]
        best, error = convergence.extrapolated(last, steps)
        error *= self._irregularity()
        if max(last) - min(last) < _STILL * self.tolerance:  # perhaps one step is too dear, and half of one is not
            error += days * replace(problem.cost, psi=0).per_share(steps[-1] / 2 / volume) * steps[-1] / 2
        return best, error + convergence.unresolved_hedge(problem.gamma, problem.dynamics.sigma, steps[-1], days)

    def _check_size(self) -> None:
        self.induction(inventory=first_level(self.problem) + FEWEST_LEVELS - 1).check_size()

    def run(self, with_widths: bool = True) -> Refined:
        problem, method = self.problem, self.problem.method
        self._check_size()
        if not method.tree:
            self.solve_ahead(with_widths)
            if not method.inventory_steps:
                self.errors.append(self.choose_probe())
            if with_widths:
                self.widen()
            if problem.is_split:
                self.add_mid()
            axes = ["average", "spread"] if problem.needs_average else ["spread"]
            for axis in axes[::-1] if method.keeps_holding else axes:
                self.refine_axis(axis, is_last=method.keeps_holding and axis == "average")
        # The inventory is refined on this lattice, since a tail that moved it also changes the inventory's error.
        probe = self.settled
        if not method.inventory_steps:
            self._settle_inventory(self._inventory_limit)
        return self.result(probe)
