"""The refinement of an ASR.

The widths and the market axes are measured on a coarse inventory grid, the *probe*, since they hardly depend on it.
Then the inventory step is halved, and the prices are extrapolated.

With an average axis, most of what the market axes get wrong is in the frictionless price, which needs no inventory
axis. That price is refined on its own, and the stages then measure only the *friction*: what costs, limits and risk add
to it on the same nodes. The frictionless price is also where a gaussian shock is summed on all its points.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from asr_cli.model.failures import Unsettled
from asr_cli.model.problem import Problem
from asr_cli.solver import convergence
from asr_cli.solver.induction import Induction
from asr_cli.solver.lattices.average import LOWEST_SETTLEMENT, full_depth, is_cut_off
from asr_cli.solver.lattices.choosing import LONG, first_level, is_long, probe_level
from asr_cli.solver.lattices.outlook import outlook
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.stages import FEWEST_LEVELS, FEWEST_SMOOTH_DAYS, Budget, Refined, Stages, ladder

_MOST_SMOOTH_DEVIATION, _SKEW_WIDENING = 0.135, 1.2  # of the final average: five nodes span no more
_SKEW_REACH = 5.0  # for a mid, since skew fattens a tail
_SETTLED_WIDTH = 0.06  # of the tolerance: a mid that the widths move by less needs no wider lattice
_MID_SHARE = 0.4  # of the tolerance, for the frictionless price
_KINKED = 2.0  # a share count that varies puts the penalty's kink between nodes, where convergence is less regular
_DISTINCT = 1.9  # a ratio of two steps; a participation limit may leave a coarser grid's nearly the same
_LAST_STRETCH = 0.85  # of the full depth
_RUNAWAY = 0.1  # notionals
_STILL = 1e-4  # tolerances
# The part of the probe's own error that may get into a market axis's correction, without and with an average axis.
_PROBE_NOISE = {False: 0.003, True: 0.01}
_SHORT_PROBE_NOISE = 0.05
_PROBE_SHARE = 0.15  # of the tolerance, for that

_SPREAD_LATTICE = Budget(0.05, 0.5, 0.2)
_SHORT_WHOLE, _SHORT_FRICTION = Budget(0.05, 0.3, 0.75), Budget(0.05, 0.2, 0.75)
_LONG_MID = Budget(
    0.35, 0.55, 0.5, is_long=True, width_doubt=0.6, free_accuracy=1
)  # laying a mid out is most of its cost
# A long friction's corrections nearly add up: one axis changes another's by a few hundredths, and a width's by a
# quarter. So the lattice seldom has to move from where it starts.
_LONG_FRICTION = Budget(0.35, 0.45, 0.07, is_long=True, width_doubt=0.35, looks_far=False)


def _budget(problem: Problem) -> Budget:
    if not problem.needs_average:
        return _SPREAD_LATTICE
    if problem.method.keeps_holding:
        return _LONG_MID if len(problem.steps) >= LONG else _SHORT_WHOLE
    return _LONG_FRICTION if is_long(problem) else _SHORT_FRICTION if problem.is_split else _SHORT_WHOLE


def _coarsest(problem: Problem) -> Resolution:
    deviation = outlook(problem).average.deviations[-1] * problem.dynamics.sigma / problem.dynamics.spot
    is_narrow = deviation * (_SKEW_WIDENING if problem.skew else 1) <= _MOST_SMOOTH_DEVIATION
    is_smooth = not problem.settlement.has_kinks and len(problem.steps) >= FEWEST_SMOOTH_DAYS and is_narrow
    start = Resolution(inventory=probe_level(problem), average=-1 if problem.needs_average and is_smooth else 0)
    return replace(start, reach=_SKEW_REACH) if problem.skew and not problem.is_split else start


class AsrStages(Stages):
    def __init__(self, problem: Problem, **widths: float) -> None:
        super().__init__(problem, replace(_coarsest(problem), **widths), _budget(problem))  # type: ignore[arg-type]

    def _inventory_step(self, level: int) -> float:
        induction = self.induction(inventory=level)
        assert isinstance(induction, Induction)
        return induction.inventory.step

    def _depths(self) -> list[float]:
        deepest = full_depth(self.problem)
        return ladder(
            min(self.settled.depth, _LAST_STRETCH * deepest if is_cut_off(self.problem) else math.inf), deepest
        )

    def _first_levels(self, axis: str) -> list[dict[str, float]]:
        if axis == "inventory":
            first = first_level(self.problem)
            if self.budget is _LONG_FRICTION and probe_level(self.problem) < first:
                first -= self._inventory_step(first - 1) > _DISTINCT * self._inventory_step(first)
            return [{axis: first + finer} for finer in range(FEWEST_LEVELS)]
        is_kinked = axis == "average" and self.problem.settlement.has_kinks and not self.problem.is_split
        count = FEWEST_LEVELS - (self.budget.is_long and not is_kinked)
        return [{axis: getattr(self.settled, axis) + finer} for finer in range(count)]

    def solve_ahead(self, with_widths: bool) -> None:
        problem, variants = self.problem, self._first_levels("spread")
        if with_widths:
            reaches, top = self._reaches()
            depths = self._depths()[:2] if problem.settlement.fixed_notional else []
            variants += [self._at_width(reach=reaches[top]), *(self._at_width(depth=depth) for depth in depths)]
        variants += self._first_levels("average") if problem.needs_average else []
        inventories = [] if problem.method.inventory_steps else self._first_levels("inventory")
        # On a short contract, a kink usually needs a finer average first.
        is_likely = self.budget is _LONG_FRICTION or not problem.settlement.has_kinks
        self.solve(*variants, *inventories[:2], likely=inventories[2:] * is_likely)

    def add_mid(self) -> None:
        mid = self.problem.frictionless()
        method = replace(mid.method, tolerance_bp=_MID_SHARE * self.problem.tolerance_bp)
        mid, widths = replace(mid, method=method), {"reach": self.settled.reach, "depth": self.settled.depth}
        at_width = replace(self.settled, average=max(self.settled.average, 0), reach=0, depth=0)
        # The lattices that measured the widths gave their mids too.
        measured = [
            outcome.price - outcome.friction
            for induction, outcome in self.outcomes.items()
            if replace(induction.resolution, reach=0, depth=0) == at_width
        ]
        try:
            if len(measured) > 1 and np.ptp(measured) <= _SETTLED_WIDTH * self.tolerance:
                refined = AsrStages(mid, **widths).run(with_widths=False)
                self.errors.append(float(np.ptp(measured)))
            else:
                refined = AsrStages(mid).run()
        except Unsettled as failure:
            raise Unsettled(self.problem, failure.lowest) from None
        self.mid = refined.price
        self.errors.append(refined.error)

    def choose_probe(self) -> None:
        """An inventory grid that is far from converged adds noise of its own to the market axes."""
        while True:
            level = self.settled.inventory
            finer = max(level, first_level(self.problem)) + 1
            gap = abs(self.outcome(inventory=finer).friction - self.outcome().friction)
            noise = gap * (_PROBE_NOISE[self.problem.needs_average] if is_long(self.problem) else _SHORT_PROBE_NOISE)
            if noise <= _PROBE_SHARE * self.tolerance or level >= 1:
                self.errors.append(min(noise, _PROBE_SHARE * self.tolerance))
                return
            self.settled = replace(self.settled, inventory=level + 1)

    def deepen(self) -> None:
        """Go down until the price first stands still: further down, F/K grows without bound on absurd paths."""
        deepest, cut_off, depths = full_depth(self.problem), is_cut_off(self.problem), self._depths()
        depth, gap = depths[0], 0.0
        for deeper in depths[1:]:
            if depth > depths[0] and not self.affords(1 / 4, depth=deeper):
                break
            gap = self._price_at_width(depth=deeper) - self._price_at_width(depth=depth)
            if self._keep_width(gap, depth=depth):
                return
            depth = deeper
        allowed = self.tolerance / (_MID_SHARE if self.problem.method.keeps_holding else 1)
        if depth >= deepest and not cut_off:
            gap = 0.0
        elif depth >= deepest and abs(gap) > allowed:
            # That may be the shallower lattice's fault. So look at the last stretch alone, on enough nodes to see it.
            finer = max(self.settled.average, 0) + 1
            low, high = self.solve(*({"average": finer, "depth": part * deepest} for part in (1, _LAST_STRETCH)))
            gap = low.friction - high.friction
        if abs(gap) > allowed:
            raise Unsettled(self.problem, LOWEST_SETTLEMENT)
        self.settled = replace(self.settled, depth=depth)
        self.errors.append(abs(gap))

    def check_settled(self) -> None:
        """Where the rarest falls set the price, a finer average moves it by a large part of the notional."""
        change = self.outcome(average=self.settled.average + 1).friction - self.outcome().friction
        if abs(change) > _RUNAWAY * self.problem.notional:
            raise Unsettled(self.problem, LOWEST_SETTLEMENT)

    def refine_inventory(self, slack: float = 1.0) -> None:
        problem = self.problem
        days, volume = len(problem.steps), float(problem.volumes.mean())
        is_regular = self.budget is _LONG_FRICTION and not problem.settlement.has_kinks  # the days even the kink out

        def estimate(prices: Mapping[int, float]) -> tuple[float, float]:
            last, steps = [*prices.values()][-3:], [self._inventory_step(level) for level in prices]
            best, error = convergence.extrapolated(last, steps)
            error *= _KINKED if problem.needs_average and not is_regular else 1
            if max(last) - min(last) < _STILL * self.tolerance:  # perhaps one step is too dear, and half of one is not
                error += days * replace(problem.cost, psi=0).per_share(steps[-1] / 2 / volume) * steps[-1] / 2
            return best, error + convergence.unresolved_hedge(problem.gamma, problem.dynamics.sigma, steps[-1], days)

        self._settle_inventory(estimate, slack)

    def run(self, with_widths: bool = True) -> Refined:
        problem, method = self.problem, self.problem.method
        self.induction(inventory=first_level(problem) + FEWEST_LEVELS - 1).check_size()
        if not method.tree:
            self.solve_ahead(with_widths)
            if not method.inventory_steps:
                self.choose_probe()
            if with_widths:
                self.widen_reach()
            if with_widths and problem.settlement.fixed_notional:
                self.deepen()
                if self.budget is _LONG_FRICTION:
                    self.check_settled()
            if problem.is_split:
                self.add_mid()
            axes = ["average", "spread"] if problem.needs_average else ["spread"]
            for axis in axes[::-1] if method.keeps_holding or self.budget is _LONG_FRICTION else axes:
                self.refine_axis(axis, is_last=method.keeps_holding and axis == "average")
        # The inventory is refined on this lattice, since a tail that moved it also changes the inventory's error.
        probe = self.settled
        if not method.inventory_steps:
            self.refine_inventory()
        return self.result(probe)
