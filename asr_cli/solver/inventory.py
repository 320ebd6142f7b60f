"""The inventory axis: the holdings of each day, and the trades between them.

Without a participation limit the holdings are evenly spaced, in a multiple of the day count, so that the straight line
is among them. With a limit, rounding a full day's purchase to the grid would be a first-order error. So the grid moves
with the limit: a full day's purchase leads from node to node, and every holding from which the contract can just be
completed by some day is a node. Orders that still end between nodes (none at all, a full day's sale) get targets of
their own, whose value is interpolated.
"""

import math
from collections.abc import Iterator

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.scenario.scenario import ROUNDING, Scenario
from asr_cli.solver.layout import Trades

_FEWEST_STEPS = 48
_FEWEST_STEPS_WITH_AVERAGE = 24
_NEUTRAL_RISK = 1e-30


def effective_gamma(scenario: Scenario) -> float:
    """γ, raised where it is too small to change a float. The kernel's expm1 form is then the plain expectation."""
    return max(scenario.gamma, _NEUTRAL_RISK / (scenario.shares * max(scenario.dynamics.spot, scenario.dynamics.sigma)))


def _steps(scenario: Scenario, level: int) -> int:
    """Steps per `scenario.shares`. From level 1 on, a multiple of the day count."""
    if scenario.terms.solver.inventory_steps:
        return scenario.terms.solver.inventory_steps
    fewest = _FEWEST_STEPS_WITH_AVERAGE if scenario.average_keys else _FEWEST_STEPS
    half_days = 1 if scenario.days >= 2 * fewest else 2 * math.ceil(fewest / scenario.days)
    return (scenario.days * half_days << level) // 2


