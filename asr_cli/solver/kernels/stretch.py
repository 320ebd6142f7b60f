"""Backward induction over a stretch of days, in a single call from Python.

On a small lattice a call costs as much as a day's work, and threads that solve side by side queue for the GIL after it.
"""

from asr_cli.solver.kernels.arrival import arrive
from asr_cli.solver.kernels.bellman import step
from asr_cli.solver.kernels.compiler import inline, kernel
from asr_cli.solver.kernels.lanes import as_table
from asr_cli.solver.layout import LANES, Arrivals, Moves, Scratch, Tables, TradeBook, read_page

_read_page = inline(read_page)


@kernel
def solve_stretch(
    tables: Tables,
    book: TradeBook,
    moves: Moves,
    arrivals: Arrivals,
    penalty: tuple[float, float, float],
    forbidden: bool,
    gamma: float,
    scratch: Scratch,
    targets: tuple[int, int],
    groups: tuple[int, int],
) -> int:
    """For each day, `arrive` for a range of targets and then `step` for a range of groups. Returns the effort.

    A step reads every target and overwrites tomorrow's values, so threads share out one day at a time, and must all
    arrive before any of them steps.
    """
    effort, tomorrow = 0, tables.tomorrow
    for day in range(tables.shapes.shape[0]):
        trades = _read_page(book, tables.pages[day])
        rows, count = trades.held.size, trades.targets.size
        averages, columns, points = tables.shapes[day, 0], tables.shapes[day, 1], tables.shapes[day, 2]
        arrived = as_table(tables.arrived, averages, count, points)
        deliverable = (count - 1 if forbidden else 0) if arrivals.may_deliver[day] else count
        span = (targets[0], min(targets[1], count))
        arrive(tomorrow, trades, arrivals, day, tables.stencils, penalty, deliverable, arrived, scratch, span)
        tomorrow = as_table(tables.values, averages, rows, columns)
        end = min(groups[1], averages * columns // LANES)
        if groups[0] < end:
            effort += step(
                arrived, trades, moves, tables.shapes[day, 3], gamma, tomorrow, tables.choices, scratch, groups[0], end
            )
    return effort
