"""Sheets of typed cells, and their way to disk. Text is always written as text, so that none runs as a formula."""

import datetime
import io
import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import xlsxwriter

from asr_cli import files
from asr_cli.columns import Unit

MOST_ROWS = 1_048_575  # below the header, in Excel
_MOST_LETTERS = 32_767  # in a cell
_FORMATS = {
    Unit.MONEY: "#,##0.00",
    Unit.SHARES: "#,##0",
    Unit.PRICE: "#,##0.0000##",
    Unit.BASIS_POINTS: '#,##0.00" bp"',
    Unit.FRACTION: "0.00##%",
}
_LEAST_WIDTH, _MOST_WIDTH, _MEASURED_ROWS = 9, 90, 200


class Figure(NamedTuple):
    """A cell with a unit of its own. One with a `formula` is recalculated, and has its `value` saved."""

    value: object
    unit: Unit = Unit.PLAIN
    formula: str = ""


class Sheet(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    units: Sequence[Unit] = ()  # by column


def _plain(value: object) -> object:
    if isinstance(value, tuple | list):
        return " ".join(str(_plain(each)) for each in value)
    is_typed = isinstance(value, int | datetime.date) or (isinstance(value, float) and math.isfinite(value))
    return value if is_typed or value is None else str(value)


def _number_format(value: object, unit: Unit) -> str:
    if isinstance(value, datetime.date):
        return "yyyy-mm-dd"
    return _FORMATS.get(unit) or ("#,##0.00####" if isinstance(value, float) else "General")


def _width(value: object) -> int:
    return len(
        f"{value:,.6f}" if isinstance(value, float) else f"{value:,}" if isinstance(value, int) else str(value or "")
    )


def _add(book: Any, sheet: Sheet) -> None:
    @cache
    def style(number_format: str, wraps: bool) -> Any:
        return book.add_format({"num_format": number_format, "text_wrap": wraps, "valign": "top", "indent": int(wraps)})

    page, widths = book.add_worksheet(sheet.name), list(map(len, sheet.header))
    heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#DDE7F0"})
    for column, name in enumerate(sheet.header):
        page.write_string(0, column, name, heading)
    for row, cells in enumerate(sheet.rows, 1):
        for column, cell in enumerate(cells):
            unit = sheet.units[column] if sheet.units else Unit.PLAIN
            given, unit, formula = cell if isinstance(cell, Figure) else Figure(cell, unit)
            value = _plain(given)
            if row <= _MEASURED_ROWS:
                widths[column] = max(widths[column], _width(value))
            if formula:
                page.write_formula(row, column, formula, style(_number_format(value, unit), False), value)
            elif isinstance(value, str):
                page.write_string(row, column, value[:_MOST_LETTERS], style("@", len(sheet.header) <= 3))
            elif value is not None:
                page.write(row, column, value, style(_number_format(value, unit), False))
    for column, width in enumerate(widths):
        page.set_column(column, column, min(max(width + 2, _LEAST_WIDTH), _MOST_WIDTH))
    page.freeze_panes(1, 0)
    page.set_landscape()
    page.fit_to_pages(1, 0)


def write_sheets(path: Path, sheets: Sequence[Sheet]) -> None:
    with xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True}) as book:
        for sheet in sheets:
            _add(book, sheet)
    with files.atomic_write(path) as file:
        file.write(data.getvalue())
