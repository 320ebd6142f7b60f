"""The inventory axis: the holdings of each day, and the trades between them.

Without a participation limit the holdings are evenly spaced, in a multiple of the day count, so that the straight line
is among them. With a limit, rounding a full day's purchase to the grid would be a first-order error. So the grid moves
with the limit: a full day's purchase leads from node to node, and every holding from which the contract can just be
completed by some day is a node. Orders that still end between nodes (none at all, a full day's sale) get targets of
their own, whose value is interpolated.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from asr_cli.arrays import Floats, Ints
from asr_cli.scenario.scenario import ROUNDING, Scenario
from asr_cli.solver.layout import Trades

_FEWEST_STEPS = 48
_FEWEST_STEPS_WITH_AVERAGE = 24
_FAR_FROM_SPOT = 1.5  # a ratio of the shares due to those that the notional buys
_SPARE_ROWS = 6  # the ends, and the two lines
_NEUTRAL_RISK = 1e-30


def effective_gamma(scenario: Scenario) -> float:
    """γ, raised where it is too small to change a float. The kernel's expm1 form is then the plain expectation."""
    return max(scenario.gamma, _NEUTRAL_RISK / (scenario.shares * max(scenario.dynamics.spot, scenario.dynamics.sigma)))


def _steps(scenario: Scenario, level: int) -> int:
    """From level 1 on, a multiple of the day count."""
    if scenario.terms.solver.inventory_steps:
        return scenario.terms.solver.inventory_steps
    fewest = _FEWEST_STEPS_WITH_AVERAGE if scenario.average_keys else _FEWEST_STEPS
    half_days = 1 if scenario.days >= 2 * fewest else 2 * math.ceil(fewest / scenario.days)
    return (scenario.days * half_days << level) // 2


def _step(scenario: Scenario, level: int) -> float:
    due = float(scenario.settlement.shares_due(scenario.dynamics.spot))
    return (due if due > _FAR_FROM_SPOT * scenario.shares else scenario.shares) / _steps(scenario, level)


class Inventory(ABC):
    """Holdings from 0 to a top. `rows` and `targets` bound any day's; `window` estimates a row's entries of cost."""

    scenario: Scenario
    step: float
    rows: int
    targets: int
    window: int
    lost_limit = 0.0  # the largest fraction of a day's participation limit that the grid cannot use

    @abstractmethod
    def backward(self) -> Iterator[Trades]:
        """Each day's trades, from the last day to the first. Days that trade alike share one object."""

    def _costs(self, orders: Floats, volume: float) -> tuple[Floats, Floats, float, float]:
        """The four cost fields of Trades."""
        scenario = self.scenario
        gamma = effective_gamma(scenario)
        costs = scenario.cost(orders, volume)
        curvature = scenario.cost.least_curvature(float(np.abs(orders).max()), volume)
        if scenario.impact:  # the part of the fill's noise that is independent of the day's shock
            fill_risk = scenario.gamma * scenario.dynamics.sigma**2 / 24
            costs, curvature = costs + fill_risk * orders**2, curvature + 2 * fill_risk
        costs *= gamma
        with np.errstate(over="ignore"):
            return costs, np.expm1(costs), float(costs.max()), float(curvature)


def make_inventory(scenario: Scenario, level: int, top: float) -> Inventory:
    solver, limits = scenario.terms.solver, np.minimum(scenario.order_limits, top)
    if limits.min() >= top or (solver.inventory_steps and solver.method == "tree"):
        return _Even(scenario, _step(scenario, level), top)
    pieces = np.ceil(limits / _step(scenario, 0) - 1e-9).clip(1).astype(np.int64) << level
    step = float(limits[0] / pieces[0])
    divides = abs(math.remainder(scenario.shares / step, 1)) < 1e-9
    if np.ptp(limits) == 0 and (scenario.settlement.fixed_notional or (solver.inventory_steps and divides)):
        return _Even(scenario, step, top)
    return _Moving(scenario, limits, pieces, top)


