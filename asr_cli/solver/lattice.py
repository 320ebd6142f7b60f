"""The market axis for fixed shares: the spread Z = (S − A)/σ, on a grid or on the paper's tree.

A value is the certainty equivalent of the loss still to come, with the shares held marked at the day's price. Under
normal dynamics it is δ·Q·S plus a function of the holding and Z alone, and the table keeps that function.

The nodes of a day are evenly spaced, a whole number of them to a daily deviation. Today's spread plus a shock is then
on the same ruler, and tomorrow's value is needed once per such *arrival point*, not once per node and shock. With n
nodes to a deviation on day n, tomorrow's spread n/(n+1)·(Z + ε) is a node too: that is the paper's tree.

With permanent impact the spread is U = (S − G(held) − A)/σ. Tomorrow's U also falls by G(target)/(σ·(n+1)), the day's
exposure is that of the mean holding, and the impact paid over the contract is a constant.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model import shocks
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.layout import Arrivals, Moves, padded
from asr_cli.solver.resolution import Resolution

_UNIT_DENSITY_DAY = 63  # from this day on, level 0 has one node to a deviation; earlier days have more
_GAUSSIAN_WIDTH = 6.0
_LARGEST_PRICE_RATIO = 20.0
_LEAST_LOGNORMAL_REACH = 6.0
NO_AXIS = np.empty(0)
NO_TABLE = np.empty((0, 0))


def largest_shock(scenario: Scenario) -> float:
    """The mean shock of the most extreme path worth covering."""
    law = scenario.dynamics.law
    return 3.0 if law == "gaussian" else float(shocks.DISCRETE[law].values[-1])


def full_reach(scenario: Scenario) -> float:
    """The reach that covers every path; under lognormal dynamics, every path to a price that floats can still hedge."""
    reach = largest_shock(scenario) * math.sqrt(0.75 * (scenario.days + 1))
    if scenario.dynamics.lognormal:
        deviation = scenario.dynamics.sigma / scenario.dynamics.spot * math.sqrt(scenario.days / 3)
        return min(reach, max(_LEAST_LOGNORMAL_REACH, math.log(_LARGEST_PRICE_RATIO) / deviation))
    return reach


class Ruler(NamedTuple):
    """The spreads (first + i) / density, for i in range(nodes)."""

    first: int
    nodes: int
    density: int

    def spreads(self, count: int, start: int = 0) -> Floats:
        """`count` spreads from column `start` on, which may run past the ends."""
        return np.arange(self.first + start, self.first + start + count) / self.density


class SpreadLattice:
    """The nodes of days 0 to maturity, and the steps between them."""

    def __init__(self, scenario: Scenario, resolution: Resolution) -> None:
        self.scenario, self.resolution = scenario, resolution
        self.top = scenario.shares
        self._hedged = 0.0  # shares whose price the table's value leaves out
        if not scenario.average_keys:
            self._hedged = scenario.settlement.discount * scenario.shares
        self._loss_per_spread = (scenario.shares - self._hedged) * scenario.dynamics.sigma
        self._loss_at_par = scenario.shares * scenario.settlement.discount_per_share
        self._rulers = self._make_rulers()
        by_density = {density: self._make_moves(density) for density in {ruler.density for ruler in self._rulers}}
        self._moves = [by_density[ruler.density] for ruler in self._rulers]
        self._halos = [int(moves.offsets[-1]) for moves in self._moves]

    def _make_rulers(self) -> list[Ruler]:
        scenario, resolution = self.scenario, self.resolution
        day = np.arange(scenario.days + 1).clip(1)
        widest = largest_shock(scenario) * (day - 1) / 2
        deviation = np.sqrt((day - 1) * (2 * day - 1) / (6 * day))
        density = np.rint(np.sqrt(_UNIT_DENSITY_DAY / day)).clip(1).astype(np.int64) << resolution.spread
        if scenario.terms.solver.method == "tree":
            density, half = day, widest
        else:
            half = np.minimum(resolution.reach * deviation, widest)
            if not (scenario.impact or scenario.dynamics.lognormal or scenario.dynamics.law == "gaussian"):
                density = np.minimum(density, day)
        half = half + resolution.margin
        sunk = scenario.impact.move(scenario.shares) / scenario.dynamics.sigma if scenario.impact else 0.0
        above = np.ceil(half * density - 1e-9).clip(2)
        below = np.ceil((half + sunk) * density - 1e-9).clip(2)
        return [Ruler(*map(int, row)) for row in np.stack([-below, above + below + 1, density], axis=1).tolist()]

    def ruler(self, day: int) -> Ruler:
        return self._rulers[day]

    def averages(self, day: int) -> Floats:
        """The nodes of the average axis; none on this lattice."""
        return NO_AXIS

    @cached_property
    def shapes(self) -> list[tuple[int, int, int]]:
        """Per day: the rows of averages, the padded columns of nodes, and the padded columns of arrival points."""
        return [
            (self.averages(day).size or 1, padded(ruler.nodes), padded(ruler.nodes) + padded(self._halos[day]))
            for day, ruler in enumerate(self._rulers[:-1])
        ]

    @property
    def most_shocks(self) -> int:
        return max(moves.offsets.size for moves in self._moves)

    @property
    def widest_halo(self) -> int:
        """The most columns between a node's lowest and highest arrival point."""
        return max(self._halos)

    @property
    def start(self) -> tuple[int, int]:
        """The row and column of day 0's node."""
        return int(np.searchsorted(self.averages(0), self.scenario.dynamics.spot)), -self._rulers[0].first

    @property
    def constant(self) -> float:
        """The part of the price that the table leaves out."""
        scenario = self.scenario
        return self._hedged * scenario.dynamics.spot + (scenario.impact.paid(scenario.shares) if scenario.impact else 0)

    def _make_moves(self, density: int) -> Moves:
        dynamics, level = self.scenario.dynamics, self.resolution.spread
        if dynamics.law == "gaussian":
            stride = max(1, int(density / 2 ** (level / 2)))
            law = shocks.gaussian_quadrature(stride / density, _GAUSSIAN_WIDTH + level)
        else:
            law = shocks.DISCRETE[dynamics.law]
        offsets = np.rint((law.values - law.values[0]) * density).astype(np.int64)
        unit = float(dynamics.lognormal)
        fill = 0.5 if self.scenario.impact else 0.0
        return Moves(offsets, law.probabilities, dynamics.step(unit, law.values) - unit, NO_TABLE, self._hedged, fill)

    def moves(self, day: int) -> Moves:
        return self._moves[day]

    def _arrival_spreads(self, day: int) -> Floats:
        """Today's spread plus a shock, for each arrival column."""
        return self._rulers[day].spreads(self.shapes[day][2], -(self._halos[day] // 2))

    def arrivals(self, day: int, targets: Floats) -> Arrivals:
        scenario, today, tomorrow = self.scenario, self._rulers[day], self._rulers[day + 1]
        first = float(today.first - self._halos[day] // 2)
        places = np.arange(first, first + self.shapes[day][2])
        places *= day * tomorrow.density / ((day + 1) * today.density)  # by exactly 1 on the tree
        if scenario.impact:
            shifts = scenario.impact.move(targets) * (-tomorrow.density / (scenario.dynamics.sigma * (day + 1)))
        else:
            shifts = np.zeros(targets.size)
        may_deliver = scenario.schedule.may_deliver(day + 1)
        shares_due, loss = self._settle_places(places, tomorrow.density) if may_deliver else (NO_TABLE, NO_TABLE)
        per_column = self._loss_per_spread / tomorrow.density
        return Arrivals(
            tomorrow.nodes, places - tomorrow.first, shifts, NO_AXIS, NO_TABLE, shares_due, loss, per_column
        )

    def delivery(self, day: int) -> tuple[Floats, Floats]:
        """At the day's nodes, [average, spread]: the shares due, and the loss from delivering before the penalty."""
        return self._settle_places(self._rulers[day].spreads(self._rulers[day].nodes), 1)

    def _settle_places(self, places: Floats, density: int) -> tuple[Floats, Floats]:
        loss = places[None] * (self._loss_per_spread / density)
        loss += self._loss_at_par
        shares_due = np.empty(loss.shape)
        shares_due.fill(self.scenario.shares)
        return shares_due, loss
