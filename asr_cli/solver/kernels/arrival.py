"""Tomorrow's value at each of today's arrival points.

The value of continuing is interpolated, by cubics inside the lattice and straight lines beyond it: a flat edge would
be risk that no holding can hedge. The minimum with the value of delivering comes afterwards, so that its kink stays out
of the stencil. A point that falls on a node gets that node's value exactly, which is what makes the tree exact.
"""

from asr_cli.arrays import Floats
from asr_cli.model.costs import penalty_cost
from asr_cli.solver.kernels.compiler import inline, kernel
from asr_cli.solver.kernels.lanes import (
    Lanes,
    any_below,
    count_from,
    element,
    first_lane,
    floor,
    gather,
    load,
    maximum,
    minimum,
    multiply_add,
    splat,
    store,
)
from asr_cli.solver.layout import LANES, STENCIL, Arrivals, Scratch, Trades

Weights = tuple[Lanes, Lanes, Lanes, Lanes]

_penalty_cost = inline(penalty_cost)


@inline
def _spread_stencil(column: Lanes, count: int) -> tuple[Lanes, Weights]:
    """The first of four evenly spaced nodes, and their weights."""
    inside = minimum(maximum(column, 0.0), count - 1.0)
    first = minimum(maximum(floor(inside) - 1.0, 0.0), count - STENCIL)
    before, after = minimum(column - inside, 0.0), maximum(column - inside, 0.0)
    t = inside - first
    low, high = t * (t - 1.0), (t - 2.0) * (t - 3.0)
    return first, (
        multiply_add((1.0 - t) * high, 1 / 6, 0.0 - before),
        multiply_add(t * high, 0.5, before),
        multiply_add((3.0 - t) * low, 0.5, 0.0 - after),
        multiply_add((t - 2.0) * low, 1 / 6, after),
    )


@kernel
def average_stencils(nodes: Floats, points: Floats, stencils: Floats) -> None:
    """For uneven nodes: stencils[0] is the first of four nodes around each point, and stencils[1:] their weights."""
    for row in range(points.shape[0]):
        cell = 0
        for column in range(points.shape[1]):  # the points of a row ascend
            point = points[row, column]
            while cell < nodes.size - 2 and nodes[cell + 1] <= point:
                cell += 1
            first = min(max(cell - 1, 0), nodes.size - STENCIL)
            low, high = (first, first + STENCIL) if nodes[0] <= point <= nodes[-1] else (cell, cell + 2)
            stencils[0, row, column] = first
            for node in range(first, first + STENCIL):
                above, below = 1.0, 1.0
                for other in range(low, high):
                    if other != node:
                        above *= point - nodes[other]
                        below *= nodes[node] - nodes[other]
                stencils[1 + node - first, row, column] = above / below if low <= node < high else 0.0


@inline
def _run_start(offsets: Lanes) -> int:
    """The first lane's offset if the lanes read consecutive floats, else −1."""
    start = first_lane(offsets)
    return -1 if any_below(0.0, abs(offsets - count_from(start))) else int(start)


@inline
def _interpolate(table: Floats, start: int, offsets: Lanes, run: int, stride: int, weights: Weights) -> Lanes:
    total = splat(0.0)
    for node in range(STENCIL):
        at = start + node * stride
        total = multiply_add(load(table, at + run) if run >= 0 else gather(table, at, offsets), weights[node], total)
    return total


@inline
def _weights(stencils: Floats, at: int, plane: int) -> Weights:
    return (
        load(stencils, at + plane),
        load(stencils, at + 2 * plane),
        load(stencils, at + 3 * plane),
        load(stencils, at + 4 * plane),
    )


@inline
def _spread_stencils(arrivals: Arrivals, day: int, width: int, shift: float, stencils: Floats) -> None:
    """Rows of `stencils`: the first nodes, the four weights, and each group's `_run_start`."""
    start = day * arrivals.columns.shape[1]
    for column in range(0, width, LANES):
        first, weights = _spread_stencil(load(arrivals.columns, start + column) + shift, arrivals.spread_counts[day])
        store(stencils, column, first)
        for node in range(STENCIL):
            store(stencils, (node + 1) * width + column, weights[node])
        stencils[(STENCIL + 1) * width + column // LANES] = _run_start(first)


@inline
def _across_spreads(
    values: Floats, trades: Trades, target: int, stencils: Floats, width: int, out: Floats, at: int
) -> None:
    """Fill out[at:] with [tomorrow's average, arrival column]."""
    averages, rows, columns = values.shape
    share = trades.share_above[target]
    for average in range(averages):
        start = (average * rows + trades.below[target]) * columns
        for column in range(0, width, LANES):
            first, weights = load(stencils, column), _weights(stencils, column, width)
            run = int(element(stencils, (STENCIL + 1) * width + column // LANES))
            value = _interpolate(values, start, first, run, 1, weights)
            if share:
                above = _interpolate(values, start + columns, first, run, 1, weights)
                value = multiply_add(above - value, share, value)
            store(out, at + average * width + column, value)


@inline
def _across_averages(plane: Floats, stencils: Floats, average: int, out: Floats, at: int) -> None:
    """Fill out[at:] with one of today's averages, from a plane of tomorrow's."""
    _, averages, width = stencils.shape
    for column in range(0, width, LANES):
        point = average * width + column
        offsets = multiply_add(load(stencils, point), width, count_from(column))
        weights = _weights(stencils, point, averages * width)
        store(out, at + column, _interpolate(plane, 0, offsets, _run_start(offsets), width, weights))


@inline
def arrive(
    values: Floats,
    trades: Trades,
    arrivals: Arrivals,
    day: int,
    stencils: Floats,
    penalty: tuple[float, float, float],
    deliverable: int,
    arrived: Floats,
    scratch: Scratch,
    span: tuple[int, int],
) -> None:
    """Fill arrived[average, target, arrival column] for a span of targets, on a day of the arrivals' stretch.

    `values` is tomorrow's table, empty at maturity. Targets from `deliverable` on may be delivered from.
    """
    averages, targets, width = arrived.shape
    spread_stencils, plane = scratch.spread_stencils, scratch.plane
    for target in range(span[0], span[1]):
        shift = arrivals.columns_per_impact[day] * trades.impacts[target]
        if target == span[0] or trades.impacts[target] != trades.impacts[target - 1]:
            _spread_stencils(arrivals, day, width, shift, spread_stencils)
        if values.size and arrivals.averages.size:
            _across_spreads(values, trades, target, spread_stencils, width, plane, 0)
        elif values.size:
            _across_spreads(values, trades, target, spread_stencils, width, arrived, target * width)
        for average in range(averages):
            at = (average * targets + target) * width
            if values.size and arrivals.averages.size:
                _across_averages(plane, stencils, average, arrived, at)
            if target < deliverable:
                continue
            terms = (day * averages + average) * arrivals.columns.shape[1]
            for column in range(0, width, LANES):
                missing = load(arrivals.shares_due, terms + column) - trades.targets[target]
                loss = load(arrivals.delivery_loss, terms + column) + shift * arrivals.loss_per_column[day]
                loss = loss + _penalty_cost(missing, penalty[0], penalty[1], penalty[2])
                store(arrived, at + column, minimum(load(arrived, at + column), loss) if values.size else loss)
