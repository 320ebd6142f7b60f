"""Choosing a lattice that meets the tolerance, and bounding the error that is left.

One axis at a time, each from the resolution that the ones before it settled on. The first two stages use a coarse
inventory grid, the *probe*, since what they measure hardly depends on it.

1. The widths. The lattice is compared with a far wider one, because risk aversion can give weight to rare paths.
2. Each market axis is halved until the price settles. The solver then goes back to the coarsest level that is close
   enough, adds the difference to the price, and counts part of that difference as error too.
3. The inventory step is halved, and the prices are extrapolated.

With an average axis, most of what the market axes get wrong is in the frictionless price, which needs no inventory
axis. That price is refined on its own, and the stages then measure only the *friction*: what costs, limits and risk add
to it on the same nodes. The frictionless price is also where a gaussian shock is summed on all its points.

Usually each stage keeps its first level. So all that it would then need is solved at the start, side by side.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from asr_cli.model.failures import Unsettled
from asr_cli.model.problem import Problem
from asr_cli.solver import convergence
from asr_cli.solver.induction import Induction, Outcome
from asr_cli.solver.lattices.average import LOWEST_SETTLEMENT, full_depth, is_cut_off
from asr_cli.solver.lattices.choosing import LONG, first_level, is_long, probe_level
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.lattices.spread import full_reach
from asr_cli.solver.trials import Trials, is_split

Estimate = Callable[[Mapping[int, float]], tuple[float, float]]

_FEWEST_LEVELS = 3
_WIDENING = 1.5
_WIDTH_DOUBT = 0.6  # of a long contract's correction for a width
_FEWEST_SMOOTH_DAYS = 20
_SKEW_REACH = 5.0  # for a mid, since skew fattens a tail
_SETTLED_WIDTH = 0.06  # of the tolerance: a mid that the widths move by less needs no wider lattice
_MID_SHARE = 0.4  # of the tolerance, for the frictionless price
_KINKED = 2.0  # a share count that varies puts the penalty's kink between nodes, where convergence is less regular
_STILL = 1e-4  # tolerances
_UNSEEN_SHARE = 0.15  # of the tolerance: prices that stand still do not prove a smaller error than this
_FREE_ACCURACY = 50  # a solve that is as good as free is worth doing for up to this many times the accuracy asked
_LEAST_INVENTORY_SHARE = 0.25
# The part of the probe's own error that may get into a market axis's correction, without and with an average axis.
_PROBE_NOISE = {False: 0.003, True: 0.01}
_SHORT_PROBE_NOISE = 0.05
_PROBE_SHARE = 0.15  # of the tolerance, for that
_CHEAP_WORK, _CHEAP_RATIO = 1e6, 2.5  # states, and times the probe's, for the first wide lattice
_GAMMA_NUDGE = 0.05
_RARE_ENTROPY = 7.0  # a simulation needs about exp(entropy) paths to meet one that matters


_coarse_outcomes: WeakKeyDictionary[Problem, Outcome] = WeakKeyDictionary()


class Budget(NamedTuple):
    """How the tolerance is shared out."""

    width: float  # of the tolerance, for each width
    axis: float  # for each market axis
    interaction: float  # the part of a correction that may change as other axes are refined
    is_long: bool = False

    @property
    def power(self) -> int:
        """In which the errors add up."""
        return 1 + self.is_long


_SPREAD_LATTICE = Budget(0.05, 0.5, 0.2)
_SHORT_MID, _SHORT_FRICTION = Budget(0.05, 0.3, 0.75), Budget(0.05, 0.2, 0.75)
# Over many days the errors of different axes are regular, and have little to do with each other. Two levels then show
# a market axis's error, except that of the mid along a kinked average.
_LONG_MID, _LONG_FRICTION = Budget(0.35, 0.55, 0.5, True), Budget(0.25, 0.45, 0.5, True)


def _budget(problem: Problem) -> Budget:
    if not problem.needs_average:
        return _SPREAD_LATTICE
    if problem.method.keeps_holding:
        return _LONG_MID if len(problem.steps) >= LONG else _SHORT_MID
    return _LONG_FRICTION if is_long(problem) else _SHORT_FRICTION


@dataclass(frozen=True)
class Refined:
    """`price` and `error` are in currency. The error leaves out a pinned inventory grid's."""

    price: float
    error: float
    first_order: float
    resolution: Resolution
    probe: Resolution  # the same, on the coarse inventory grid
    tried: Mapping[Resolution, float]  # the price on each lattice that was solved on the way
    mid: float = 0.0  # the frictionless price, where that was refined apart


