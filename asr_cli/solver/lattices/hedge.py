"""The lattice of a hedge period, whose mean R sets the collar.

Once the period is over R is a constant, and the rest of the deal is an ordinary lattice whose average starts afresh.
That is solved at a few values of R, each from a first evening that is wide in the price. The period itself is an
ordinary lattice too, whose average is R, and its last table is interpolated between those first evenings.

The interpolation keeps the spread and the holding. Bounds that follow R then keep their place, and without skew or
dividends a notional's mid does not change at all. So level 0 has a single R, and level n has 2ⁿ + 1.

The value has a kink in R where a bound that follows R stops at a fixed one. That R is solved, and no cubic spans it.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.dynamics import Dynamics
from asr_cli.model.market import State
from asr_cli.model.problem import ROUNDING, Problem
from asr_cli.model.settlement import BOUNDS, Settlement
from asr_cli.solver.lagrange import weights
from asr_cli.solver.lattices.average import AverageLattice, largest_holding
from asr_cli.solver.lattices.outlook import outlook
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.lattices.spread import SpreadLattice

_REACH, _WIDENING = 2.5, 0.5  # deviations of R, and more at each level. Beyond them the value is a straight line
_MARGIN = 0.25  # of the market's
_NEAREST = 0.25  # spacings from an end, for a kink: a line beyond two closer nodes would magnify their errors
_FARTHEST = 0.8  # of the spot, so that R stays positive


@lru_cache(maxsize=16)
def _period(problem: Problem) -> Problem:
    """The problem up to the day after its hedge period, without the bounds. That last day's step is never solved."""
    days = problem.settlement.hedge_days + 1
    by_step = {name: getattr(problem, name)[:days] for name in ("variances", "growths", "dividends", "volumes")}
    unbounded = replace(problem, settlement=problem.settlement.without(BOUNDS))
    return replace(unbounded, **by_step, discounts=problem.discounts[: days + 1], early=np.zeros(days + 1, bool))


def _references(problem: Problem, resolution: Resolution) -> Floats:
    day, dynamics = problem.settlement.hedge_days, problem.dynamics
    centre, deviation, farthest = (float(each[day]) for each in outlook(_period(problem)).average)
    half = min((_REACH + _WIDENING * resolution.reference) * deviation, farthest) + _MARGIN * resolution.margin
    half, start = min(half, _FARTHEST * dynamics.spot / dynamics.sigma), problem.start.average
    if not resolution.reference:
        return dynamics.shifted(start, np.array([centre]))
    kinks = dynamics.spread(np.array(problem.settlement.reference_kinks), start)
    spacing = 2 * half / 2**resolution.reference
    ends = np.unique([centre - half, *kinks[np.abs(kinks - centre) < half - _NEAREST * spacing], centre + half])
    pieces = (np.linspace(low, high, math.ceil((high - low) / spacing - 1e-9) + 1)[1:] for low, high in pairwise(ends))
    return dynamics.shifted(start, np.concatenate([ends[:1], *pieces]))


@lru_cache(maxsize=64)
def _rest(problem: Problem, like: Problem, mean: float) -> Problem:
    """The rest of the problem from the last evening of a hedge period whose mean is `mean`.

    It starts at any price to which the problem `like` may have moved.
    """
    day = problem.settlement.hedge_days
    centre, deviation, farthest = (float(each[day]) for each in outlook(_period(like)).spread)
    start = State(day, float(like.dynamics.shifted(mean, centre)), mean, mean, problem.start.held)
    return replace(problem.from_state(start), between_fixings=False, blur=(deviation, farthest))


def shares_of(problem: Problem, references: Floats, means: Floats, order: int = 4) -> Floats:
    """The weights, as [mean, reference], that interpolate between the values of R that were solved."""
    nodes, places = (problem.dynamics.spread(each, problem.dynamics.spot) for each in (references, means))
    is_kink = np.isclose(references[1:-1, None], problem.settlement.reference_kinks, rtol=1e-9).any(axis=1)
    found = np.zeros((*np.shape(means), nodes.size))
    for first, last in pairwise([0, *np.flatnonzero(is_kink) + 1, nodes.size - 1]):
        is_past = (places > nodes[first]) | (first == 0)
        found[is_past] = 0
        found[is_past, first : last + 1] = weights(nodes[first : last + 1], places[is_past], order)
    return found


def in_like_place(dynamics: Dynamics, day: int, averages: Floats, terms: Settlement, other: Settlement) -> Floats:
    """The averages that lie as far from each bound of the `other` terms as the given ones do from those of `terms`.

    Without bounds, or before the average has a fixing, they lie as far from its R.
    """
    pairs = [(here, there) for here, there in zip(terms.bounds, other.bounds, strict=True) if 0 < there < np.inf]
    pairs = pairs if pairs and day > terms.hedge_days else [(terms.reference, other.reference)]
    (low, other_low), (high, other_high) = pairs[0], pairs[-1]
    below, above = dynamics.spread(other_low, low), dynamics.spread(other_high, high)
    part = ((averages - low) / np.maximum(high - low, ROUNDING * dynamics.spot)).clip(0, 1)
    return dynamics.shifted(averages, below + part * (above - below))


class HedgeLattice(AverageLattice):
    def __init__(self, problem: Problem, resolution: Resolution, reference: Problem) -> None:
        super().__init__(
            _period(problem), resolution, _period(reference), reference, reference.settlement.reference_kinks
        )
        day, self.references = problem.settlement.hedge_days, _references(reference, resolution)
        self.later = later = [
            AverageLattice(_rest(problem, reference, mean), resolution, _rest(reference, reference, mean), reference)
            for mean in self.references.tolist()
        ]
        self.steps = range(problem.start.day, day)
        if problem.settlement.fixed_notional:
            self.top = largest_holding(reference, resolution, max(each.most_due for each in later))
        for name in ("_origins", "_densities", "_firsts", "_counts"):  # the last evening's spreads are theirs
            getattr(self, name)[day] = getattr(later[0], name)[day]

    def _beyond_table(self, lattice: SpreadLattice, averages: Floats, columns: int) -> Floats:
        """What turns a table into the loss on the contract's own shares and cash, as [average, 1, spread]."""
        day, problem = self.steps.stop, lattice.problem
        spreads = self._origins[day] + (self._firsts[day] + np.arange(columns)) / self._densities[day]
        prices = problem.dynamics.shifted(averages[:, None, None], spreads)
        return lattice.left_out(day, prices) + problem.settlement.initial_shares * problem.discounts[day] * prices

    def joined(self, tables: Sequence[Floats]) -> Floats:
        means, columns = self.averages(self.steps.stop), tables[0].shape[2]
        losses = [
            table[lattice.start[0]] + self._beyond_table(lattice, mean, columns)[0]
            for table, lattice, mean in zip(tables, self.later, self.references[:, None], strict=True)
        ]
        between = np.einsum("mr,rhs->mhs", shares_of(self._whole, self.references, means), losses)
        return np.ascontiguousarray(between - self._beyond_table(self, means, columns))
