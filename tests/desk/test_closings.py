"""Settling and following a flexible notional and a programme, against sums done by hand."""

import json

import pandas as pd
import pytest

import asr_cli

pytestmark = pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")

DAYS = pd.bdate_range("2025-03-03", periods=7)
PRICES = pd.DataFrame({"date": DAYS, "close": [50.0, 51, 52, 49, 48, 50, 50.5]})
START, THIRD, LAST = "2025-03-04", "2025-03-06", "2025-03-10"
AVERAGE = 50.0  # of the five fixings
BENCHMARK = 49.5
TERMS = {"days": 5, "early_delivery": {"first": 3}, "discount": "1%", "spot": 50, "volatility": 0.25, "volume": 1e5}
FLEXIBLE = TERMS | {"notional": {"min": 990_000, "max": 1_188_000}}
FEWEST, MOST = 20_000, 24_000
PROGRAMME = TERMS | {"budget": 970_100}


def fills(*rows):
    return pd.DataFrame([(DAYS[day], *rest) for day, *rest in rows], columns=["date", "shares", "price", "fees"])


CHEAP = fills((3, 10_000, 49.0, 60.0), (4, 10_000, 48.0, 40.0))
DEAR = fills((1, 9_000, 51.0, 0.0), (2, 9_800, 52.0, 1_500.0))
CHEAP_GAIN, DEAR_GAIN = 20_000 * BENCHMARK - 970_100, 18_800 * BENCHMARK - 970_100
SHARED = {"fee": {"gain": "25%", "loss": "0%"}}


def settle(terms, date=LAST, **notice):
    return asr_cli.settle(terms, PRICES, date, start=START, **notice)


def warns(result, words):
    return any(words in warning for warning in result.warnings)


def test_a_chosen_notional_sets_the_shares_and_the_cash():
    chosen, shares = 1_089_000, 22_000
    result = settle(FLEXIBLE, notional=chosen, shares=shares)
    assert (result.shares_due, result.cash_to_pay) == (shares, pytest.approx(chosen - 990_000))
    assert result.implied_discount_per_share == pytest.approx(AVERAGE - BENCHMARK)


def test_an_unknown_notional_gives_the_range():
    result = settle(FLEXIBLE)
    assert (result.shares_due, result.most_shares_due, result.notional) == (FEWEST, MOST, None)
    assert warns(result, "Add notional")


@pytest.mark.parametrize(("total", "due"), [(21_000, 21_000), (25_000, MOST), (19_000, FEWEST)])
def test_a_total_implies_a_notional_within_the_range(total, due):
    result = settle(FLEXIBLE, shares=total)
    assert (result.shares_due, result.notional) == (due, pytest.approx(due * BENCHMARK))
    assert warns(result, "that these fixings give") == (total != due)


@pytest.mark.parametrize(
    ("fee", "trades", "gain", "owed"),
    [
        ({}, CHEAP, CHEAP_GAIN, CHEAP_GAIN),
        ({}, DEAR, DEAR_GAIN, DEAR_GAIN),
        (SHARED, CHEAP, CHEAP_GAIN, CHEAP_GAIN / 4),
        (SHARED, DEAR, DEAR_GAIN, 0),
    ],
)
def test_the_fee_is_the_banks_part_of_the_gain(fee, trades, gain, owed):
    result = settle(PROGRAMME | fee, trades=trades)
    assert (result.spent, result.gain, result.fee) == pytest.approx((PROGRAMME["budget"], gain, owed))
    assert (result.cash_to_pay, result.shares_to_deliver) == (result.fee, 0)
    assert not warns(result, "The fills cost")


def test_fills_are_held_against_the_budget_and_the_dates():
    early = settle(PROGRAMME, THIRD, trades=CHEAP)
    assert warns(early, "does not allow an early end") and warns(early, "after the deal's last day")
    assert warns(settle(PROGRAMME | {"budget": 900_000}, trades=CHEAP), "70,100 more than the budget")


@pytest.mark.parametrize(
    ("terms", "notice", "words"),
    [
        (FLEXIBLE, {"notional": 2e6}, "Give from 990,000 to 1,188,000"),
        (FLEXIBLE, {"trades": CHEAP}, "belongs to an agency programme"),
        (PROGRAMME, {"notional": 1e6, "trades": CHEAP}, "belongs to a flexible notional"),
        (PROGRAMME, {}, "Name the fills"),
        (PROGRAMME, {"trades": fills((0, 100, 50.0, 0.0))}, "before the programme's first day"),
    ],
)
def test_a_notice_that_does_not_fit_is_refused(terms, notice, words):
    with pytest.raises(asr_cli.InputError, match=words):
        settle(terms, **notice)


def test_a_programmes_status_starts_from_its_fills():
    status = asr_cli.status(PROGRAMME, PRICES, start=START, date=THIRD, trades=CHEAP)
    bought, spent, average = 10_000, 490_060, (51 + 52 + 49) / 3
    assert (status.shares_if_ended, status.spent) == (bought, spent)
    assert status.fee_if_ended == pytest.approx(bought * average * 0.99 - spent)
    assert status.expected_shares == pytest.approx(bought + (PROGRAMME["budget"] - spent) / 49, rel=0.005)
    assert status == asr_cli.status(PROGRAMME, PRICES, start=START, date=THIRD, held=bought, spent=spent)


def test_a_programmes_outlook_needs_the_volume():
    terms = {key: value for key, value in PROGRAMME.items() if key != "volume"}
    with pytest.raises(asr_cli.InputError, match=r"volume.*is missing"):
        asr_cli.status(terms, PRICES, start=START, date=THIRD, trades=CHEAP)


@pytest.mark.parametrize(("date", "notional"), [("2025-03-05", 990_000), (THIRD, 1_188_000)])
def test_a_flexible_status_takes_the_most_when_the_price_is_low(date, notional):
    assert asr_cli.status(FLEXIBLE, PRICES, start=START, date=date).notional_if_ended == pytest.approx(notional)


def test_a_backtests_ledger_settles_to_its_fee(asr, tmp_path):
    (tmp_path / "deal.yaml").write_text(json.dumps(PROGRAMME | {"eta": 0.1, "gamma": 0}))
    PRICES.to_csv(tmp_path / "prices.csv", index=False)
    deal = ("deal.yaml", "--prices", "prices.csv", "--start", START)
    (followed,) = asr("backtest", *deal, "--out", "ledger.csv", "--format", "json").rows
    words = ("settle", *deal, "--date", followed["delivery_date"], "--trades", "ledger.csv")
    (settled,) = asr(*words, "--format", "json").rows
    assert (settled["fee"], settled["spent"]) == pytest.approx((followed["pnl"], followed["spent"]))
    assert ("The company owes the bank" in asr(*words).stdout) == (followed["pnl"] > 0)