def _ladder(first: float, last: float) -> list[float]:
    count = max(math.ceil(math.log(max(last, first) / first, _WIDENING) - 0.25), last > first)
    return [first * _WIDENING**power for power in range(count)] + [max(last, first)]


def coarsest(problem: Problem) -> Resolution:
    """Where a refinement starts. Without a kink, the value is very smooth in the average."""
    is_smooth = not problem.settlement.has_kinks and len(problem.steps) >= _FEWEST_SMOOTH_DAYS
    start = Resolution(inventory=probe_level(problem), average=-1 if problem.needs_average and is_smooth else 0)
    return replace(start, reach=_SKEW_REACH) if problem.skew and not is_split(problem) else start


class _Refinement(Trials):
    """Each stage moves `settled`, and adds to the `correction` of its price and to the `error` that is left."""

    def __init__(self, problem: Problem, **widths: float) -> None:
        super().__init__(problem, replace(coarsest(problem), **widths))  # type: ignore[arg-type]
        if problem in _coarse_outcomes:
            self.know(coarsest(problem), _coarse_outcomes[problem])
        self.budget = _budget(problem)
        self.correction = self.mid = 0.0
        self._errors = [0.0]
        self._free_accuracy = 1 if self.budget is _LONG_MID else _FREE_ACCURACY  # laying a mid out is most of its cost

    @property
    def error(self) -> float:
        return sum(each**self.budget.power for each in self._errors) ** (1 / self.budget.power)

    def _allowance(self) -> float:
        """For one more error."""
        power = self.budget.power
        left = max(self.tolerance**power - self.error**power, 0) ** (1 / power)
        return max(left, _LEAST_INVENTORY_SHARE * max(self.tolerance, self.error))

    def _keep_width(self, gap: float, **width: float) -> bool:
        """Settle on a width, if the `gap` from its price to a wider one's is small enough to add as a correction."""
        doubt = abs(gap) * (_WIDTH_DOUBT if self.budget.is_long else 1)
        if doubt <= self.budget.width * self.tolerance:
            self.settled = replace(self.settled, **width)  # type: ignore[arg-type]
            self.correction += gap
            self._errors.append(doubt)
        return doubt <= self.budget.width * self.tolerance

    def _at_width(self, **width: float) -> dict[str, float]:
        """The few averages of a negative level misjudge the tails, so widths are not measured on them."""
        return {"average": max(self.settled.average, 0), **width}

    def _price_at_width(self, **width: float) -> float:
        return self.outcome(**self._at_width(**width)).friction

    def _reaches(self) -> tuple[list[float], int]:
        """The widths to try, and which of them to compare with first."""
        ladder = _ladder(self.settled.reach, full_reach(self.problem))
        cheap = max(_CHEAP_WORK, _CHEAP_RATIO * self.induction().work)
        top = len(ladder) - 1
        while top > 2 and not (self.induction(reach=ladder[top]).work <= cheap and self.affords(reach=ladder[top])):
            top -= 1
        return ladder, top

    def _depths(self) -> list[float]:
        deepest = full_depth(self.problem)
        return _ladder(min(self.settled.depth, 0.85 * deepest if is_cut_off(self.problem) else math.inf), deepest)

    def _first_levels(self, axis: str) -> list[dict[str, float]]:
        if axis == "inventory":
            return [{axis: first_level(self.problem) + finer} for finer in range(_FEWEST_LEVELS)]
        is_kinked = axis == "average" and self.problem.settlement.has_kinks and not is_split(self.problem)
        count = _FEWEST_LEVELS - (self.budget.is_long and not is_kinked)
        return [{axis: getattr(self.settled, axis) + finer} for finer in range(count)]

    def solve_ahead(self, with_widths: bool) -> None:
        problem, variants = self.problem, self._first_levels("spread")
        if with_widths:
            ladder, top = self._reaches()
            depths = self._depths()[:2] if problem.settlement.fixed_notional else []
            variants += [self._at_width(reach=ladder[top]), *(self._at_width(depth=depth) for depth in depths)]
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
                refined = _Refinement(mid, **widths).run(with_widths=False)
                self._errors.append(float(np.ptp(measured)))
            else:
                refined = refine(mid)
        except Unsettled as failure:
            raise Unsettled(self.problem, failure.lowest) from None
        self.mid = refined.price
        self._errors.append(refined.error)

    def choose_probe(self) -> None:
        """An inventory grid that is far from converged adds noise of its own to the market axes."""
        while True:
            level = self.settled.inventory
            finer = max(level, first_level(self.problem)) + 1
            gap = abs(self.outcome(inventory=finer).friction - self.outcome().friction)
            noise = gap * (_PROBE_NOISE[self.problem.needs_average] if is_long(self.problem) else _SHORT_PROBE_NOISE)
            if noise <= _PROBE_SHARE * self.tolerance or level >= 1:
                self._errors.append(min(noise, _PROBE_SHARE * self.tolerance))
                return
            self.settled = replace(self.settled, inventory=level + 1)

    def widen_reach(self) -> None:
        ladder, top = self._reaches()
        while top:
            widest = self._price_at_width(reach=ladder[top])
            for reach in ladder[:top]:
                gap = widest - self._price_at_width(reach=reach)
                if self._keep_width(gap, reach=reach):
                    return
            is_last = top == len(ladder) - 1
            if is_last or not self.affords(1 / 8, reach=ladder[top + 1]):
                covers_every_path = is_last and not self.problem.dynamics.lognormal
                self.settled = replace(self.settled, reach=ladder[top])
                self._errors.append(0 if covers_every_path else abs(gap))
                return
            top += 1

    def deepen(self) -> None:
        """Go down until the price first stands still: further down, F/K grows without bound on absurd paths."""
        deepest, cut_off, ladder = full_depth(self.problem), is_cut_off(self.problem), self._depths()
        depth, gap = ladder[0], 0.0
        for deeper in ladder[1:]:
            if depth > ladder[0] and not self.affords(1 / 4, depth=deeper):
                break
            gap = self._price_at_width(depth=deeper) - self._price_at_width(depth=depth)
            if self._keep_width(gap, depth=depth):
                return
            depth = deeper
        if depth >= deepest and not cut_off:
            gap = 0.0
        elif abs(gap) > self.tolerance / (_MID_SHARE if self.problem.method.keeps_holding else 1):
            raise Unsettled(self.problem, LOWEST_SETTLEMENT)
        self.settled = replace(self.settled, depth=depth)
        self._errors.append(abs(gap))

    def _walk(
        self, axis: str, allowed: float, share: float, estimate: Estimate
    ) -> tuple[dict[int, float], float, float]:
        """The prices by level as an axis is halved, their limit, and its error. `share` is of the most work allowed."""
        first = self._first_levels(axis)
        prices = {int(level[axis]): each.friction for level, each in zip(first, self.solve(*first), strict=True)}
        while True:
            (best, error), finer = estimate(prices), {axis: max(prices) + 1}
            is_free = error > allowed / self._free_accuracy and self.is_free(1, **finer)
            if not (is_free or (error > allowed and self.affords(share, **finer))):
                return prices, best, error
            prices[finer[axis]] = self.outcome(**finer).friction

    def refine_market(self, axis: str, is_last: bool = False) -> None:
        """The last axis of all has no later one to disturb its correction."""
        allowed, interaction = self.budget.axis * self.tolerance, self.budget.interaction
        prices, best, error = self._walk(axis, allowed, 1 / 2, lambda each: convergence.last_value([*each.values()]))
        power = self.budget.power
        spare = (allowed**power - error**power) ** (1 / power) if error <= allowed else error / 2
        doubts = {
            level: interaction * max(abs(best - prices[each]) for each in prices if each >= level) for level in prices
        }
        level = next(level for level, doubt in doubts.items() if doubt <= spare)
        while doubts[level] > allowed / self._free_accuracy and self.is_free(1 / 4, **{axis: level + 1}):
            level += 1
        self.settled = replace(self.settled, **{axis: level})
        self.correction += best - prices[level]
        self._errors += [error, 0 if is_last else doubts[level]]

    def refine_inventory(self) -> None:
        problem = self.problem
        days, volume = len(problem.steps), float(problem.volumes.mean())

        def estimate(prices: Mapping[int, float]) -> tuple[float, float]:
            last, steps = [*prices.values()][-3:], [self.induction(inventory=level).inventory.step for level in prices]
            best, error = convergence.extrapolated(last, steps)
            error *= _KINKED if problem.needs_average else 1
            if max(last) - min(last) < _STILL * self.tolerance:  # perhaps one step is too dear, and half of one is not
                error += days * replace(problem.cost, psi=0).per_share(steps[-1] / 2 / volume) * steps[-1] / 2
            return best, error + convergence.unresolved_hedge(problem.gamma, problem.dynamics.sigma, steps[-1], days)

        prices, best, error = self._walk("inventory", self._allowance(), 1, estimate)
        self.settled = replace(self.settled, inventory=max(prices))
        self.correction += best - prices[max(prices)]
        self._errors.append(error)

    def result(self, probe: Resolution) -> Refined:
        outcome, error = self.outcome(), max(self.error, _UNSEEN_SHARE * self.tolerance)
        tried = {induction.resolution: each.price for induction, each in self.outcomes.items()}
        price = outcome.friction + self.correction + self.mid
        return Refined(price, error, outcome.first_order, self.settled, probe, tried, self.mid)

    def run(self, with_widths: bool = True) -> Refined:
        problem, method = self.problem, self.problem.method
        self.induction(inventory=first_level(problem) + _FEWEST_LEVELS - 1).check_size()
        if not method.tree:
            self.solve_ahead(with_widths)
            if not method.inventory_steps:
                self.choose_probe()
            if with_widths:
                self.widen_reach()
            if with_widths and problem.settlement.fixed_notional:
                self.deepen()
            if is_split(problem):
                self.add_mid()
            axes = ["average", "spread"] if problem.needs_average else ["spread"]
            for axis in axes[::-1] if method.keeps_holding else axes:
                self.refine_market(axis, is_last=method.keeps_holding and axis == "average")
        probe = self.settled
        if not method.inventory_steps:
            self.refine_inventory()
        return self.result(probe)


