"""A contract run along real prices."""

import csv
from datetime import date
from pathlib import Path
from unittest.mock import ANY

import exchange_calendars
import numpy as np
import pytest
from support.expected import SMALL_SHARES, STRAIGHT_LINE_COST, cost_of_orders
from support.live_deals import CLOSES, DATED, DATES, FALLING, KINDS, PRICES, START, ledger, price_file
from support.scenarios import ROOT, SMALL, dated

import asr_cli
from asr_cli.scenario.calendars import trading_days


@pytest.mark.parametrize("calendar", ["XSES", "XSHG", "XBOM"])
def test_a_deal_in_a_calendars_last_weeks_can_be_run(calendar, tmp_path):
    last_year = exchange_calendars.get_calendar(calendar).bound_max().year
    days = [str(day) for day in trading_days(calendar, date(last_year, 12, 1), date(last_year, 12, 31))[-14:]]
    terms, closes = dated(calendar, days[2], days[-3]), [45 + day % 3 / 10 for day in range(15)]
    prices = price_file(tmp_path / "p.csv", closes, [*days, f"{last_year + 1}-01-05"])
    assert asr_cli.order(terms, prices, 1e6, date=days[5]).day == 4
    assert [str(backtest.start) for backtest in asr_cli.backtest(terms, prices, rolling=1)] == days[2:5]
    with pytest.raises(asr_cli.InputError, match=f"not known for {last_year + 1}"):
        asr_cli.load_scenario(terms | {"end": f"{last_year + 1}-01-15"})


def test_a_backtest_adds_up(asr, write):
    row, days = ledger(asr, write(**DATED), "--prices", PRICES, "--plot", "b.png")
    fixings = CLOSES[START : START + row["delivery_day"]]
    orders = np.array([float(day["order"]) for day in days])
    cash = orders @ fixings + cost_of_orders(orders)
    assert (row["spot"], row["average"], orders.sum()) == pytest.approx(
        (CLOSES[START - 1], fixings.mean(), SMALL_SHARES)
    )
    assert row["pnl"] == pytest.approx(SMALL_SHARES * fixings.mean() - cash, abs=1e-3)
    assert row["delivery_date"] == days[-1]["date"] == DATES[START + row["delivery_day"] - 1]
    assert row["straight_line_pnl"] == pytest.approx(-STRAIGHT_LINE_COST * SMALL_SHARES)


@pytest.mark.parametrize("kind", KINDS)
def test_later_prices_change_no_earlier_order(asr, write, tmp_path, kind):
    orders = []
    for factor in (1, 1.15, 0.85):
        closes = CLOSES * np.where(np.arange(CLOSES.size) < START + 2, 1, factor)
        words = ("--prices", price_file(tmp_path / "p.csv", closes), "--start", DATES[START])
        result = asr("backtest", write(**KINDS[kind]), *words, "--out", "ledger.csv")
        assert "outside the solved range" not in result.stderr  # a wider solve has dealt with the jump
        orders.append([day["order"] for day in csv.DictReader(Path("ledger.csv").read_text().splitlines())])
    assert orders[0][:3] == orders[1][:3] == orders[2][:3]  # day 3's order is sent before day 3's fixing
    assert orders[1][3] != orders[2][3]


def test_a_vwap_is_the_fixing_and_the_close_the_spot(tmp_path):
    path = price_file(tmp_path / "p.csv", [f"{close},{close + 1}" for close in CLOSES], header="Date,Close,VWAP")
    result = asr_cli.backtest(SMALL | {"early_delivery": []}, path, start=DATES[START])
    assert (result.fixing_column, result.spot) == ("VWAP", CLOSES[START - 1])
    assert result.average == pytest.approx(CLOSES[START : START + SMALL["days"]].mean() + 1)


@pytest.mark.filterwarnings("ignore:The close on")
def test_a_short_or_holed_file_is_reported(tmp_path):
    with pytest.raises(asr_cli.InputError, match="ends too soon, on 2025-04-16, with 3 of"):
        asr_cli.backtest(DATED, price_file(tmp_path / "p.csv", CLOSES[: START + 3]))
    holed = price_file(tmp_path / "p.csv", np.delete(CLOSES, START + 1), np.delete(DATES, START + 1))
    with pytest.raises(asr_cli.InputError, match="has no Close for 2025-04-15"):
        asr_cli.backtest(DATED, holed)
    assert asr_cli.backtest(DATED | {"excluded_dates": "2025-04-15"}, holed).shares_delivered == SMALL_SHARES
    with pytest.warns(asr_cli.AsrWarning, match="ended at maturity"):
        assert asr_cli.order(DATED, PRICES, 0).to_settle == SMALL_SHARES


@pytest.mark.parametrize("terms", [SMALL, DATED])
def test_rolling_starts_repeat_the_single_backtest(asr, write, terms):
    words = (write(**terms), "--prices", PRICES, "--start", DATES[-50], "--rolling", 20)
    result = asr("backtest", *words, "--format", "json", "--plot", "r.png")
    assert [row["start"] for row in result.rows] == [DATES[-50], DATES[-30], DATES[-10]]
    assert result.rows[1]["pnl"] == asr_cli.backtest(terms, PRICES, start=DATES[-30]).pnl
    assert "3 backtests" in result.stderr and "3 backtests" in asr("backtest", *words).stdout


def test_a_moved_contract_shows_its_new_dates(asr, write):
    assert (
        "2025-06-02 to 2025-06-13"
        in asr("backtest", write(**DATED), "--prices", PRICES, "--start", "2025-06-02").stdout
    )


def test_a_jump_in_the_vwap_is_named(tmp_path):
    cells = [f"{close},{close * (10 if row == START + 2 else 1)}" for row, close in enumerate(CLOSES)]
    with pytest.raises(asr_cli.InputError, match="on 2025-04-16 the price jumps"):
        asr_cli.backtest(DATED, price_file(tmp_path / "p.csv", cells, header="Date,Close,VWAP"))


def test_a_backtest_needs_prices_only_up_to_the_delivery(asr, write, tmp_path):
    deal, words = write(terminal_penalty={"linear": 0.01}), ("--start", DATES[1], "--plot", "b.png")
    whole = asr(
        "backtest", deal, "--prices", price_file(tmp_path / "p.csv", FALLING + [44] * 9), *words, "--format", "json"
    )
    cut = ("backtest", deal, "--prices", price_file(tmp_path / "p.csv", FALLING), *words)
    assert asr(*cut, "--format", "json").rows == [whole.rows[0] | {"straight_line_pnl": None, "inputs": ANY}]
    assert "no straight line" in asr(*cut, columns=300).stdout


def test_a_moved_backtest_meets_the_real_ex_date():
    terms = SMALL | {"days": None, "start": "2025-04-14", "end": "2025-04-29", "calendar": "XPAR", "early_delivery": []}
    dividend = 0.5  # which the bank pays on every share that it borrowed
    terms |= {"dividends": {"2025-06-03": dividend}, "initial_delivery": SMALL_SHARES}
    prices = ROOT / "configs" / "synthetic_prices.csv"
    assert asr_cli.backtest(terms, prices).dividends == 0
    assert asr_cli.backtest(terms, prices, start="2025-06-03").dividends == pytest.approx(-dividend * SMALL_SHARES)
