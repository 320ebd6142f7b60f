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

from asr_cli.arrays import Floats, Ints
from asr_cli.model import shocks
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.layout import Arrivals, Moves, padded
from asr_cli.solver.resolution import Resolution

_UNIT_DENSITY_DAY = 63  # from this day on, level 0 has one node to a deviation; earlier days have more
_GAUSSIAN_WIDTH = 6.0
_LARGEST_PRICE_RATIO = 20.0
_LEAST_LOGNORMAL_REACH = 6.0
_MOST_NODES = 1e12  # far past any memory, so the solve is refused; but the count still fits an integer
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

    def spreads(self, with_padding: bool = False) -> Floats:
        return (self.first + np.arange(padded(self.nodes) if with_padding else self.nodes)) / self.density


class SpreadLattice:
    """The nodes of days 0 to maturity, and the steps between them."""

    def __init__(self, scenario: Scenario, resolution: Resolution) -> None:
        self.scenario, self.resolution = scenario, resolution
        self.top = scenario.shares
        self._hedged = 0.0  # shares whose price the table's value leaves out
        if not scenario.average_keys:
            self._hedged = scenario.settlement.discount * scenario.shares
        self._loss_per_spread = (scenario.shares - self._hedged) * scenario.dynamics.sigma
        self._firsts, self._counts, self._densities = self._make_rulers()
        if scenario.dynamics.law == "gaussian":
            self._gaps = self._densities >> resolution.spread  # the quadrature halves with the axis
        else:
            self._gaps = self._densities * int(np.diff(shocks.DISCRETE[scenario.dynamics.law].values)[0])
        spacings = (self._gaps / self._densities).tolist()
        by_spacing = {spacing: self._make_moves(spacing) for spacing in set(spacings)}
        self._moves = [by_spacing[spacing] for spacing in spacings]
        counts = np.array([moves.changes.size for moves in self._moves])
        self.most_shocks = int(counts.max())
        self.halos = (counts - 1) * self._gaps  # the columns that a node's arrival points span

    def _make_rulers(self) -> tuple[Ints, Ints, Ints]:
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
        above, below = (
            np.ceil(width * density - 1e-9).clip(2, _MOST_NODES).astype(np.int64) for width in (half, half + sunk)
        )
        return -below, above + below + 1, density

    def ruler(self, day: int) -> Ruler:
        return Ruler(int(self._firsts[day]), int(self._counts[day]), int(self._densities[day]))

    def averages(self, day: int) -> Floats:
        """The nodes of the average axis; none on this lattice."""
        return NO_AXIS

    @cached_property
    def shapes(self) -> Ints:
        """Tables.shapes, for each day before maturity."""
        averages = [self.averages(day).size or 1 for day in range(self.scenario.days)]
        columns = padded(self._counts[:-1])
        return np.stack([averages, columns, columns + padded(self.halos[:-1]), self._gaps[:-1]], axis=1)

    @property
    def start(self) -> tuple[int, int]:
        """The row and column of day 0's node."""
        return int(np.searchsorted(self.averages(0), self.scenario.dynamics.spot)), -int(self._firsts[0])

    @property
    def constant(self) -> float:
        """The part of the price that the table leaves out."""
        scenario = self.scenario
        return self._hedged * scenario.dynamics.spot + (scenario.impact.paid(scenario.shares) if scenario.impact else 0)

    def _make_moves(self, spacing: float) -> Moves:
        dynamics = self.scenario.dynamics
        law = shocks.DISCRETE.get(dynamics.law) or shocks.gaussian_quadrature(
            spacing, _GAUSSIAN_WIDTH + self.resolution.spread
        )
        unit = float(dynamics.lognormal)
        fill = 0.5 if self.scenario.impact else 0.0
        return Moves(law.probabilities, dynamics.step(unit, law.values) - unit, NO_TABLE, self._hedged, fill)

    def moves(self, day: int) -> Moves:
        """The same object on days that may share a stretch."""
        return self._moves[day]

    def _arrival_columns(self, days: Ints) -> Floats:
        """[day, arrival column]: the spread plus a shock, in nodes of that day's ruler."""
        return (self._firsts[days] - self.halos[days] // 2)[:, None] + np.arange(float(self.shapes[days, 2].max()))

    def arrivals(self, days: Ints) -> Arrivals:
        scenario, after = self.scenario, days + 1
        densities = self._densities[after]
        shrink = days * densities / (after * self._densities[days])  # exactly 1 on the tree
        places = self._arrival_columns(days) * shrink[:, None]
        shares_due, loss = self._settle_spreads(places / densities[:, None])
        return Arrivals(
            spread_counts=self._counts[after],
            columns=places - self._firsts[after, None],
            columns_per_impact=-densities / (scenario.dynamics.sigma * after),
            averages=NO_AXIS,
            new_averages=NO_TABLE,
            may_deliver=np.array([scenario.schedule.may_deliver(day) for day in after.tolist()]),
            shares_due=shares_due[:, None],
            delivery_loss=loss[:, None],
            loss_per_column=self._loss_per_spread / densities,
        )

    def delivery(self, day: int) -> tuple[Floats, Floats]:
        """At the day's nodes, [average, spread]: the shares due, and the loss from delivering before the penalty."""
        return self._settle_spreads(self.ruler(day).spreads()[None])

    def _settle_spreads(self, spreads: Floats) -> tuple[Floats, Floats]:
        shares = self.scenario.shares
        loss = spreads * self._loss_per_spread + shares * self.scenario.settlement.discount_per_share
        return np.full(loss.shape, shares), loss
