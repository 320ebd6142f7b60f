"""Every file and key that a command is given is used, or the output says why not."""

import json
import os
import subprocess
import sys

import pandas as pd
import pytest
import yaml
from support.chains import chain_rows, plain_text
from support.processes import needs_symlinks
from support.records import ASR, CLOSES, DAYS, PROGRAMME, Folder
from support.scenarios import SMALL

import asr_cli

TERMS = ASR | {"tolerance_bp": 5}
FILLS = dict.fromkeys(range(1, 8), 80_000)
ON = ("--date", DAYS[7])


@pytest.fixture
def folder(tmp_path):
    folder = Folder(tmp_path)
    folder.deal("d", TERMS, FILLS)
    return folder


def row(asr, *words):
    return asr(*words, "--format", "json").rows[-1]


def said(asr, *words):
    return " ".join(row(asr, *words)["warnings"])


def test_a_clean_run_has_no_warning_and_counts_other_shares_in_its_table(asr, folder):
    folder.market(3, ticker="XYZ", volatility="30%")
    folder.market(3, "markets/abc.yaml", ticker="ABC", volatility="50%")
    (folder.path / "markets/readme.txt").write_text("One file an evening.")
    fills = pd.read_csv("d.csv").assign(ticker="XYZ")
    pd.concat([fills, fills.assign(ticker="ABC")]).to_csv("d.csv", index=False)
    table = asr("value", "d.yaml", *ON)
    assert table.stderr == ""
    for count in ("d.csv: 7 rows of other shares than XYZ", "1 file of other shares", "1 file of other types (readme"):
        assert count in table.stdout
    assert "7 rows of other shares" in asr("value", "d.yaml", *ON, "--format", "json").stderr


def test_a_currencys_case_changes_nothing(asr, folder):
    folder.market(3, currency="USD", volatility="40%")
    expected = row(asr, "value", "d.yaml", *ON)["mid"]
    folder.market(3, currency="usd", volatility="40%")
    assert row(asr, "value", "d.yaml", *ON)["mid"] == expected
    for name, terms in (("e", {"currency": "usd"}), ("f", {"ticker": "XYZ.N"})):
        folder.deal(name, TERMS | terms, FILLS)
    assert "added up apart" not in asr("order", "d.yaml", "e.yaml", *ON).stderr
    assert "d (XYZ in USD) and f (XYZ.N in USD) are added up apart" in asr("order", "d.yaml", "f.yaml", *ON).stderr


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("markets/b.yaml.txt", {}, "b.yaml.txt seems to be a market"),
        ("markets/b.yaml", {"ticker": "XYZ.N"}, f"markets{os.sep}b.yaml (of XYZ.N)"),
        ("markets/b.yaml", {"ticker": "XYZ", "currency": "EUR"}, "(of XYZ in EUR)"),
        ("markets/b.yaml", {"rate": None}, "no value for `market.rate`"),
        ("markets/b.yaml", {"eta": "40bp"}, "keys under `execution`"),
    ],
)
def test_a_market_or_a_key_of_it_that_is_not_used_is_named(asr, folder, name, keys, words):
    folder.market(2, ticker="XYZ", volatility="30%")
    folder.market(4, name, volatility="45%", **keys)
    assert words in said(asr, "value", "d.yaml", *ON)


@needs_symlinks
def test_a_linked_folder_of_markets_is_read_once(asr, folder):
    (folder.path / "kept").mkdir()
    folder.market(3, "kept/a.yaml", volatility="45%")
    expected = row(asr, "value", "d.yaml", *ON, "--market", "kept")["mid"]
    (folder.path / "markets/link").symlink_to(folder.path / "kept")
    (folder.path / "kept/loop").symlink_to(folder.path / "markets")
    assert row(asr, "value", "d.yaml", *ON)["mid"] == expected


def test_a_named_market_must_serve_some_deal_of_the_book(asr, folder):
    folder.market(2, ticker="XYZ", volatility="30%")
    folder.market(3, "abc.yaml", ticker="ABC", volatility="45%")
    folder.deal("e", TERMS | {"ticker": "ABC"}, FILLS, markets=None)
    alone = asr("value", "d.yaml", *ON, "--market", "abc.yaml", "--format", "json")
    assert "serves no deal" in alone.rows[0]["warnings"][0] and alone.stderr.count("serves no deal") == 1
    assert "Warning" not in asr("value", "d.yaml", "e.yaml", *ON, "--market", "abc.yaml").stderr


@pytest.mark.parametrize(("key", "value"), [("volume", 3e5), ("spot", float(CLOSES[5]))])
def test_a_spot_or_a_volume_comes_from_no_later_market_and_no_other_share(asr, folder, key, value):
    folder.deal("d", {name: each for name, each in TERMS.items() if name != key}, FILLS)
    folder.market(0, ticker="ABC", **{key: value})
    assert f"market.{key}: is missing" in asr("order", "d.yaml", *ON, status=2).stderr
    folder.market(5, **{key: value})
    asr("order", "d.yaml", *ON)
    for words in (("order", "d.yaml", "--date", DAYS[4]), ("price", "d.yaml")):
        assert "only a later market gives it" in asr(*words, status=2).stderr


def test_a_past_dividend_and_a_later_market_are_counted(asr, folder):
    folder.deal("d", TERMS | {"dividends": {"2024-09-18": 0.5}}, FILLS)
    folder.market(18, volatility="30%")
    table = asr("value", "d.yaml", *ON).stdout
    assert "`dividends` of 2024-09-18, before the deal" in table and "1 file dated after maturity" in table


