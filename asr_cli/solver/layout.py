"""The arrays that the lattices hand to the kernels.

A table of values has the shape [average, inventory, spread]. The spread axis is contiguous and padded to whole groups
of LANES nodes; the padding holds ordinary values that nothing reads. A lattice without an average axis has one row.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from asr_cli.arrays import Flags, Floats, Ints

Count = TypeVar("Count", int, Ints)

LANES = 8
STENCIL = 4  # nodes of a cubic interpolation
RING_SUMMARIES = 3  # rows of the Bellman step's ring beside those of the targets


def padded(count: Count) -> Count:
    return -(-count // LANES) * LANES


class Trades(NamedTuple):
    """One day's choices, from each holding (row) to a target holding. Targets ascend, and so do the rows' windows."""

    held: Floats
    targets: Floats
    impacts: Floats  # per target, what holding it adds to the price
    per_step: Floats  # 1 / the distance from each target to the next
    first: Ints  # per row, the lowest target allowed
    last: Ints  # per row, the highest
    offsets: Ints  # the trade from a row to a target is at offsets[row] + target in the next two arrays
    costs: Floats  # γ·cost
    tolls: Floats  # expm1(γ·cost), where that is finite
    largest_cost: float  # of the day's `costs`
    curvature: float  # a lower bound on the cost's second derivative
    below: Ints  # per target, tomorrow's row at or below it
    share_above: Floats  # per target, the weight of the row above that one


class TradeBook(NamedTuple):
    """The Trades of several days, a page each, with their arrays end to end. The pages share `costs` and `tolls`."""

    row_edges: Ints  # where each page's rows begin, and where the last page's end
    target_edges: Ints
    held: Floats
    targets: Floats
    impacts: Floats
    per_step: Floats
    first: Ints
    last: Ints
    offsets: Ints
    costs: Floats
    tolls: Floats
    largest_costs: Floats  # [page]
    curvatures: Floats  # [page]
    below: Ints
    share_above: Floats


def read_page(book: TradeBook, page: int) -> Trades:
    """One day's trades, as views of the book. The solver compiles this function into its kernel too."""
    rows = slice(book.row_edges[page], book.row_edges[page + 1])
    targets = slice(book.target_edges[page], book.target_edges[page + 1])
    return Trades(
        book.held[rows],
        book.targets[targets],
        book.impacts[targets],
        book.per_step[targets],
        book.first[rows],
        book.last[rows],
        book.offsets[rows],
        book.costs,
        book.tolls,
        book.largest_costs[page],
        book.curvatures[page],
        book.below[targets],
        book.share_above[targets],
    )


class Moves(NamedTuple):
    """A day's shocks, evenly spaced. From the node in column c, shock j lands on arrival column c + j·gap."""

    probabilities: Floats
    changes: Floats  # the price changes by changes[j]·scales[average, spread]
    scales: Floats  # empty if it is 1 everywhere
    exposure: float  # the day's loss is the price change times (exposure − (1 − fill)·held − fill·target)
    fill: float


class Arrivals(NamedTuple):
    """Where each arrival point lies among the next day's nodes, and what delivering there is worth.

    It covers a stretch of days, latest first, that have the same TradeBook and Moves. A stretch with an average axis
    is one day long.
    """

    spread_counts: Ints  # [day]: the next day's nodes, without padding
    columns: Floats  # [day, arrival column]: a fractional column of the next day's table
    columns_per_impact: Floats  # [day]: a target's impact, times this, is added to `columns`
    averages: Floats  # the next day's nodes; empty without an average axis
    new_averages: Floats  # [average, arrival column]
    may_deliver: Flags  # [day]
    shares_due: Floats  # [day, average, arrival column]
    delivery_loss: Floats  # [day, average, arrival column], before the penalty
    loss_per_column: Floats  # [day]: what a column's shift adds to `delivery_loss`


class Tables(NamedTuple):
    """The tables that a stretch reads and writes."""

    pages: Ints  # [day]: of the TradeBook
    shapes: Ints  # [day]: averages, columns of nodes, columns of arrival points, and the gap of Moves
    tomorrow: Floats  # the values of continuing on the day after the stretch; empty at maturity
    stencils: Floats  # of Arrivals.new_averages
    arrived: Floats  # flat room for [average, target, arrival column]
    values: Floats  # flat room for each day's values of continuing, in turn
    choices: Floats  # the best targets, for a stretch of one day; empty if they are not wanted


class Scratch(NamedTuple):
    """One thread's working space."""

    spread_stencils: Floats
    plane: Floats
    ring: Floats
    fills: Floats
    losses: Floats
    rises: Floats
    tilts: Floats
    found: Floats
    spans: Ints


def aligned(count: int) -> Floats:
    """Uninitialised floats that start on a cache line, so that no group of lanes straddles two."""
    spare = np.empty(count + LANES)
    skip = -spare.ctypes.data // spare.itemsize % LANES
    return spare[skip : skip + count]


def scratch_sizes(rows: int, targets: int, shocks: int, halo: int, averages: int, points: int) -> tuple[int, ...]:
    """The lengths of Scratch's float arrays, from the most of each. `halo` is the gaps of all shocks."""
    return (
        (STENCIL + 2) * points,
        averages * points,
        (targets + RING_SUMMARIES) * (padded(halo) + 2 * LANES),
        padded(targets * shocks),
        targets * shocks * LANES,
        targets * 2 * LANES,
        rows * (shocks + 1) * LANES,
        rows * 2 * LANES,
    )
