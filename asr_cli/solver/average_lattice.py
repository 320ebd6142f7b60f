"""The market axes for a fixed notional, a floor, a cap or lognormal dynamics: the spot and the average.

A node is an average A and a spread Z, which together give the spot. Under both dynamics tomorrow's spread depends on
today's spread and the shock alone, so the spread axis is that of the SpreadLattice and the two interpolations separate.
The average moves slowly and the value is smooth in it away from a floor or a cap. So it has few nodes, which stay in
place from day to day, crowd around the floor and the cap, and thin out in the tails.
"""

import math
from typing import Any

import numpy as np

from asr_cli.arrays import Floats, Ints
from asr_cli.model.settlement import next_average
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.lattice import NO_TABLE, SpreadLattice, largest_shock
from asr_cli.solver.layout import Arrivals, Moves
from asr_cli.solver.resolution import Resolution

LOWEST_SETTLEMENT = 0.2  # of the settlement price at the spot: F/K has no bound as K nears 0, and a lattice needs one
_NODES_PER_DEVIATION = 1.2  # at level 0, near the spot
_CORE = 3.0  # deviations of the final average, past which the nodes thin out
_KINK_NODES = 0.6
_KINK_WIDTH = 0.15  # deviations of the final average


def _average_deviation(day: Ints | int) -> Any:
    """The standard deviation of the day's average, in daily deviations."""
    day = np.maximum(day, 1)
    return np.sqrt((day + 1) * (2 * day + 1) / (6 * day))


def _deviations(scenario: Scenario, price: float) -> float:
    """How many daily deviations a price lies above the spot."""
    return float(scenario.dynamics.spread(price, scenario.dynamics.spot))


def _lowest_average(scenario: Scenario) -> float:
    """The average at which the settlement price, but for a floor or cap, has fallen to LOWEST_SETTLEMENT."""
    settlement, spot = scenario.settlement, scenario.dynamics.spot
    lowest = LOWEST_SETTLEMENT * float(settlement.price(spot))
    return (lowest + settlement.discount_per_share) / (1 - settlement.discount)


def full_depth(scenario: Scenario) -> float:
    """The depth past which a fixed notional's lattice gains no holdings or may not go."""
    lowest = max(_lowest_average(scenario), scenario.settlement.floor, 1e-3 * scenario.dynamics.spot)
    fall = min(-_deviations(scenario, lowest), largest_shock(scenario) * (scenario.days + 1) / 2)
    return float(max(fall, 0) / _average_deviation(scenario.days))


def is_cut_off(scenario: Scenario) -> bool:
    """Whether the full depth ends at LOWEST_SETTLEMENT, with paths left below it."""
    lowest = _lowest_average(scenario)
    farthest = largest_shock(scenario) * (scenario.days + 1) / 2
    return lowest > max(scenario.settlement.floor, 0) and -_deviations(scenario, lowest) < farthest


