"""The company's side: comparing bids, the report, and the final settlement."""

import csv
import math
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
import yaml
from scenarios import ROOT, SMALL
from test_live_deals import CLOSES, DATED, DATES, PRICES, START, price_file

import asr_cli

ASKED = {"notional": 1.35e8, "days": 20, "early_delivery": {"first": 15}, "initial_delivery": "97%", "spot": 45}
ASKED |= {"volatility": "25%", "volume": 4e6, "rate": "3%", "events": {12: "3%"}}
BIDS = {
    "Plain": {"discount": "50bp"},
    "Early": {"discount": "60bp", "first": 5, "lookback": 1},
    "Mean": {"discount": "-30bp"},
}
FREE = {"eta": 0, "gamma": 0, "terminal_penalty": {"linear": 0}, "inventory_steps": 1, "tolerance_bp": 0.02}


@pytest.fixture(scope="module")
def ranked():
    return asr_cli.compare(ASKED | {"bids": BIDS})


def test_the_largest_discount_is_not_the_best_bid(ranked):
    assert [(bid.bid, bid.rank, bid.expectations) for bid in ranked] == [
        ("Plain", 1, "mid"),
        ("Early", 2, "mid"),
        ("Mean", 3, "mid"),
    ]


def test_a_bid_is_worth_nothing_at_its_implied_volatility_or_its_fair_discount(ranked):
    for bid in ranked[:2]:
        terms = asr_cli.load_scenario(ASKED | FREE, BIDS[bid.bid])
        changes = ({}, {"volatility": bid.implied_volatility}, {"discount": f"{bid.fair_discount_bp}bp"})
        prices = [asr_cli.price(asr_cli.load_scenario(terms, change)).price_bp for change in changes]
        assert prices == pytest.approx([-bid.cost_bp, 0, 0], abs=0.1)
    assert ranked[2].implied_volatility is None  # no volatility makes a premium fair


def test_expectations_follow_the_scenarios_bank():
    terms = ASKED | BIDS["Plain"] | {"eta": "20bp", "relative_gamma": 1}
    (bid,), drawn = asr_cli.compare(terms), asr_cli.simulate(terms, 40_000, seed=9).outcomes
    assert bid.expectations == "bank" and bid.open_market_cost_bp == pytest.approx(20 * 0.0375**0.75, rel=0.01)
    assert bid.expected_shares == pytest.approx(drawn.shares_delivered.mean(), rel=1e-3)
    assert bid.expected_delivery_day == pytest.approx(drawn.delivery_day.mean(), abs=0.1)
    assert bid.owe_probability == pytest.approx(np.mean(drawn.shares_delivered < 0.97 * 3e6), abs=0.01)


def test_files_are_bids_and_their_markets_must_agree(asr, tmp_path):
    for name, changes in (("a", {}), ("b", {"volatility": "30%", "eta": "20bp"})):
        (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump(ASKED | changes))
    result = asr("compare", "a.yaml", "b.yaml", "--format", "json")
    assert [row["bid"] for row in result.rows] == [
        "a.yaml",
        "b.yaml",
    ] and "differ in market.volatility" in result.stderr
    assert "execution.eta: is missing" in asr("price", "a.yaml", status=2).stderr


@pytest.mark.parametrize(
    ("bid", "message"),
    [
        ("{discount: 80}", "line 3, bid 'B': contract.discount: '80' is ambiguous"),
        ("{discont: 80bp}", "line 3: unknown key 'discont'. Did you mean contract.discount"),
        ("80bp", "line 3: bids.B: takes the keys"),
    ],
)
def test_a_bad_bid_is_refused_with_its_line(asr, tmp_path, bid, message):
    (tmp_path / "bids.yaml").write_text(f"bids:\n  A: {{}}\n  B: {bid}\n{yaml.safe_dump(ASKED)}")
    assert message in asr("compare", "bids.yaml", status=2).stderr


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src")) or name.startswith("on")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("command", ["compare", "quote"])
def test_a_report_stands_alone_and_keeps_text_as_text(asr, write, command):
    nasty = "</svg><script>alert(1)</script> $x$ {{7*7}} 銀行"
    deal = write(name=nasty, currency="<b>", bids={nasty: {"discount": "20bp"}, "B": {"discount": "25bp", "first": 2}})
    table = asr(command, deal, "--report", "page.html", columns=400).stdout
    page = Page("page.html")
    assert page.tags.count("svg") == 3 and not {"script", "b", "img"} & set(page.tags) and page.text.count(nasty) > 3
    assert all(link.startswith(("#", "data:")) for link in page.links) and "://" not in Path("page.html").read_text()
    assert re.search(r"(you give up|can give) [\d.]+ bp", table)[0] in page.text


def test_several_files_are_quoted_a_row_each(asr, write):
    rows = asr("quote", write("a.yaml"), write("b.yaml", gamma=0), "--format", "json").rows
    assert rows[0]["discount_bp"] == asr_cli.quote(SMALL).discount_bp < rows[1]["discount_bp"]
    assert f"{rows[1]['discount_bp']:.2f}" in asr("quote", "a.yaml", "b.yaml").stdout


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
    assert (row["average"], row["shares_due"], row["shares_to_deliver"]) == (11.5, 88_731, 88_731 - 95_000)
    assert row["implied_discount_bp"] == pytest.approx(1e4 * (1 - 1e6 / 88_000 / 11.5))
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
    terms = SIGNED | {"spot": SIGNED["spot"] * 0.95, "cap": "100%", "early_delivery": []}
    order = asr_cli.order(terms, PRICES, 3e6, date="2025-04-29")
    assert order.shares_due == pytest.approx(1.35e8 / (terms["spot"] * 0.991)) and "`cap`" in order.warnings[0]
    assert asr_cli.backtest(terms, PRICES).shares_delivered == order.shares_due
    assert asr_cli.settle(terms, PRICES, "2025-04-29").shares_due == math.floor(order.shares_due)


def test_a_settlement_asks_which_bid_and_which_unit(asr):
    words = ("settle", ROOT / "configs" / "three_bids.yaml", "--prices", PRICES, "--date", "2025-08-01")
    assert "--bid" in asr(*words).stderr and "19,524,909" in asr(*words, "--bid", "Bank A").stdout
    assert "leave out the initial shares" in asr(*words, "--bid", "Bank A", "--shares", 3_869_332).stderr
    assert "out of scale" in asr(*words, "--set", "spot=0.4599", status=2).stderr
