"""The Bellman step, the same for every lattice.

For each market node and holding h it finds

    min over targets h′ of  cost(h′ − h) + (1/γ)·log Σⱼ pⱼ·exp(γ·[exposure(h, h′)·changeⱼ + arrivedⱼ(h′)])

on LANES neighbouring nodes at once.

Arithmetic. With losses measured from the node's least one, expm1(γ·loss) is never negative and keeps its relative
precision however small γ is, and a candidate costs one multiply-add per shock. Where that would overflow, a group of
nodes is done with logarithms.

Search. The loss is not convex in h′. If it is submodular in (h, h′), the best h′ rises with h, and bisecting the rows
needs O(M log M) candidates. Each group checks a condition that proves this (see `_collect`). Where the check fails the
search is exhaustive, and skips only chunks of targets whose lower bound already loses.
"""

import math

from asr_cli.arrays import Floats, Ints
from asr_cli.solver.kernels.compiler import inline, kernel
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
from asr_cli.solver.layout import CHUNK, LANES, Moves, Trades

_ROUNDOFF = 1e-14
_NARROW = 3 * CHUNK  # a window that is cheaper to scan than to prune
_PENTANOMIAL = 5
_EFFORT_IN_LOGS = 5


@inline
def _collect(
    arrived: Floats, start: int, trades: Trades, moves: Moves, shocks: int, scale: Lanes, gamma: float, losses: Floats
) -> tuple[Lanes, Lanes, bool]:
    """Copy a group's outcomes to losses[target, shock]; return their least and greatest, and whether bisection is safe.

    Let dⱼ be the change in outcome j from one target to the next, and s the steepest fall of d per unit of price change.
    The certainty equivalent's cross difference is then at most γ·s·Var(change)·Δh under any reweighting of the shocks,
    and that variance is at most range²/4. The cost's cross difference is at most −curvature·Δh′·Δh.
    """
    least, greatest, excess = splat(math.inf), splat(-math.inf), splat(0.0)
    width = arrived.shape[2]
    gap = math.inf
    for shock in range(1, shocks):
        gap = min(gap, moves.changes[shock] - moves.changes[shock - 1])
    risk = scale * (gamma * (moves.changes[shocks - 1] - moves.changes[0]) ** 2 / (4 * gap))
    for target in range(trades.targets.size):
        before = max(target - 1, 0)
        exposure = scale * (-moves.fill * element(trades.targets, target))
        fall, previous = splat(0.0), splat(-math.inf)
        for shock in range(shocks):
            loss = load(arrived, start + target * width + moves.offsets[shock])
            loss = multiply_add(exposure, element(moves.changes, shock), loss)
            store(losses, (target * shocks + shock) * LANES, loss)
            least, greatest = minimum(least, loss), maximum(greatest, loss)
            change = loss - load(losses, (before * shocks + shock) * LANES)
            fall, previous = maximum(fall, previous - change), change
        step = element(trades.targets, target) - element(trades.targets, before)
        excess = maximum(excess, multiply_add(fall, risk, -trades.curvature * step))
    return least, greatest, not any_below(maximum(abs(least), abs(greatest)) * risk * _ROUNDOFF, excess)


@inline
def _tilt(trades: Trades, moves: Moves, scale: Lanes, gamma: float, in_logs: bool, tilts: Floats) -> None:
    """Fold each row's exposure into the shocks' weights: tilts[row] is the weights, then the part that they leave out."""
    shocks = moves.changes.size
    for row in range(trades.held.size):
        at = row * (shocks + 1) * LANES
        exposure = scale * (gamma * (moves.exposure - (1 - moves.fill) * trades.held[row]))
        if in_logs:
            for shock in range(shocks):
                weight = multiply_add(exposure, moves.changes[shock], math.log(moves.probabilities[shock]))
                store(tilts, at + shock * LANES, weight)
            store(tilts, at + shocks * LANES, splat(0.0))
            continue
        least = minimum(exposure * moves.changes[0], exposure * moves.changes[shocks - 1])
        mean = splat(0.0)
        for shock in range(shocks):
            part = expm1(exposure * moves.changes[shock] - least) * moves.probabilities[shock]
            store(tilts, at + shock * LANES, part + moves.probabilities[shock])
            mean = mean + part
        share = 1.0 / (mean + 1.0)
        for shock in range(shocks):
            store(tilts, at + shock * LANES, load(tilts, at + shock * LANES) * share)
        store(tilts, at + shocks * LANES, log1p(mean) + least)


