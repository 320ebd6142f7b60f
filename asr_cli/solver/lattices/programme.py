"""A programme's nodes: the market axes of an ASR, and even axes of the cash spent and of the gain so far."""

import math

import numpy as np

from asr_cli.arrays import Floats, Ints
from asr_cli.model.programme import Programme
from asr_cli.solver.kernels.layout import STENCIL, Deliveries, padded
from asr_cli.solver.kernels.programme.layout import Axes, Even, Outlook, Rules
from asr_cli.solver.lattices.average import AverageLattice
from asr_cli.solver.lattices.outlook import outlook
from asr_cli.solver.lattices.resolution import Resolution

_STEPS_A_LIMIT = 2  # of cash, to a day's limit at level 0
_FEWEST_CASH_STEPS, _MOST_STEPS_A_LIMIT = 24, 8
_LINEAR_GAINS, _KINKED_GAINS = 4, 16  # nodes at level 0; under a linear fee the value is nearly linear in the gain
_GAIN_REACH = 0.2  # of the market's reach: orders keep the gain much closer than the average strays
_SPARE_NODES = 2
_AN_OUTCOME = 0.05  # the work of one order and one shock at one gain, in states of a plain ASR
_GAINS_OF_OVERHEAD = 12  # what finding their weights costs
_NEUTRAL_RISK = 1e-6  # γ × the budget, below which a certainty equivalent is a mean


class _MarketAxes(AverageLattice):
    def _deliveries(self, days: Ints, prices: Floats, averages: Floats, new_averages: Floats) -> Deliveries:
        """An empty set of deliveries, since a programme's fee is found in its kernel."""
        none = np.empty((0, 0, 0, 0))
        return Deliveries(np.zeros(0, np.int64), none, none, np.empty(0), np.empty((0, 3)), False, none, 1.0)


def _cash_steps(problem: Programme) -> int:
    """The number of steps of cash in the most budget, at level 0."""
    days_at_limit = problem.most_budget / (float(np.median(problem.order_limits)) * problem.dynamics.spot)
    fewest = min(_FEWEST_CASH_STEPS, max(_MOST_STEPS_A_LIMIT * days_at_limit, _FEWEST_CASH_STEPS / 2))
    return math.ceil(max(_STEPS_A_LIMIT * math.ceil(days_at_limit), fewest))


def first_cash_level(problem: Programme) -> int:
    """The level at which the cash's refinement starts: one step to a day's limit, if that leaves enough steps.

    A bank mostly orders nothing or its limit, and both are tried on any grid.
    """
    return -(_cash_steps(problem) >= _STEPS_A_LIMIT * _FEWEST_CASH_STEPS and not problem.method.inventory_steps)


def _cash_step(problem: Programme, level: int) -> float:
    """The spacing of the cash axis at a level. It divides the most budget, so that both ends are nodes."""
    return problem.most_budget / (problem.method.inventory_steps or _cash_steps(problem) * 2.0**level)


