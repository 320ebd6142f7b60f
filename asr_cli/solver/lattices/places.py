"""The trades between holdings that are not evenly spaced.

A book's days are done at once, on *places*: the complex number page + i·holding, which sorts by page and then holding.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from asr_cli.arrays import Floats, Ints
from asr_cli.model.problem import ROUNDING
from asr_cli.solver.kernels.layout import TradeBook
from asr_cli.solver.lattices.inventory import Inventory, cost_fields, edges, ranges

Places = NDArray[Any]  # complex


def merged(*runs: Places) -> Places:
    return np.sort(np.concatenate(runs), kind="stable")  # the quick kind for runs that are in order


def _gaps(places: Places) -> Floats:
    """The distance from each place to the next; infinite at the end of a page."""
    steps = np.diff(places, append=np.inf)
    return np.where(steps.real, np.inf, steps.imag)


def distinct(places: Places, slack: float) -> Places:
    """Sorted places, without those that only rounding tells from the one before."""
    return places[np.roll(_gaps(places), 1) > slack]


def book_between(inventory: Inventory, days: Ints, places: Places, top: float) -> TradeBook:
    """The book of trades for some days. `places` are the nodes of these days, and of the day after them."""
    problem, pages = inventory.problem, np.arange(days.size + 1)
    slack = 4 * ROUNDING * problem.shares
    here, nodes = places[places.real < days.size], places[places.real > 0] - 1
    held, page, node_edges = here.imag.copy(), here.real.astype(np.int64), np.searchsorted(nodes.real, pages)
    limit, floor = np.minimum(problem.order_limits[days], top)[page], nodes.imag[node_edges[page]]
    lowest, staying, highest = (
        page + 1j * np.clip(held + order, floor, top) for order in (0 if problem.buy_only else -limit, 0, limit)
    )
    ends = distinct(merged(lowest, staying, highest), slack / 4)
    reached = merged(nodes, ends[nodes.imag[np.searchsorted(nodes, ends - 1j * slack)] > ends.imag + slack])
    targets, target_edges = reached.imag.copy(), np.searchsorted(reached.real, pages)
    below = np.searchsorted(nodes, reached, side="right") - 1
    first = np.searchsorted(reached, lowest - 1j * slack)
    end = np.searchsorted(reached, highest + 1j * slack, side="right")
    row_edges, order_edges, base = np.searchsorted(page, pages), edges(end - first), target_edges[page]
    # The kernels' arrays are sized by these bounds, and the kernels do not check them.
    assert np.diff(row_edges).max() <= inventory.rows and np.diff(target_edges).max() <= inventory.targets
    orders = targets[ranges(first, end - first)] - np.repeat(held, end - first)
    return TradeBook(
        row_edges,
        target_edges,
        held,
        targets,
        problem.impact_of(targets),
        1 / _gaps(reached),
        first - base,
        end - 1 - base,
        order_edges[:-1] - (first - base),
        *cost_fields(inventory, orders, np.diff(order_edges[row_edges]), days),
        below - np.repeat(node_edges[:-1], np.diff(target_edges)),
        (targets - nodes.imag[below]) / _gaps(nodes)[below],
    )
