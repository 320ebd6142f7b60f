"""What every refinement does: choose a lattice that meets the tolerance, and bound the error that is left.

One axis at a time, each from the resolution that the ones before it settled on.

1. The width. The lattice is compared with a far wider one, because risk aversion can give weight to rare paths.
2. Each axis is halved until the price settles. The solver then goes back to the coarsest level that is close enough,
   adds the difference to the price, and counts part of that difference as error too.

Usually each stage keeps its first level. So all that it would then need is solved at the start, side by side.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from asr_cli.model.problem import Problem
from asr_cli.solver import convergence
from asr_cli.solver.induction import Outcome
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.lattices.spread import full_reach
from asr_cli.solver.trials import Trials

Estimate = Callable[[Mapping[int, float]], tuple[float, float]]

FEWEST_LEVELS = 3
FEWEST_SMOOTH_DAYS = 20  # from which the value is very smooth in the average, unless the settlement has a kink
_WIDENING, _LATER_WIDENING = 1.5, 1.25  # a long contract's lattice is unstable at prices far beyond those that matter
_LEAST_LAST_SHARE = 0.25  # of the tolerance, for the last stage
_UNSEEN_SHARE = 0.15  # of the tolerance: prices that stand still do not prove a smaller error than this
_FREE_ACCURACY = 50  # a solve that is as good as free is worth doing for up to this many times the accuracy asked
_CHEAP_WORK, _CHEAP_RATIO = 1e6, 2.5  # states, and times the first lattice's, for the first wide one


class Budget(NamedTuple):
    """How the tolerance is shared out.

    Over many days the errors of different axes are regular, and have little to do with each other. They then add up as
    squares, and two levels show an axis's error.
    """

    width: float  # of the tolerance, for each width
    axis: float  # for each market axis
    interaction: float  # the part of a correction that may change as other axes are refined
    is_long: bool = False
    width_doubt: float = 1.0  # the same part, for a width's correction
    looks_far: bool = True  # whether the first wide lattice is the widest that is cheap, or only the next
    free_accuracy: float = _FREE_ACCURACY
    probe: float = 0.15  # of the tolerance, for the noise of a coarse inventory grid

    @property
    def power(self) -> int:
        """In which the errors add up."""
        return 1 + self.is_long


@dataclass(frozen=True)
class Refined:
    """`price` and `error` are in currency. The error leaves out a pinned inventory grid's."""

    price: float
    error: float
    first_order: float
    resolution: Resolution
    probe: Resolution  # the same, on the coarse inventory grid
    tried: Mapping[Resolution, Outcome]  # each lattice that was solved on the way
    mid: float  # the frictionless price, where that was refined apart; else 0
    search: Resolution  # a small lattice whose error would be much the same on other terms


def ladder(first: float, last: float, ratio: float = _WIDENING) -> list[float]:
    count = max(math.ceil(math.log(max(last, first) / first, ratio) - 0.25), last > first)
    return [first * ratio**power for power in range(count)] + [max(last, first)]


