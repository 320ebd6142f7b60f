"""The market axes for a fixed notional, a floor, a cap or lognormal dynamics: the spot and the average.

A node is an average A and a spread Z, which together give the spot. Under both dynamics tomorrow's spread depends on
today's spread and the shock alone, so the spread axis is that of the SpreadLattice and the two interpolations separate.
A dividend makes tomorrow's spread depend on the average too. An arrival column is then a curve across tomorrow's
averages, and is read at each of them in turn.

The average moves slowly and the value is smooth in it away from a floor or a cap. So it has few nodes, which stay in
place from day to day, crowd around the floor and the cap, and thin out in the tails.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from asr_cli.arrays import Floats, Ints
from asr_cli.model.dynamics import after_dividend
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import next_average
from asr_cli.solver.kernels.layout import Arrivals, CloseOuts, Stretch, Weights
from asr_cli.solver.lattices import quadrature
from asr_cli.solver.lattices.outlook import outlook
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.lattices.spread import SpreadLattice
from asr_cli.solver.lattices.termination import centred_levels

LOWEST_SETTLEMENT = 0.2  # of today's settlement price: F/K has no bound as K nears 0, and a lattice needs one
_LOWEST_FOR_MID = 0.01  # in its place where only S·F/K counts, which stays bounded as S and K fall together
_NODES_PER_DEVIATION = 1.2  # at level 0, near the start
_CORE = 3.0  # deviations of the final average, past which the nodes thin out
_KINK_NODES = 0.6
_KINK_WIDTH = 0.06  # deviations of the final average
_OFFSETS, _NEWTON_STEPS = np.sinh(np.linspace(-13, 13, 131)), 2  # in kink widths; together good to ten digits


def _place(problem: Problem, average: float) -> float:
    """How many daily deviations an average lies above the starting one."""
    return float(problem.dynamics.spread(average, problem.start.average))


def _average_at(problem: Problem, place: float) -> float:
    return float(problem.dynamics.shifted(problem.start.average, place))


def _lowest_centre(problem: Problem) -> float:
    """The place from which the average's fall is measured."""
    return float(outlook(problem).average.centres.min())


def _lowest_average(problem: Problem) -> float:
    """The average at which the settlement price, but for a floor or cap, has fallen to LOWEST_SETTLEMENT."""
    today = problem.settlement.price(_average_at(problem, _lowest_centre(problem)))
    is_bounded = (
        problem.method.keeps_holding and problem.dynamics.lognormal and problem.settlement.discount_per_share <= 0
    )
    return problem.settlement.average_for((_LOWEST_FOR_MID if is_bounded else LOWEST_SETTLEMENT) * float(today))


def full_depth(problem: Problem) -> float:
    """The depth past which a fixed notional's lattice gains no holdings or may not go."""
    average = outlook(problem).average
    lowest = max(_lowest_average(problem), problem.settlement.bounds[0], 1e-3 * problem.start.average)
    fall = min(_lowest_centre(problem) - _place(problem, lowest), average.farthest[-1])
    return float(max(fall, 0) / average.deviations[-1])


def is_cut_off(problem: Problem) -> bool:
    """Whether the full depth ends at LOWEST_SETTLEMENT, with paths left below it."""
    lowest, farthest = _lowest_average(problem), outlook(problem).average.farthest[-1]
    return (
        lowest > max(problem.settlement.bounds[0], 0) and _lowest_centre(problem) - _place(problem, lowest) < farthest
    )


def largest_holding(problem: Problem, resolution: Resolution, most_due: float) -> float:
    """The top holding of a fixed notional's lattice: no more than may be due, or than the limit buys."""
    return max(min(most_due, max(problem.most_held, problem.shares)), problem.start.held, resolution.held)


