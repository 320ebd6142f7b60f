"""Reading a table that is not a price history."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest

from asr_cli import InputError
from asr_cli.market_data.hints import Hints
from asr_cli.market_data.table.reading import read_table

CHAIN = "Options on ACME\n\nExpiry;Strike;Bid\n20.06.2025;1.050,5;2,25\n19.09.2025;1.100;-\n"
EXPIRY, STRIKE, BID = range(3)


def chain(source, **hints):
    return read_table(source, lambda names: "Strike" in names, "a strike", Hints(**hints), "chain")


@pytest.fixture
def written(tmp_path):
    def write(text):
        (path := tmp_path / "chain.csv").write_text(text, encoding="utf-8")
        return path

    return write


def test_a_table_has_its_title_its_header_and_typed_columns(written):
    table = chain(written(CHAIN))
    assert [(row.line, row.cells) for row in table.above] == [(1, ["Options on ACME"])]
    assert table.header == ["Expiry", "Strike", "Bid"]
    assert [row.line for row in table.rows] == [4, 5]
    assert table.dates(EXPIRY) == [date(2025, 6, 20), date(2025, 9, 19)]
    assert table.numbers(STRIKE).tolist() == [1050.5, 1100]
    np.testing.assert_equal(table.numbers(BID), [2.25, np.nan])


def test_a_table_needs_no_dates(written):
    table = chain(written("Type;Strike\ncall;50\nput;45\n"))
    assert (table.texts(0), table.numbers(STRIKE).tolist()) == (["call", "put"], [50, 45])


def test_a_frame_is_a_table():
    table = chain(pd.DataFrame({"Expiry": pd.to_datetime(["2025-06-20"]), "Strike": [1.125]}))
    assert (table.dates(EXPIRY), table.numbers(STRIKE).tolist()) == ([date(2025, 6, 20)], [1.125])


def test_the_header_picks_among_the_tables_of_a_json_document(written):
    history = [{"date": f"2025-05-0{day}", "close": 40} for day in (5, 6, 7)]
    document = {"history": history, "options": [{"Expiry": "2025-06-20", "Strike": 45}]}
    assert chain(written(json.dumps(document))).numbers(STRIKE).tolist() == [45]


@pytest.mark.parametrize(
    ("right", "wrong", "refusal"),
    [
        ("Strike", "K", r"chain.csv: has no header that names a strike"),
        ("1.100", "high", r"chain.csv, line 5: 'high' in column 'Strike' is not a number"),
        ("19.09.2025", "soon", r"chain.csv, line 5: 'soon' in column 'Expiry' is not a date"),
        ("19.09.2025", "09.19.2025", r"chain.csv, line 5: the date does not fit.*'09.19.2025'"),
        ("1.100;", "", r"chain.csv, line 5: has fewer cells"),
        ("1.100", "1;100", r"chain.csv, line 5: has more cells than the 3"),
    ],
)
def test_a_refusal_names_the_file_the_line_and_the_value(written, right, wrong, refusal):
    with pytest.raises(InputError, match=refusal):
        table = chain(written(CHAIN.replace(right, wrong)))
        table.dates(EXPIRY), table.numbers(STRIKE)


def test_what_a_table_leaves_open_needs_a_flag(written):
    path = written("Expiry,Strike\n05/06/2025,50\n")
    with pytest.raises(InputError, match="--date-order"):
        chain(path).dates(EXPIRY)
    assert chain(path, date_order="dmy").dates(EXPIRY) == [date(2025, 6, 5)]
