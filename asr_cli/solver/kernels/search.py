"""Finding each row's best target, for one group of nodes.

The loss is not convex in the target. Where it is submodular in (holding, target) the best target rises with the
holding, and bisecting the rows needs O(M log M) candidates. Elsewhere the search is exhaustive, and skips only chunks
of targets whose lower bound already loses.

`losses` is [target, shock, lane], `tilts` [row, shock and one more, lane], `found` [row, best and choice, lane], and
`spans` holds each row's lowest and highest choice over the lanes.
"""

import math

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
from asr_cli.solver.layout import CHUNK, LANES, Trades

_NARROW = 3 * CHUNK  # a window that is cheaper to scan than to prune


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
def search(
    losses: Floats,
    tilts: Floats,
    shocks: int,
    in_logs: bool,
    trades: Trades,
    found: Floats,
    spans: Ints,
    monotone: bool,
) -> None:
    if monotone:
        _bisect(losses, tilts, shocks, in_logs, trades, found, spans)
    else:
        _exhaust(losses, tilts, shocks, in_logs, trades, found, spans)