@inline
def _candidate(
    losses: Floats, target: int, tilts: Floats, row: int, shocks: int, in_logs: bool, trades: Trades, trade: int
) -> Lanes:
    """A number that rises with the loss of a trade: γ·loss if `in_logs`, else expm1 of that."""
    outcomes, weights = target * shocks * LANES, row * (shocks + 1) * LANES
    if in_logs:
        worst, total = splat(-math.inf), splat(shocks - 1.0)
        for at in range(0, shocks * LANES, LANES):
            worst = maximum(worst, load(losses, outcomes + at) + load(tilts, weights + at))
        for at in range(0, shocks * LANES, LANES):
            term = load(losses, outcomes + at) + load(tilts, weights + at) - worst
            total = total + expm1(maximum(term, -LARGEST_EXPONENT))
        return log1p(maximum(total, 0.0)) + worst + element(trades.costs, trade)
    mean = load(losses, outcomes) * load(tilts, weights)
    for shock in range(1, shocks):
        mean = multiply_add(load(losses, outcomes + shock * LANES), load(tilts, weights + shock * LANES), mean)
    toll = element(trades.tolls, trade)
    return multiply_add(mean, toll + 1.0, toll)


@inline
def _scan(
    losses: Floats,
    tilts: Floats,
    row: int,
    shocks: int,
    in_logs: bool,
    trades: Trades,
    first: int,
    last: int,
    best: Lanes,
    choice: Lanes,
) -> tuple[Lanes, Lanes]:
    """Improve the best candidate so far with the targets from first to last."""
    offset, number = trades.offsets[row], splat(first)
    for target in range(first, last + 1):
        candidate = _candidate(losses, target, tilts, row, shocks, in_logs, trades, offset + target)
        best, choice = minimum(candidate, best), where_below(candidate, best, number, choice)
        number = number + 1.0
    return best, choice


@inline
def _bisect(
    losses: Floats, tilts: Floats, shocks: int, in_logs: bool, trades: Trades, found: Floats, spans: Ints
) -> None:
    """Search each row between the choices of two rows already done."""
    rows, stride = trades.held.size, 1
    while 2 * stride <= rows:
        stride *= 2
    while stride:
        for row in range(stride - 1, rows, 2 * stride):
            low = spans[row - stride, 0] if row >= stride else 0
            high = spans[row + stride, 1] if row + stride < rows else trades.targets.size
            first = min(max(min(low, high), trades.first[row]), trades.last[row])
            last = max(min(max(low, high), trades.last[row]), first)
            best, choice = _scan(
                losses, tilts, row, shocks, in_logs, trades, first, last, splat(math.inf), splat(first)
            )
            _record(row, best, choice, found, spans)
        stride //= 2


