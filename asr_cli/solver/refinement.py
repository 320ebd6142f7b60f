"""Choosing a lattice that meets the tolerance, and bounding the error that is left.

One axis at a time, each from the resolution that the ones before it settled on. The first two stages use a coarse
inventory grid, the *probe*, since what they measure hardly depends on it.

1. The widths. The lattice is compared with a far wider one, because risk aversion can give weight to rare paths.
2. Each market axis is halved until the price settles. The solver then goes back to the coarsest level that is close
   enough, adds the difference to the price, and counts part of that difference as error too.
3. The inventory step is halved, and the prices are extrapolated.

Usually each stage keeps its first level. So all that it would then need is solved at the start, side by side.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from asr_cli.model.failures import Unsettled
from asr_cli.model.problem import Problem
from asr_cli.solver import convergence
from asr_cli.solver.induction import Induction
from asr_cli.solver.lattices.average import LOWEST_SETTLEMENT, full_depth, is_cut_off
from asr_cli.solver.lattices.choosing import first_level, is_long, probe_level
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.lattices.spread import full_reach
from asr_cli.solver.trials import Trials

Estimate = Callable[[Mapping[int, float]], tuple[float, float]]

_FEWEST_LEVELS = 3
_WIDENING = 1.5
_FEWEST_SMOOTH_DAYS = 20
_WIDTH_SHARE = 0.05  # of the tolerance, for each width
# Each market axis's share of the tolerance, and the part of its correction that may change as other axes are refined.
_SPREAD_LATTICE, _AVERAGE_LATTICE = (0.5, 0.2), (0.3, 0.75)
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


@dataclass(frozen=True)
class Refined:
    """`price` and `error` are in currency. The error leaves out a pinned inventory grid's."""

    price: float
    error: float
    first_order: float
    resolution: Resolution
    probe: Resolution  # the same, on the coarse inventory grid
    tried: Mapping[Resolution, float]  # the price on each lattice that was solved on the way


def _ladder(first: float, last: float) -> list[float]:
    count = max(math.ceil(math.log(max(last, first) / first, _WIDENING) - 0.25), last > first)
    return [first * _WIDENING**power for power in range(count)] + [max(last, first)]


def coarsest(problem: Problem) -> Resolution:
    """Where a refinement starts. Without a kink, the value is very smooth in the average."""
    is_smooth = not problem.settlement.has_kinks and len(problem.steps) >= _FEWEST_SMOOTH_DAYS
    return Resolution(inventory=probe_level(problem), average=-1 if problem.needs_average and is_smooth else 0)


