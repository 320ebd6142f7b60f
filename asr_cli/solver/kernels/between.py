"""The best target between the grid's, from a parabola through the best of them and its neighbours.

The loss has kinks and jumps: at no order if ψ > 0, and where the contract can just be completed. A parabola would dip
below them. So it is trusted only where its bend is not far above that of the next three targets on one side.
"""

import math

from asr_cli.solver.kernels.compiler import inline
from asr_cli.solver.kernels.elementary import log1p
from asr_cli.solver.kernels.lanes import (
    Lanes,
    gather,
    greatest_lane,
    least_lane,
    load,
    maximum,
    minimum,
    splat,
    store,
    where_below,
)
from asr_cli.solver.kernels.layout import LANES, Scratch, Trades
from asr_cli.solver.kernels.search import candidate

Five = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]

_MOST_BEND = 4.0  # times that of the next three


@inline
def _around(scratch: Scratch, shocks: int, in_logs: bool, trades: Trades, row: int, centre: Lanes) -> Five:
    """The loss times γ at the five targets around each lane's centre; −∞ at those that the row may not choose."""
    a = b = c = d = e = splat(-math.inf)
    for target in range(int(least_lane(centre)) - 2, int(greatest_lane(centre)) + 3):
        new = splat(-math.inf)
        if trades.first[row] <= target <= trades.last[row]:
            new = candidate(
                scratch.losses, target, scratch.tilts, row, shocks, in_logs, trades, trades.offsets[row] + target
            )
            new = new if in_logs else log1p(new)
        passed = target - 2.5
        a, b = where_below(passed, centre, b, a), where_below(passed, centre, c, b)
        c, d = where_below(passed, centre, d, c), where_below(passed, centre, e, d)
        e = where_below(passed, centre, new, e)
    return a, b, c, d, e


@inline
def _vertex(x: Five, y: Five) -> tuple[Lanes, Lanes]:
    """The parabola's lowest point within the middle three points, in cells from the middle one, and its height.

    The height is infinite where the parabola is not trusted.
    """
    down, up = (y[2] - y[1]) / (x[2] - x[1]), (y[3] - y[2]) / (x[3] - x[2])
    bend = (up - down) / (x[3] - x[1])
    beside = maximum(
        (down - (y[1] - y[0]) / (x[1] - x[0])) / (x[2] - x[0]), ((y[4] - y[3]) / (x[4] - x[3]) - up) / (x[4] - x[2])
    )
    slope = down + bend * (x[2] - x[1])
    move = minimum(maximum(slope / bend * -0.5, x[1] - x[2]), x[3] - x[2])
    height = where_below(0.0, bend, y[2] + move * (slope + bend * move), math.inf)
    limit = where_below(-math.inf, beside, beside * _MOST_BEND, math.inf)
    return move / where_below(move, 0.0, x[2] - x[1], x[3] - x[2]), where_below(bend, limit, height, math.inf)


@inline
def look_between(scratch: Scratch, shocks: int, in_logs: bool, trades: Trades, lowers: bool) -> None:
    """Improve on the choices that the search `found`, which become fractions, and if it `lowers` on the losses too.

    The losses become logarithms.
    """
    found, targets = scratch.found, trades.targets
    for row in range(trades.held.size):
        best, choice = load(found, 2 * row * LANES), load(found, (2 * row + 1) * LANES)
        best, first, last = best if in_logs else log1p(best), trades.first[row], trades.last[row]
        if last - first >= 2:
            centre = minimum(maximum(choice, first + 1), last - 1)
            places = (
                gather(targets, 0, maximum(centre - 2.0, first)),
                gather(targets, -1, centre),
                gather(targets, 0, centre),
                gather(targets, 1, centre),
                gather(targets, 0, minimum(centre + 2.0, last)),
            )
            move, lowest = _vertex(places, _around(scratch, shocks, in_logs, trades, row, centre))
            choice = where_below(lowest, best, centre + move, choice)
            best = minimum(lowest, best) if lowers else best
        store(found, 2 * row * LANES, best)
        store(found, (2 * row + 1) * LANES, choice)
