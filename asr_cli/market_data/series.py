"""Turning one column's cells into dates or numbers, with one convention for the whole column."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cache
from itertools import pairwise

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.dates import ORDERS, readings
from asr_cli.market_data.columns import Column
from asr_cli.market_data.hints import PriceFileError
from asr_cli.market_data.numbers import Cell, is_ambiguous, is_empty, proven_marks, to_number

MARKS = {"point": ".", "comma": ","}
_LONGEST_MEAN_GAP = 100  # days between rows
_SPREADSHEET_DAYS = (20_000, 80_000)  # 1954 to 2119
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_UNIX_SECONDS = (3e8, 4e9)  # 1979 to 2096


def date_readings(cell: Cell, zone: tzinfo | None) -> dict[str, date]:
    """`readings`, and in a column known to hold dates also a spreadsheet's day number or a Unix time."""
    found = readings(cell if isinstance(cell, str) else f"{cell:.0f}")
    number = None if found else to_number(cell, ".")
    if number and _SPREADSHEET_DAYS[0] < number < _SPREADSHEET_DAYS[1]:
        return dict.fromkeys(ORDERS, _SPREADSHEET_EPOCH + timedelta(int(number)))
    for per_second in (1, 1000):
        if number and _UNIX_SECONDS[0] < number / per_second < _UNIX_SECONDS[1]:
            moment = datetime.fromtimestamp(number / per_second, zone or UTC)
            if not zone and moment.time() != time():
                raise PriceFileError(
                    f"{number:.0f} is a Unix time, {moment:%Y-%m-%d %H:%M} UTC, whose date depends on the exchange. "
                    "Give its zone, such as --time-zone America/New_York."
                )
            return dict.fromkeys(ORDERS, moment.date())
    return found


def is_sorted(days: Sequence[date]) -> bool:
    """Oldest or newest first."""
    return all(a <= b for a, b in pairwise(days)) or all(a >= b for a, b in pairwise(days))


def _is_history(days: Sequence[date]) -> bool:
    return is_sorted(days) and abs((days[-1] - days[0]).days) < _LONGEST_MEAN_GAP * (len(days) - 1)


def read_dates(lines: Sequence[int], options: Sequence[dict[str, date]], order: str | None) -> list[date]:
    """The dates under the one order of day, month and year that fits them all."""
    orders = [order] if order else list(ORDERS)
    for line, option in zip(lines, options, strict=True):
        orders = [each for each in orders if each in option]
        if not orders:
            fault = f"--date-order {order}" if order else "the order of day and month on the lines above"
            raise PriceFileError(f"the date does not fit {fault}. Correct the date, or --date-order.", line)
    series = {each: [option[each] for option in options] for each in orders}
    if "ymd" in series and len(series) > 1:  # a two-digit year may be at either end, but only one way is a history
        likely = {each: days for each, days in series.items() if _is_history(days)}
        series = likely if "ymd" in likely else {k: series[k] for k in series if k != "ymd"}
    first, *others = series.values()
    for at, line in enumerate(lines):
        if any(other[at] != first[at] for other in others):
            choices = " or ".join(f"--date-order {each} ({days[at]})" for each, days in series.items())
            raise PriceFileError(f"day and month cannot be told apart in any row. Give {choices}.", line)
    return first


def read_numbers(
    lines: Sequence[int], cells: Sequence[Cell], column: Column, given: str | None, usual: str | None, is_count: bool
) -> Floats:
    """NaN for an empty cell. `given` is the user's decimal mark, and `usual` the one that the rest of the file has."""
    distinct = set(cells)
    marks = proven_marks(distinct)
    if not marks and is_count and column.scale == 1:  # shares come whole, so 1,234 and 1.234 are both thousands
        marks = {
            "." if "," in cell else ","
            for cell in distinct
            if isinstance(cell, str) and is_ambiguous(cell) and cell[-1].isdigit()
        }
    elif given:
        marks = {given}
    marks = marks or set(given or usual or "")
    doubtful = next((at for at, cell in enumerate(cells) if is_ambiguous(cell)), None) if len(marks) != 1 else None
    if doubtful is not None:
        raise PriceFileError(
            f"{cells[doubtful]!r} in column {column.name!r} may have a decimal or a thousands mark. "
            "Give --decimal point or --decimal comma.",
            lines[doubtful],
        )

    @cache
    def value(cell: Cell) -> float | None:
        numbers = (to_number(cell, mark) for mark in sorted(marks) or ".")
        return np.nan if is_empty(cell) else next((number for number in numbers if number is not None), None)

    for line, cell in zip(lines, cells, strict=True):
        if value(cell) is None:
            fix = "check --decimal" if given else "empty it"
            raise PriceFileError(
                f"{str(cell)[:40]!r} in column {column.name!r} is not a number. Correct it, or {fix}.", line
            )
    return np.array([value(cell) for cell in cells], float) * column.scale
