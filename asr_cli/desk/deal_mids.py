"""A deal's mid after each of some changes to its market. The Greeks and the vega by expiry are differences of these.

Every change is solved on the lattice of the deal itself, so that the lattice's error cancels and does not jump from one
day to the next.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from asr_cli.desk.changes import PRICE_BUMP, Change, Name
from asr_cli.desk.kinds.choice import kind_of
from asr_cli.model.problem import Problem
from asr_cli.pricing.mid import in_other_market, mid_of, with_rate_shift
from asr_cli.scenario.curves import Curves
from asr_cli.solver import threads
from asr_cli.solver.engines import engine
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.refinement import refine

_WIDEST_SHARED_BUMP = 20  # daily deviations


def _mid_on(resolution: Resolution, problem: Problem, reference: Problem | None) -> float:
    if not problem.steps:
        return -problem.tonight().loss
    induction = engine(problem, resolution, reference)
    induction.check_size()
    return -min(induction.run("Bumping {}").price, problem.tonight().loss)


class DealMids:
    """A deal's `mid` with its `error` and its own first `order`, and the lattice on which changes to it are solved.

    As a check, `is_finer` takes a wider lattice with one more level of the market's axes.
    """

    def __init__(self, deal: Problem, curves: Curves, is_finer: bool = False) -> None:
        self.problem = problem = mid_of(deal, curves)
        self._curves = curves
        self.mid, self.error, self.order, resolution = -problem.tonight().loss, 0.0, 0.0, Resolution()
        if problem.steps:
            refined = refine(problem)
            self.mid, self.error, self.order = max(self.mid, -refined.price), refined.error, refined.first_order
            resolution = kind_of(problem).for_bumps(refined.resolution)
        if is_finer:
            more = {name: getattr(resolution, name) + 1 for name in ("spread", "average", "reference", "gain")}
            resolution = replace(resolution, **more, reach=resolution.reach + 1, depth=resolution.depth + 1)
        reach = abs(float(problem.dynamics.spread(deal.start.price * (1 - PRICE_BUMP), deal.start.price)))
        self._is_near = reach <= _WIDEST_SHARED_BUMP
        self._resolution = replace(resolution, margin=1 + reach * self._is_near)

    def _after(self, change: Change) -> float | None:
        problem, curves = self.problem, self._curves
        changed: Problem | None = problem
        lattice: Problem | None = problem
        if change.price:
            changed = replace(problem, start=problem.start._replace(price=problem.start.price * (1 + change.price)))
            lattice = problem if self._is_near else None
        elif change.curves:
            changed = in_other_market(problem, change.curves(curves))
        elif change.rates:
            changed, lattice = with_rate_shift(problem, curves, *change.rates), with_rate_shift(problem, curves, 0.0)
        elif change.later:
            changed, lattice = change.later, problem if change.later.is_hedging == problem.is_hedging else None
        return _mid_on(self._resolution, changed, lattice) if changed else None

    def after(self, changes: Mapping[Name, Change]) -> dict[Name, float]:
        """The mid after each change. One that leads to no sound market is left out."""
        mids = threads.side_by_side([partial(self._after, each) for each in changes.values()], hear_first=True)
        return {name: mid for name, mid in zip(changes, mids, strict=True) if mid is not None}
