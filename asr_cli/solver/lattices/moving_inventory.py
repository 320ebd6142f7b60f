"""Holdings that move with the participation limit.

Rounding a full day's purchase to the grid would be a first-order error. So a full day's purchase leads from node to
node, and every holding from which the contract can just be completed by some day is a node. Orders that still end
between nodes (none at all, a full day's sale) get targets of their own, whose value is interpolated.
"""

from collections.abc import Iterator

import numpy as np

from asr_cli.arrays import Floats, Ints
from asr_cli.model.problem import ROUNDING, Problem
from asr_cli.solver.lattices.inventory import Inventory, Pages, edges, ranges
from asr_cli.solver.lattices.places import Places, book_between, distinct, merged

_SPARE_ROWS = 6  # the ends, and the two lines


class MovingInventory(Inventory):
    """An inventory axis whose holdings move with the participation limit. Each day's limit is cut into `pieces`."""

    def __init__(self, problem: Problem, limits: Floats, pieces: Ints, top: float) -> None:
        self.problem, self.step = problem, float((limits / pieces).max())
        self._limits, self._pieces, self._top = limits, pieces, top
        self._slack = ROUNDING * problem.shares
        self._bought = np.append(0, np.cumsum(limits))
        counts, ends = edges(pieces), self._bought + top
        in_view = counts[np.searchsorted(self._bought, ends).clip(max=problem.days)] - counts
        self.rows = int((in_view + (ends - self._bought[-1]).clip(0) / self.step).max()) + _SPARE_ROWS
        self.targets = self.rows * (3 if np.ptp(limits) else 1) + 3 * _SPARE_ROWS
        self.window = min(self.targets, int(2 * limits.max() / top * self.targets) + 3 * _SPARE_ROWS)

    def backward(self) -> Iterator[Pages]:
        # The offsets are values of bought[day] + top − held, which a full day's purchase leaves as it is.
        spacings = np.repeat(self._limits / self._pieces, self._pieces)
        beyond = self.step * np.arange(1, self._top / self.step + 1)
        # Each day's offsets are measured from its own exact start, so that rounding does not add up over the days.
        numbers = ranges(np.zeros_like(self._pieces), self._pieces)
        within = np.repeat(self._bought[:-1], self._pieces) + numbers * spacings
        offsets = np.concatenate([within, self._bought[-1:], self._bought[-1] + beyond])
        for begin in reversed(self.problem.steps[:: self._pages]):
            days = np.arange(begin, min(begin + self._pages, self.problem.days) + 1)
            book = book_between(self, days[:-1], self._nodes(days, offsets), self._top)
            pages = np.arange(days.size - 2, -1, -1)
            yield Pages(begin + pages, pages, book)

    def _nodes(self, days: Ints, offsets: Floats) -> Places:
        """The holdings at the offsets, the ends, and the holdings of buying at the limit, or evenly, from the start."""
        problem, top, bought, pages = self.problem, self._top, self._bought[days], np.arange(days.size)
        start = problem.start
        low = problem.least_held[days] * (days > 0)
        first, end = np.searchsorted(offsets, [bought, bought + top])
        page = np.repeat(pages, end - first)
        regular = page + 1j * (top - (offsets[ranges(first, end - first)] - bought[page]))
        lines = [start.held + (bought - self._bought[start.day])]
        lines += [] if problem.method.inventory_steps else [problem.shares * days / problem.days]
        nodes = merged(regular, *(pages + 1j * line for line in lines))
        inner = nodes[(nodes.imag > low[nodes.real.astype(np.int64)] + self._slack) & (nodes.imag < top - self._slack)]
        return merged((pages + 1j * low)[low < top - self._slack], distinct(inner, self._slack), pages + 1j * top)
