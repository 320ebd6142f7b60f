"""The market axis for fixed shares: the spread Z = (S − A)/σ, on a grid or on the paper's tree.

A value is the certainty equivalent of the loss still to come, with the shares held marked at the day's price. Under
normal dynamics it is a multiple of S plus a function of the holding and Z alone, and the table keeps that function.

The nodes of a day are evenly spaced, a whole number of them to the deviation of its step. Today's spread plus a shock
is then on the same ruler, and tomorrow's value is needed once per such *arrival point*, not once per node and shock.
With n nodes to a deviation on day n, tomorrow's spread n/(n+1)·(Z + ε) is a node too: that is the paper's tree. A step
too quiet to span a node, or with uneven shocks, gives each node and shock an arrival point of its own.

With permanent impact the spread is U = (S − G(held) − A)/σ. Tomorrow's U also falls by G(target)/(σ·(n+1)), the day's
exposure is that of the mean holding, and the impact paid over the contract is a constant.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from asr_cli.arrays import Floats, Ints
from asr_cli.model import shocks
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import next_average
from asr_cli.solver.kernels.layout import Arrivals, Deliveries, Moves, Stretch, Weights, padded
from asr_cli.solver.lattices import quadrature
from asr_cli.solver.lattices.outlook import outlook, skew_stretches
from asr_cli.solver.lattices.resolution import Resolution

_UNIT_DENSITY_DAY = 63  # from this day on, level 0 has one node to a deviation; earlier days have more
_QUIET = 0.3  # of the usual step's deviation
_LARGEST_PRICE_RATIO = 20.0
_LEAST_LOGNORMAL_REACH = 6.0
_MOST_NODES = 1e12  # far past any memory, so the solve is refused; but the count still fits an integer
NO_AXIS = np.empty(0)


def full_reach(problem: Problem) -> float:
    """The reach that covers every path; under lognormal dynamics, every path to a price that floats can still hedge."""
    dynamics = problem.dynamics
    reach = shocks.largest(dynamics.law) * math.sqrt(0.75 * (len(problem.steps) + 1))
    if problem.start.day or np.ptp(problem.variances):
        reach = shocks.largest(dynamics.law) * math.sqrt(len(problem.steps))
    if dynamics.lognormal:
        deviation = dynamics.sigma / dynamics.spot * math.sqrt(problem.variances[problem.start.day :].sum() / 3)
        return min(reach, max(_LEAST_LOGNORMAL_REACH, math.log(_LARGEST_PRICE_RATIO) / deviation))
    return reach


class SpreadLattice:
    """The nodes of each day up to maturity, and the steps between them.

    Day n has the spreads origins[n] + (firsts[n] + i) / densities[n], for i in range(counts[n]). They are
    laid out for the problem `reference`, and then fitted to this one's shocks and start. A lattice that solves only
    some days of a deal takes its paths from the start of the `whole` one.
    """

    later: Sequence["SpreadLattice"] = ()  # those that take over after its steps

    def __init__(
        self, problem: Problem, resolution: Resolution, reference: Problem, whole: Problem | None = None
    ) -> None:
        self.problem, self.resolution, self._reference = problem, resolution, reference
        self._whole = whole or reference
        self.top = problem.shares  # the largest holding
        self.steps = problem.steps  # those that are solved on it
        self.rules = quadrature.rules(reference, resolution.spread)
        distinct = list(dict.fromkeys(self.rules))
        self._rule_numbers = np.array([distinct.index(rule) for rule in self.rules] + [0])
        self.shock_counts = np.array([rule.points.values.size for rule in distinct])[self._rule_numbers]
        spacings = np.array([np.diff(rule.points.values)[0] for rule in distinct])[self._rule_numbers]
        per_shock, self._densities = self._make_densities(spacings)
        self._firsts, self._counts = self._make_rulers()
        self._is_quiet, self._origins = per_shock == 0, outlook(reference).spread.centres.copy()
        self._origins[problem.start.day] = outlook(problem).spread.centres[problem.start.day]
        np.divide(per_shock[:-1], problem.shock_sizes, out=self._densities[:-1], where=~self._is_quiet[:-1])
        self._gaps = np.where(self._is_quiet, padded(self._counts), np.rint(per_shock * spacings).astype(np.int64))
        self.halos = (self.shock_counts - 1) * self._gaps  # the columns that a node's arrival points span

    def _make_densities(self, spacings: Floats) -> tuple[Floats, Floats]:
        """Each day's nodes to a unit of its shock (0 if it is quiet), and to a daily deviation."""
        problem, level = self._reference, self.resolution.spread
        day = problem.settlement.averaged(np.arange(problem.days + 1)).clip(1)
        if problem.method.tree:
            return day.astype(float), day.astype(float)
        to_come = problem.shock_sizes[problem.start.day :]
        usual = max(np.sort(to_come)[to_come.size // 2], math.sqrt(np.mean(to_come**2)) / 2)
        sizes, wanted = np.append(problem.shock_sizes, usual), np.rint(np.sqrt(_UNIT_DENSITY_DAY / day)).clip(1)
        if isinstance(problem.dynamics.law, shocks.Tabulated):
            return 0 * sizes, wanted * 2**level / usual
        # Each of a shock's points must fall on a node.
        if level < 0:
            per_shock = np.ceil(wanted * sizes / usual * spacings / spacings.max() - 0.25).clip(1) / spacings
        else:
            per_shock = np.ceil(wanted * sizes / usual - 0.25).clip(1, _MOST_NODES) * 2**level
            multiples = np.ceil(1 / spacings)
            per_shock = np.ceil(per_shock / multiples) * multiples
        on_tree = not (problem.impact or problem.dynamics.lognormal or problem.dynamics.law == "gaussian")
        if on_tree and level >= 0 and not problem.start.day and not np.ptp(sizes):
            per_shock = np.minimum(per_shock, day)
        is_quiet = sizes < _QUIET * usual
        densities = np.where(is_quiet, wanted * 2**level / usual, per_shock / np.where(is_quiet, 1, sizes))
        return per_shock * ~is_quiet, densities

    @cached_property
    def _reaches(self) -> Floats:
        """The deviations that the nodes cover, as [below or above, day]. Real prices may rise faster than a skew's.

        A friction keeps the plain reach, since its recursion can be unstable at the far falls that a skew reaches.
        """
        if self._whole.is_split:
            return np.full((2, 1), self.resolution.reach)
        stretches = skew_stretches(self._whole, self.resolution.reach)[:, : self.problem.days + 1]
        return self.resolution.reach * (stretches.clip(1) if self.resolution.margin else stretches)

    def _make_rulers(self) -> tuple[Ints, Ints]:
        problem, spread = self._reference, outlook(self._reference).spread
        reached = np.inf if problem.method.tree else self._reaches * spread.deviations
        down, up = np.minimum(reached, [spread.farthest] * 2) + self.resolution.margin
        sunk = problem.impact_of(problem.shares) / problem.dynamics.sigma
        risen = problem.impact_of(problem.start.held) / problem.dynamics.sigma
        above, below = (
            np.ceil(width * self._densities - 1e-9).clip(2, _MOST_NODES).astype(np.int64)
            for width in (up + risen, down + sunk)
        )
        return -below, above + below + 1

    def spreads(self, day: int) -> Floats:
        return self._origins[day] + (self._firsts[day] + np.arange(self._counts[day])) / self._densities[day]

    def averages(self, day: int) -> Floats:
        """The nodes of the average axis; none on this lattice."""
        return NO_AXIS

    @property
    def _average_counts(self) -> Ints:
        return np.ones(self.problem.days + 1, np.int64)

    @cached_property
    def shapes(self) -> Ints:
        """The `Stretch.shapes` of each day before maturity. The days before the start have no averages."""
        columns, to_come = padded(self._counts), np.arange(self.problem.days + 1) >= self.problem.start.day
        return np.stack([self._average_counts * to_come, columns, columns + padded(self.halos)], axis=1)[:-1]

    @cached_property
    def node_counts(self) -> list[int]:
        """The number of nodes on each day, with the padding."""
        return list((self.shapes[:, 0] * self.shapes[:, 1]).tolist())

    @cached_property
    def size(self) -> int:
        """The number of nodes on all days, without the padding, which depends on the processor."""
        return sum((self.shapes[:, 0] * self._counts[:-1]).tolist())

    @cached_property
    def kinds(self) -> Ints:
        """A number for each day's kind. Days in a row may share a stretch if their numbers are equal."""
        # Laying out deliveries on days that have none is a waste, but less than a small lattice's second stretch.
        delivers = np.logical_or.accumulate(self.problem.rights[1:].any(axis=1)) & self.problem.needs_average
        return self._is_quiet[:-1] + 2 * (self.problem.dividends > 0) + 4 * delivers + 8 * self._rule_numbers[:-1]

    @property
    def start(self) -> tuple[int, int]:
        """The plane and column of the starting node."""
        start = self.problem.start
        return int(np.searchsorted(self.averages(start.day), start.average)), -int(self._firsts[start.day])

    def joined(self, tables: Sequence[Floats]) -> Floats:
        """The table after this lattice's last step, from the first tables of the `later` ones.

        At maturity there is none.
        """
        return np.empty((0, 0, 0))

    # What the table leaves out

    @cached_property
    def _exposure(self) -> float:
        """Shares that take the initial ones' place. Any number gives the same price if they cost nothing to borrow."""
        return self.problem.settlement.discount * self.problem.shares

    def left_out(self, day: Ints | int, price: Floats | float) -> Floats:
        """The recursion's value, less the table's."""
        terms, discounts = self.problem.settlement, self.problem.discounts
        return (self._exposure - terms.initial_shares) * discounts[day] * price + terms.prepayment * discounts[-1]

    def delivery(
        self, day: Ints | int, price: Floats, average: Floats, held: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The shares due, and the loss from delivering them before the penalty, as the table counts it."""
        due, loss = self.problem.delivery(day, price, average, held)
        return due, loss - self.left_out(day, price)

    def nodes(self, day: int) -> tuple[Floats, Floats]:
        """Each node's price and average, as [average, spread]. Without an average axis any average serves."""
        averages = (self.averages(day) if self.averages(day).size else np.array([self.problem.dynamics.spot]))[:, None]
        prices = self.problem.dynamics.shifted(averages, self.spreads(day))
        return prices, np.broadcast_to(averages, prices.shape)

    # The kernels' arrays

    def stretch(self, days: Ints) -> Stretch:
        """The kernels' arrays for a run of days of one kind, latest first."""
        dynamics, after = self.problem.dynamics, days + 1
        columns, densities = self._arrival_columns(days), self._densities[after]
        before = self.problem.settlement.averaged(days)
        shrink = before * densities / ((before + 1) * self._densities[days])  # exactly 1 on the tree
        moved = (self._origins[days] * before / (before + 1) - self._origins[after]) * densities - self._firsts[after]
        arrivals = Arrivals(
            spread_counts=self._counts[after],
            columns=(columns * shrink[:, None] + moved[:, None])[:, None],
            columns_per_impact=-densities / (dynamics.sigma * (before + 1)),
            new_averages=np.empty((days.size, 0, 0)),
        )
        averages = np.full((days.size, 1, 1), dynamics.spot)
        prices = dynamics.shifted(averages, self._spreads_at(days, columns)[:, None])
        per_column = (self.problem.shares - self._exposure) * dynamics.sigma / densities
        new_averages = next_average(before[:, None, None], averages, prices)
        deliveries = self._deliveries(days, prices, averages, new_averages)._replace(loss_per_column=per_column)
        no_windows = np.zeros((days.size, 2), np.int64)
        return Stretch(self.shapes[days], NO_AXIS, no_windows, self._moves(days), arrivals, deliveries)

    def _arrival_columns(self, days: Ints) -> Floats:
        """The spread plus a shock, in nodes from that day's origin, as [day, arrival column]."""
        firsts, columns = self._firsts[days, None], np.arange(self.shapes[days, 2].max())
        if not self._is_quiet[days[0]]:
            return (firsts - self.halos[days, None] // 2 + columns).astype(float)
        shock, node = np.divmod(columns, self._gaps[days, None])
        per_shock = self.problem.shock_sizes[days] * self._densities[days]
        return firsts + node + self.rules[days[0]].points.values.take(shock, mode="clip") * per_shock[:, None]

    def _spreads_at(self, days: Ints, columns: Floats) -> Floats:
        return self._origins[days, None] + columns / self._densities[days, None]

    def _convexities(self, days: Ints) -> Floats:
        """What each day's points are lowered by, in daily deviations, to keep the mean price. Skew needs none."""
        problem, points = self.problem, self.rules[days[0]].points
        if problem.skew or not problem.dynamics.lognormal:
            return np.zeros(days.size)
        scale = problem.dynamics.sigma / problem.dynamics.spot
        return points.log_mean_growth(scale * problem.shock_sizes[days]) / scale

    def _moves(self, days: Ints) -> Moves:
        problem, dynamics, points = self.problem, self.problem.dynamics, self.rules[days[0]].points
        deviations = np.outer(problem.shock_sizes[days], points.values)
        changes, ratios = dynamics.sigma * deviations, np.empty((days.size, 0))
        if dynamics.lognormal:
            deviations -= self._convexities(days)[:, None]
            changes = np.expm1(dynamics.sigma / dynamics.spot * deviations) * problem.growths[days, None]
            columns = self._firsts[days, None] + np.arange(float(self.shapes[days, 1].max()))
            ratios = dynamics.shifted(1.0, self._spreads_at(days, columns))
        changes *= problem.discounts[days + 1, None]
        weights = self._weights(days, dynamics.sigma / dynamics.spot * deviations, ratios)
        return Moves(weights, self._gaps[days], changes, ratios, self._exposure, problem.fills[days])

    def _weights(self, days: Ints, log_moves: Floats, ratios: Floats) -> Weights:
        """The probabilities of each day's shocks, without skew, which needs an average axis."""
        probabilities, none = (
            np.tile(self.rules[days[0]].points.probabilities, (days.size, 1)),
            np.empty((days.size, 0)),
        )
        return Weights(probabilities, none, none, NO_AXIS)

    def _deliveries(self, days: Ints, prices: Floats, averages: Floats, new_averages: Floats) -> Deliveries:
        """What delivering is worth at each arrival point of these days.

        `prices` is [day, average, arrival column]. They lead from `averages` to `new_averages`.
        """
        problem, penalty = self.problem, self.problem.penalty
        rights, day = problem.rights[days + 1], days[:, None, None]
        ways = rights.sum(axis=1)
        shares_due, losses = np.empty((2, days.size, ways.max(), *prices.shape[1:]))
        flexibility = problem.settlement.flexibility
        margins = np.empty(losses.shape if flexibility > 1 else (0, 0, 0, 0))
        for way in range(ways.max()):
            is_own = rights[:, 0, None, None] & (way == 0)
            settled = (
                new_averages if is_own.all() else np.where(is_own, new_averages, averages) if is_own.any() else averages
            )
            shares_due[:, way], losses[:, way] = self.delivery(day + 1, prices, settled)
            if margins.size:
                margins[:, way] = (problem.settlement.price(settled) - prices) * problem.discounts[day + 1]
        hinges = penalty.table.hinges if penalty.table else np.empty((0, 2))
        terms = (penalty.linear, penalty.quadratic, penalty.cubic, *hinges.ravel())
        penalties = np.outer(problem.discounts[days + 1], terms)
        penalties[:, 3::2] = hinges[:, 0]
        return Deliveries(
            ways, shares_due, losses, np.zeros(days.size), penalties, penalty.forbidden, margins, flexibility
        )
