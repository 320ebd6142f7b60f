"""The sheet of a workbook that has the table. Of any other sheet, only the first rows are looked at."""

import io
import zipfile
from datetime import date

from asr_cli.market_data.formats.archives import ZIP
from asr_cli.market_data.formats.cells import SAMPLE_ROWS, Vocabulary, as_text, clean, is_data
from asr_cli.market_data.formats.numbers import Cell
from asr_cli.market_data.formats.workbooks import excel, ods
from asr_cli.market_data.formats.workbooks.sheets import Sheet, Workbook
from asr_cli.market_data.hints import Contradicted, TableError, offer

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # an .xls file, or any Excel workbook that has a password


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, _COMPOUND_FILE))


def _open(data: bytes) -> Workbook:
    if data.startswith(_COMPOUND_FILE):
        from asr_cli.market_data.formats.workbooks.xls import XlsWorkbook

        return XlsWorkbook(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    return ods.OdsWorkbook(archive) if ods.CONTENT in archive.namelist() else excel.ExcelWorkbook(archive)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value.isoformat() if isinstance(value, date) else clean(" ".join(str(value).split()))


def _cells(sheet: Sheet) -> list[list[Cell]]:
    """A sheet's rows of cells.

    A cell that is merged down over several rows, as pandas writes a date or a ticker, stands in each of them.
    """
    rows = [["" if value == "" else _cell(value) for value in row] for row in sheet.rows]
    for (top, column), (bottom, _) in sheet.merged:
        if top < len(rows) and column < len(rows[top]) and is_data(rows[top]):
            for row in rows[top + 1 : bottom + 1] if isinstance(rows[top][column], str) else ():
                row[column] = rows[top][column]
    return rows


def _fit(rows: list[list[Cell]], vocabulary: Vocabulary) -> int:
    if vocabulary.kind:
        return max((vocabulary.fit(list(map(as_text, row))) for row in rows), default=0)
    return sum(map(is_data, rows)) > 1


def _choose(book: Workbook, wanted: str | None, vocabulary: Vocabulary) -> str:
    names = [name for name in book.names if wanted is None or name.casefold() == wanted.casefold()]
    if len(names) > 1:
        fits = [_fit(_cells(top), vocabulary) for top in book.sheets(names, SAMPLE_ROWS)]
        names = [name for name, fit in zip(names, fits, strict=True) if fit == max(fits)]
    if len(names) == 1:
        return names[0]
    listed = names or book.names
    if not listed:
        raise TableError("has no sheets. Save it again as .xlsx or CSV.")
    problem = f"has the sheets {', '.join(listed)}. Give {offer('sheet', listed[0])} or whichever has the table."
    raise TableError(problem, sheet=listed[0]) if names else Contradicted("sheet", problem)


def read_sheet(
    data: bytes, wanted: str | None, vocabulary: Vocabulary
) -> tuple[list[list[Cell]], date, tuple[str, ...]]:
    """The rows of the workbook's sheet that has the table, the date of day number 0, and the other sheets' names."""
    try:
        book = _open(data)
        (sheet,) = book.sheets([chosen := _choose(book, wanted, vocabulary)])
    except (TableError, KeyboardInterrupt):
        raise
    except BaseException:  # a panic in calamine is no Exception
        raise TableError(
            "is a damaged workbook, a locked one, or another kind of file. "
            "Save it again as .xlsx or CSV, without a password."
        ) from None
    return _cells(sheet), book.epoch, tuple(f"sheet {name!r}" for name in book.names if name != chosen)