class Inventory:
    """Holdings from 0 to at least `top`, at a level of refinement."""

    def __init__(self, scenario: Scenario, level: int, top: float) -> None:
        self._scenario = scenario
        self._slack = ROUNDING * scenario.shares
        solver = scenario.terms.solver
        self._pinned = solver.inventory_steps is not None
        step = scenario.shares / _steps(scenario, 0)
        self._limits = np.minimum(scenario.order_limits, 2 * top)
        self._least = scenario.least_held
        limited = bool(self._limits.min() < top)
        self._moving = limited and not (self._pinned and solver.method == "tree")
        if self._moving:
            self._limits = np.minimum(self._limits, top)
            pieces = np.ceil(self._limits / step - 1e-9).clip(1).astype(np.int64) << level
            step = float(self._limits[0] / pieces[0])
            in_steps = scenario.shares / step
            fits = scenario.settlement.fixed_notional or (self._pinned and abs(in_steps - round(in_steps)) < 1e-9)
            self._moving = not (fits and np.ptp(self._limits) == 0)
        else:
            step = scenario.shares / _steps(scenario, level)
        if self._moving:
            self._top = top
            self._bought = np.append(0, np.cumsum(self._limits))
            self._pieces = pieces
            self.step = float(self._limits.sum() / pieces.sum())
            self.rows = int(top / (self._limits / pieces).min()) + 6
            self.targets = self.rows + 2 * self.rows * bool(np.ptp(self._limits)) + 12
            self.window = min(self.targets, int(2 * self._limits.max() / top * self.targets) + 12)
            return
        steps = math.ceil(top / step - 1e-9)
        self._top = steps * step if scenario.settlement.fixed_notional else top
        self.step, self.rows, self.targets, self.window = step, steps + 1, steps + 1, 2
        self._reach = np.floor(np.minimum(self._limits / step + 1e-9, steps)).astype(np.int64)
        self._first_row = np.zeros(scenario.days + 1, np.int64)
        if scenario.penalty.forbidden:
            self._first_row = np.maximum(steps - np.append(np.cumsum(self._reach[::-1])[::-1], 0), 0)
        if self._first_row[0]:
            raise scenario.origin.refusal(
                "solver.inventory_steps",
                f"on {steps} steps the tree rounds the participation limit down too far to complete the contract. "
                "Leave `inventory_steps` out, or use `method: grid`.",
            )

    @property
    def lost_limit(self) -> float:
        """The largest fraction of a day's limit that the grid cannot use. Only a pinned tree loses any."""
        if self._moving:
            return 0.0
        return float(np.max(1 - self._reach * self.step / np.minimum(self._limits, self._top)))

    def backward(self) -> Iterator[Trades]:
        """Each day's trades, from the last day to the first."""
        return self._moving_trades() if self._moving else self._even_trades()

    def _even_trades(self) -> Iterator[Trades]:
        nodes = np.linspace(0, self._top, self.rows)
        known = None
        columns = (self._first_row[:-1], self._first_row[1:], self._reach, self._scenario.volumes)
        for day in zip(*(column[::-1].tolist() for column in columns), strict=True):
            if day != known:
                today, tomorrow, reach, volume = known = day
                same = np.arange(today, self.rows) - tomorrow
                highest = self.rows - 1 - tomorrow
                first = np.maximum(same - (0 if self._scenario.terms.execution.buy_only else reach), 0)
                trades = Trades(
                    nodes[today:],
                    nodes[tomorrow:],
                    np.full(highest, 1 / self.step),
                    first,
                    np.minimum(same + reach, highest),
                    np.maximum(same, 0),
                    reach - same,
                    *self._costs(np.arange(-reach, reach + 1) * self.step, volume),
                    np.arange(highest + 1),
                    np.zeros(highest + 1),
                )
            yield trades

    def _moving_trades(self) -> Iterator[Trades]:
        # In the coordinate held − bought[day] + bought[-1] − top, a full day's purchase stays in place.
        days = self._scenario.days
        spacings = self._limits / self._pieces
        before = np.full(int(self._top / self.step) + 1, self.step)
        comb = self._bought[-1] - np.append(0, np.cumsum(np.repeat(spacings[::-1], self._pieces[::-1])))
        comb = np.concatenate([comb[0] + np.cumsum(before)[::-1], comb])
        tomorrow = self._moving_nodes(days, comb)
        for day in reversed(range(days)):
            held = self._moving_nodes(day, comb)
            yield self._trades_between(day, held, tomorrow)
            tomorrow = held

    def _moving_nodes(self, day: int, comb: Floats) -> Floats:
        """The comb's teeth, the ends, and the holdings of buying at the limit, or evenly, from the start."""
        low, top = self._least[day] * (day > 0), self._top
        lines = [self._bought[day]] + ([] if self._pinned else [self._scenario.shares * day / self._scenario.days])
        nodes = np.append(top - (comb - self._bought[day]), lines)
        inner = nodes[(nodes > low + self._slack) & (nodes < top - self._slack)]
        return np.concatenate([[low] if low < top - self._slack else [], self._distinct(inner), [top]])

    def _distinct(self, values: Floats) -> Floats:
        values = np.sort(values)
        return values[np.diff(values, prepend=-np.inf) > self._slack]

    def _trades_between(self, day: int, held: Floats, nodes: Floats) -> Trades:
        slack, limit = 4 * self._slack, self._limits[day]
        lowest = np.clip(held - (0 if self._scenario.terms.execution.buy_only else limit), nodes[0], nodes[-1])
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
        cheapest = np.clip(np.searchsorted(targets, held - slack), first, last)
        costs = self._costs(orders, self._scenario.volumes[day])
        return Trades(held, targets, 1 / np.diff(targets), first, last, cheapest, offsets, *costs, below, share_above)

    def _costs(self, orders: Floats, volume: float) -> tuple[Floats, Floats, float, float]:
        """The four cost fields of Trades."""
        scenario = self._scenario
        gamma = effective_gamma(scenario)
        costs = scenario.cost(orders, volume)
        curvature = scenario.cost.least_curvature(float(np.abs(orders).max()), volume)
        if scenario.impact:  # the part of the fill's noise that is independent of the day's shock
            fill_risk = scenario.gamma * scenario.dynamics.sigma**2 / 24
            costs, curvature = costs + fill_risk * orders**2, curvature + 2 * fill_risk
        costs *= gamma
        with np.errstate(over="ignore"):
            return costs, np.expm1(costs), float(costs.max()), float(curvature)
