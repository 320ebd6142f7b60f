"""Every kind of workbook gives the same prices, and none can exhaust the memory."""

import io
import json
import struct
import zipfile
from datetime import date, timedelta
from xml.sax.saxutils import quoteattr

import openpyxl
import pytest
import xlwt
from support.processes import limited

from asr_cli import InputError
from asr_cli.market_data.fills.reader import read_trades
from asr_cli.market_data.formats.cells import Vocabulary
from asr_cli.market_data.formats.workbooks import sheets
from asr_cli.market_data.formats.workbooks.choice import read_sheet
from asr_cli.market_data.hints import Hints
from asr_cli.market_data.reader import read_history

DAYS = [date(2024, 7, 8) + timedelta(day) for day in range(33) if day % 7 < 5]
CLOSES = [50 + (7 * day % 11) / 8 for day in range(len(DAYS))]
VOLUMES = [2_000_000 + 12_345 * day for day in range(len(DAYS))]
EPOCH_1900, EPOCH_1904 = date(1899, 12, 30), date(1904, 1, 1)
NOTES = {(0, 0): "Exported for the treasury"}


def prices(days=DAYS):
    """A sheet is its values by row and column."""
    rows = [("Date", "Close", "Volume"), *zip(days, CLOSES, VOLUMES, strict=True)]
    return {(row, column): value for row, values in enumerate(rows) for column, value in enumerate(values)}


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in parts.items():
            archive.writestr(name, contents)
    return data.getvalue()


def xlsx(book, epoch=EPOCH_1900):
    made, data = openpyxl.Workbook(), io.BytesIO()
    made.remove(made.active)
    if epoch == EPOCH_1904:
        made.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for name, cells in book.items():
        sheet = made.create_sheet(name)
        for (row, column), value in cells.items():
            sheet.cell(row + 1, column + 1, value)
    made.save(data)
    return data.getvalue()


def xlsm(book, epoch=EPOCH_1900):
    with zipfile.ZipFile(io.BytesIO(xlsx(book, epoch))) as archive:
        return zipped({name: archive.read(name) for name in archive.namelist()} | {"xl/vbaProject.bin": b"\0"})


def xls(book, epoch=EPOCH_1900, change=lambda sheet: None):
    made, data, dated = xlwt.Workbook(), io.BytesIO(), xlwt.easyxf(num_format_str="dd/mm/yyyy")
    made.dates_1904 = epoch == EPOCH_1904
    for name, cells in book.items():
        sheet = made.add_sheet(name, cell_overwrite_ok=True)
        for (row, column), value in cells.items():
            sheet.write(min(row, 65_535), min(column, 255), value, *[dated] * isinstance(value, date))
        change(sheet)
    made.save(data)
    return data.getvalue()


def xlsb(book, epoch=EPOCH_1900):
    def record(kind, contents=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(contents)]) + contents

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    parts, listed, links = {"[Content_Types].xml": "<Types/>"}, b"", ""
    for number, (name, cells) in enumerate(book.items(), start=1):
        listed += record(156, struct.pack("<II", 0, number) + text(f"rId{number}") + text(name))
        links += f'<Relationship Id="rId{number}" Target="worksheets/sheet{number}.bin"/>'
        body, last = record(129) + record(148, bytes(16)) + record(145), None
        for (row, column), value in sorted(cells.items()):
            body += record(0, struct.pack("<I", row) + bytes(13)) * (row != last)
            place, last = struct.pack("<II", column, 0), row
            value = (value - epoch).days if isinstance(value, date) else value
            body += (
                record(3, place + b"\x17")
                if value == "#REF!"
                else record(6, place + text(value))
                if isinstance(value, str)
                else record(5, place + struct.pack("<d", value))
            )
        parts[f"xl/worksheets/sheet{number}.bin"] = body + record(146) + record(130)
    properties = record(153, struct.pack("<III", epoch == EPOCH_1904, 0, 0))
    parts["xl/workbook.bin"] = record(131) + properties + record(143) + listed + record(144) + record(157) + record(132)
    parts["xl/_rels/workbook.bin.rels"] = f"<Relationships>{links}</Relationships>"
    parts["_rels/.rels"] = (
        '<Relationships><Relationship Id="rId1" Target="xl/workbook.bin" Type="http://schemas.openxmlformats.org/'
        'officeDocument/2006/relationships/officeDocument"/></Relationships>'
    )
    return zipped(parts)