def _gain_axis(problem: Programme, resolution: Resolution) -> Even:
    """The nodes of the gain, around tonight's gain. Under a fee with a kink, 0 is a node."""
    start, ahead, scale = problem.start, outlook(problem), problem.dynamics.sigma / problem.dynamics.spot
    strike = float(problem.settlement.price(start.average))
    shares, left = problem.most_budget / start.price, max(problem.most_budget - start.spent, 0) / start.price
    spread = ahead.spread.deviations[-1] + abs(ahead.spread.centres[start.day])
    deviation = scale * max(shares * ahead.average.deviations[-1], left * spread)
    reach = _GAIN_REACH * (resolution.reach + resolution.margin / 4)
    width, now = reach * deviation + left * abs(1 - strike / start.average) / 2, start.held - start.spent / strike
    if problem.fee_on_gain == problem.fee_on_loss:
        count = _LINEAR_GAINS << resolution.gain
        return Even(now - width, 2 * width / (count - 1), count)
    step = 2 * _GAIN_REACH * Resolution().reach * deviation / (_KINKED_GAINS << resolution.gain)
    count = 4 * math.ceil(width / step / 2 - 1e-9)
    return Even((round(now / step) - count // 2) * step, step, count)


def rules(problem: Programme, day: int, cash_step: float) -> Rules:
    """The terms of the step that starts on a day, for the kernels."""
    cost, discount = problem.cost, problem.discounts[day + 1]
    has_spent = math.nextafter(problem.enough, math.inf) if problem.rights[day + 1, 0] else math.inf
    return Rules(
        least_budget=problem.least_budget,
        most_budget=problem.most_budget,
        limit=float(problem.order_limits[day]),
        later_limits=float(problem.later_limits[day]),
        cash_step=cash_step,
        volume=float(problem.volumes[day]),
        eta=float(cost.eta),
        phi=float(cost.phi),
        psi=float(cost.psi),
        hinges=cost.table.hinges if cost.table else np.empty((0, 2)),
        ends_from=-math.inf if day + 1 == problem.days else has_spent,
        fee_on_gain=float(problem.fee_on_gain * discount),
        fee_on_loss=float(problem.fee_on_loss * discount),
        gamma=problem.gamma if problem.gamma * problem.most_budget > _NEUTRAL_RISK else 0.0,
    )


class Lattice:
    """A programme's nodes on every day. They are laid out for `reference`, a problem that differs little."""

    def __init__(self, problem: Programme, resolution: Resolution, reference: Programme) -> None:
        self.problem, self.market = problem, _MarketAxes(problem, resolution, reference)
        self.cash_step, self.gains = _cash_step(reference, resolution.inventory), _gain_axis(reference, resolution)
        self._first_cash, self._cash_counts = self._cash_band(reference, resolution)

    def _cash_band(self, problem: Programme, resolution: Resolution) -> tuple[Ints, Ints]:
        """Each day's first cash node and count of nodes.

        The limit bounds the cash from above, and finishing from below.
        """
        variances = np.cumsum(problem.variances * (np.arange(problem.days) >= problem.start.day))
        highest = problem.dynamics.shifted(
            problem.forwards[1:], resolution.reach * np.sqrt(variances) + resolution.margin
        )
        limits = problem.order_limits * highest * (np.arange(problem.days) >= problem.start.day)
        most = problem.start.spent + np.append(0, np.cumsum(limits))
        least = problem.least_budget - np.append(0, problem.later_limits + problem.order_limits) * np.append(0, highest)
        top = round(problem.most_budget / self.cash_step)
        last = np.ceil(most / self.cash_step + _SPARE_NODES).clip(3, top).astype(np.int64)
        least = np.minimum(least, problem.start.spent + (most - problem.start.spent) / 2).clip(problem.start.spent)
        first = np.floor(least / self.cash_step - _SPARE_NODES).clip(0, None).astype(np.int64)
        first = np.minimum(first, last - 3)
        return first, last - first + 1

    def axes(self, day: int) -> Axes:
        spreads = self.market.spreads(day)
        cash = Even(self._first_cash[day] * self.cash_step, self.cash_step, int(self._cash_counts[day]))
        spread = Even(float(spreads[0]), float(spreads[1] - spreads[0]), spreads.size)
        return Axes(self.market.averages(day).copy(), spread, cash, self.gains)

    def shape(self, day: int) -> tuple[int, int, int, int]:
        """The shape of a day's table, whose gains are padded to whole groups of lanes."""
        axes = self.axes(day)
        return axes.averages.size, axes.spreads.size, axes.cash.size, padded(self.gains.size)

    def outlook(self, day: int) -> Outlook:
        """The step from a day's market nodes."""
        problem, stretch = self.problem, self.market.stretch(np.array([day]))
        prices, averages = self.market.nodes(day)
        weights, columns = stretch.moves.weights, prices.shape[1]
        shocks, gap = weights.common.shape[1], int(stretch.moves.gaps[0])
        probabilities = np.broadcast_to(weights.common[0], (*prices.shape, shocks))
        if problem.skew:
            decays = np.interp(np.log(prices), problem.skew.log_prices, weights.decays[0])
            probabilities = probabilities * decays[..., None] ** (np.arange(shocks) - shocks // 2) ** 2
        points, count = columns + (shocks - 1) * gap, problem.settlement.averaged(day)
        new_averages = stretch.arrivals.new_averages[0, :, :points]
        strikes, new_strikes = problem.settlement.price(averages[:, :1]), problem.settlement.price(new_averages)
        return Outlook(
            prices=np.ascontiguousarray(prices),
            probabilities=np.ascontiguousarray(probabilities / probabilities.sum(axis=-1, keepdims=True)),
            gap=gap,
            fixings=(count + 1) * new_averages - count * averages[:, :1],
            new_averages=np.ascontiguousarray(new_averages),
            new_strikes=new_strikes,
            drifts=(1 / strikes - 1 / new_strikes) / self.gains.step,
            columns=np.ascontiguousarray(stretch.arrivals.columns[0, :, :points]),
        )


def programme_work(problem: Programme, lattice: Lattice, states: int) -> float:
    orders = min(problem.order_limits.mean() * problem.start.price, problem.most_budget) / lattice.cash_step + 2
    outcomes = orders * (1 if problem.same_day else lattice.market.shock_counts[:-1].mean()) + STENCIL
    with_overhead = states * (1 + _GAINS_OF_OVERHEAD / lattice.gains.size)
    return float(with_overhead * outcomes * _AN_OUTCOME * (1 + bool(problem.gamma)))