def refine(problem: Problem) -> Refined:
    """The price on a lattice that meets the tolerance, or on the finest that the limits of work and memory allow."""
    return _Refinement(problem).run()


def coarse(problem: Problem) -> Outcome:
    """On the lattice where a refinement starts. A later refinement of that problem does not solve it again."""
    if problem not in _coarse_outcomes:
        induction = Induction(problem, coarsest(problem))
        induction.check_size()
        _coarse_outcomes[problem] = induction.run("Searching on {}", with_mid=is_split(problem))
    return _coarse_outcomes[problem]


def refine_settlement(problem: Problem, nearby: Problem, refined: Refined) -> Refined:
    """From the refinement of a problem whose settlement differs a little, and whose friction has the same
    correction.
    """
    if _budget(problem) is not _LONG_FRICTION:
        return refine(problem)
    refinement = _Refinement(problem)
    refinement.add_mid()
    refinement.correction = refined.price - refined.mid - coarse(nearby).friction
    return replace(refinement.result(refinement.settled), error=refined.error)


def refine_costs(problem: Problem, nearby: Problem, refined: Refined) -> Refined:
    """For a risk-neutral bank, from the refinement of an averse one at nearly the same settlement.

    Its friction is small, and hardly depends on the market axes.
    """
    if _budget(problem) is not _LONG_FRICTION:
        return refine(problem)
    refinement, there = _Refinement(problem), coarse(nearby)
    here, probe = coarse(problem), refinement.settled
    refinement.mid = refined.mid + (here.price - here.friction) - (there.price - there.friction)
    refinement.refine_inventory()
    return refinement.result(probe)


def is_set_by_rare_paths(problem: Problem, refined: Refined) -> bool:
    return problem.needs_average and problem.gamma > 0 and _entropy(problem, refined) > _RARE_ENTROPY


def _entropy(problem: Problem, refined: Refined) -> float:
    """How far the risk-weighted law of paths is from the real one: their relative entropy, which is γ²·dΠ/dγ."""
    lattice = replace(refined.probe, spread=0, average=min(refined.probe.average, 1))

    def coarse_price(gamma: float) -> float:
        return Induction(replace(problem, gamma=gamma), lattice).run("Weighing the tails of {}").price

    high = refined.tried[lattice] if lattice in refined.tried else coarse_price(problem.gamma)
    return problem.gamma * (high - coarse_price(problem.gamma * (1 - _GAMMA_NUDGE))) / _GAMMA_NUDGE