class AverageLattice(SpreadLattice):
    def __init__(self, scenario: Scenario, resolution: Resolution) -> None:
        super().__init__(scenario, resolution)
        settlement, dynamics = scenario.settlement, scenario.dynamics
        self._bottom = -math.inf  # in daily deviations from the spot
        self._lowest = -math.inf  # the average below which a delivery's terms stop changing
        if settlement.fixed_notional:
            final = _average_deviation(scenario.days)
            fall = min(resolution.depth * final + resolution.margin, full_depth(scenario) * final)
            lowest = float(dynamics.shifted(dynamics.spot, np.array(-fall)))
            if lowest > settlement.floor * (1 + 1e-9):
                self._bottom = -fall
            self._lowest = _lowest_average(scenario) if is_cut_off(scenario) else -math.inf
            self.top = float(settlement.shares_due(lowest))
            self.top = min(self.top, max(float(scenario.order_limits.sum()), scenario.shares))
        self._averages = self._make_averages()

    def _spans(self) -> tuple[Floats, Floats]:
        """Each day's lowest and highest average, in daily deviations from the spot."""
        resolution, day = self.resolution, np.arange(self.scenario.days + 1)
        farthest = largest_shock(self.scenario) * (day + 1) / 2
        below, above = (
            np.minimum(width * _average_deviation(day), farthest) + resolution.margin
            for width in (max(resolution.reach, resolution.depth), resolution.reach)
        )
        return np.maximum(-below, self._bottom), above

    def _make_averages(self) -> list[Floats]:
        scenario, dynamics = self.scenario, self.scenario.dynamics
        final = _average_deviation(scenario.days)
        bounds = (scenario.settlement.floor, scenario.settlement.cap)
        kinks = [_deviations(scenario, bound) / final for bound in bounds if math.isfinite(bound)]

        def node_number(place: Floats) -> Floats:
            number = _NODES_PER_DEVIATION * _CORE * np.arcsinh(place / _CORE)
            for kink in kinks:
                number += _KINK_NODES * (np.arcsinh((place - kink) / _KINK_WIDTH) + np.arcsinh(kink / _KINK_WIDTH))
            return number * (1 << self.resolution.average)

        lows, highs = self._spans()
        low, high = node_number(np.array([lows[-1], highs[-1]]) / final)
        numbers = np.arange(min(math.floor(low), -2), max(math.ceil(high), 2) + 1)
        under, over = np.full(numbers.size, -1e4), np.full(numbers.size, 1e4)
        for _ in range(50):
            middle = (under + over) / 2
            is_under = node_number(middle) < numbers
            under, over = np.where(is_under, middle, under), np.where(is_under, over, middle)
        places = np.where(numbers == 0, 0, over) * final
        nodes = dynamics.shifted(dynamics.spot, places)
        centre = -int(numbers[0])
        firsts = np.clip(np.searchsorted(places, lows, side="right") - 1, 0, centre - 2)
        lasts = np.maximum(np.searchsorted(places, highs), centre + 2)
        return [nodes[first : last + 1] for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True)]

    def averages(self, day: int) -> Floats:
        return self._averages[day]

    def moves(self, day: int) -> Moves:
        """A new object each day, which keeps every stretch to one day."""
        scales = self._spots(day, with_padding=True) if self.scenario.dynamics.lognormal else NO_TABLE
        return super().moves(day)._replace(scales=scales)

    def _spots(self, day: int, with_padding: bool = False) -> Floats:
        return self.scenario.dynamics.shifted(self._averages[day][:, None], self.ruler(day).spreads(with_padding))

    def arrivals(self, days: Ints) -> Arrivals:
        (day,) = days.tolist()
        dynamics, tomorrow, averages = self.scenario.dynamics, self.ruler(day + 1), self._averages[day][:, None]
        spots = dynamics.step(averages, self._arrival_columns(days) / self.ruler(day).density)
        new_averages = next_average(day, averages, spots)
        may_deliver = self.scenario.schedule.may_deliver(day + 1)
        shares_due, loss = self._settle(spots, new_averages) if may_deliver else (NO_TABLE, NO_TABLE)
        return Arrivals(
            spread_counts=np.array([tomorrow.nodes]),
            columns=dynamics.spread(spots[:1], new_averages[:1]) * tomorrow.density - tomorrow.first,
            columns_per_impact=np.zeros(1),
            averages=self._averages[day + 1],
            new_averages=new_averages,
            may_deliver=np.array([may_deliver]),
            shares_due=shares_due[None],
            delivery_loss=loss[None],
            loss_per_column=np.zeros(1),
        )

    def delivery(self, day: int) -> tuple[Floats, Floats]:
        spots = self._spots(day)
        return self._settle(spots, np.broadcast_to(self._averages[day][:, None], spots.shape))

    def _settle(self, spots: Floats, averages: Floats) -> tuple[Floats, Floats]:
        # Below the cut-off, the spot is lifted with the average, so that the spread still counts.
        lift = np.maximum(self._lowest - averages, 0)
        shares_due = self.scenario.settlement.shares_due(averages + lift)
        return shares_due, shares_due * (spots + lift) - self.scenario.settlement.payment(averages + lift)
