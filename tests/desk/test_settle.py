"""The final settlement."""

import csv
import math
from pathlib import Path

import pytest
import yaml
from support.expected import BP
from support.live_deals import CLOSES, DATED, DATES, PRICES, START, price_file
from support.scenarios import ROOT

import asr_cli

SIGNED = DATED | {"shares": None, "notional": 1.35e8, "spot": float(CLOSES[START - 1]), "discount": "90bp"}
SIGNED |= {"initial_delivery": "80%", "lookback": 1, "excluded_dates": ["2025-04-16"]}


@pytest.mark.filterwarnings("ignore:These fixings are closes")
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"cap": "98%"},
        {"max_shares": 2.9e6, "initial_delivery": 2e6},
        {"fixing_dates": {"every": 2}, "early_delivery": [2]},
    ],
)
@pytest.mark.filterwarnings("ignore:`dynamics` defaulted")
def test_a_settlement_agrees_with_the_backtest(changes):
    backtest = asr_cli.backtest(SIGNED | changes, PRICES)
    last = backtest.ledger.dates[backtest.settle_on_day - 1]
    settled = asr_cli.settle(SIGNED | changes, PRICES, last)
    assert (settled.day, settled.average) == (backtest.settle_on_day, pytest.approx(backtest.average, rel=1e-14))
    assert settled.shares_due == math.floor(backtest.shares_delivered) and len(settled.warnings) == 1


def test_a_settlement_by_hand(asr, tmp_path):
    terms = {"notional": 1e6, "days": 5, "early_delivery": {"first": 3}, "spot": 10, "volatility": 0.2, "volume": 1e6}
    (tmp_path / "deal.yaml").write_text(yaml.safe_dump(terms | {"discount": "2%", "initial_delivery": "95%"}))
    prices = price_file(tmp_path / "p.csv", ["10,10.5", "11,11.5", "12,12.5"], header="Date,Close,VWAP")  # no eve
    words = ("settle", "deal.yaml", "--prices", prices, "--start", DATES[0], "--format", "json")
    (row,) = asr(*words, "--date", DATES[2], "--shares", "88,000", "--out", "f.csv").rows
    average = 11.5  # of the three VWAPs
    due = 88_731  # 1,000,000 / (11.5 less 2%), rounded down
    initial, banks_total = 95_000, 88_000  # 95% of notional / spot, and --shares
    assert (row["average"], row["shares_due"], row["shares_to_deliver"]) == (average, due, due - initial)
    assert row["implied_discount_bp"] == pytest.approx((1 - terms["notional"] / banks_total / average) / BP)
    assert row["warnings"] == ["The bank's total is 731 shares fewer than the 88,731 that these fixings give."]
    assert [line["average"] for line in csv.DictReader(Path("f.csv").read_text().splitlines())] == [
        "10.5",
        "11.0",
        "11.5",
    ]
    assert "does not allow" in asr(*words, "--date", DATES[1]).stderr
    assert "ends on" in asr(*words, "--date", DATES[3], status=2).stderr
    assert (
        "closes"
        in asr("settle", ROOT / "configs" / "dated_deal.yaml", "--prices", PRICES, "--date", "2025-08-29").stderr
    )


@pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")
def test_the_order_the_backtest_and_the_settlement_share_the_signed_percentages():
    terms = SIGNED | {"spot": SIGNED["spot"] * 0.95, "cap": "100%", "early_delivery": [], "dynamics": "normal"}
    order = asr_cli.order(terms, PRICES, 3e6, date="2025-04-29")
    capped_price = terms["spot"] * (1 - 90 * BP)  # less the signed discount
    assert order.shares_due == pytest.approx(terms["notional"] / capped_price) and "`cap`" in order.warnings[0]
    assert asr_cli.backtest(terms, PRICES).shares_delivered == order.shares_due
    assert asr_cli.settle(terms, PRICES, "2025-04-29").shares_due == math.floor(order.shares_due)


def test_a_settlement_asks_which_bid_and_which_unit(asr):
    words = ("settle", ROOT / "configs" / "three_bids.yaml", "--prices", PRICES, "--date", "2025-08-01")
    due, still_to_deliver = 19_524_909, 3_869_332  # as in docs/company.md
    assert "--bid" in asr(*words).stderr and f"{due:,}" in asr(*words, "--bid", "Bank A").stdout
    assert "leave out the initial shares" in asr(*words, "--bid", "Bank A", "--shares", still_to_deliver).stderr
    assert "out of scale" in asr(*words, "--set", "spot=0.4599", status=2).stderr