def ods_file(tables, epoch=EPOCH_1900):
    spaces = "".join(
        f' xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    body = f'<table:calculation-settings><table:null-date table:date-value="{epoch}"/></table:calculation-settings>'
    body += "".join(f"<table:table table:name={quoteattr(name)}>{rows}</table:table>" for name, rows in tables.items())
    content = (
        f"<office:document-content{spaces}><office:body><office:spreadsheet>{body}"
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def ods(book, epoch=EPOCH_1900):
    """As LibreOffice writes it, with empty cells repeated to the edges of the sheet."""

    def gap(count):
        return f'<table:table-cell table:number-columns-repeated="{count}"/>' * (count > 0)

    def empty_rows(count):
        return f'<table:table-row table:number-rows-repeated="{count}">{gap(16_384)}</table:table-row>' * (count > 0)

    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        kind = '"date" office:date-value' if isinstance(value, date) else '"float" office:value'
        return f'<table:table-cell office:value-type={kind}="{value}"><text:p>###</text:p></table:table-cell>'

    def table(cells):
        xml, next_row = "", 0
        for row in sorted({row for row, _ in cells}):
            xml, next_column = xml + empty_rows(row - next_row) + "<table:table-row>", 0
            for column in sorted(column for each, column in cells if each == row):
                xml, next_column = xml + gap(column - next_column) + cell(cells[row, column]), column + 1
            xml, next_row = xml + gap(16_384 - next_column) + "</table:table-row>", row + 1
        return xml + empty_rows(1_048_576 - next_row)

    return ods_file({name: table(cells) for name, cells in book.items()}, epoch)


STRAY = {(1_048_575, 16_383): 1}
every_format = pytest.mark.parametrize("save", [xlsx, xlsm, xlsb, xls, ods])


@pytest.fixture
def read(tmp_path):
    def from_bytes(data, **hints):
        (tmp_path / "prices").write_bytes(data)
        history = read_history(tmp_path / "prices", Hints(**hints), with_volume=True)
        return list(history.dates), list(history.closes), list(history.volumes)

    return from_bytes


@pytest.fixture
def calibrate_in_a_gigabyte(spawn, tmp_path):
    def run(data):
        (tmp_path / "prices").write_bytes(data)
        words = ("calibrate", "prices", "--window", 20, "--format", "json")
        process = spawn(*words, preexec_fn=limited("RLIMIT_AS", 1 << 30))
        return *process.communicate(timeout=120), process.returncode

    return run


@every_format
def test_the_sheet_with_prices_is_found(read, save):
    assert read(save({"Notes": NOTES, "P&L é": prices()})) == (DAYS, CLOSES, VOLUMES)


@every_format
@pytest.mark.parametrize("epoch", [EPOCH_1900, EPOCH_1904])
def test_day_numbers_count_from_the_workbooks_own_epoch(read, save, epoch):
    assert read(save({"XYZ": prices([(day - epoch).days for day in DAYS])}, epoch))[0] == DAYS


@every_format
def test_a_stray_cell_is_refused_without_exhausting_memory(calibrate_in_a_gigabyte, save):
    _, errors, status = calibrate_in_a_gigabyte(save({"XYZ": prices() | STRAY}))
    assert status == 2 and "prices: has a sheet of over 10,000,000 cells: XYZ" in " ".join(errors.split())


@every_format
def test_huge_other_sheets_do_no_harm(calibrate_in_a_gigabyte, save):
    output, errors, status = calibrate_in_a_gigabyte(save({"A": NOTES | STRAY, "XYZ": prices(), "B": NOTES | STRAY}))
    assert status == 0, errors
    assert json.loads(output)["spot"] == CLOSES[-1]


@every_format
def test_a_huge_sheet_of_prices_is_not_passed_over_for_another(read, save):
    data = save({"ABC": prices() | STRAY, "XYZ": prices()})
    with pytest.raises(InputError, match=r"ABC, XYZ.*--sheet"):
        read(data)
    assert read(data, sheet="xyz") == (DAYS, CLOSES, VOLUMES)


@pytest.mark.parametrize("save", [xlsx, xlsb])
def test_the_limit_on_unpacked_size_is_for_the_sheet_that_is_read(read, monkeypatch, save):
    data = save({"Log": {(row, 0): row for row in range(2000)}, "XYZ": prices()})
    monkeypatch.setattr(sheets, "MAX_UNPACKED", 20_000)
    assert read(data) == (DAYS, CLOSES, VOLUMES)
    with pytest.raises(InputError, match="unpacks to over"):
        read(data, sheet="Log")


@every_format
def test_a_workbook_that_is_cut_short_is_refused(read, save):
    with pytest.raises(InputError, match=r"prices: is a damaged"):
        read(save({"XYZ": prices()})[:700])


def test_an_error_in_an_xls_cell_is_no_number_and_a_merged_ticker_fills_its_rows():
    def change(sheet):
        sheet.row(2).set_cell_error(1, "#N/A!")
        sheet.write_merge(1, 2, 3, 3, "XYZ")

    rows, *_ = read_sheet(xls({"XYZ": prices()}, change=change), None, Vocabulary(any))
    assert rows[2] == [DAYS[1].isoformat(), "#N/A", VOLUMES[1], "XYZ"]


def test_ods_repeats_spans_times_and_comments():
    rows = (
        '<table:table-row table:number-rows-repeated="2">'
        '<table:table-cell office:value="1.5" table:number-columns-repeated="2"/>'
        '<table:table-cell office:time-value="PT9H30M00S"/></table:table-row>'
        '<table:table-row><table:table-cell table:number-columns-spanned="2">'
        "<office:annotation><text:p>Checked</text:p></office:annotation>"
        "<text:p>Adj<text:s/><text:span>Close</text:span></text:p></table:table-cell>"
        '<table:covered-table-cell/><table:table-cell office:value="7"/></table:table-row>'
    )
    assert read_sheet(ods_file({"XYZ": rows}), None, Vocabulary(any))[0] == [[1.5, 1.5, "09:30:00"]] * 2 + [
        ["Adj Close", "", 7]
    ]


def test_an_ods_value_that_repeats_over_the_whole_sheet_is_refused(calibrate_in_a_gigabyte):
    rows = (
        '<table:table-row table:number-rows-repeated="1048576">'
        '<table:table-cell office:value="1" table:number-columns-repeated="16384"/></table:table-row>'
    )
    _, errors, status = calibrate_in_a_gigabyte(ods_file({"XYZ": rows}))
    assert status == 2 and "sheet of over" in errors


@every_format
def test_an_error_in_a_fee_is_not_zero(tmp_path, save):
    rows = [("Date", "Shares", "Price", "Fees"), (DAYS[0], 100, 50, 1), (DAYS[1], 100, 50, "#REF!")]
    cells = {(row, column): value for row, values in enumerate(rows) for column, value in enumerate(values)}
    (tmp_path / "fills").write_bytes(save({"Notes": NOTES, "Fills": cells}))
    with pytest.raises(InputError, match="line 3: has the spreadsheet's error #"):
        read_trades(tmp_path / "fills")
