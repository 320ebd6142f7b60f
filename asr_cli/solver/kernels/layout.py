"""The arrays that the lattices hand to the kernels.

A table of values has the shape [average, inventory, spread]. The spread axis is contiguous and padded to whole groups
of LANES nodes; the padding holds ordinary values that nothing reads. A lattice without an average axis has one row.
"""

import importlib
from contextlib import suppress
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Count, Floats, Ints


def _widest_vector() -> int:
    """How many floats a register holds, and at least four.

    More nodes than that at once only widen the range that they search.
    """
    with suppress(ImportError, AttributeError):
        if importlib.import_module("numpy._core._multiarray_umath").__cpu_features__.get("AVX512F"):
            return 8
    return 4


LANES = _widest_vector()
TILT_EXTRAS = 2  # entries of a row's tilts beside those of the shocks
ON_GRID, CHOICES_BETWEEN, ALL_BETWEEN = range(3)  # what may come from between two targets: also the values, or not
STENCIL = 4  # nodes of a cubic interpolation
STENCIL_PARTS = STENCIL + 2  # of a row of stencils; arrival.py describes them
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
    exp_costs: Floats  # expm1(γ·cost), where that is finite
    largest_cost: float  # of the day's `costs`
    curvature: float  # a lower bound on the cost's second derivative
    below: Ints  # per target, tomorrow's row at or below it
    share_above: Floats  # per target, the weight of the row above that one


class TradeBook(NamedTuple):
    """The Trades of several days, a page each, with their arrays end to end. The pages share their costs."""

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
    exp_costs: Floats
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
        book.exp_costs,
        book.largest_costs[page],
        book.curvatures[page],
        book.below[targets],
        book.share_above[targets],
    )


class Weights(NamedTuple):
    """The probabilities of a stretch's shocks. Under skew each node has its own; lattices/quadrature.py says how."""

    common: Floats  # [day, shock]: the probabilities, or under skew the part of them that all nodes share
    decays: Floats  # [day, knot], by the logarithm of the price; no knots without skew
    column_knots: Floats  # [day, column]: a node's place among the knots is this, plus its average's
    average_knots: Floats  # for each of Stretch.averages


class Moves(NamedTuple):
    """A stretch's shocks, in ascending order. From the node in column c, shock j lands on arrival column c + j·gap."""

    weights: Weights
    gaps: Ints  # [day]
    changes: Floats  # [day, shock]: a share gains this, times the node's price if there are `ratios`
    ratios: Floats  # [day, column]: a node's price over its average; or no columns
    exposure: float  # the day's loss is that gain times (exposure − (1 − fill)·held − fill·target)
    fills: Floats  # [day]


class Move(NamedTuple):
    """One day of Moves."""

    common_weights: Floats
    decays: Floats
    column_knots: Floats
    average_knots: Floats
    gap: int
    changes: Floats
    ratios: Floats
    averages: Floats
    exposure: float
    fill: float


class Arrivals(NamedTuple):
    """Where each arrival point of a stretch lies among the next day's nodes."""

    spread_counts: Ints  # [day]: the next day's nodes, without padding
    columns: Floats  # [day, plane, arrival column], in the next day's table: one plane, or one for each of its averages
    columns_per_impact: Floats  # [day]: a target's impact, times this, is added to `columns`
    new_averages: Floats  # [day, average, arrival column]


class Deliveries(NamedTuple):
    """What delivering at each arrival point of a stretch is worth, in each of the ways that the next day allows."""

    ways: Ints  # [day]
    shares_due: Floats  # [day, way, average, arrival column]
    losses: Floats  # likewise; before the penalty
    loss_per_column: Floats  # [day]: what a column's shift adds to `losses`
    penalties: Floats  # [day, term]: the three arguments of `penalty_cost`, and then a table's hinges
    only_from_top: bool  # whether any other target is forbidden to deliver
    margins: Floats  # like `losses`: what each share beyond `shares_due` earns; empty unless the notional is flexible
    flexibility: float


class CloseOuts(NamedTuple):
    """Where a termination price ends the deal; empty without one. The frictionless solve fills in the `mids` first."""

    survivals: Floats  # [day, average, arrival column]: the part of the friction that goes on
    mids: Floats  # likewise


class Stretch(NamedTuple):
    """The market over a run of days, latest first. Each axis is as long as the longest day needs."""

    shapes: Ints  # [day]: averages, columns of nodes, columns of arrival points
    averages: Floats  # the nodes of all days; empty without an average axis
    first_averages: Ints  # [day]: where among them the day's own begin, and the next day's
    moves: Moves
    arrivals: Arrivals
    deliveries: Deliveries
    close_outs: CloseOuts = CloseOuts(np.empty((0, 0, 0)), np.empty((0, 0, 0)))


class Tables(NamedTuple):
    """The tables that a run of days reads and writes."""

    tomorrow: Floats  # the values of continuing on the day after it; empty at maturity
    arrived: Floats  # flat room for [average, target, arrival column]
    values: Floats  # flat room for each day's values of continuing, in turn
    choices: Floats  # the best targets on the run's last day; empty if they are not wanted
    between: int  # ON_GRID, CHOICES_BETWEEN or ALL_BETWEEN


class Scratch(NamedTuple):
    """One thread's working space."""

    spread_stencils: Floats
    average_stencils: Floats
    plane: Floats
    ring: Floats
    fills: Floats
    losses: Floats
    rises: Floats
    tilts: Floats
    factors: Floats
    probabilities: Floats
    found: Floats
    spans: Ints
    visits: Ints


def aligned(count: int) -> Floats:
    """Uninitialised floats that start on a cache line, so that no group of lanes straddles two."""
    spare = np.empty(count + LANES)
    skip = -spare.ctypes.data // spare.itemsize % LANES
    return spare[skip : skip + count]


def make_scratch(sizes: tuple[int, ...], rows: int) -> Scratch:
    edges = list(accumulate(map(padded, sizes), initial=0))
    room = aligned(edges[-1])
    return Scratch._make(
        [
            *(room[begin:end] for begin, end in pairwise(edges)),
            *(np.empty((rows + 1, width), np.int64) for width in (2, 3)),
        ]
    )


def scratch_sizes(rows: int, targets: int, shocks: int, halo: int, averages: int, points: int) -> tuple[int, ...]:
    """The lengths of Scratch's float arrays, from the largest of each count. `halo` is the gaps of all shocks."""
    return (
        STENCIL_PARTS * averages * points,
        STENCIL_PARTS * averages * points,
        averages * points,
        (targets + RING_SUMMARIES) * (padded(halo) + 2 * LANES),
        padded(targets * shocks),
        targets * shocks * LANES,
        targets * 2 * LANES,
        rows * (shocks + TILT_EXTRAS) * LANES,
        shocks * LANES,
        shocks * LANES,
        rows * 2 * LANES,
    )