class _Even(Inventory):
    """The same evenly spaced holdings every day. A trade's cost depends on its number of steps alone."""

    def __init__(self, scenario: Scenario, step: float, top: float) -> None:
        steps = math.ceil(top / step - 1e-9)
        self.scenario, self.step, self.rows, self.targets, self.window = scenario, step, steps + 1, steps + 1, 2
        self._top = steps * step if scenario.settlement.fixed_notional else top
        limits = np.minimum(scenario.order_limits / step, steps)
        self._reach = np.floor(limits + 1e-9).astype(np.int64)
        self.lost_limit = float(np.max(1 - self._reach / limits))
        self._first_row = np.zeros(scenario.days + 1, np.int64)
        if scenario.penalty.forbidden:
            self._first_row = np.maximum(steps - np.append(np.cumsum(self._reach[::-1])[::-1], 0), 0)
        if self._first_row[0]:
            raise scenario.origin.refusal(
                "solver.inventory_steps",
                f"on {steps} steps the tree rounds the participation limit down too far to complete the contract. "
                "Leave `inventory_steps` out, or use `method: grid`.",
            )

    def backward(self) -> Iterator[Trades]:
        nodes = np.linspace(0, self._top, self.rows)
        known = None
        columns = (self._first_row[:-1], self._first_row[1:], self._reach, self.scenario.volumes)
        for day in zip(*(column[::-1].tolist() for column in columns), strict=True):
            if day != known:
                today, tomorrow, reach, volume = known = day
                same = np.arange(today, self.rows) - tomorrow
                highest = self.rows - 1 - tomorrow
                first = np.maximum(same - (0 if self.scenario.terms.execution.buy_only else reach), 0)
                trades = Trades(
                    nodes[today:],
                    nodes[tomorrow:],
                    np.full(highest, 1 / self.step),
                    first,
                    np.minimum(same + reach, highest),
                    reach - same,
                    *self._costs(np.arange(-reach, reach + 1) * self.step, volume),
                    np.arange(highest + 1),
                    np.zeros(highest + 1),
                )
            yield trades


class _Moving(Inventory):
    """Holdings that move with the participation limit: each day's limit is cut into `pieces`."""

    def __init__(self, scenario: Scenario, limits: Floats, pieces: Ints, top: float) -> None:
        self.scenario, self.step = scenario, float((limits / pieces).max())
        self._limits, self._pieces, self._top = limits, pieces, top
        self._slack = ROUNDING * scenario.shares
        self._bought = np.append(0, np.cumsum(limits))
        teeth, ends = np.append(0, np.cumsum(pieces)), self._bought + top
        in_view = teeth[np.searchsorted(self._bought, ends).clip(max=scenario.days)] - teeth
        self.rows = int((in_view + (ends - self._bought[-1]).clip(0) / self.step).max()) + _SPARE_ROWS
        self.targets = self.rows * (3 if np.ptp(limits) else 1) + 3 * _SPARE_ROWS
        self.window = min(self.targets, int(2 * limits.max() / top * self.targets) + 3 * _SPARE_ROWS)

    def backward(self) -> Iterator[Trades]:
        # The comb's teeth are values of bought[day] + top − held, which a full day's purchase leaves as it is.
        days = self.scenario.days
        spacings = np.repeat(self._limits / self._pieces, self._pieces)
        beyond = self.step * np.arange(1, self._top / self.step + 1)
        # Each day's teeth are measured from its own exact start, so that rounding does not add up along the comb.
        numbers = np.arange(spacings.size) - np.repeat(np.cumsum(self._pieces) - self._pieces, self._pieces)
        within = np.repeat(self._bought[:-1], self._pieces) + numbers * spacings
        comb = np.concatenate([within, self._bought[-1:], self._bought[-1] + beyond])
        tomorrow = self._nodes(days, comb)
        for day in reversed(range(days)):
            held = self._nodes(day, comb)
            yield self._trades_between(day, held, tomorrow)
            tomorrow = held

    def _nodes(self, day: int, comb: Floats) -> Floats:
        """The comb's teeth, the ends, and the holdings of buying at the limit, or evenly, from the start."""
        low, top = self.scenario.least_held[day] * (day > 0), self._top
        lines = [self._bought[day]] + (
            [] if self.scenario.terms.solver.inventory_steps else [self.scenario.shares * day / self.scenario.days]
        )
        nodes = np.append(top - (comb - self._bought[day]), lines)
        inner = nodes[(nodes > low + self._slack) & (nodes < top - self._slack)]
        return np.concatenate([[low] if low < top - self._slack else [], self._distinct(inner), [top]])

    def _distinct(self, values: Floats) -> Floats:
        values = np.sort(values)
        return values[np.diff(values, prepend=-np.inf) > self._slack]

    def _trades_between(self, day: int, held: Floats, nodes: Floats) -> Trades:
        slack, limit = 4 * self._slack, self._limits[day]
        lowest = np.clip(held - (0 if self.scenario.terms.execution.buy_only else limit), nodes[0], nodes[-1])
        highest = np.clip(held + limit, nodes[0], nodes[-1])
        ends = self._distinct(np.concatenate([lowest, np.clip(held, lowest, highest), highest]))
        targets = np.sort(np.append(nodes, ends[nodes[np.searchsorted(nodes, ends - slack)] > ends + slack]))
        below = np.searchsorted(nodes, targets, side="right") - 1
        share_above = (targets - nodes[below]) / np.append(np.diff(nodes), 1)[below]
        first = np.searchsorted(targets, lowest - slack)
        last = np.searchsorted(targets, highest + slack, side="right") - 1
        counts = last - first + 1
        offsets = np.cumsum(counts) - counts - first
        orders = targets[np.arange(counts.sum()) - np.repeat(offsets, counts)] - np.repeat(held, counts)
        costs = self._costs(orders, self.scenario.volumes[day])
        return Trades(held, targets, 1 / np.diff(targets), first, last, offsets, *costs, below, share_above)
