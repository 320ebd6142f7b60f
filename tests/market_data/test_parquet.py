"""Parquet, as pandas, yfinance and polars write it."""

import sys
from decimal import Decimal

import pandas as pd
import pyarrow
import pyarrow.parquet
import pytest

from asr_cli import InputError
from asr_cli.market_data.formats import parquet
from asr_cli.market_data.hints import Hints
from asr_cli.market_data.reader import read_history

INDEX = pd.bdate_range("2025-07-07", periods=25)
CLOSES = [round(50.123 + (7 * day % 11) / 10, 3) for day in range(len(INDEX))]
VOLUMES = [2_000_000 + 12_345 * day for day in range(len(INDEX))]
FRAME = pd.DataFrame({"Close": CLOSES, "Volume": VOLUMES}, INDEX)
DECIMALS = [Decimal(str(close)) for close in CLOSES]
TABLES = {
    "an unnamed date index": FRAME,
    "an index of periods": FRAME.to_period("D"),
    "local midnight east of UTC": FRAME.tz_localize("Asia/Tokyo").rename_axis("Date"),
    "a column for each field and ticker": pd.concat({"XYZ": FRAME}, axis=1, names=["Ticker", "Price"])
    .swaplevel(axis=1)
    .rename_axis("Date"),
    "a date column and a shuffled row index": FRAME.reset_index(names="date").set_axis([7 * n % 25 for n in range(25)]),
    "narrow and nullable types": FRAME.astype({"Close": "float32", "Volume": "Int64"}),
    "dates and decimals without pandas": pyarrow.table({"date": INDEX.date, "close": DECIMALS, "volume": VOLUMES}),
}


@pytest.fixture
def save(tmp_path):
    def to_file(table):
        pyarrow.parquet.write_table(pyarrow.table(table), tmp_path / "prices.dat")
        return tmp_path / "prices.dat"

    return to_file


@pytest.mark.parametrize("kind", TABLES)
def test_the_prices_are_read_exactly(save, kind):
    history = read_history(save(TABLES[kind]), Hints(), with_volume=True)
    assert (list(history.dates), list(history.closes), list(history.volumes)) == (list(INDEX.date), CLOSES, VOLUMES)


def test_the_refusal_names_the_extra(save, monkeypatch):
    path = save(FRAME)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"prices.dat: .*pip install '\.\[parquet\]'"):
        read_history(path, Hints())


def test_a_file_that_is_cut_short_is_refused(save):
    path = save(FRAME)
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(InputError, match="damaged Parquet"):
        read_history(path, Hints())


@pytest.mark.parametrize("limit", ["MAX_LINES", "MAX_CELLS", "_MAX_UNPACKED"])
def test_each_limit_refuses(save, monkeypatch, limit):
    monkeypatch.setattr(parquet, limit, 20)
    with pytest.raises(InputError, match="Keep one share's daily prices"):
        read_history(save(FRAME), Hints())


def test_text_may_start_as_parquet_does(tmp_path):
    FRAME.rename_axis("PAR1").to_csv(tmp_path / "prices.csv")
    assert list(read_history(tmp_path / "prices.csv", Hints(date_column="1")).closes) == CLOSES