@inline
def _exhaust(
    losses: Floats, tilts: Floats, shocks: int, in_logs: bool, trades: Trades, found: Floats, spans: Ints
) -> None:
    """Search each row's whole window. A chunk's least outcomes, with its cheapest trade, bound it from below."""
    targets = trades.targets.size
    for chunk in range((targets + CHUNK - 1) // CHUNK):
        for shock in range(shocks):
            least = splat(math.inf)
            for target in range(chunk * CHUNK, min((chunk + 1) * CHUNK, targets)):
                least = minimum(least, load(losses, (target * shocks + shock) * LANES))
            store(losses, ((targets + chunk) * shocks + shock) * LANES, least)
    for row in range(trades.held.size):
        first, last = trades.first[row], trades.last[row]
        narrow = row == 0 or last - first < _NARROW
        low = first if narrow else min(max(spans[row - 1, 0], first), last)
        high = last if narrow else min(max(spans[row - 1, 1] + 1, low), last)
        best, choice = _scan(losses, tilts, row, shocks, in_logs, trades, low, high, splat(math.inf), splat(low))
        if not narrow:
            for chunk in range(first // CHUNK, last // CHUNK + 1):
                low, high = max(chunk * CHUNK, first), min(chunk * CHUNK + CHUNK - 1, last)
                trade = trades.offsets[row] + min(max(trades.cheapest[row], low), high)
                if any_below(_candidate(losses, targets + chunk, tilts, row, shocks, in_logs, trades, trade), best):
                    best, choice = _scan(losses, tilts, row, shocks, in_logs, trades, low, high, best, choice)
        _record(row, best, choice, found, spans)


@inline
def _record(row: int, best: Lanes, choice: Lanes, found: Floats, spans: Ints) -> None:
    store(found, 2 * row * LANES, best)
    store(found, (2 * row + 1) * LANES, choice)
    spans[row, 0], spans[row, 1] = int(least_lane(choice)), int(greatest_lane(choice))


@inline
def _search(
    losses: Floats, tilts: Floats, shocks: int, in_logs: bool, trades: Trades, found: Floats, spans: Ints, safe: bool
) -> None:
    if safe:
        _bisect(losses, tilts, shocks, in_logs, trades, found, spans)
    else:
        _exhaust(losses, tilts, shocks, in_logs, trades, found, spans)


@kernel
def step(
    arrived: Floats,
    trades: Trades,
    moves: Moves,
    gamma: float,
    values: Floats,
    choices: Floats,
    scratch: tuple[Floats, Floats, Floats, Ints],
    begin: int,
    end: int,
) -> int:
    """Fill the groups of nodes from begin up to end, in `values` and (unless it is empty) `choices`.

    `arrived` is [average, target, arrival column]. Returns the effort: 1 for each group done the fastest way.
    """
    losses, tilts, found, spans = scratch
    rows, targets, shocks, width = trades.held.size, trades.targets.size, moves.changes.size, values.shape[2]
    exposures = moves.exposure - (1 - moves.fill) * trades.held[0], moves.exposure - (1 - moves.fill) * trades.held[-1]
    widest_tilt = gamma * max(abs(exposures[0]), abs(exposures[1])) * (moves.changes[-1] - moves.changes[0])
    tilted, tilted_in_logs, effort = False, False, 0
    for group in range(begin, end):
        average, column = group * LANES // width, group * LANES % width
        scale = load(moves.scales, group * LANES) if moves.scales.size else splat(1.0)
        start = average * targets * arrived.shape[2] + column
        # A constant count lets the compiler unroll the usual case and keep its weights in registers.
        if shocks == _PENTANOMIAL:
            least, greatest, safe = _collect(arrived, start, trades, moves, _PENTANOMIAL, scale, gamma, losses)
        else:
            least, greatest, safe = _collect(arrived, start, trades, moves, shocks, scale, gamma, losses)

        exponent = maximum(multiply_add(greatest - least, gamma, trades.largest_cost), scale * widest_tilt)
        in_logs = any_below(LARGEST_EXPONENT, exponent)
        effort += (_EFFORT_IN_LOGS if in_logs else 1) * (1 if safe else 1 + (trades.last[0] - trades.first[0]) // 96)
        if moves.scales.size or not tilted or in_logs != tilted_in_logs:
            _tilt(trades, moves, scale, gamma, in_logs, tilts)
            tilted, tilted_in_logs = True, in_logs
        for at in range(0, targets * shocks * LANES, LANES):
            loss = (load(losses, at) - least) * gamma
            store(losses, at, loss if in_logs else expm1(loss))

        if in_logs:
            _search(losses, tilts, shocks, True, trades, found, spans, safe)
        elif shocks == _PENTANOMIAL:
            _search(losses, tilts, _PENTANOMIAL, False, trades, found, spans, safe)
        else:
            _search(losses, tilts, shocks, False, trades, found, spans, safe)

        for row in range(rows):
            best = load(found, 2 * row * LANES)
            loss = (best if in_logs else log1p(best)) + load(tilts, (row * (shocks + 1) + shocks) * LANES)
            at = (average * rows + row) * width + column
            store(values, at, multiply_add(loss, 1 / gamma, least))
            if choices.size:
                store(choices, at, load(found, (2 * row + 1) * LANES))
    return effort