class _Refinement(Trials):
    """Each stage moves `settled`, and adds to the `correction` of its price and to the `error` that is left."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, coarsest(problem))
        self.correction = 0.0
        self.error = 0.0

    def _at_width(self, **width: float) -> dict[str, float]:
        """The few averages of a negative level misjudge the tails, so widths are not measured on them."""
        return {"average": max(self.settled.average, 0), **width}

    def _price_at_width(self, **width: float) -> float:
        return self.outcome(**self._at_width(**width)).price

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
        first = first_level(self.problem) if axis == "inventory" else getattr(self.settled, axis)
        return [{axis: level} for level in range(first, first + _FEWEST_LEVELS)]

    def solve_ahead(self) -> None:
        problem, (ladder, top) = self.problem, self._reaches()
        variants = [self._at_width(reach=ladder[top]), *self._first_levels("spread")]
        variants += (
            [self._at_width(depth=depth) for depth in self._depths()[:2]] if problem.settlement.fixed_notional else []
        )
        variants += self._first_levels("average") if problem.needs_average else []
        inventories = [] if problem.method.inventory_steps else self._first_levels("inventory")
        # A kink usually needs a finer average first.
        self.solve(*variants, *inventories[:2], likely=[] if problem.settlement.has_kinks else inventories[2:])

    def choose_probe(self) -> None:
        """An inventory grid that is far from converged adds noise of its own to the market axes."""
        while True:
            level = self.settled.inventory
            finer = max(level, first_level(self.problem)) + 1
            gap = abs(self.outcome(inventory=finer).price - self.outcome().price)
            noise = gap * (_PROBE_NOISE[self.problem.needs_average] if is_long(self.problem) else _SHORT_PROBE_NOISE)
            if noise <= _PROBE_SHARE * self.tolerance or level >= 1:
                self.error += min(noise, _PROBE_SHARE * self.tolerance)
                return
            self.settled = replace(self.settled, inventory=level + 1)

    def widen_reach(self) -> None:
        ladder, top = self._reaches()
        while top:
            widest = self._price_at_width(reach=ladder[top])
            for reach in ladder[:top]:
                gap = abs(self._price_at_width(reach=reach) - widest)
                if gap <= _WIDTH_SHARE * self.tolerance:
                    self.settled, self.error = replace(self.settled, reach=reach), self.error + gap
                    return
            is_last = top == len(ladder) - 1
            if is_last or not self.affords(1 / 8, reach=ladder[top + 1]):
                covers_every_path = is_last and not self.problem.dynamics.lognormal
                self.settled = replace(self.settled, reach=ladder[top])
                self.error += 0 if covers_every_path else gap
                return
            top += 1

    def deepen(self) -> None:
        """Go down until the price first stands still: further down, F/K grows without bound on absurd paths."""
        deepest, cut_off, ladder = full_depth(self.problem), is_cut_off(self.problem), self._depths()
        depth, gap = ladder[0], 0.0
        for deeper in ladder[1:]:
            if depth > ladder[0] and not self.affords(1 / 4, depth=deeper):
                break
            gap = abs(self._price_at_width(depth=deeper) - self._price_at_width(depth=depth))
            if gap <= _WIDTH_SHARE * self.tolerance:
                break
            depth = deeper
        if depth >= deepest and not cut_off:
            gap = 0.0
        elif gap > self.tolerance:
            raise Unsettled(self.problem, LOWEST_SETTLEMENT)
        self.settled, self.error = replace(self.settled, depth=depth), self.error + gap

    def _walk(
        self, axis: str, allowed: float, share: float, estimate: Estimate
    ) -> tuple[dict[int, float], float, float]:
        """The prices by level as an axis is halved, their limit, and its error. `share` is of the most work allowed."""
        first = self._first_levels(axis)
        prices = {int(level[axis]): each.price for level, each in zip(first, self.solve(*first), strict=True)}
        while True:
            (best, error), finer = estimate(prices), {axis: max(prices) + 1}
            is_free = error > allowed / _FREE_ACCURACY and self.is_free(1, **finer)
            if not (is_free or (error > allowed and self.affords(share, **finer))):
                return prices, best, error
            prices[finer[axis]] = self.outcome(**finer).price

    def refine_market(self, axis: str) -> None:
        share, interaction = _AVERAGE_LATTICE if self.problem.needs_average else _SPREAD_LATTICE
        allowed = share * self.tolerance
        prices, best, error = self._walk(axis, allowed, 1 / 2, lambda each: convergence.last_value([*each.values()]))
        spare = allowed - error if error <= allowed else error / 2
        doubts = {
            level: interaction * max(abs(best - prices[each]) for each in prices if each >= level) for level in prices
        }
        level = next(level for level, doubt in doubts.items() if doubt <= spare)
        while doubts[level] > allowed / _FREE_ACCURACY and self.is_free(1 / 4, **{axis: level + 1}):
            level += 1
        self.settled = replace(self.settled, **{axis: level})
        self.correction += best - prices[level]
        self.error += error + doubts[level]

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

        allowed = max(self.tolerance - self.error, _LEAST_INVENTORY_SHARE * max(self.tolerance, self.error))
        prices, best, error = self._walk("inventory", allowed, 1, estimate)
        self.settled = replace(self.settled, inventory=max(prices))
        self.correction += best - prices[max(prices)]
        self.error += error


def refine(problem: Problem) -> Refined:
    """The price on a lattice that meets the tolerance, or on the finest that the limits of work and memory allow."""
    method, refinement = problem.method, _Refinement(problem)
    refinement.induction(inventory=first_level(problem) + _FEWEST_LEVELS - 1).check_size()
    if not method.tree:
        refinement.solve_ahead()
        if not method.inventory_steps:
            refinement.choose_probe()
        refinement.widen_reach()
        if problem.settlement.fixed_notional:
            refinement.deepen()
        if problem.needs_average:
            refinement.refine_market("average")
        refinement.refine_market("spread")
    probe = refinement.settled
    if not method.inventory_steps:
        refinement.refine_inventory()
    outcome, error = refinement.outcome(), max(refinement.error, _UNSEEN_SHARE * refinement.tolerance)
    tried = {induction.resolution: each.price for induction, each in refinement.outcomes.items()}
    return Refined(outcome.price + refinement.correction, error, outcome.first_order, refinement.settled, probe, tried)


def is_set_by_rare_paths(problem: Problem, refined: Refined) -> bool:
    return problem.needs_average and problem.gamma > 0 and _entropy(problem, refined) > _RARE_ENTROPY


def _entropy(problem: Problem, refined: Refined) -> float:
    """How far the risk-weighted law of paths is from the real one: their relative entropy, which is γ²·dΠ/dγ."""
    coarse = replace(refined.probe, spread=0, average=min(refined.probe.average, 1))

    def coarse_price(gamma: float) -> float:
        return Induction(replace(problem, gamma=gamma), coarse).run("Weighing the tails of {}").price

    high = refined.tried[coarse] if coarse in refined.tried else coarse_price(problem.gamma)
    return problem.gamma * (high - coarse_price(problem.gamma * (1 - _GAMMA_NUDGE))) / _GAMMA_NUDGE
