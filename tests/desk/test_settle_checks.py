"""Checking a finished deal against what a filing gives: a month, an average price or a total."""

import datetime
from pathlib import Path

import pandas as pd
import pytest
import yaml

import asr_cli
from asr_cli.dates import Month, parse_date_or_month
from asr_cli.desk.claims import stated_price

pytestmark = pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")

DAYS = pd.bdate_range("2025-02-26", periods=8)
PRICES = pd.DataFrame({"date": DAYS, "close": [50.0, 50, 52, 54, 56, 58, 60, 62]})
START = "2025-02-27"
MARCH = [datetime.date(2025, 3, day) for day in (3, 4, 5, 6)]
AVERAGES = [52, 53, 54, 55]
SECOND, AVERAGE, CLOSE, SETTLEMENT_PRICE = MARCH[1], 53, 56, 52.3375  # 53 less 1.25% is 52.3375
NOTIONAL, DUE, INITIAL = 1_000_000, 19_106, 19_999  # 19,106.8 and 19,999.8, rounded down
TERMS = {"days": 6, "early_delivery": {"first": 4}, "discount": "1.25%", "spot": 50}
ASR = TERMS | {"notional": NOTIONAL, "initial_delivery": "99.999%"}
FLEXIBLE = TERMS | {"notional": {"min": NOTIONAL, "max": 1.2 * NOTIONAL}}


def settle(terms=ASR, date="2025-03", prices=PRICES, **notice):
    return asr_cli.settle(terms, prices, date, start=START, **notice)


def matching(days):
    return [(day.date, day.matched_price) for day in days if day.matches]


@pytest.mark.parametrize("text", ["2025-03", "2025/3", "03/2025", "202503", "March 2025", "mars 2025", "Mar-25"])
def test_a_month_has_many_spellings(text):
    assert parse_date_or_month(text) == Month(datetime.date(2025, 3, 1))


@pytest.mark.parametrize(
    ("date", "words"),
    [
        ("2025-13", "not a date or a month"),
        ("March 25", "not a date or a month"),
        ("2025-02-30", "not a date or a month"),
        ("03/04/2025", "ambiguous"),
        ("2025-01", "before the first averaging day"),
        ("2025-04", "after the contract's last day"),
    ],
)
def test_a_doubtful_or_impossible_month_is_refused(date, words):
    with pytest.raises(asr_cli.InputError, match=words):
        settle(date=date)


def test_a_month_has_a_row_for_each_averaging_day():
    rows = settle().to_frame()
    assert (list(rows.date), list(rows.average)) == (MARCH, AVERAGES)
    assert list(rows.is_allowed) == [False, True, True, True] and rows.matches.isna().all()


def test_a_file_that_ends_within_the_month_says_so():
    with pytest.warns(asr_cli.AsrWarning, match="the rest of March 2025 is left out"):
        assert [day.date for day in settle(prices=PRICES[:5])] == MARCH[:2]


@pytest.mark.parametrize(
    ("text", "decimals"), [("46", 2), (46.1, 2), ("46.1000", 4), ("46,1250", 4), ("3456", 0), ("1,234.50", 2)]
)
def test_a_price_is_as_exact_as_it_is_written(text, decimals):
    assert stated_price(text).decimals == decimals


@pytest.mark.parametrize(
    ("notice", "found"),
    [
        ({"average_price": 52.34}, [(SECOND, "settlement_price")]),
        ({"average_price": 52.33}, []),
        ({"average_price": "52.3300"}, []),
        ({"average_price": AVERAGE}, [(SECOND, "average")]),
        ({"shares": DUE}, [(SECOND, None)]),
        ({"shares": DUE + 2}, []),
        ({"shares": DUE + 2, "average_price": 52.34}, []),
    ],
)
def test_the_figures_name_the_day(notice, found):
    assert matching(settle(**notice)) == found


def test_a_bound_on_the_shares_sets_the_price_paid():
    fewest, paid = 20_000, 50
    result = settle(ASR | {"min_shares": fewest}, SECOND, average_price=paid)
    assert (result.matches, result.matched_price) == (True, "price_paid")


def test_a_flexible_total_alone_confirms_nothing():
    within, beyond = 21_000, 30_000
    assert {day.matches for day in settle(FLEXIBLE, shares=within)} == {None}
    assert {day.matches for day in settle(FLEXIBLE, shares=beyond)} == {False}
    assert matching(settle(FLEXIBLE, shares=within, average_price=52.34)) == [(SECOND, "settlement_price")]


def test_a_programme_is_matched_with_or_without_its_fee():
    shares, price = 20_000, 50.0
    trades = pd.DataFrame({"date": MARCH[:2], "shares": shares / 2, "price": price})
    terms = TERMS | {"budget": shares * price, "fee": {"gain": "50%", "loss": "0%"}}
    with_fee = round((price + SETTLEMENT_PRICE) / 2, 2)
    assert matching(settle(terms, trades=trades, average_price=with_fee)) == [(SECOND, "price_paid")]
    before_fee = [(date, "price_before_fee") for date in MARCH[1:]]
    assert matching(settle(terms, trades=trades, average_price=price)) == before_fee
    with pytest.warns(asr_cli.AsrWarning, match="less than the 2,000,000 that must be spent"):
        settle(terms | {"budget": "2M"}, trades=trades)


def test_the_command_and_its_page_say_what_matches_and_what_is_owed(asr):
    Path("deal.yaml").write_text(yaml.safe_dump(ASR))
    PRICES.to_csv("prices.csv", index=False)
    words = ("settle", "deal.yaml", "--prices", "prices.csv", "--start", START, "--date", "March 2025")
    printed = " ".join(asr(*words, "--average-price", "52.34", "--report", "page.html").stdout.split())
    settle("deal.yaml", average_price=52.34, report="python.html")
    for text in (printed, Path("page.html").read_text("utf-8"), Path("python.html").read_text("utf-8")):
        assert f"One day of March 2025 matches: {SECOND}." in text and f"{INITIAL:,} shares" in text
        assert "matches the settlement price, after the discount" in text
        assert f"worth {(INITIAL - DUE) * CLOSE:,} at the close" in text
    assert f"The nearest is {SECOND}" in asr(*words, "--average-price", "52.40").stdout
    rows = asr(*words, "--shares", DUE, "--format", "json").rows
    assert [row["matches"] for row in rows] == [False, True, False, False]
    assert "already reads" in asr(*words, "--report", "prices.csv", status=2).stderr
