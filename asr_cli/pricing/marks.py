"""The mid on many evenings, from one backward solve.

The solve keeps its tables of the value of waiting. An evening's mid is then one step of the recursion from the next
fixing's table, summed on many points, so it is smooth in the price and suits a step that is partly over.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import RectBivariateSpline, make_interp_spline

from asr_cli.arrays import Floats
from asr_cli.model import shocks
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import next_average
from asr_cli.solver.induction import Induction
from asr_cli.solver.kernels.layout import Trades
from asr_cli.solver.lattices.outlook import outlook
from asr_cli.solver.refinement import Refined

_GAUSSIAN = shocks.gaussian_quadrature(1 / 32, 5.5)
_LEAST_SPREAD_LEVEL = 1
_SPARE_MARGIN = 3.0  # daily deviations


def _farthest(problem: Problem, states: Sequence[State]) -> float:
    """How far the states lie from where the lattice would centre them, in daily deviations."""
    spread, ahead = problem.dynamics.spread, outlook(problem)
    days, prices, averages, *_ = np.array(states).T
    spreads = spread(prices, averages) - ahead.spread.centres[days.astype(int)]
    places = spread(averages, problem.start.average) - ahead.average.centres[days.astype(int)]
    return float(np.abs(spreads).max() + np.abs(places).max())


class Marks:
    """For a frictionless problem, and the later evenings of its own market that lie near some states."""

    def __init__(self, problem: Problem, states: Sequence[State], refined: Refined | None) -> None:
        """`refined` is its price, or one much like it."""
        self._problem = problem
        self._tables: dict[int, Floats] = {}
        if refined is None or len(problem.steps) < 2:
            return
        settled = refined.resolution
        resolution = replace(
            settled,
            spread=max(settled.spread, _LEAST_SPREAD_LEVEL),
            average=settled.average + 1,
            margin=_farthest(problem, states) + _SPARE_MARGIN,
        )
        induction, last_day = Induction(problem, resolution), max(state.day for state in states) + 1
        induction.check_size()
        self._lattice = lattice = induction.lattice

        def keep(day: int, trades: Trades, values: Floats, choices: Floats) -> None:
            if day <= last_day:
                self._tables[day] = values[:, 0, : lattice.spreads(day).size].copy()

        induction.run("Marking {}", keep)

    def _waiting(self, day: int, prices: Floats, averages: Floats) -> Floats:
        """The loss from not delivering on a day, in that day's money."""
        problem, lattice, table = self._problem, self._lattice, self._tables[day]
        spreads, nodes = problem.dynamics.spread(prices, averages), lattice.spreads(day)
        if lattice.averages(day).size:
            values = RectBivariateSpline(lattice.averages(day), nodes, table).ev(averages, spreads)
        else:
            values = make_interp_spline(nodes, table[0])(spreads.clip(nodes[0], nodes[-1]))
        return (values + lattice.left_out(day, prices)) / problem.discounts[day]

    def mids(self, evening: Problem, states: Sequence[State]) -> list[float]:
        """`evening` is the frictionless problem from some later evening, and `states` are starts for it."""
        starts = [replace(evening, start=state) for state in states]
        losses = np.array([each.tonight().loss for each in starts])
        if evening.steps:
            day, law = evening.start.day, shocks.DISCRETE.get(evening.dynamics.law, _GAUSSIAN)
            _, today, before, *_ = np.array(states).T[:, :, None]
            prices = evening.next_price(day, today, law.values)
            averages = next_average(day, before, prices)
            best = np.full(prices.shape, np.inf)
            if day + 1 < evening.days:
                best = self._waiting(day + 1, prices, averages) * evening.discounts[day + 1]
            for allowed, average in zip(evening.rights[day + 1], (averages, before), strict=True):
                best = np.minimum(best, evening.delivery(day + 1, prices, average, 0.0)[1]) if allowed else best
            losses = np.minimum(losses, best @ law.probabilities + [each.opening_loss for each in starts])
        return (-losses).tolist()
