"""Excel's old .xls workbooks. xlrd can load one sheet at a time, where calamine lays out all of them on opening."""

import io
from collections.abc import Iterator
from contextlib import suppress

import xlrd

from asr_cli.market_data.formats.cells import SPREADSHEET_EPOCH
from asr_cli.market_data.formats.workbooks.sheets import EPOCH_1904, Extent, Sheet


class XlsWorkbook:
    def __init__(self, data: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=data,
            on_demand=True,
            ragged_rows=True,
            formatting_info=True,  # for the merged cells
            logfile=io.StringIO(),  # its remarks would go to standard output
        )
        self.names: list[str] = self._book.sheet_names()
        self.epoch = EPOCH_1904 if self._book.datemode else SPREADSHEET_EPOCH

    def _value(self, kind: int, value: float | str) -> object:
        if kind == xlrd.XL_CELL_DATE:
            with suppress(OverflowError, ValueError):  # a number too large for the date format that it has
                moment = xlrd.xldate_as_datetime(value, self._book.datemode)
                return moment.time() if float(value) < 1 else moment.date() if float(value) % 1 == 0 else moment
        if kind == xlrd.XL_CELL_ERROR:  # its value is a code, which would pass for a price
            return xlrd.error_text_from_code.get(value, "#N/A")
        return bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value

    def sheets(self, names: list[str], height: int | None = None) -> Iterator[Sheet]:
        for name in names:
            sheet, extent, cells = self._book.sheet_by_name(name), Extent(name), []
            for row in range(sheet.nrows)[:height]:
                for column, value in enumerate(sheet.row_values(row)):
                    if value != "":
                        extent.add(row, column)
                        cells.append((row, column, self._value(sheet.cell_type(row, column), value)))
            merged = [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells]
            self._book.unload_sheet(name)
            yield Sheet(extent.lay_out(cells), merged)