class AverageLattice(SpreadLattice):
    """The nodes of the spread and the average. They crowd around the settlement's bounds, and around other `kinks`."""

    def __init__(
        self,
        problem: Problem,
        resolution: Resolution,
        reference: Problem,
        whole: Problem | None = None,
        kinks: Sequence[float] = (),
    ) -> None:
        super().__init__(problem, resolution, reference, whole)
        self._kinks = [each for each in (*reference.settlement.bounds, *kinks) if 0 < each < math.inf]
        problem = reference
        settlement = problem.settlement
        bottom = -math.inf  # the lowest place worth a node
        self._lowest = -math.inf  # the average below which a delivery's terms stop changing
        if settlement.fixed_notional:
            final = outlook(problem).average.deviations[-1]
            fall = min(resolution.depth * final + resolution.margin, full_depth(problem) * final)
            lowest = _average_at(problem, _lowest_centre(problem) - fall)
            if lowest > settlement.bounds[0] * (1 + 1e-9):
                bottom = _lowest_centre(problem) - fall
            self._lowest = _lowest_average(problem) if is_cut_off(problem) else -math.inf
            self.most_due = float(settlement.shares_due(lowest)) * settlement.flexibility
            self.top = largest_holding(problem, resolution, self.most_due)
        self._nodes, self._first_nodes, self._last_nodes = self._make_averages(*self._spans(bottom))

    def _spans(self, bottom: float) -> tuple[Floats, Floats]:
        """Each day's lowest and highest place."""
        resolution, average, (down, up) = self.resolution, outlook(self._reference).average, self._reaches
        below, above = (
            np.minimum(width * average.deviations, average.farthest) + resolution.margin
            for width in (np.maximum(down, resolution.depth), up)
        )
        return np.maximum(average.centres - below, bottom), average.centres + above

    def _make_averages(self, lows: Floats, highs: Floats) -> tuple[Floats, Ints, Ints]:
        """The nodes of the average axis, and each day's first and last among them."""
        problem, average = self._reference, outlook(self._reference).average
        unit = max(average.deviations[-1], np.abs(average.centres).max() / 2)
        kinks = [_place(problem, kink) / unit for kink in self._kinks]

        def node_number(place: Floats) -> Floats:
            number = _NODES_PER_DEVIATION * _CORE * np.arcsinh(place / _CORE)
            for kink in kinks:
                number += _KINK_NODES * (np.arcsinh((place - kink) / _KINK_WIDTH) + np.arcsinh(kink / _KINK_WIDTH))
            return number * 2.0**self.resolution.average

        def density(place: Floats) -> Floats:
            crowding = sum(_KINK_NODES / np.hypot(place - kink, _KINK_WIDTH) for kink in kinks)
            return (_NODES_PER_DEVIATION / np.hypot(place / _CORE, 1) + crowding) * 2.0**self.resolution.average

        low, high = node_number(np.array([lows.min(), highs.max()]) / unit)
        numbers = np.arange(min(math.floor(low), -2), max(math.ceil(high), 2) + 1)
        over = _CORE * np.sinh((numbers / (_NODES_PER_DEVIATION * _CORE * 2.0**self.resolution.average)).clip(-20, 20))
        if kinks:  # the inverse then has no formula, so it is read from a table and polished by Newton's method
            table = np.unique([kink + _KINK_WIDTH * _OFFSETS for kink in (0, *kinks)])
            over = np.interp(numbers, node_number(table), table)
            for _ in range(_NEWTON_STEPS):
                over -= (node_number(over) - numbers) / density(over)
        places, centre = np.where(numbers == 0, 0, over) * unit, -int(numbers[0])
        firsts = np.clip(np.searchsorted(places, lows, side="right") - 1, 0, centre - 2)
        lasts = np.clip(np.searchsorted(places, highs), centre + 2, places.size - 1)
        nodes = problem.dynamics.shifted(problem.start.average, places)
        nodes[np.abs(nodes - self.problem.start.average).argmin()] = self.problem.start.average
        return nodes, firsts, lasts

    def averages(self, day: int) -> Floats:
        return self._nodes[self._first_nodes[day] : self._last_nodes[day] + 1]

    @property
    def _average_counts(self) -> Ints:
        return self._last_nodes - self._first_nodes + 1

    @cached_property
    def _exposure(self) -> float:
        costs_to_borrow = self.problem.borrow_fees.any() or self.problem.dividends.any()
        return self.problem.settlement.initial_shares if costs_to_borrow else 0.0

    def delivery(
        self, day: Ints | int, price: Floats, average: Floats, held: Floats | None = None
    ) -> tuple[Floats, Floats]:
        # Below the cut-off, the spot is lifted with the average, so that the spread still counts.
        if np.min(average) < self._lowest:
            lift = np.maximum(self._lowest - average, 0)
            price, average = price + lift, average + lift
        return super().delivery(day, price, average, held)

    def _averages_of(self, days: Ints) -> Floats:
        """The averages of some days as [day, average, 1]. A day that has fewer is filled up with later nodes."""
        numbers = self._first_nodes[days, None] + np.arange(self._average_counts[days].max())
        return self._nodes.take(numbers, mode="clip")[:, :, None]

    def stretch(self, days: Ints) -> Stretch:
        problem, after, day = self.problem, days + 1, days[:, None, None]
        count = problem.settlement.averaged(day)
        drifts = problem.drifts[days] - self._convexities(days)
        moved = (self._spreads_at(days, self._arrival_columns(days)) + drifts[:, None])[:, None]
        averages = self._averages_of(days)
        prices = problem.dynamics.shifted(averages, moved)
        if problem.dividends[days[0]]:
            prices, spreads = after_dividend(prices, problem.dividends[day]), self._spreads_after_dividend(days, moved)
        else:
            spreads = problem.dynamics.spread(prices[:, :1], next_average(count, averages[:, :1], prices[:, :1]))
        arrivals = Arrivals(
            spread_counts=self._counts[after],
            columns=(spreads - self._origins[day + 1]) * self._densities[day + 1] - self._firsts[day + 1],
            columns_per_impact=np.zeros(days.size),
            new_averages=next_average(count, averages, prices),
        )
        firsts = np.stack([self._first_nodes[days], self._first_nodes[after]], axis=1)
        deliveries = self._deliveries(days, prices, averages, arrivals.new_averages)
        stretch = Stretch(self.shapes[days], self._nodes, firsts, self._moves(days), arrivals, deliveries)
        if not problem.terminates:
            return stretch
        return stretch._replace(close_outs=CloseOuts(self._survivals(days, prices), stretch.close_outs.mids))

    def _survivals(self, days: Ints, prices: Floats) -> Floats:
        """The part of each arrival point's cell that lies above the termination price.

        A point of a gaussian shock stands for all the prices up to halfway to the next, however fine the nodes are.
        """
        above = self.problem.dynamics.spread(prices, centred_levels(self._whole)[days, None, None])
        is_spread = (self.problem.dynamics.law == "gaussian") & ~self._is_quiet[days]
        cells = np.where(is_spread, self._gaps[days], 1) / self._densities[days]
        return np.clip(above / cells[:, None, None] + 0.5, 0, 1)

    def _weights(self, days: Ints, log_moves: Floats, ratios: Floats) -> Weights:
        skew = self.problem.skew
        if skew is None:
            return super()._weights(days, log_moves, ratios)
        first, spacing = skew.log_prices[0], skew.log_prices[1] - skew.log_prices[0]
        decays = quadrature.decays(self.rules[days[0]], skew.ratios[days])
        return Weights(
            np.exp(-log_moves / 2), decays, np.log(ratios) / spacing, (np.log(self._nodes) - first) / spacing
        )

    def _spreads_after_dividend(self, days: Ints, moved: Floats) -> Floats:
        """The spread with which each column reaches each of tomorrow's averages, as [day, average, arrival column]."""
        dynamics, day = self.problem.dynamics, days[:, None, None]
        reached, ratio, dividend = (
            self._averages_of(days + 1),
            dynamics.shifted(1.0, moved),
            self.problem.dividends[day],
        )
        count = self.problem.settlement.averaged(day)
        total = (count + 1) * reached
        origin = np.minimum((total + dividend) / (count + ratio), total / (count + ratio / 2))
        return dynamics.spread(after_dividend(origin * ratio, dividend), reached)
