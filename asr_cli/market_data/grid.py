"""A price file as rows of cells, whether it is delimited text or a workbook."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date
from itertools import islice
from typing import NamedTuple

from asr_cli import files
from asr_cli.dates import readings
from asr_cli.market_data.hints import PriceFileError
from asr_cli.market_data.numbers import Cell, is_number

MAX_BYTES = 50 * files.MEGABYTE
SAMPLE_ROWS = 300
_MAX_LINES = 1_500_000
_MAX_LINE_LENGTH = 20_000
_MAX_UNPACKED = 4 * MAX_BYTES
_MAX_CELLS = 10_000_000
_DELIMITERS = (",", ";", "\t", "|", " ")
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


class Row(NamedTuple):
    line: int
    cells: list[Cell]


class Grid(NamedTuple):
    """`rows` leaves out blank lines. `delimiter` is empty for a workbook."""

    rows: Iterator[Row]
    delimiter: str


def is_date(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(readings(cell))


def is_data(cells: list[Cell]) -> bool:
    """Whether a row has a date and a number, or is all numbers: a date may be written as one."""
    filled = [cell for cell in cells if cell != ""]
    numbers = sum(map(is_number, filled))
    return len(filled) > 1 and numbers > 0 and (numbers == len(filled) or any(map(is_date, filled)))


def read_grid(data: bytes, name: str, sheet: str | None) -> Grid:
    if data.startswith(_OLD_WORKBOOK):
        raise PriceFileError("is an old or locked Excel workbook. Save it as .xlsx or CSV, without a password.")
    if not data.startswith(b"PK\x03\x04"):
        return _text_grid(files.decode(data, name))
    rows = _sheet(data, sheet)
    if all(len(row) == 1 for row in rows):  # delimited text, pasted into one column
        return _text_grid("\n".join(str(row[0]) for row in rows))
    return Grid((Row(line, row) for line, row in enumerate(rows, start=1) if any(cell != "" for cell in row)), "")


def _clean(text: str) -> str:
    return text.strip().removeprefix("=").strip("\"'").strip()


def _split(line: str, delimiter: str) -> list[Cell]:
    """One line at a time, so that a stray quote cannot swallow the lines after it."""
    if '"' not in line:
        cells = line.split(delimiter.strip(" ") or None)
    else:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if len(cells) == 1 and '""' not in cells[0]:  # a whole line in quotes
            cells = next(csv.reader(cells, delimiter=delimiter, skipinitialspace=True))
    return [_clean(cell) for cell in cells]


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, match in enumerate(re.finditer(r"^.*$", text, re.MULTILINE), start=1):
        if match.end() - match.start() > _MAX_LINE_LENGTH:
            raise PriceFileError(
                f"is over {_MAX_LINE_LENGTH:,} characters long. Check that this is a price file.", number
            )
        if match[0].strip(" \t,;|\"'"):
            yield number, match[0]


def _text_grid(text: str) -> Grid:
    if text.count("\n") > _MAX_LINES:
        raise PriceFileError(f"has over {_MAX_LINES:,} lines, the limit. Keep one share's daily prices.")
    sample = [line[:2000] for _, line in islice(_lines(text), SAMPLE_ROWS // 3)]

    def fit(delimiter: str) -> tuple[int, int]:
        rows = [_split(line, delimiter)[:40] for line in sample]
        data = [row for row in rows if is_data(row)]
        return sum(any(map(is_date, row)) for row in data), len(data)

    fits = {delimiter: fit(delimiter) for delimiter in _DELIMITERS}
    if any(any(score) for delimiter, score in fits.items() if delimiter != " "):
        del fits[" "]
    delimiter = max(fits, key=fits.__getitem__)
    return Grid((Row(number, _split(line, delimiter)) for number, line in _lines(text)), delimiter)


def _check_extent(data: bytes) -> None:
    """The workbook reader allocates a sheet's whole rectangle, and aborts the process if it cannot."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
            raise PriceFileError(
                f"unpacks to over {_MAX_UNPACKED // files.MEGABYTE} MB. Keep one share's daily prices."
            )
        for member in archive.infolist():
            rows = columns = 0
            for cell in re.finditer(rb"""\b(?:r|ref)=["'](?:[A-Za-z]+\d+:)?([A-Za-z]*)(\d+)""", archive.read(member)):
                letters = cell[1].upper()[::-1]
                columns = max(columns, sum((letter - 64) * 26**place for place, letter in enumerate(letters[:9])))
                rows = max(rows, int(cell[2][:18]))
                if rows * columns > _MAX_CELLS:
                    raise PriceFileError(f"has a sheet of over {_MAX_CELLS:,} cells. Copy the prices to a new one.")


def _workbook_cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value.isoformat() if isinstance(value, date) else _clean(" ".join(str(value).split()))


def _sheet(data: bytes, wanted: str | None) -> list[list[Cell]]:
    from python_calamine import CalamineWorkbook

    try:
        _check_extent(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [name for name in book.sheet_names if wanted is None or name.casefold() == wanted.casefold()]
        raw = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (PriceFileError, KeyboardInterrupt):
        raise
    except BaseException:  # a panic in the reader is no Exception
        raise PriceFileError(
            "is a damaged workbook, or another kind of archive. Save it again as .xlsx or CSV."
        ) from None
    sheets = {name: [[_workbook_cell(value) for value in row] for row in rows] for name, rows in raw.items()}
    filled = [name for name, rows in sheets.items() if sum(map(is_data, rows[:SAMPLE_ROWS])) > 1] or names
    if len(filled) != 1:
        listed = ", ".join(filled or book.sheet_names)
        raise PriceFileError(f"has the sheets {listed}. Name the one with the prices with --sheet.")
    return sheets[filled[0]]