def test_a_blank_key_is_named_until_something_gives_it(asr, folder):
    (folder.path / "b.yaml").write_text(yaml.safe_dump(TERMS).replace("discount: 40bp", "discount:"))
    assert "leaves `contract.discount` (line" in said(asr, "price", "b.yaml")
    assert said(asr, "price", "b.yaml", "--set", "discount=1%") == ""


def test_json_may_be_indented_with_tabs(folder):
    (path := folder.path / "t.json").write_text(json.dumps(SMALL, indent="\t"))
    assert asr_cli.load_scenario(path) == asr_cli.load_scenario(SMALL)


@pytest.mark.parametrize("words", [("price",), ("quote",), ("simulate", "--paths", 9), ("value", *ON), ("order", *ON)])
def test_bids_are_named_and_one_can_be_chosen(asr, folder, words):
    folder.deal("b", TERMS | {"bids": {"A": {"discount": "1%"}}}, FILLS)
    assert "`bids` (A)" in said(asr, *words, "b.yaml")
    apart = dict.fromkeys(("scenario", "inputs"))
    signed = row(asr, *words, "d.yaml", "--set", "discount=1%")
    assert row(asr, *words, "b.yaml", "--bid", "A") | apart == signed | apart


def test_set_goes_over_a_bid_or_is_said_not_to(asr, folder):
    folder.deal("b", TERMS | {"bids": {"A": {"discount": "1%"}}}, FILLS)
    scenario = asr_cli.load_scenario("b.yaml", {"discount": "2%"}, bid="A")
    assert scenario.terms.contract.discount == 0.02 and not scenario.bids
    assert "has its own `contract.discount`" in said(asr, "compare", "b.yaml", "--set", "discount=2%")


def test_a_change_without_a_date_is_said_to_rewrite_past_cash(asr, folder):
    assert "`borrow` without a date" in said(asr, "value", "d.yaml", *ON, "--set", "borrow=10%")
    assert said(asr, "value", "d.yaml", *ON, "--set", "volatility=30%") == ""
    assert "`live.trades`, for --held" in asr("order", "d.yaml", *ON, "--held", 500_000).stdout


def test_the_participation_limit_is_named_once_and_only_up_to_the_evening(asr, folder):
    folder.deal("d", TERMS, {1: 800_000, 2: 1000, 3: -790_000, 7: 900_000})
    folder.deal("p", PROGRAMME, {1: 100_000, 9: 800_000})
    text = asr("explain", "d.yaml", "--since", DAYS[1], "--date", DAYS[5]).stderr
    assert text.count("participation limit") == 1 and str(DAYS[3]) in text and str(DAYS[7]) not in text
    assert "participation limit" not in said(asr, "settle", "p.yaml", *ON)


def test_what_a_price_file_shows_of_splits_units_and_sessions(asr, folder):
    prices = pd.read_csv("prices.csv", parse_dates=["Date"])

    def settled(frame):
        frame.sort_values("Date").to_csv("prices.csv", index=False)
        return said(asr, "settle", "d.yaml", *ON)

    assert settled(prices.assign(Splits=0.0)) == settled(prices.assign(Splits=4.0 * (prices.index == 0))) == ""
    assert "within the deal" in settled(prices.assign(Splits=1.1 * (prices.index == 4)))
    later = prices.assign(Splits=4.0 * (prices.index == 17))
    assert "adjusted" in settled(later)
    later.loc[17:, ["Close", "VWAP"]] /= 4
    assert settled(later) == ""
    assert "whole volume" in settled(prices.assign(Volume=prices.Volume / 100))
    saturday = pd.DataFrame({"Date": [pd.Timestamp("2025-09-13")], "Close": 49.1, "VWAP": 49.2, "Volume": 1e6})
    assert "a price for 2025-09-13" in settled(pd.concat([prices, saturday]))


def test_a_chain_needs_no_long_history(asr, tmp_path):
    (tmp_path / "chain.csv").write_text(plain_text(chain_rows(strikes=range(80, 125, 5))))
    days = pd.bdate_range(end="2025-05-30", periods=4)
    pd.DataFrame({"Date": days, "Close": [99, 101, 99.5, 100], "Volume": [1e6, 2e6, 3e6, 4e6]}).to_csv("p.csv")
    found = row(asr, "calibrate", "p.csv", "--options", "chain.csv", "--rate", "5%")
    assert (found["window"], found["volume"]) == (3, 3e6) and "only 3 daily returns" in found["warnings"][0]


def test_no_output_replaces_a_dropped_market_another_bids_file_or_standard_input(asr, folder):
    market = folder.market(3, volatility="30%")
    folder.deal("b", TERMS | {"bids": {"A": {}, "B": {"live.prices": "d.csv"}}}, FILLS)
    asr("settle", "d.yaml", *ON, "--set", "live.markets=null", "--out", market, status=2)
    asr("settle", "b.yaml", *ON, "--bid", "A", "--out", "d.csv", status=2)
    (copy := folder.path / "copy.csv").write_bytes(before := (folder.path / "prices.csv").read_bytes())
    with copy.open() as stream:
        words = ["settle", "d.yaml", "--date", str(DAYS[7]), "--prices", "-", "--out", "copy.csv"]
        assert subprocess.run([sys.executable, "-m", "asr_cli", *words], stdin=stream, check=False).returncode == 2
    assert copy.read_bytes() == before
