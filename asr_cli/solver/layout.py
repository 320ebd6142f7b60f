"""The arrays that the lattices hand to the kernels.

A table of values has the shape [average, inventory, spread]. The spread axis is contiguous and padded to whole groups
of LANES nodes; the padding holds ordinary values that nothing reads. A lattice without an average axis has one row.
"""

from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats, Ints

LANES = 8
STENCIL = 4  # nodes of a cubic interpolation
RING_SUMMARIES = 3  # rows of the Bellman step's ring beside those of the targets
CHUNK = 8  # targets that one lower bound covers in the exhaustive search


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


class Trades(NamedTuple):
    """One day's choices, from each holding (row) to a target holding. Targets ascend, and so do the rows' windows."""

    held: Floats
    targets: Floats
    per_step: Floats  # 1 / the distance from each target to the next
    first: Ints  # per row, the lowest target allowed
    last: Ints  # per row, the highest
    cheapest: Ints  # per row, the target of the smallest order
    offsets: Ints  # the trade from a row to a target is at offsets[row] + target in the next two arrays
    costs: Floats  # γ·cost
    tolls: Floats  # expm1(γ·cost), where that is finite
    largest_cost: float  # of `costs`
    curvature: float  # a lower bound on the cost's second derivative
    below: Ints  # per target, tomorrow's row at or below it
    share_above: Floats  # per target, the weight of the row above that one


class Moves(NamedTuple):
    """One day's shocks. From the node in column c, shock j lands on the arrival point in column c + offsets[j]."""

    offsets: Ints
    probabilities: Floats
    changes: Floats  # the price changes by changes[j]·scales[average, spread]
    scales: Floats  # empty if it is 1 everywhere
    exposure: float  # the day's loss is the price change times (exposure − (1 − fill)·held − fill·target)
    fill: float


class Arrivals(NamedTuple):
    """Where each of today's arrival points lies among tomorrow's nodes, and what delivering there is worth."""

    spread_count: int  # tomorrow's nodes, without padding
    columns: Floats  # per arrival column, a fractional column of tomorrow's table
    column_shifts: Floats  # per target, added to `columns`
    averages: Floats  # tomorrow's nodes; empty without an average axis
    new_averages: Floats  # [average, arrival column]
    shares_due: Floats  # [average, arrival column]; empty if tomorrow is not a delivery day
    delivery_loss: Floats  # [average, arrival column], before the penalty
    loss_per_column: float  # what a column's shift adds to `delivery_loss`


class Scratch(NamedTuple):
    """One thread's working space in the Bellman step."""

    ring: Floats
    fills: Floats
    losses: Floats
    tilts: Floats
    found: Floats
    spans: Ints


def aligned(count: int) -> Floats:
    """Uninitialised floats that start on a cache line, so that no group of lanes straddles two."""
    spare = np.empty(count + LANES)
    skip = -spare.ctypes.data // spare.itemsize % LANES
    return spare[skip : skip + count]


def scratch_sizes(rows: int, targets: int, shocks: int, halo: int) -> tuple[int, int, int, int, int]:
    """The lengths of Scratch's float arrays. `halo` is the last of the shocks' offsets."""
    return (
        (targets + RING_SUMMARIES) * (padded(halo) + 2 * LANES),
        targets * shocks,
        (targets + targets // CHUNK + 1) * shocks * LANES,
        rows * (shocks + 1) * LANES,
        rows * 2 * LANES,
    )
