"""The same evenly spaced holdings every day. A trade's cost depends on its number of steps alone."""

import math
from collections.abc import Iterator

import numpy as np

from asr_cli.arrays import Ints
from asr_cli.model.failures import LimitRoundedAway
from asr_cli.model.problem import Problem
from asr_cli.solver.kernels.layout import TradeBook
from asr_cli.solver.lattices.inventory import Inventory, Pages, cost_fields, edges, ranges
from asr_cli.solver.lattices.places import book_between


class EvenInventory(Inventory):
    def __init__(self, problem: Problem, step: float, top: float, from_start: bool = False) -> None:
        """Lay out the holdings. `from_start` leaves out those that the limit keeps the bank from reaching."""
        steps = math.ceil(top / step - 1e-9)
        self.problem, self.step, self.rows, self.window = problem, step, steps + 1, 2
        self.targets = self.rows + 3 * problem.is_under_way  # see `_opening_book`
        self._top = steps * step if problem.settlement.fixed_notional else top
        limits = np.minimum(problem.order_limits / step, steps)
        self._reach = np.floor(limits + 1e-9).astype(np.int64)
        self.lost_limit = float(np.max(1 - self._reach / limits))
        self._first_row = np.zeros(problem.days + 1, np.int64)
        self._end_row = np.full(problem.days + 1, self.rows)
        if from_start and not (problem.penalty.forbidden or problem.is_under_way):
            self._end_row = np.minimum(np.append(0, np.cumsum(self._reach)) + 1, self.rows)
        if problem.penalty.forbidden:
            self._first_row = np.maximum(steps - np.append(np.cumsum(self._reach[::-1])[::-1], 0), 0)
        if self._first_row[0] and not problem.is_under_way:
            raise LimitRoundedAway

    def backward(self) -> Iterator[Pages]:
        """Each book with its days, from the last day to the starting one.

        Days in a row that trade alike share a page.
        """
        problem = self.problem
        first = problem.start.day + 1 if problem.is_under_way else 0
        rows = (self._first_row[:-1], self._first_row[1:], self._end_row[:-1], self._end_row[1:], self._reach)
        terms = np.stack([*rows, problem.volumes, problem.discounts[1:], problem.fill_variances])[:, first:]
        days = first + np.flatnonzero(np.diff(terms, prepend=-1).any(axis=0) | self.snaps_kinks)
        repeats = np.diff(days, append=problem.days)
        for begin in reversed(range(0, days.size, self._pages)):
            part = slice(begin, begin + self._pages)
            pages = np.repeat(np.arange(days[part].size), repeats[part])[::-1].copy()
            yield Pages(days[begin] + np.arange(pages.size - 1, -1, -1), pages, self._book(days[part]))
        if first:
            yield Pages(np.array([first - 1]), np.zeros(1, np.int64), self._opening_book())

    def _opening_book(self) -> TradeBook:
        """The first day's trades of a deal under way, which starts between nodes.

        No order, and one at either limit, get targets of their own.
        """
        start = self.problem.start
        nodes = np.linspace(0, self._top, self.rows)[self._first_row[start.day + 1] :]
        return book_between(self, np.array([start.day]), np.append(1j * start.held, 1 + 1j * nodes), self._top)

    def _book(self, days: Ints) -> TradeBook:
        today, tomorrow, reach = self._first_row[days], self._first_row[days + 1], self._reach[days]
        row_counts, target_counts, order_counts = (
            self._end_row[days] - today,
            self._end_row[days + 1] - tomorrow,
            2 * reach + 1,
        )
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
            self.problem.impact_of(targets),
            np.full(targets.size, 1 / self.step),
            np.maximum(same - (0 if self.problem.buy_only else reach[page]), 0),
            np.minimum(same + reach[page], target_counts[page] - 1),
            (edges(order_counts)[:-1] + reach)[page] - same,
            *cost_fields(self, ranges(-reach, order_counts) * np.float64(self.step), order_counts, days),
            target_rows - np.repeat(tomorrow, target_counts),
            np.zeros(targets.size),
        )
