"""Rows of cells, and which of them are data."""

import re
from collections.abc import Callable, Iterator
from datetime import date
from typing import NamedTuple

from asr_cli import files
from asr_cli.dates import readings
from asr_cli.market_data.formats.numbers import Cell, is_number
from asr_cli.market_data.hints import TableError

# Decades of one share's daily prices take a few megabytes. These leave room for intraday bars, and bound the memory.
MAX_BYTES = 50 * files.MEGABYTE
MAX_LINES = 1_500_000
MAX_CELLS = 10_000_000
SAMPLE_ROWS = 300  # enough to get past any title and to tell what the columns hold
SPREADSHEET_EPOCH = date(1899, 12, 30)
UNSAVED = "#FORMULA"  # stands for a formula that was saved without its value
_NUMERIC_DATE = re.compile(r"1\d{9}(?:\d{3})?|(?:19|20)\d\d[01]\d[0-3]\d")


class Row(NamedTuple):
    line: int
    cells: list[Cell]


class Vocabulary(NamedTuple):
    """What a reader expects of a header, for formats that leave a choice."""

    fit: Callable[[list[str]], int]  # of a header; the best picks among a file's tables
    words: frozenset[str] = frozenset()  # in lower case; those outside ASCII show which code page a text is in
    kind: str = ""  # of file, if its header alone marks the table; else dates and numbers mark it
    stated: Callable[[str], str | None] = lambda _: None  # the field that a value beside the table gives, by its key


class Grid(NamedTuple):
    """A file's rows of cells, with how they were written.

    `rows` leaves out blank lines. `delimiter` is empty unless they are delimited text.
    """

    rows: Iterator[Row]
    delimiter: str = ""
    epoch: date = SPREADSHEET_EPOCH  # the date of day number 0
    code_page: str | None = None  # a likelier one, if the text was read as Windows-1252 and looks garbled
    open_line: int | None = None  # the line after a text's last line end
    unread: tuple[str, ...] = ()  # the file's other sheets or lists, and the other files in its archive


def clean(text: str) -> str:
    return text.strip().removeprefix("=").strip("\"'").strip()


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def require_saved(cell: Cell, column: str, line: int) -> None:
    """Refuse a cell that is needed, if it is a formula without its value."""
    if cell == UNSAVED:
        raise TableError(
            f"has a formula in column {column!r} that was saved without its value. Open the workbook in a spreadsheet "
            "program and save it again, or write values in place of formulas.",
            line,
        )


def is_date(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(readings(cell))


def is_data(cells: list[Cell]) -> bool:
    """Whether a row has a date and a number, or is all numbers: a date may be written as one."""
    filled = [cell for cell in cells if cell != ""]
    numbers = sum(map(is_number, filled))
    if len(filled) < 2 or not numbers:
        return False
    if numbers == len(filled) or any(map(is_date, filled)):
        return True
    return numbers > 1 and any(_NUMERIC_DATE.fullmatch(as_text(cell)) for cell in filled)
