"""Results as workbooks, a settlement's live formulas, and what a user on Windows meets."""

import csv
import datetime
import io
import math
import os
import re
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from support.records import ASR, DAYS, PROGRAMME, Folder

FILLS = dict.fromkeys(range(1, 13), 99_000.3)
COLLAR = ASR | {"hedge_period": 3, "floor": "101%", "cap": "108%", "max_shares": "99%", "discount_per_share": 0.05}
SHARES = ASR | {"notional": None, "shares": 1e6, "prepayment": "90%"}
FUNCTIONS = {
    "MIN": min,
    "MAX": max,
    "SUM": sum,
    "SUMPRODUCT": np.dot,
    "ROUND": round,
    "IFERROR": lambda value, _: value,
}
FUNCTIONS |= {"ROUNDDOWN": lambda value, _: math.floor(value), "IF": lambda test, yes, no: yes if test else no}


def recalculated(book, sheet, cell):
    """A cell's value from the formulas alone, as a spreadsheet works it out."""
    value = book[sheet][cell].value
    if not (isinstance(value, str) and value.startswith("=")):
        return value

    def read(match):
        name, first, last = match[1] or sheet, match[2], match[3]
        cells = [each.coordinate for (each,) in book[name][f"{first}:{last or first}"]]
        found = [recalculated(book, name, each) for each in cells]
        return f"({found if last else found[0]})"

    return eval(re.sub(r"(?:(\w+)!)?([A-H]\d+)(?::([A-H]\d+))?", read, value[1:]).replace("=", "=="), FUNCTIONS)


@pytest.mark.parametrize(
    ("terms", "notices"),
    [
        (ASR, [{"date": DAYS[4], "weights": {DAYS[2]: "40%"}}, {"date": DAYS[8], "accelerated": "25%"}]),
        (COLLAR, None),
        (SHARES, None),
        (PROGRAMME | {"fee": {"gain": "50%", "loss": "20%"}}, None),
    ],
)
def test_a_settlements_formulas_give_its_saved_values(asr, tmp_path, terms, notices):
    deal = Folder(tmp_path).deal("a", terms, FILLS, notices=notices)
    (row,) = asr("settle", deal, "--date", DAYS[12], "--shares", 1.2e6, "--out", "s.xlsx", "--format", "json").rows
    live, saved = (openpyxl.load_workbook("s.xlsx", data_only=each) for each in (False, True))
    assert live.sheetnames == ["Fixings", "Settlement", "Results", "Terms", "Warnings", "Units"]
    formulas = [
        (name, each) for name in live.sheetnames for cells in live[name] for each in cells if each.data_type == "f"
    ]
    assert len(formulas) > 15
    for name, each in formulas:
        assert recalculated(live, name, each.coordinate) == pytest.approx(saved[name][each.coordinate].value, abs=1e-5)
    assert row["shares_due"] in [int(cell.value) for cell in saved["Settlement"]["B"][1:] if cell.value]


def test_the_first_sheet_is_the_csv_and_text_stays_text(asr, write):
    words = ("price", write(name="=1+1"), "--format", "csv")
    header, row = csv.reader(io.StringIO(asr(*words, "--workbook", "p.xlsx").stdout))
    sheet = openpyxl.load_workbook("p.xlsx").worksheets[0]
    cells = dict(zip((cell.value for cell in sheet[1]), sheet[2], strict=True))
    assert list(cells) == header and sheet.freeze_panes == "A2"
    assert (cells["scenario"].value, cells["scenario"].data_type) == ("=1+1", "s")
    assert cells["price"].value == pytest.approx(float(row[header.index("price")]), rel=1e-14)
    assert "must end in .xlsx" in asr(*words, "--workbook", "p.csv", status=2).stderr


def test_a_ledger_has_numbers_and_dates(asr, tmp_path):
    deal = Folder(tmp_path).deal("a", ASR | {"tolerance_bp": 3}, FILLS)
    asr("backtest", deal, "--prices", "prices.csv", "--out", "l.xlsx")
    header, first, *_ = openpyxl.load_workbook("l.xlsx")["Ledger"].values
    assert first[header.index("date")] == datetime.datetime(2025, 9, 8) and first[header.index("day")] == 1


def test_a_file_that_is_open_elsewhere_is_kept(asr, write, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    deal = write()
    Path("p.xlsx").write_text("old")
    monkeypatch.setattr(Path, "replace", refuse)
    assert "open in Excel" in asr("price", deal, "--workbook", "p.xlsx", status=1).stderr
    assert Path("p.xlsx").read_text() == "old" and not list(Path().glob(".asr-*"))


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows keeps an open file from being replaced")
def test_a_file_that_windows_holds_open_is_kept(asr, write):
    Path("p.xlsx").write_text("old")
    with Path("p.xlsx").open():
        assert "open in Excel" in asr("price", write(), "--workbook", "p.xlsx", status=1).stderr
    assert Path("p.xlsx").read_text() == "old" and not list(Path().glob(".asr-*"))


def test_a_redirected_table_keeps_its_greek_letters(spawn, write):
    process = spawn("price", write(), env=os.environ | {"PYTHONIOENCODING": "cp1252"}, encoding="utf-8")
    assert "γ" in process.communicate(timeout=120)[0]
