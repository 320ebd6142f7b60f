"""The dates and amounts of an order, a backtest and a settlement, worked out from a few prices."""

from datetime import date

import numpy as np
import pytest

import asr_cli

pytestmark = pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")

DATES = [date(2025, 6, day) for day in (3, 4, 5, 6, 9, 10, 11, 12)]  # the eve, then day 1 and so on
START = DATES[1]
FALLING = [45, 45.6, 45.9, 45.7, 43.5, 43.6, 43.4]
RISING = [45, 45.2, 45.5, 45.9, 46.4, 46.8, 47.1]
SHARES, SPOT, VOLUME, DAYS = 1e6, 45, 4e6, 6
DEAL = {"shares": SHARES, "days": DAYS, "early_delivery": {"first": 3}, "spot": SPOT, "sigma": 0.6, "volume": VOLUME}
DEAL |= {"eta": 0.1, "gamma": 2.5e-7}
NOTIONAL = {"shares": None, "notional": SHARES * SPOT}
DATED = {"days": None, "start": START, "end": DATES[DAYS], "calendar": "XNYS"}


@pytest.fixture
def prices(tmp_path):
    """Write a price file that starts on the eve, and return its path."""

    def to_file(closes):
        rows = [f"{day},{close}" for day, close in zip(DATES, closes, strict=False)]
        (tmp_path / "prices.csv").write_text("\n".join(["Date,Close", *rows]))
        return tmp_path / "prices.csv"

    return to_file


def test_fridays_order_is_for_mondays_date_and_volume(prices):
    friday, monday, mondays_volume = DATES[3], DATES[4], 2e6
    volumes = [VOLUME, VOLUME, VOLUME, mondays_volume, VOLUME, VOLUME]
    order = asr_cli.order(DEAL | DATED | {"volume": volumes}, prices(RISING), 1e5, date=friday)
    assert order.next_date == monday and order.order > 0
    assert order.participation == pytest.approx(order.order / mondays_volume)


def test_only_on_the_last_evening_but_one_will_any_fixing_deliver(prices):
    terms, file = DEAL | {"early_delivery": []}, prices(RISING)
    sides = [asr_cli.order(terms, file, 7e5, start=START, date=DATES[day]).delivery_side for day in (4, 5)]
    assert sides == [None, "any"]


def test_a_lookback_settles_on_yesterdays_date_and_average(prices):
    terms = DEAL | NOTIONAL | {"lookback": 1}
    order = asr_cli.order(terms, prices(FALLING[:5]), SHARES, start=START)
    yesterdays_average = np.mean(FALLING[1:4])
    assert (order.day, order.deliver, order.settle_on_day, order.settle_on_date) == (4, True, 3, DATES[3])
    assert order.shares_due == pytest.approx(terms["notional"] / yesterdays_average)


def test_without_a_limit_the_missing_shares_are_bought_at_the_unwinding_rate(prices):
    rate, held = 0.05, 4e5
    order = asr_cli.order(DEAL | {"terminal_penalty": {"unwind_at": rate}}, prices(RISING), held, start=START)
    assert order.days_to_settle == pytest.approx((SHARES - held) / (rate * VOLUME))


def test_a_backtest_is_priced_at_the_files_spot(prices):
    terms, close = DEAL | {"sigma": None, "volatility": "21%"}, 50
    result = asr_cli.backtest(terms, prices(np.array(RISING) * close / SPOT), start=START)
    assert result.price == pytest.approx(asr_cli.price(terms | {"spot": close}).price)


def test_a_backtests_profit_is_per_share_delivered(prices):
    terms = DEAL | NOTIONAL | {"early_delivery": []}
    result = asr_cli.backtest(terms, prices(RISING), start=START)
    shares_due = terms["notional"] / np.mean(RISING[1:])
    assert result.pnl_per_share == pytest.approx(result.pnl / shares_due)


def test_a_backtests_carry_is_that_of_a_bank_account(prices):
    rate, borrow, dividend, ex_day, initial_shares = 0.05, 0.02, 0.3, 3, 8e5
    terms = DEAL | {"early_delivery": [], "initial_delivery": initial_shares}
    terms |= {"rate": rate, "borrow": borrow, "dividends": {ex_day: dividend}}
    result = asr_cli.backtest(terms, prices(RISING), start=START)
    held, spent = result.ledger.held[0], result.ledger.cash[0]
    a_days_interest = np.expm1(rate / 252)
    a_days_fee = np.exp(rate / 252) - np.exp((rate - borrow) / 252)
    interest = dividends = fees = 0
    for day in range(DAYS):
        interest += (SHARES * SPOT - spent[day] + interest + dividends + fees) * a_days_interest
        dividends += (held[day] - initial_shares) * dividend * (day + 1 == ex_day)
        fees += (held[day] - initial_shares) * RISING[day] * a_days_fee
    assert (result.interest, result.dividends, result.borrow) == pytest.approx((interest, dividends, fees))


def test_rolling_starts_end_with_the_last_contract_that_fits(prices):
    results = asr_cli.backtest(DEAL, prices([*RISING, 47.3]), start=START, rolling=1)
    assert [result.start for result in results] == DATES[1:3]


def test_the_company_pays_what_the_prepayment_left_open(prices):
    prepaid = 0.9 * SHARES * SPOT
    settled = asr_cli.settle(DEAL | {"prepayment": "90%"}, prices(RISING), DATES[DAYS], start=START)
    assert settled.cash_to_pay == pytest.approx(SHARES * np.mean(RISING[1:]) - prepaid)


def test_above_the_cap_the_implied_discount_is_off_the_cap(prices):
    cap, discount_bp = 45.5, 100
    terms, per_share = DEAL | NOTIONAL | {"cap": cap}, cap * discount_bp / 1e4
    banks_total = terms["notional"] / (cap - per_share)
    settled = asr_cli.settle(terms, prices(RISING), DATES[DAYS], shares=banks_total, start=START)
    assert (settled.implied_discount_bp, settled.implied_discount_per_share) == pytest.approx((discount_bp, per_share))
