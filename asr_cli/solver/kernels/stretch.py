"""Backward induction over a stretch of days, in a single call from Python.

On a small lattice a call costs as much as a day's work, and threads that solve side by side queue for the GIL after it.
"""

from asr_cli.arrays import Ints
from asr_cli.solver.kernels.arrival import arrive, close_out
from asr_cli.solver.kernels.bellman import step
from asr_cli.solver.kernels.compiler import inline, kernel
from asr_cli.solver.kernels.lanes import as_table
from asr_cli.solver.kernels.layout import LANES, ON_GRID, Move, Scratch, Stretch, Tables, TradeBook, read_page
from asr_cli.solver.kernels.weights import expect

Span = tuple[int, int]

_read_page = inline(read_page)


@inline
def _move(stretch: Stretch, day: int) -> Move:
    moves, weights, first = stretch.moves, stretch.moves.weights, stretch.first_averages[day, 0]
    return Move(
        weights.common[day],
        weights.decays[day],
        weights.column_knots[day],
        weights.average_knots[first:],
        moves.gaps[day],
        moves.changes[day],
        moves.ratios[day],
        stretch.averages[first:],
        moves.exposure,
        moves.fills[day],
    )


@kernel
def solve_stretch(
    stretch: Stretch,
    book: TradeBook,
    pages: Ints,
    gamma: float,
    tables: Tables,
    days: Span,
    scratch: Scratch,
    targets: Span,
    groups: Span,
) -> int:
    """For some of the stretch's days, `arrive` for some targets and then `step` for some groups. Returns the effort.

    A step reads every target and overwrites tomorrow's values, so threads share out one day at a time, and must all
    arrive before any of them steps. A `gamma` of exactly 0 is for a single holding that is kept.
    """
    effort, values = 0, tables.tomorrow
    for day in range(days[0], days[1]):
        trades = _read_page(book, pages[day])
        averages, columns, points = stretch.shapes[day, 0], stretch.shapes[day, 1], stretch.shapes[day, 2]
        arrived = as_table(tables.arrived, averages, trades.targets.size, points)
        last = min(targets[1], trades.targets.size)
        if targets[0] < last:
            arrive(values, trades, stretch, day, arrived, scratch, targets[0], last)
        if targets[0] < last and stretch.close_outs.mids.size:
            close_out(stretch.close_outs, day, not gamma, arrived, targets[0], last)
        values = as_table(tables.values, averages, trades.held.size, columns)
        end = min(groups[1], averages * columns // LANES)
        if groups[0] < end and not gamma:
            expect(arrived, _move(stretch, day), values, scratch.probabilities, groups[0], end)
        elif groups[0] < end:
            move, is_last = _move(stretch, day), day == days[1] - 1
            choices, between = (
                tables.choices[: tables.choices.shape[0] * is_last],
                tables.between if is_last else ON_GRID,
            )
            effort += step(arrived, trades, move, gamma, values, choices, between, scratch, groups[0], end)
    return effort
