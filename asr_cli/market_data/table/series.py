"""Turning one column's cells into dates or numbers, with one convention for the whole column."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from itertools import pairwise

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.dates import ORDERS
from asr_cli.market_data.formats.cells import UNSAVED, require_saved
from asr_cli.market_data.formats.numbers import Cell, as_amounts, is_ambiguous, is_empty, proven_marks, to_number
from asr_cli.market_data.hints import Contradicted, TableError

MARKS = {"point": ".", "comma": ","}
# Read with day and year swapped, daily rows lie a year apart; even quarterly ones stay under this.
_LONGEST_MEAN_GAP = 100  # days between rows


def is_sorted(days: Sequence[date]) -> bool:
    """Whether the days are in order, either oldest or newest first."""
    return all(a <= b for a, b in pairwise(days)) or all(a >= b for a, b in pairwise(days))


def _is_history(days: Sequence[date]) -> bool:
    return is_sorted(days) and abs((days[-1] - days[0]).days) < _LONGEST_MEAN_GAP * (len(days) - 1)


def read_dates(
    lines: Sequence[int], cells: Sequence[Cell], options: Sequence[dict[str, date]], order: str | None
) -> list[date]:
    """The dates under the one order of day, month and year that fits them all."""
    orders = [order] if order else list(ORDERS)
    for line, cell, option in zip(lines, cells, options, strict=True):
        orders = [each for each in orders if each in option]
        if not orders:
            fault = f"--date-order {order}" if order else "the order of day and month on the lines above"
            problem = f"the date does not fit {fault}. Correct {str(cell)[:40]!r}, or --date-order."
            raise Contradicted("date_order", problem, line) if order else TableError(problem, line)
    series = {each: [option[each] for option in options] for each in orders}
    if "ymd" in series and len(series) > 1:  # a two-digit year may be at either end, but only one way is a history
        likely = {each: days for each, days in series.items() if _is_history(days)}
        series = likely if "ymd" in likely else {k: series[k] for k in series if k != "ymd"}
    first, *others = series.values()
    for at, line in enumerate(lines):
        if any(other[at] != first[at] for other in others):
            choices = " or ".join(f"--date-order {each} ({days[at]})" for each, days in series.items())
            raise TableError(
                f"day and month cannot be told apart in any row. Give {choices}.",
                line,
                date_order=min(series, key=lambda each: abs(series[each][-1] - series[each][0])),
            )
    return first


def read_numbers(
    lines: Sequence[int],
    cells: Sequence[Cell],
    name: str,
    given: str | None,
    usual: str | None,
    is_count: bool,
    is_needed: bool,
) -> Floats:
    """A column's cells as numbers, with NaN for an empty cell.

    `given` is the user's decimal mark, and `usual` the one that the rest of the file has. In a column that is not
    needed, a faulty cell is NaN too.
    """
    distinct = set(cells)
    marks = proven_marks(distinct)
    if not marks and is_count:  # shares come whole, so 1,234 and 1.234 are both thousands
        marks = {
            "." if "," in cell else ","
            for cell in distinct
            if isinstance(cell, str) and is_ambiguous(cell) and cell[-1].isdigit()
        }
    elif given:
        marks = {given}
    marks = marks or set(given or usual or "")
    doubtful = next((at for at, cell in enumerate(cells) if is_ambiguous(cell)), None) if len(marks) != 1 else None
    if doubtful is not None and is_needed:
        raise TableError(
            f"{cells[doubtful]!r} in column {name!r} may have a decimal or a thousands mark. "
            "Give --decimal point or --decimal comma to say which.",
            lines[doubtful],
            decimal="point",
        )

    @cache
    def value(cell: Cell) -> float | None:
        numbers = (to_number(cell, mark) for mark in sorted(marks) or ".")
        return np.nan if is_empty(cell) else next((number for number in numbers if number is not None), None)

    for line, cell in zip(lines, cells, strict=True):
        if is_needed and (value(cell) is None or cell == UNSAVED):
            require_saved(cell, name, line)
            fix = "check --decimal" if given else "empty it"
            raise TableError(f"{str(cell)[:40]!r} in column {name!r} is not a number. Correct it, or {fix}.", line)
    return as_amounts([value(cell) for cell in cells])
