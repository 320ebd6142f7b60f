"""Finding each row's best target, for one group of nodes.

The loss is not convex in the target. Where it is submodular in (holding, target) the best target rises with the
holding, and bisecting the rows needs O(M log M) candidates. Elsewhere each row is searched outwards from the choices of
the row before, until the loss rises too steeply to come down again. Both find what an exhaustive search would.

That needs a bound on how far the loss can bend down. The certainty equivalent is convex in the outcomes and rises with
each, so its slope in the target changes by at least the least change in the slope of any outcome, whatever the row.
The cost adds its curvature. Summing these bends gives the most that the slope can still fall beyond each target.

`losses` is [target, shock, lane], `tilts` as in its module, `found` [row, best and choice, lane], and
`spans` holds each row's lowest and highest choice over the lanes. `rises` is [target, upwards and downwards, lane].
"""

import math

import numpy as np

from asr_cli.arrays import Floats, Ints
from asr_cli.solver.kernels.compiler import inline
from asr_cli.solver.kernels.elementary import LARGEST_EXPONENT, expm1, log1p
from asr_cli.solver.kernels.lanes import (
    Lanes,
    any_below,
    element,
    greatest_lane,
    least_lane,
    load,
    maximum,
    minimum,
    multiply_add,
    splat,
    store,
    where_below,
)
from asr_cli.solver.kernels.layout import LANES, TILT_EXTRAS, Scratch, Trades

ROUNDOFF = 1e-14  # a relative difference of values that proves nothing
_PENTANOMIAL = 5
_EFFORT_IN_LOGS = 16  # what a candidate costs with logarithms, in ordinary ones


@inline
def candidate(
    losses: Floats, target: int, tilts: Floats, row: int, shocks: int, in_logs: bool, trades: Trades, trade: int
) -> Lanes:
    """A number that rises with the loss of a trade: γ·loss if `in_logs`, else expm1 of that."""
    outcomes, weights = target * shocks * LANES, row * (shocks + TILT_EXTRAS) * LANES
    if in_logs:
        worst, total = splat(-math.inf), splat(shocks - 1.0)
        for at in range(0, shocks * LANES, LANES):
            worst = maximum(worst, load(losses, outcomes + at) + load(tilts, weights + at))
        for at in range(0, shocks * LANES, LANES):
            term = load(losses, outcomes + at) + load(tilts, weights + at) - worst
            total = total + expm1(maximum(term, -LARGEST_EXPONENT))
        return log1p(maximum(total, 0.0)) + worst + element(trades.costs, trade)
    mean = load(tilts, weights + shocks * LANES)
    for shock in range(shocks):
        mean = multiply_add(load(losses, outcomes + shock * LANES), load(tilts, weights + shock * LANES), mean)
    exp_cost = element(trades.exp_costs, trade)
    return multiply_add(mean, exp_cost + 1.0, exp_cost)


@inline
def _record(row: int, best: Lanes, choice: Lanes, found: Floats) -> None:
    store(found, 2 * row * LANES, best)
    store(found, (2 * row + 1) * LANES, choice)


@inline
def _put_visit(visits: Ints, count: int, row: int, below: int, above: int) -> int:
    visits[count, 0], visits[count, 1], visits[count, 2] = row, below, above
    return count + 1


