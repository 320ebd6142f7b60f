"""The sheet of a workbook that has the prices."""

import io
import re
import zipfile
from datetime import date
from typing import Any

from asr_cli.files import MEGABYTE
from asr_cli.market_data.formats.cells import MAX_BYTES, MAX_CELLS, SAMPLE_ROWS, SPREADSHEET_EPOCH, clean, is_data
from asr_cli.market_data.formats.numbers import Cell
from asr_cli.market_data.hints import PriceFileError, offer

_MAX_UNPACKED = 4 * MAX_BYTES
_EPOCH_1904 = date(1904, 1, 1)
_IS_1904 = re.compile(rb"""\bdate1904\s*=\s*["'](?:1|true)["']""")
_PLACE = rb"""\br\s*=\s*["']([A-Za-z]*)(\d+)"""
_CELL = rb"<(?:\w+:)?c(?=[\s>])"
_FILLED_CELL = re.compile(_CELL + rb"(?![^<>]*/>)[^<>]*?" + _PLACE)
_UNPLACED_CELL = re.compile(_CELL + rb"(?![^<>]*?" + _PLACE + rb")")


def _check_extent(part: bytes) -> None:
    """The workbook reader allocates the rectangle around a sheet's values, and aborts the process if it cannot."""
    rows = columns = 0
    for cell in re.finditer(_PLACE if _UNPLACED_CELL.search(part) else _FILLED_CELL, part):
        letters = cell[1].upper()[::-1]
        columns = max(columns, sum((letter - 64) * 26**place for place, letter in enumerate(letters[:9])), 1)
        rows = max(rows, int(cell[2][:18]))
        if rows * columns > MAX_CELLS:
            raise PriceFileError(f"has a sheet of over {MAX_CELLS:,} cells. Copy the prices to a new one.")


def _inspect(data: bytes) -> date:
    """Check the workbook's size, and find the date that its day numbers count from."""
    epoch = SPREADSHEET_EPOCH
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
            raise PriceFileError(f"unpacks to over {_MAX_UNPACKED // MEGABYTE} MB. Keep one share's daily prices.")
        for member in archive.infolist():
            part = archive.read(member)
            _check_extent(part)
            if member.filename.endswith("workbook.xml") and _IS_1904.search(part):
                epoch = _EPOCH_1904
    return epoch


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value.isoformat() if isinstance(value, date) else clean(" ".join(str(value).split()))


def _values(sheet: Any) -> list[list[object]]:
    """A cell that is merged down over several rows, as pandas writes a date or a ticker, stands in each of them."""
    rows: list[list[object]] = sheet.to_python(skip_empty_area=False)
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        if top < len(rows) and column < len(rows[top]) and is_data([_cell(value) for value in rows[top]]):
            for row in rows[top + 1 : bottom + 1] if isinstance(rows[top][column], str | date) else ():
                row[column] = rows[top][column]
    return rows


def read_sheet(data: bytes, wanted: str | None) -> tuple[list[list[Cell]], date]:
    """The rows, and the date of day number 0."""
    from python_calamine import CalamineWorkbook

    try:
        epoch = _inspect(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [name for name in book.sheet_names if wanted is None or name.casefold() == wanted.casefold()]
        raw = {name: _values(book.get_sheet_by_name(name)) for name in names}
    except (PriceFileError, KeyboardInterrupt):
        raise
    except BaseException:  # a panic in the reader is no Exception
        raise PriceFileError(
            "is a damaged workbook, or another kind of archive. Save it again as .xlsx or CSV."
        ) from None
    sheets = {name: [[_cell(value) for value in row] for row in rows] for name, rows in raw.items()}
    filled = [name for name, rows in sheets.items() if sum(map(is_data, rows[:SAMPLE_ROWS])) > 1] or names
    if len(filled) != 1:
        listed = filled or book.sheet_names
        if not listed:
            raise PriceFileError("has no sheets. Save it again as .xlsx or CSV.")
        raise PriceFileError(
            f"has the sheets {', '.join(listed)}. Give {offer('sheet', listed[0])} or whichever has the prices.",
            sheet=listed[0],
        )
    return sheets[filled[0]], epoch
