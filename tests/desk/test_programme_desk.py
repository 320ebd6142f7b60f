"""`order`, `value` and `explain` on a programme, against the simulator and against every history."""

import numpy as np
import pandas as pd
import pytest
import yaml
from support.price_files import quietly
from support.programmes import PROGRAMME, every_history

import asr_cli
from asr_cli.simulator.account import Paths
from asr_cli.simulator.walk import walk

DAYS = pd.bdate_range("2025-09-05", periods=7, name="Date")
CLOSES = np.array([45, 45.6, 45.1, 44.3, 44.5, 43.6, 43.9])
PRICES, START = pd.DataFrame({"Close": CLOSES}, DAYS), DAYS[1].date()
BUDGET = 1.2e8
BASIS_POINT = BUDGET / 1e4
DEAL = PROGRAMME | {"budget": BUDGET, "days": 6, "early_delivery": [3, 4, 5], "tolerance_bp": 3}
FREE = DEAL | {"eta": 0, "rate": 0.05}


def order(terms, day, held, spent, prices=PRICES):
    return quietly(asr_cli.order, terms, prices, held, spent=spent, start=START, date=DAYS[day].date())


def value(terms, day, trades):
    return quietly(asr_cli.value, terms, PRICES, trades=trades, start=START, date=DAYS[day].date())


def fills(cash, fees=0.0):
    days = slice(1, len(cash) + 1)
    return pd.DataFrame({"date": DAYS[days], "shares": cash / CLOSES[days], "price": CLOSES[days], "fees": fees})


@pytest.fixture(scope="module")
def policy():
    return asr_cli.solve(DEAL)


@pytest.fixture(scope="module")
def ledger(policy):
    return walk(policy.strategy.problem, policy.strategy, Paths(CLOSES[None]))


def test_orders_repeat_the_simulators_cash_account(policy, ledger):
    (last,), held, spent = ledger.delivery_day, ledger.held[0], ledger.cash[0]
    assert last < DEAL["days"]
    for day in range(last + 1):
        tonight = order(policy, day, held[day], spent[day])
        spend = 0 if day == last else spent[day + 1] - spent[day]
        assert (tonight.deliver, tonight.to_settle, tonight.notional) == (day == last, 0, None)
        assert (tonight.spend, tonight.order, tonight.spent) == pytest.approx((spend, spend / CLOSES[day], spent[day]))


def test_a_solve_from_tonight_agrees_with_the_policy(policy, ledger):
    state = 2, ledger.held[0, 2], ledger.cash[0, 2]
    assert order(DEAL, *state).spend == pytest.approx(order(policy, *state).spend, abs=0.03 * BUDGET)


def test_no_gain_from_ending_is_given_before_the_budget_is_spent(policy):
    for terms in (policy, DEAL):
        assert order(terms, 3, 2e6, 9e7).delivery_gain is None


def test_a_remainder_that_buys_no_share_does_not_keep_a_programme_open(policy):
    assert order(policy, 5, 2.7e6, BUDGET - 20).deliver


def test_tomorrows_end_turns_at_the_stated_fixing(policy):
    held, spent = 2.65e6, BUDGET
    tonight = order(policy, 2, held, spent)
    for nudge in (-0.001, 0.001):
        prices = pd.DataFrame({"Close": [*CLOSES[:3], tonight.delivery_fixing + nudge]}, DAYS[:4])
        assert order(policy, 3, held, spent, prices).deliver == (nudge < 0)
    assert tonight.delivery_side == "below"


def test_a_same_day_order_says_that_it_is_for_an_unchanged_price():
    left = 3e7
    tonight = order(DEAL | {"timing": "same_day"}, 5, 2e6, BUDGET - left)
    assert tonight.spend == pytest.approx(left) and "unchanged price" in tonight.warnings[-1]


def test_the_tables_speak_of_a_programme(asr, tmp_path):
    (tmp_path / "deal.yaml").write_text(yaml.safe_dump(DEAL))
    PRICES[:6].to_csv(tmp_path / "p.csv")
    flags = ("deal.yaml", "--prices", "p.csv", "--start", START, "--held", "2M", "--spent", "90M")
    assert "SPEND 30,000,000" in asr("order", *flags).stdout
    assert "End now" in asr("value", *flags).stdout


def test_the_mid_and_its_vega_are_those_of_every_history():
    terms = DEAL | {"budget": 7e7, "days": 3, "early_delivery": [2], "tolerance_bp": 0.3}
    low, mid, high = (-every_history(terms | {"eta": 0, "volatility": each}) for each in (0.2, 0.21, 0.22))
    found = quietly(asr_cli.value, terms)
    assert found.mid == pytest.approx(mid, abs=0.5 * 7e3) and found.value < found.mid
    assert found.vega == pytest.approx((high - low) / 2, rel=0.05)


def test_theta_makes_a_forced_purchase():
    """On the last day the rest must be spent. At an unchanged price the fee is then known."""
    trades, left = fills(np.full(5, 1.8e7)), 3e7
    bought, average = trades.shares.sum() + left / CLOSES[5], (CLOSES[1:6].sum() + CLOSES[5]) / 6
    found = value(FREE, 5, trades)
    assert found.mid + found.theta == pytest.approx(bought * average - BUDGET, abs=1)


def test_explain_ends_at_the_fee_and_marks_as_value_does():
    fees = 2000.0
    trades = fills(np.full(6, BUDGET / 6 - fees), fees)
    rows = quietly(asr_cli.explain, FREE, PRICES, trades, start=START)
    assert rows[-1].pnl == pytest.approx(trades.shares.sum() * CLOSES[1:].mean() - BUDGET)
    assert rows[-1].trading_pnl == pytest.approx(-fees * CLOSES[1:].mean() / CLOSES[-1], abs=1)
    assert {(row.cash, row.interest_pnl) for row in rows} == {(0, 0)}
    assert max(abs(row.unexplained) for row in rows) < 0.2 * max(abs(row.change) for row in rows)
    marked = value(FREE, 2, trades)
    assert (rows[1].mid, rows[2].theta_pnl) == pytest.approx((marked.mid, marked.theta), abs=BASIS_POINT)


def test_fills_far_beyond_the_limit_are_marked_as_value_does():
    trades = fills(np.array([1.15e8]))
    rows = quietly(asr_cli.explain, FREE, PRICES, trades, start=START, date=DAYS[2].date())
    assert rows[-1].mid == pytest.approx(value(FREE, 2, trades).mid, abs=BASIS_POINT)


def test_under_a_kinked_fee_explain_marks_as_value_does_from_any_evening():
    terms = FREE | {"fee": {"gain": 0.5, "loss": 0}, "tolerance_bp": 0.5}
    trades = fills(np.full(6, BUDGET / 6))
    rows, later = (
        quietly(asr_cli.explain, terms, PRICES, trades, start=START, since=since) for since in (None, DAYS[3].date())
    )
    exact = {day: value(terms | {"tolerance_bp": 0.1}, day, trades).mid for day in (3, 4)}
    marked = [row for row in (*rows, *later) if row.day in exact]
    assert len(marked) >= 3
    for row in marked:
        assert abs(row.mid - exact[row.day]) <= row.error_bp * BASIS_POINT <= 0.5 * BASIS_POINT
