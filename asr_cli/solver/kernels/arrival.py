"""Tomorrow's value at each of today's arrival points.

The value of continuing is interpolated, by cubics inside the lattice and straight lines beyond it: a flat edge would
be risk that no holding can hedge. The minimum with the value of delivering comes afterwards, so that its kink stays out
of the stencil. A point that falls on a node gets that node's value exactly, which is what makes the tree exact.

A row of *stencils* serves one row of arrival points. It has six parts, each as wide as that row: each point's offset to
the first of its four nodes, their four weights, and each group's `_run_start`.
"""

from asr_cli.arrays import Floats
from asr_cli.model.costs import TINY, penalty_cost
from asr_cli.solver.kernels.compiler import inline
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
    sqrt,
    store,
    where_below,
)
from asr_cli.solver.kernels.layout import (
    LANES,
    STENCIL,
    STENCIL_PARTS,
    Arrivals,
    CloseOuts,
    Deliveries,
    Scratch,
    Stretch,
    Trades,
)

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


@inline
def _average_stencil(nodes: Floats, cell: Lanes, point: Lanes) -> tuple[Lanes, Weights]:
    """The first of four unevenly spaced nodes, and their weights. `cell` is the node at or below each point."""
    last = nodes.size - 1
    first = minimum(maximum(cell - 1.0, 0.0), nodes.size - STENCIL)
    inside = minimum(maximum(point, nodes[0]), nodes[last])
    before = minimum(point - inside, 0.0) * (1 / (nodes[1] - nodes[0]))
    after = maximum(point - inside, 0.0) * (1 / (nodes[last] - nodes[last - 1]))
    a, b, c, d = gather(nodes, 0, first), gather(nodes, 1, first), gather(nodes, 2, first), gather(nodes, 3, first)
    low, high = (inside - a) * (inside - b), (inside - c) * (inside - d)
    return first, (
        (inside - b) * high / ((a - b) * ((a - c) * (a - d))) - before,
        (inside - a) * high / ((b - a) * ((b - c) * (b - d))) + before,
        (inside - d) * low / ((c - d) * ((c - a) * (c - b))) - after,
        (inside - c) * low / ((d - c) * ((d - a) * (d - b))) + after,
    )


@inline
def _run_start(offsets: Lanes) -> int:
    """The first lane's offset if the lanes read consecutive floats, else −1."""
    start = first_lane(offsets)
    return -1 if any_below(0.0, abs(offsets - count_from(start))) else int(start)


@inline
def _keep(stencils: Floats, row: int, width: int, column: int, offsets: Lanes, weights: Weights) -> None:
    at = row * STENCIL_PARTS * width + column
    store(stencils, at, offsets)
    for node in range(STENCIL):
        store(stencils, at + (node + 1) * width, weights[node])
    stencils[at + (STENCIL + 1) * width] = _run_start(offsets)


@inline
def _interpolate(table: Floats, start: int, stride: int, stencils: Floats, row: int, width: int, column: int) -> Lanes:
    at = row * STENCIL_PARTS * width + column
    run, total = int(element(stencils, at + (STENCIL + 1) * width)), splat(0.0)
    for node in range(STENCIL):
        place = start + node * stride
        values = load(table, place + run) if run >= 0 else gather(table, place, load(stencils, at))
        total = multiply_add(values, load(stencils, at + (node + 1) * width), total)
    return total


@inline
def _make_spread_stencils(arrivals: Arrivals, day: int, planes: int, width: int, shift: float, out: Floats) -> None:
    _, most_planes, most_points = arrivals.columns.shape
    for plane in range(planes):
        for column in range(0, width, LANES):
            places = load(arrivals.columns, (day * most_planes + plane) * most_points + column) + shift
            first, weights = _spread_stencil(places, arrivals.spread_counts[day])
            _keep(out, plane, width, column, first, weights)


@inline
def _make_average_stencils(arrivals: Arrivals, day: int, nodes: Floats, averages: int, width: int, out: Floats) -> None:
    _, most_averages, most_points = arrivals.new_averages.shape
    for average in range(averages):
        for column in range(0, width, LANES):
            points = load(arrivals.new_averages, (day * most_averages + average) * most_points + column)
            cell = splat(0.0)
            for node in range(1, nodes.size):
                cell = where_below(points, element(nodes, node), cell, float(node))
            first, weights = _average_stencil(nodes, cell, points)
            _keep(out, average, width, column, multiply_add(first, width, count_from(column)), weights)


@inline
def _across_spreads(
    values: Floats, trades: Trades, target: int, stencils: Floats, planes: int, width: int, out: Floats, at: int
) -> None:
    """Interpolate a target's values across tomorrow's spreads.

    The result fills out[at:], as [tomorrow's average, arrival column].
    """
    averages, rows, columns = values.shape
    share = trades.share_above[target]
    for average in range(averages):
        start, plane = (average * rows + trades.below[target]) * columns, min(average, planes - 1)
        for column in range(0, width, LANES):
            value = _interpolate(values, start, 1, stencils, plane, width, column)
            if share:
                above = _interpolate(values, start + columns, 1, stencils, plane, width, column)
                value = multiply_add(above - value, share, value)
            store(out, at + average * width + column, value)


