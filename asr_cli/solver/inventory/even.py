"""The same evenly spaced holdings every day. A trade's cost depends on its number of steps alone."""

import math
from collections.abc import Iterator

import numpy as np

from asr_cli.arrays import Ints
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.inventory.axis import Inventory, edges, ranges
from asr_cli.solver.layout import TradeBook


class EvenInventory(Inventory):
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

    def backward(self) -> Iterator[tuple[TradeBook, int]]:
        """Days in a row that trade alike share a page."""
        terms = np.stack([self._first_row[:-1], self._first_row[1:], self._reach, self.scenario.volumes])
        days = np.flatnonzero(np.append(True, np.diff(terms).any(axis=0)))
        repeats = np.diff(days, append=self.scenario.days)
        for begin in reversed(range(0, days.size, self._pages)):
            book = self._book(days[begin : begin + self._pages])
            for page in reversed(range(book.curvatures.size)):
                yield from [(book, page)] * repeats[begin + page]

    def _book(self, days: Ints) -> TradeBook:
        today, tomorrow, reach = self._first_row[days], self._first_row[days + 1], self._reach[days]
        row_counts, target_counts, order_counts = self.rows - today, self.rows - tomorrow, 2 * reach + 1
        rows, target_rows = ranges(today, row_counts), ranges(tomorrow, target_counts)
        page = np.repeat(np.arange(days.size), row_counts)
        same = rows - tomorrow[page]  # the target of no order
        nodes = np.linspace(0, self._top, self.rows)
        targets = nodes[target_rows]
        return TradeBook(
            edges(row_counts),
            edges(target_counts),
            nodes[rows],
            targets,
            self._impacts(targets),
            np.full(targets.size, 1 / self.step),
            np.maximum(same - (0 if self.scenario.terms.execution.buy_only else reach[page]), 0),
            np.minimum(same + reach[page], target_counts[page] - 1),
            (edges(order_counts)[:-1] + reach)[page] - same,
            *self._costs(
                ranges(-reach, order_counts) * np.float64(self.step), order_counts, self.scenario.volumes[days]
            ),
            target_rows - np.repeat(tomorrow, target_counts),
            np.zeros(targets.size),
        )
