"""Fills, held against the deal's dates and the share's prices."""

from datetime import date

import pandas as pd
import pytest
from support import records
from support.price_files import quietly, told

import asr_cli
from asr_cli import InputError
from asr_cli.desk.blotter import about_trades
from asr_cli.market_data.fills.reader import read_trades
from asr_cli.market_data.hints import Hints
from asr_cli.market_data.reader import read_history

DAYS = pd.bdate_range("2025-06-02", periods=20)


def warnings_of(day, price):
    prices = pd.DataFrame({"close": [45 + at / 100 for at in range(len(DAYS))]}, DAYS)
    history = read_history(prices, Hints(), with_volume=False, with_vwap=True)
    blotter = read_trades(pd.DataFrame({"date": ["2025-06-10", day], "shares": 100, "price": [45.5, price]}))
    return list(about_trades(blotter, history, date(2025, 6, 4), date(2025, 6, 20), asr_cli.load_scenario()))


@pytest.mark.parametrize(
    ("day", "price", "fault"),
    [
        ("2025-06-03", 45, "before the deal's first day"),
        ("2025-06-23", 45, "after the deal's last day"),
        ("2025-06-14", 45, "without trading"),
        ("2025-06-11", 54, "from the day's price"),
    ],
)
def test_a_doubtful_fill_is_named(day, price, fault):
    (warning,) = warnings_of(day, price)
    assert fault in warning
    assert "line 3" in warning
    assert "line 2" not in warning


def test_a_price_in_another_unit_is_refused():
    with pytest.raises(InputError, match="line 3: the price 4510 is out of scale"):
        warnings_of("2025-06-11", 4510)


def test_fills_over_the_limit_are_named_where_the_prices_have_volumes(tmp_path):
    days = records.DAYS
    deal = records.Folder(tmp_path).deal("a", records.ASR, {1: 750_000, 2: -30_000, 3: 760_000})
    said = told(quietly(asr_cli.value, deal, date=days[4]))
    assert f"{days[3]} (25.3%)" in said and str(days[1]) not in said
    without = pd.read_csv(tmp_path / "prices.csv").drop(columns="Volume")
    assert "participation" not in told(quietly(asr_cli.value, deal, without, date=days[4]))


@pytest.mark.parametrize(
    ("fills", "is_repeated"),
    [
        ("a1 b2 c3 b2 c3 d4", True),
        ("a1 b1 c1 a1 b1 c1 d1", True),
        ("a1 a1 b2 b2 c3", True),
        ("a1 a1 a1 a1 b2", False),
        ("a1 b1 c1 d1 e1 f1 g1 h1 a1 b1", False),
        ("a1 b1 a2 b2", False),
    ],
)
def test_a_run_of_fills_that_appears_twice_is_named(fills, is_repeated):
    rows = [(f"2025-06-0{day}", ord(letter), 45) for letter, day in fills.split()]
    blotter = read_trades(pd.DataFrame(rows, columns=["date", "shares", "price"]))
    assert ("repeat earlier ones" in told(blotter)) == is_repeated
