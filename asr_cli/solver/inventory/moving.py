"""Holdings that move with the participation limit.

Rounding a full day's purchase to the grid would be a first-order error. So a full day's purchase leads from node to
node, and every holding from which the contract can just be completed by some day is a node. Orders that still end
between nodes (none at all, a full day's sale) get targets of their own, whose value is interpolated.

A book's days are done at once, on *places*: the complex number page + i·holding, which sorts by page and then holding.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asr_cli.arrays import Floats, Ints
from asr_cli.scenario.scenario import ROUNDING, Scenario
from asr_cli.solver.inventory.axis import Inventory, edges, ranges
from asr_cli.solver.layout import TradeBook

Places = NDArray[Any]  # complex

_SPARE_ROWS = 6  # the ends, and the two lines


def _merged(*runs: Places) -> Places:
    return np.sort(np.concatenate(runs), kind="stable")  # the quick kind for runs that are in order


def _gaps(places: Places) -> Floats:
    """The distance from each place to the next; infinite at the end of a page."""
    steps = np.diff(places, append=np.inf)
    return np.where(steps.real, np.inf, steps.imag)


class MovingInventory(Inventory):
    """Each day's limit is cut into `pieces`."""

    def __init__(self, scenario: Scenario, limits: Floats, pieces: Ints, top: float) -> None:
        self.scenario, self.step = scenario, float((limits / pieces).max())
        self._limits, self._pieces, self._top = limits, pieces, top
        self._slack = ROUNDING * scenario.shares
        self._bought = np.append(0, np.cumsum(limits))
        teeth, ends = edges(pieces), self._bought + top
        in_view = teeth[np.searchsorted(self._bought, ends).clip(max=scenario.days)] - teeth
        self.rows = int((in_view + (ends - self._bought[-1]).clip(0) / self.step).max()) + _SPARE_ROWS
        self.targets = self.rows * (3 if np.ptp(limits) else 1) + 3 * _SPARE_ROWS
        self.window = min(self.targets, int(2 * limits.max() / top * self.targets) + 3 * _SPARE_ROWS)

    def backward(self) -> Iterator[tuple[TradeBook, int]]:
        # The comb's teeth are values of bought[day] + top − held, which a full day's purchase leaves as it is.
        spacings = np.repeat(self._limits / self._pieces, self._pieces)
        beyond = self.step * np.arange(1, self._top / self.step + 1)
        # Each day's teeth are measured from its own exact start, so that rounding does not add up along the comb.
        numbers = ranges(np.zeros_like(self._pieces), self._pieces)
        within = np.repeat(self._bought[:-1], self._pieces) + numbers * spacings
        comb = np.concatenate([within, self._bought[-1:], self._bought[-1] + beyond])
        for begin in reversed(range(0, self.scenario.days, self._pages)):
            days = np.arange(begin, min(begin + self._pages, self.scenario.days) + 1)
            book = self._book(days[:-1], self._nodes(days, comb))
            yield from ((book, page) for page in reversed(range(days.size - 1)))

    def _nodes(self, days: Ints, comb: Floats) -> Places:
        """The comb's teeth, the ends, and the holdings of buying at the limit, or evenly, from the start."""
        scenario, top, bought, pages = self.scenario, self._top, self._bought[days], np.arange(days.size)
        low = scenario.least_held[days] * (days > 0)
        first, end = np.searchsorted(comb, [bought, bought + top])
        page = np.repeat(pages, end - first)
        teeth = page + 1j * (top - (comb[ranges(first, end - first)] - bought[page]))
        lines = [bought] + ([] if scenario.terms.solver.inventory_steps else [scenario.shares * days / scenario.days])
        nodes = _merged(teeth, *(pages + 1j * line for line in lines))
        inner = nodes[(nodes.imag > low[nodes.real.astype(np.int64)] + self._slack) & (nodes.imag < top - self._slack)]
        return _merged((pages + 1j * low)[low < top - self._slack], self._distinct(inner), pages + 1j * top)

    def _distinct(self, places: Places) -> Places:
        """Sorted places, without those that only rounding tells from the one before."""
        return places[np.roll(_gaps(places), 1) > self._slack]

    def _book(self, days: Ints, places: Places) -> TradeBook:
        """`places` are the nodes of these days, and of the day after them."""
        slack, pages = 4 * self._slack, np.arange(days.size + 1)
        here, nodes = places[places.real < days.size], places[places.real > 0] - 1
        held, page, node_edges = here.imag.copy(), here.real.astype(np.int64), np.searchsorted(nodes.real, pages)
        limit, floor = self._limits[days][page], nodes.imag[node_edges[page]]
        lowest, staying, highest = (
            page + 1j * np.clip(held + order, floor, self._top)
            for order in (0 if self.scenario.terms.execution.buy_only else -limit, 0, limit)
        )
        ends = self._distinct(_merged(lowest, staying, highest))
        reached = _merged(nodes, ends[nodes.imag[np.searchsorted(nodes, ends - 1j * slack)] > ends.imag + slack])
        targets, target_edges = reached.imag.copy(), np.searchsorted(reached.real, pages)
        below = np.searchsorted(nodes, reached, side="right") - 1
        first = np.searchsorted(reached, lowest - 1j * slack)
        end = np.searchsorted(reached, highest + 1j * slack, side="right")
        row_edges, order_edges, base = np.searchsorted(page, pages), edges(end - first), target_edges[page]
        # The kernels' arrays are sized by these bounds, and the kernels do not check them.
        assert np.diff(row_edges).max() <= self.rows and np.diff(target_edges).max() <= self.targets
        orders = targets[ranges(first, end - first)] - np.repeat(held, end - first)
        return TradeBook(
            row_edges,
            target_edges,
            held,
            targets,
            self._impacts(targets),
            1 / _gaps(reached),
            first - base,
            end - 1 - base,
            order_edges[:-1] - (first - base),
            *self._costs(orders, np.diff(order_edges[row_edges]), self.scenario.volumes[days]),
            below - np.repeat(node_edges[:-1], np.diff(target_edges)),
            (targets - nodes.imag[below]) / _gaps(nodes)[below],
        )