@inline
def _across_averages(plane: Floats, stencils: Floats, average: int, width: int, out: Floats, at: int) -> None:
    """Fill out[at:] with one of today's averages, from a plane of tomorrow's."""
    for column in range(0, width, LANES):
        store(out, at + column, _interpolate(plane, 0, width, stencils, average, width, column))


@inline
def _best_missing(margin: Lanes, linear: float, quadratic: float, cubic: float) -> Lanes:
    """The number of missing shares that earns most after its penalty: `Penalty.best_missing`, on lanes."""
    excess = maximum(abs(margin) - linear, 0.0)
    size = excess / (sqrt(multiply_add(excess, 3 * cubic, quadratic * quadratic)) + (quadratic + TINY))
    return where_below(margin, 0.0, 0.0 - size, size)


@inline
def _deliver(
    deliveries: Deliveries, day: int, average: int, held: float, shift: float, waits: bool, row: Floats
) -> None:
    """Lower a row of arrival points to the best delivery. Unless the bank `waits` too, the row holds nothing yet."""
    _, most_ways, most_averages, most_points = deliveries.losses.shape
    linear, quadratic, cubic = deliveries.penalties[day, 0], deliveries.penalties[day, 1], deliveries.penalties[day, 2]
    moved = shift * deliveries.loss_per_column[day]
    for way in range(deliveries.ways[day]):
        start = ((day * most_ways + way) * most_averages + average) * most_points
        for column in range(0, row.size, LANES):
            due, loss = load(deliveries.shares_due, start + column), load(deliveries.losses, start + column) + moved
            missing = due - held
            if deliveries.margins.size:
                margin = load(deliveries.margins, start + column)
                wanted = _best_missing(margin, linear, quadratic, cubic) - missing
                extra = minimum(maximum(wanted, 0.0), due * (deliveries.flexibility - 1))
                missing, loss = missing + extra, loss - extra * margin
            loss = loss + _penalty_cost(missing, linear, quadratic, cubic)
            for at in range(3, deliveries.penalties.shape[1], 2):
                beyond = maximum(abs(missing) - deliveries.penalties[day, at], 0.0)
                loss = multiply_add(beyond, deliveries.penalties[day, at + 1], loss)
            store(row, column, minimum(load(row, column), loss) if waits or way else loss)


@inline
def close_out(close_outs: CloseOuts, day: int, is_mid: bool, arrived: Floats, begin: int, end: int) -> None:
    """Keep the mid's arrival points, or else take the friction off those of some targets where the deal is ended."""
    (averages, targets, width), (_, most_averages, most_points) = arrived.shape, close_outs.mids.shape
    for average in range(averages):
        for column in range(0, width, LANES):
            point = (day * most_averages + average) * most_points + column
            if is_mid:
                store(close_outs.mids, point, load(arrived, average * width + column))
                continue
            survival, mid = load(close_outs.survivals, point), load(close_outs.mids, point)
            for target in range(begin, end if any_below(survival, 1.0) else begin):
                at = (average * targets + target) * width + column
                store(arrived, at, multiply_add(load(arrived, at) - mid, survival, mid))


@inline
def arrive(
    values: Floats, trades: Trades, stretch: Stretch, day: int, arrived: Floats, scratch: Scratch, begin: int, end: int
) -> None:
    """Fill arrived[average, target, arrival column] for the targets from begin up to end, on a day of the stretch.

    `values` is tomorrow's table, empty at maturity.
    """
    averages, targets, width = arrived.shape
    arrivals, waits = stretch.arrivals, values.size > 0
    planes, has_averages = min(arrivals.columns.shape[1], values.shape[0]), waits and stretch.averages.size > 0
    if has_averages:
        first = stretch.first_averages[day, 1]
        nodes = stretch.averages[first : first + values.shape[0]]
        _make_average_stencils(arrivals, day, nodes, averages, width, scratch.average_stencils)
    for target in range(begin, end):
        shift = arrivals.columns_per_impact[day] * trades.impacts[target]
        if target == begin or trades.impacts[target] != trades.impacts[target - 1]:
            _make_spread_stencils(arrivals, day, planes, width, shift, scratch.spread_stencils)
        if has_averages:
            _across_spreads(values, trades, target, scratch.spread_stencils, planes, width, scratch.plane, 0)
        elif waits:
            _across_spreads(values, trades, target, scratch.spread_stencils, planes, width, arrived, target * width)
        for average in range(averages):
            if has_averages:
                at = (average * targets + target) * width
                _across_averages(scratch.plane, scratch.average_stencils, average, width, arrived, at)
            if target == targets - 1 or not stretch.deliveries.only_from_top:
                _deliver(
                    stretch.deliveries, day, average, trades.targets[target], shift, waits, arrived[average, target]
                )
