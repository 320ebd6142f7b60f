"""The mid on many evenings, from one backward solve.

The solve keeps its tables of the value of waiting. An evening's mid is then one step of the recursion from the next
fixing's table, summed on many points, so it is smooth in the price and suits a step that is partly over.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Flags, Floats
from asr_cli.model import shocks
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import Settlement, next_average
from asr_cli.solver.induction import Induction
from asr_cli.solver.kernels.layout import Trades
from asr_cli.solver.lattices.hedge import in_like_place, shares_of
from asr_cli.solver.lattices.outlook import outlook
from asr_cli.solver.lattices.spread import SpreadLattice
from asr_cli.solver.refinement import Refined

_GAUSSIAN = shocks.gaussian_quadrature(1 / 32, 5.5)
_LEAST_SPREAD_LEVEL, _LEAST_REFERENCE_LEVEL = 1, 2
_SPARE_MARGIN = 3.0  # daily deviations


def margin_for(problem: Problem, states: Sequence[State]) -> float:
    """The margin that a lattice needs to cover some states, from how far they lie from where it would centre them."""
    spread, ahead = problem.dynamics.spread, outlook(problem)
    days, prices, averages, *_ = np.array(states).T
    spreads = spread(prices, averages) - ahead.spread.centres[days.astype(int)]
    places = spread(averages, problem.start.average) - ahead.average.centres[days.astype(int)]
    return float(np.abs(spreads).max() + np.abs(places).max()) + _SPARE_MARGIN


class _Table(NamedTuple):
    """One day's table of the value of waiting, with its lattice."""

    lattice: SpreadLattice
    day: int
    values: Floats

    def covers(self, prices: Floats, averages: Floats) -> Flags:
        spreads, nodes = self.lattice.problem.dynamics.spread(prices, averages), self.lattice.averages(self.day)
        axes = [(spreads, self.lattice.spreads(self.day)), *([(averages, nodes)] if nodes.size else [])]
        return np.all([(axis[0] <= points) & (points <= axis[-1]) for points, axis in axes], axis=0)

    def waiting(self, prices: Floats, averages: Floats) -> Floats:
        """The loss from not delivering, in that day's money, and without the initial shares."""
        from scipy.interpolate import RectBivariateSpline, make_interp_spline  # slow to import

        (lattice, day, table), problem = self, self.lattice.problem
        spreads, nodes = problem.dynamics.spread(prices, averages), lattice.spreads(day)
        if lattice.averages(day).size:
            values = RectBivariateSpline(lattice.averages(day), nodes, table).ev(averages, spreads)
        else:
            values = make_interp_spline(nodes, table[0])(spreads.clip(nodes[0], nodes[-1]))
        loss = (values + lattice.left_out(day, prices)) / problem.discounts[day]
        return loss + problem.settlement.initial_shares * prices


class Marks:
    """The mids of a frictionless problem, on the later evenings of its own market up to `last_day`."""

    def __init__(self, problem: Problem, refined: Refined | None, margin: float, last_day: int) -> None:
        """Solve the problem and keep its tables. `refined` is its price, or one much like it."""
        self._problem, self._tables = problem, defaultdict[int, list[_Table]](list)
        if refined is None or len(problem.steps) < 2:
            return
        settled = refined.resolution
        resolution = replace(
            settled,
            spread=max(settled.spread, _LEAST_SPREAD_LEVEL),
            average=settled.average + 1,
            reference=max(settled.reference, _LEAST_REFERENCE_LEVEL),
            margin=margin,
        )
        induction = Induction(problem, resolution)
        induction.check_size()

        def keep(lattice: SpreadLattice, day: int, trades: Trades, values: Floats, choices: Floats) -> None:
            if day <= last_day:
                self._tables[day].append(_Table(lattice, day, values[:, 0, : lattice.spreads(day).size].copy()))

        induction.run("Marking {}", keep)

    def _alike(
        self, terms: Settlement, day: int, prices: Floats, averages: Floats
    ) -> Iterator[tuple[_Table, Floats, Floats, Floats]]:
        """Each of a day's tables with its weight, and the prices and averages that are alike at its own R."""
        tables, dynamics = self._tables[day], self._problem.dynamics
        if len(tables) == 1:
            yield tables[0], np.ones(1), prices, averages
            return
        terms = terms.at(averages) if day == terms.hedge_days else terms
        owns, spreads = [table.lattice.problem.settlement for table in tables], dynamics.spread(prices, averages)
        weights = shares_of(self._problem, np.array([own.reference for own in owns]), np.asarray(terms.reference))
        for table, own, weight in zip(tables, owns, np.moveaxis(weights, -1, 0), strict=True):
            alike = in_like_place(dynamics, day, averages, terms, own)
            yield table, weight, dynamics.shifted(alike, spreads), alike

    def covers(self, evening: Problem, day: int, prices: Floats, averages: Floats) -> Flags:
        alike = self._alike(evening.settlement, day, prices, averages) if day < evening.days else ()
        return np.all(
            [np.ones(prices.shape, bool), *(table.covers(*at) | (weight == 0) for table, weight, *at in alike)], axis=0
        )

    def waiting(self, evening: Problem, day: int, prices: Floats, averages: Floats) -> Floats:
        """The loss from not delivering on a later day, as a problem from an earlier evening counts it."""
        terms = evening.settlement
        if day == evening.days:
            return np.full(prices.shape, np.inf)
        alike = self._alike(terms, day, prices, averages)
        loss = sum(weight * table.waiting(*at) for table, weight, *at in alike)
        return (loss - terms.initial_shares * prices) * evening.discounts[day]

    def losses(self, evening: Problem, day: int, prices: Floats, averages: Floats, previous: Floats) -> Floats:
        """The lesser of the losses from waiting and from delivering on a later day."""
        best = self.waiting(evening, day, prices, averages)
        for allowed, average in zip(evening.rights[day], (averages, previous), strict=True):
            best = np.minimum(best, evening.delivery(day, prices, average, 0.0)[1]) if allowed else best
        return best

    def mids(self, evening: Problem, states: Sequence[State]) -> list[float]:
        """The mid in each of some states.

        `evening` is the frictionless problem from some later evening, and `states` are starts for it.
        """
        starts, found = [evening.from_state(state) for state in states], []
        law = shocks.discrete(evening.dynamics.law) or _GAUSSIAN
        for terms, alike in groupby(starts, lambda each: each.settlement):
            (problem, *_) = group = list(alike)
            losses, day = np.array([each.tonight().loss for each in group]), evening.start.day
            if evening.steps:
                _, today, before, *_ = np.array([each.start for each in group]).T[:, :, None]
                prices = evening.next_price(day, today, law.values)
                best = self.losses(problem, day + 1, prices, next_average(terms.averaged(day), before, prices), before)
                losses = np.minimum(losses, best @ law.probabilities + [each.opening_loss for each in group])
            found += (-losses).tolist()
        return found