@inline
def plan_visits(trades: Trades, visits: Ints, spans: Ints) -> None:
    """Fill visits[number] with a row, and the two done before it that bound its search; one past the last is no bound.

    The middle comes first, then both ends, so that no later row tries targets beyond all choices, and then each half's
    middle.
    """
    rows = trades.held.size
    middle, last = rows // 2, rows - 1
    spans[rows, 0], spans[rows, 1] = 0, trades.targets.size - 1
    count = _put_visit(visits, 0, middle, rows, rows)
    if middle > 0:
        count = _put_visit(visits, count, 0, rows, middle)
    if last > middle:
        count = _put_visit(visits, count, last, middle, rows)
    for parent in range(1, rows):
        row, below, above = visits[parent, 0], visits[parent, 1], visits[parent, 2]
        if below < rows and row - below > 1:
            count = _put_visit(visits, count, (below + row) // 2, below, row)
        if above < rows and above - row > 1:
            count = _put_visit(visits, count, (row + above) // 2, row, above)


@inline
def _bisect(losses: Floats, tilts: Floats, shocks: int, in_logs: bool, trades: Trades, scratch: Scratch) -> int:
    """Search each row between the choices of two rows already done."""
    firsts, lasts, offsets, visits, spans, tried = (
        trades.first,
        trades.last,
        trades.offsets,
        scratch.visits,
        scratch.spans,
        0,
    )
    for at in range(0, 3 * trades.held.size, 3):
        row, below, above = element(visits, at), element(visits, at + 1), element(visits, at + 2)
        low, high = element(spans, 2 * below), element(spans, 2 * above + 1)
        first = min(max(min(low, high), element(firsts, row)), element(lasts, row))
        last = max(min(max(low, high), element(lasts, row)), first)
        offset, best, choice, number = element(offsets, row), splat(math.inf), splat(first), splat(first)
        for target in range(first, last + 1):
            loss = candidate(losses, target, tilts, row, shocks, in_logs, trades, offset + target)
            best, choice = minimum(loss, best), where_below(loss, best, number, choice)
            number = number + 1.0
        _record(row, best, choice, scratch.found)
        if above - below != 2 or at < 9:  # some later row needs it
            spans[row, 0], spans[row, 1] = int(least_lane(choice)), int(greatest_lane(choice))
        tried += last - first + 1
    return tried


@inline
def safe_rises(arrived: Floats, start: int, trades: Trades, shocks: int, gap: int, gamma: float, rises: Floats) -> None:
    """Fill `rises`: a rise of γ·loss into each target that rules out all beyond it, but for the top one."""
    targets, top, stride = trades.targets, trades.targets.size - 1, arrived.shape[2]
    if top < 2:
        return
    noise = (abs(load(arrived, start)) + abs(load(arrived, start + (top - 1) * stride))) * ROUNDOFF
    fall = splat(0.0)
    store(rises, LANES, fall)
    for target in range(1, top - 1):
        below, above, bend = element(trades.per_step, target - 1), element(trades.per_step, target), splat(math.inf)
        for shock in range(shocks):
            at = start + target * stride + shock * gap
            lower, here, upper = load(arrived, at - stride), load(arrived, at), load(arrived, at + stride)
            bend = minimum(bend, multiply_add(upper - here, above, (lower - here) * below))
        width = (element(targets, target + 1) - element(targets, target - 1)) / 2
        bend = bend + multiply_add(noise, below + above, trades.curvature * width)
        store(rises, 2 * target * LANES, bend)  # until the pass downwards has read it
        fall = maximum(fall - bend, 0.0)
        step = element(targets, target + 1) - element(targets, target)
        store(rises, (2 * target + 1) * LANES, (fall * step - noise) * gamma)
    fall = splat(0.0)
    store(rises, 2 * (top - 1) * LANES, fall)
    for target in range(top - 2, 0, -1):
        fall = maximum(fall - load(rises, 2 * target * LANES), 0.0)
        step = element(targets, target) - element(targets, target - 1)
        store(rises, 2 * target * LANES, (fall * step - noise) * gamma)


@inline
def _is_steep(inner: Lanes, outer: Lanes, rise: Lanes, in_logs: bool) -> bool:
    """Whether γ·loss rises by at least `rise` from one candidate to the next, in every lane."""
    return not any_below(outer - inner, rise if in_logs else multiply_add(outer, rise, rise))  # log x ≥ 1 − 1/x


@inline
def _walk(
    losses: Floats, tilts: Floats, shocks: int, in_logs: bool, trades: Trades, found: Floats, rises: Floats
) -> int:
    """Search each row upwards and then downwards from the choices of the row before.

    The top target is tried apart: where it alone allows delivery, the loss drops there by any amount.
    """
    top, low, high, tried = trades.targets.size - 1, 0, 0, 0
    for row in range(trades.held.size):
        offset, first, last = trades.offsets[row], trades.first[row], trades.last[row]
        end = max(min(last, top - 1), first)
        start = min(max(low, first), end)
        origin = candidate(losses, start, tilts, row, shocks, in_logs, trades, offset + start)
        best, choice, inner, number = origin, splat(start), origin, splat(start)
        for target in range(start + 1, end + 1):
            outer = candidate(losses, target, tilts, row, shocks, in_logs, trades, offset + target)
            number, tried = number + 1.0, tried + 1
            best, choice = minimum(outer, best), where_below(outer, best, number, choice)
            if target > high and _is_steep(inner, outer, load(rises, 2 * target * LANES), in_logs):
                break
            inner = outer
        inner = origin
        for target in range(start - 1, first - 1, -1):
            outer, tried = candidate(losses, target, tilts, row, shocks, in_logs, trades, offset + target), tried + 1
            best, choice = minimum(outer, best), where_below(best, outer, choice, splat(target))
            if _is_steep(inner, outer, load(rises, (2 * target + 1) * LANES), in_logs):
                break
            inner = outer
        low, high = int(least_lane(choice)) + 1, int(greatest_lane(choice)) + 1
        if last > end:
            outer, tried = candidate(losses, last, tilts, row, shocks, in_logs, trades, offset + last), tried + 1
            best, choice = minimum(outer, best), where_below(outer, best, splat(last), choice)
        _record(row, best, choice, found)
    return tried + trades.held.size


@inline
def search(scratch: Scratch, shocks: int, in_logs: bool, trades: Trades, monotone: bool) -> int:
    """Fill `found`, and return the effort: the candidates tried, with extra weight on those in logarithms.

    If `monotone`, `visits` must be filled, and else `rises`. The usual case is compiled with constants, which keeps a
    row's weights in registers.
    """
    losses, tilts, found = scratch.losses, scratch.tilts, scratch.found
    if shocks == _PENTANOMIAL and not in_logs:
        five, no = np.int64(_PENTANOMIAL), np.bool_(False)  # as literals, numba would type each function twice
        if monotone:
            return _bisect(losses, tilts, five, no, trades, scratch)  # type: ignore[arg-type]
        return _walk(losses, tilts, five, no, trades, found, scratch.rises)  # type: ignore[arg-type]
    weight = _EFFORT_IN_LOGS if in_logs else 1
    if monotone:
        return weight * _bisect(losses, tilts, shocks, in_logs, trades, scratch)
    return weight * _walk(losses, tilts, shocks, in_logs, trades, found, scratch.rises)
