"""The refinement of a long ASR's friction, on the spot × average grid.

Over many days the stages' corrections nearly add up: one axis changes another's by a few hundredths. So each is
measured from one small lattice, whose shocks are a sketch, and that lattice seldom has to move.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

from asr_cli.model.problem import Problem
from asr_cli.solver import convergence
from asr_cli.solver.asr.stages import AsrStages
from asr_cli.solver.lattices.choosing import first_level, is_long, probe_level
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.stages import FEWEST_LEVELS, Budget, Refined

_BUDGET = Budget(0.4, 0.45, 0.04, is_long=True, width_doubt=0.3, looks_far=False, probe=0.25)
_DISTINCT = 1.9  # a ratio of two steps; a participation limit may leave a coarser grid's nearly the same

# What the first two levels of a market axis leave: some basis points that they do not show, and a part of their change.
_LEFT_BY_TWO = {"spread": (0.12, 0.1), "average": (0.12, 0.2)}
_INTERACTION_BY_RISK = 4.0  # the more risk in a step of the probe, the less a correction holds on a finer inventory
_MOST_SKETCH_CHANGE = 2.0  # tolerances
_UNMEASURED_SHARE = 0.3  # of the tolerance, for what the corrections change in each other beyond that
_SMALL_CHANGE, _LEFT_BY_TWO_INVENTORIES = 1.0, 0.75  # a tolerance at most, for two grids to be enough; a part of that
_FEWEST_REGULAR_STEPS = 120  # on the finer of those two

_MOST_BORROWED_DOUBT = 2.0  # tolerances

_NEUTRAL_REACH, _USUAL_MARKET = 3.0, {"reach": 4.0, "average": 0, "spread": 0}
_MOST_NEUTRAL_CHANGE = 1.0  # tolerances, from the small market to the usual one
_NEUTRAL_SLACK = 4.0  # without risk aversion, the inventory's error is several times less than its estimate


def has_long_friction(problem: Problem) -> bool:
    return problem.needs_average and not problem.method.keeps_holding and is_long(problem)


class LongStages(AsrStages):
    def __init__(self, problem: Problem, **first: float) -> None:
        # A binomial shock has another kurtosis than the sketch, and a tighter tolerance has no room for its error.
        may_sketch = problem.dynamics.law != "binomial" and problem.tolerance_bp >= problem.default_tolerance_bp
        super().__init__(problem, _BUDGET, **{"spread": -may_sketch, **first})

    def _first_levels(self, axis: str) -> list[dict[str, float]]:
        if axis == "average":
            return super()._first_levels(axis)
        if axis == "spread":  # the first averages add noise of their own to its change
            average = max(self.settled.average, self.first.average + 1)
            return [level | {"average": average} for level in super()._first_levels(axis)]
        first = first_level(self.problem)
        if probe_level(self.problem) < first:
            first -= self._inventory_step(first - 1) > _DISTINCT * self._inventory_step(first)
        return [{axis: first}, {axis: first + 1}]

    def _limit(self, axis: str, prices: Mapping[int, float]) -> tuple[float, float]:
        if axis == "spread" and (min(prices) >= 0 or len(prices) > 2):
            return super()._limit(axis, {level: price for level, price in prices.items() if level >= 0})
        if len(prices) > 2:
            return super()._limit(axis, prices)
        (unseen_bp, part), (coarse, fine) = _LEFT_BY_TWO[axis], prices.values()
        error = unseen_bp * self.problem.basis_point + part * abs(fine - coarse)
        if axis == "average":
            return convergence.third_order([coarse, fine])[0], error
        # Where the boundary of early delivery falls badly between the nodes, the mid shows it sooner than the friction.
        mids = [each.price - each.friction for each in self.solve(*self._first_levels(axis))]
        return fine, error + part * abs(mids[1] - mids[0])

    def _irregularity(self) -> float:
        """The days even out the penalty's kink, but not the settlement's."""
        return super()._irregularity() if self.problem.settlement.has_kinks else 1

    def _inventory_limit(self, prices: Mapping[int, float]) -> tuple[float, float]:
        if len(prices) >= FEWEST_LEVELS:
            return super()._inventory_limit(prices)
        problem, (coarse, fine), step = self.problem, prices.values(), self._inventory_step(max(prices))
        unresolved = convergence.unresolved_hedge(problem.gamma, problem.dynamics.sigma, step, len(problem.steps))
        is_fine = problem.shares / step >= _FEWEST_REGULAR_STEPS
        is_enough = is_fine and self.tolerance / 100 < coarse - fine <= _SMALL_CHANGE * self.tolerance
        error = _LEFT_BY_TWO_INVENTORIES * (coarse - fine) + unresolved if is_enough else math.inf
        return fine + (fine - coarse) / 3, error

    def _likely(self) -> list[dict[str, float]]:
        levels = self._first_levels("inventory")
        prices = {int(level["inventory"]): self.outcome(**level).friction for level in levels}
        return [{"inventory": max(prices) + 1}] if math.isinf(self._inventory_limit(prices)[1]) else []

    def choose_start(self) -> None:
        """The inventory grid from which the corrections are measured, and how far they can be trusted."""
        self.solve(*self._first_levels("inventory"), {"inventory": first_level(self.problem) + 1})
        self.errors.append(self.choose_probe())
        interaction = min(self.budget.interaction + _INTERACTION_BY_RISK * self._step_risk(), 1)
        self.budget = self.budget._replace(interaction=interaction)

    def _sketch_misleads(self) -> bool:
        """It has other tails. Where rare paths carry weight, nothing that was measured on it holds."""
        sketch, exact, *_ = self.solve(*self._first_levels("spread"), *self._first_levels("average"))
        return self.settled.spread < 0 and abs(exact.friction - sketch.friction) > _MOST_SKETCH_CHANGE * self.tolerance

    def _without_sketch(self) -> Refined:
        stages = LongStages(self.problem, spread=0)
        for lattice, outcome in self.tried.items():
            stages.know(lattice, outcome)
        return stages.run()

    def narrow_again(self) -> None:
        """What a wider reach changed hardly depends on the other axes, so they may be refined on the first."""
        change = self._price_at_width() - self._price_at_width(reach=self.first.reach)
        doubt = self.budget.interaction * abs(change)
        if doubt <= self.budget.width * self.tolerance:
            self.settled = replace(self.settled, reach=self.first.reach)
            self.correction += change
            self.errors.append(doubt)

    def _for_searches(self, probe: Resolution) -> Resolution:
        """Other terms give another tail, so there must be enough averages to show it."""
        friction = {lattice: each.friction for lattice, each in self.tried.items()}
        while (finer := replace(probe, average=probe.average + 1)) in friction:
            if abs(friction[finer] - friction[probe]) <= self.tolerance:
                break
            probe = finer
        return probe

    def run(self, with_widths: bool = True) -> Refined:
        self._check_size()
        self.choose_start()
        if self._sketch_misleads():
            return self._without_sketch()
        self.widen()
        reach = self.settled.reach
        if self.settled.depth == self.first.depth:
            self.narrow_again()
        if self._sketch_misleads():  # on a wider lattice
            return self._without_sketch()
        self.add_mid()
        self.refine_axis("spread")
        self.refine_axis("average")
        probe = self.settled
        self.errors.append(
            _UNMEASURED_SHARE * min(self.tolerance, self.problem.default_tolerance_bp * self.problem.basis_point)
        )
        self._settle_inventory(self._inventory_limit)
        # A policy gets no corrections, so it needs the wide lattice, and the third grid even where the price did not.
        third = int(self._first_levels("inventory")[-1]["inventory"]) + 1
        resolution = replace(self.settled, inventory=max(self.settled.inventory, third), reach=reach)
        return replace(self.result(probe), resolution=resolution, search=self._for_searches(probe))

    def run_like(self, nearby: Refined) -> Refined:
        """The mid is refined anew, since other settlement terms change its error."""
        here, there = self.outcome(**vars(nearby.search)).friction, nearby.tried[nearby.search].friction
        correction = nearby.price - nearby.mid - there
        if abs(correction * (here - there)) > _MOST_BORROWED_DOUBT * self.tolerance * abs(there):
            return self.run()  # the two frictions are too unlike to share it
        self.add_mid()
        return self._corrected_like(nearby)


class NeutralStages(LongStages):
    """The friction of a bank without risk aversion, as a part of a quote. It seldom depends on the market axes."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, reach=_NEUTRAL_REACH, average=0 if problem.settlement.has_kinks else -1)

    def friction(self) -> float:
        small, usual = self.solve({}, _USUAL_MARKET, likely=self._first_levels("inventory"))
        if abs(usual.friction - small.friction) > _MOST_NEUTRAL_CHANGE * self.tolerance:
            refined = LongStages(self.problem).run()
            return refined.price - refined.mid
        self._settle_inventory(self._inventory_limit, _NEUTRAL_SLACK)
        return self.outcome().friction + self.correction + usual.friction - small.friction