class Stages(Trials, ABC):
    """Each stage moves `settled`, and adds to the `correction` of its price and to the `errors` that are left."""

    def __init__(self, problem: Problem, first: Resolution, budget: Budget) -> None:
        super().__init__(problem, first)
        self.first, self.budget, self.correction, self.errors = first, budget, 0.0, [0.0]
        self.mid = 0.0  # the frictionless price, if the stages measure only what is added to it

    @abstractmethod
    def run(self) -> Refined:
        """Every stage."""

    def run_like(self, nearby: Refined) -> Refined:
        """For a problem of the same length as a `nearby` one, and with the same bank: only the stages that differ."""
        return self.run()

    def _corrected_like(self, nearby: Refined) -> Refined:
        """This problem's own outcome on the `nearby` one's lattice for searches, and that one's correction."""
        self.first = self.settled = nearby.search
        self.correction = nearby.price - nearby.mid - nearby.tried[self.settled].friction
        return replace(self.result(self.settled), error=nearby.error)

    @property
    def error(self) -> float:
        return sum(each**self.budget.power for each in self.errors) ** (1 / self.budget.power)

    def _allowance(self) -> float:
        """For one more error."""
        power = self.budget.power
        left = max(self.tolerance**power - self.error**power, 0) ** (1 / power)
        return max(left, _LEAST_LAST_SHARE * max(self.tolerance, self.error))

    def _keep_width(self, gap: float, **width: float) -> bool:
        """Settle on a width, if the `gap` from its price to a wider one's is small enough to add as a correction."""
        doubt = abs(gap) * self.budget.width_doubt
        if doubt <= self.budget.width * self.tolerance:
            self.settled = replace(self.settled, **width)  # type: ignore[arg-type]
            self.correction += gap
            self.errors.append(doubt)
        return doubt <= self.budget.width * self.tolerance

    def _at_width(self, **width: float) -> dict[str, float]:
        """The changes to the settled resolution on which a width is measured."""
        return width

    def _price_at_width(self, **width: float) -> float:
        return self.outcome(**self._at_width(**width)).friction

    def _reaches(self) -> tuple[list[float], int]:
        """The widths to try, and which of them to compare with first."""
        reaches = ladder(self.settled.reach, full_reach(self.problem))
        if not self.budget.looks_far:
            if len(reaches) == 1:
                return reaches, 0
            return [reaches[0], *ladder(reaches[1], reaches[-1], _LATER_WIDENING)], 1
        top, cheap = len(reaches) - 1, max(_CHEAP_WORK, _CHEAP_RATIO * self.induction().work)
        while top > 2 and not (self.induction(reach=reaches[top]).work <= cheap and self.affords(reach=reaches[top])):
            top -= 1
        return reaches, top

    def _first_levels(self, axis: str) -> list[dict[str, float]]:
        return [{axis: getattr(self.settled, axis) + finer} for finer in range(FEWEST_LEVELS - self.budget.is_long)]

    def widen_reach(self) -> None:
        reaches, top = self._reaches()
        while top:
            widest = self._price_at_width(reach=reaches[top])
            for reach in reaches[:top]:
                gap = widest - self._price_at_width(reach=reach)
                if self._keep_width(gap, reach=reach):
                    return
            is_last = top == len(reaches) - 1
            if is_last or not self.affords(1 / 8, reach=reaches[top + 1]):
                covers_every_path = is_last and not self.problem.dynamics.lognormal
                self.settled = replace(self.settled, reach=reaches[top])
                self.errors.append(0 if covers_every_path else abs(gap))
                return
            top += 1

    def _walk(
        self, axis: str, allowed: float, share: float, estimate: Estimate
    ) -> tuple[dict[int, float], float, float]:
        """The prices by level as an axis is halved, their limit, and its error. `share` is of the most work allowed.

        An infinite error asks for one more level, at any cost.
        """
        first = self._first_levels(axis)
        prices = {int(level[axis]): each.friction for level, each in zip(first, self.solve(*first), strict=True)}
        while True:
            (best, error), finer = estimate(prices), first[0] | {axis: max(prices) + 1}
            is_free = error > allowed / self.budget.free_accuracy and self.is_free(1, **finer)
            if not (is_free or math.isinf(error) or (error > allowed and self.affords(share, **finer))):
                return prices, best, error
            prices[int(finer[axis])] = self.outcome(**finer).friction

    def _limit(self, axis: str, prices: Mapping[int, float]) -> tuple[float, float]:
        """Of the prices by level on a market axis, and its error."""
        return convergence.last_value([*prices.values()])

    def _walk_market(self, axis: str) -> tuple[dict[int, float], float, float]:
        return self._walk(axis, self.budget.axis * self.tolerance, 1 / 2, partial(self._limit, axis))

    def refine_axis(self, axis: str, is_last: bool = False) -> None:
        """The last axis of all has no later one to disturb its correction."""
        allowed, interaction = self.budget.axis * self.tolerance, self.budget.interaction
        prices, best, error = self._walk_market(axis)
        power = self.budget.power
        spare = (allowed**power - error**power) ** (1 / power) if error <= allowed else error / 2
        last = prices[max(prices)]
        doubts = {
            level: interaction * max(abs(last - prices[each]) for each in prices if each >= level) for level in prices
        }
        level = next(level for level, doubt in doubts.items() if doubt <= spare)
        while doubts[level] > allowed / self.budget.free_accuracy and self.is_free(1 / 4, **{axis: level + 1}):
            level += 1
        self.settled = replace(self.settled, **{axis: level})
        self.correction += best - prices[level]
        self.errors += [error, 0 if is_last else doubts[level]]

    def _settle_inventory(self, estimate: Estimate, slack: float = 1.0) -> None:
        """On the finest level that was needed. `slack` multiplies what is left of the tolerance."""
        prices, best, error = self._walk("inventory", slack * self._allowance(), 1, estimate)
        self.settled = replace(self.settled, inventory=max(prices))
        self.correction += best - prices[max(prices)]
        self.errors.append(error)

    def result(self, probe: Resolution) -> Refined:
        outcome, error = self.outcome(), max(self.error, _UNSEEN_SHARE * self.tolerance)
        price = outcome.friction + self.correction + self.mid
        return Refined(price, error, outcome.first_order, self.settled, probe, self.tried, self.mid, self.first)
