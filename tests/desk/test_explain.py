"""One deal with a dividend, a results day, skew and alternate fixings: every command on the same evenings."""

import numpy as np
import pandas as pd
import pytest
from support.price_files import quietly, told

import asr_cli

DAYS = pd.bdate_range("2025-09-05", periods=24, name="Date")
EX_DATE, RESULTS_DAY, DIVIDEND, NOTIONAL = "2025-09-16", "2025-09-23", 0.9, 6e7
BASIS_POINT = NOTIONAL / 1e4
DEAL = {"notional": NOTIONAL, "start": "2025-09-08", "end": "2025-10-08", "calendar": "XNYS", "spot": 50}
DEAL |= {"early_delivery": [], "initial_delivery": "80%", "volume": 3e6, "eta": "20bp", "relative_gamma": 0.3}
DEAL |= {"as_of": "2025-09-05", "volatility": {"2025-09-19": "30%", "2025-10-08": "26%"}, "skew": "4%"}
DEAL |= {"rate": {"2025-09-19": "9%", "2025-10-08": "6%"}, "borrow": "2%", "dividends": {EX_DATE: DIVIDEND}}
DEAL |= {"events": {RESULTS_DAY: "4%"}, "fixing_dates": {"every": 2}, "max_participation": "25%"}


def prices(with_vwaps=True):
    random = np.random.default_rng(3)
    closes = 50 * np.exp(np.append(0, random.normal(0, 0.013, len(DAYS) - 1)).cumsum()) - DIVIDEND * (DAYS >= EX_DATE)
    vwaps = {"VWAP": (closes * np.exp(random.normal(0, 0.003, len(DAYS)))).round(3)} if with_vwaps else {}
    return pd.DataFrame({"Close": closes.round(2), **vwaps}, DAYS)


def explained(terms, frame, trades):
    return quietly(asr_cli.explain, terms, frame, trades)


def backtest_with_trades(terms, frame):
    """The backtest's orders as fills at the fixings, with their execution costs as fees."""
    backtest = quietly(asr_cli.backtest, terms, frame)
    days = backtest.ledger.to_frame()
    fees = days.cash.diff().fillna(days.cash) - days.order * days.price
    return backtest, pd.DataFrame({"date": days.date, "shares": days.order, "price": days.price, "fees": fees})


@pytest.fixture(scope="module")
def run():
    backtest, trades = backtest_with_trades(DEAL, prices())
    return backtest, {str(row.date): row for row in explained(DEAL, prices(), trades)}


def test_every_ordinary_evening_is_explained_to_a_basis_point(run):
    rows = run[1]
    assert list(rows) == [str(day.date()) for day in DAYS[1:]]
    assert max(abs(row.unexplained) for row in rows.values()) < BASIS_POINT
    assert abs(rows[EX_DATE].theta_pnl) < 5 * BASIS_POINT < abs(rows[EX_DATE].held - 0.8 * NOTIONAL / 50) * DIVIDEND
    assert [bool(row.fixing_pnl) for row in rows.values()][:4] == [True, False, True, False]


@pytest.mark.parametrize("date", ["2025-09-15", "2025-09-22", "2025-10-07"])
def test_a_mark_is_that_of_value(run, date):
    row = run[1][date]
    marked = quietly(asr_cli.value, DEAL, prices(), row.held, date=date)
    assert (marked.spot, marked.day) == (row.spot, row.day)
    assert marked.mid == pytest.approx(row.mid, abs=0.1 * BASIS_POINT)


def test_the_profit_ends_on_the_simulators_cash_account():
    terms = DEAL | {"fixing_dates": None, "terminal_penalty": {"linear": 0}}
    backtest, trades = backtest_with_trades(terms, prices())
    last = explained(terms, prices(), trades)[-1]
    rounded_off = backtest.shares_delivered % 1 * last.spot  # a real deal delivers whole shares
    assert last.pnl == pytest.approx(backtest.pnl / backtest.ledger.discount_factor[0] + rounded_off, abs=1e-3)


def test_an_order_is_the_backtests_and_a_settlement_its_shares(run):
    backtest, days = run[0], run[0].ledger.to_frame()
    tonight, tomorrow = days.iloc[4], days.iloc[5]
    order = quietly(asr_cli.order, DEAL, prices(), tonight.held, date=tonight.date)
    assert order.order == pytest.approx(tomorrow.order, abs=0.005 * backtest.shares_delivered)
    assert quietly(asr_cli.settle, DEAL, prices(), "2025-10-08").shares_due == int(backtest.shares_delivered)


def test_an_order_without_a_fixing_follows_the_days_move_with_or_without_a_policy():
    policy, fallen = quietly(asr_cli.solve, DEAL), prices()
    fallen.loc["2025-09-17", "Close"] *= 0.95
    level, lower = (quietly(asr_cli.order, DEAL, each, 5e5, date="2025-09-17") for each in (prices(), fallen))
    assert lower.order > level.order + 1e4
    assert quietly(asr_cli.order, policy, fallen, 5e5, date="2025-09-17").order == pytest.approx(lower.order)


def test_an_order_and_a_value_agree_on_delivery_under_a_curve_read_tonight():
    terms = DEAL | {"as_of": None, "early_delivery": {"first": 3}, "fixing_dates": None}
    decisions = [
        tuple(quietly(command, terms, prices(), 1.2e6, date=date).deliver for command in (asr_cli.order, asr_cli.value))
        for date in ("2025-09-11", "2025-09-30")
    ]
    assert all(ordered == valued for ordered, valued in decisions)


def test_a_curve_that_is_valid_only_from_tonight_is_accepted():
    terms = DEAL | {"as_of": None, "volatility": {"2025-09-30": "40%", "2025-10-08": "32%"}}
    assert "`as_of`" in told(quietly(asr_cli.value, terms, prices(), 9e5, date="2025-09-26"))
    with pytest.raises(asr_cli.InputError, match="total variance falls"):
        asr_cli.price(terms)


@pytest.mark.filterwarnings("ignore:The volatility follows the price only")
def test_the_risks_and_the_ladder_are_what_the_changed_keys_give():
    live = {"day": 2, "price": 50.5, "spot": 50.8, "average": 50.2, "held": 3e5}
    terms = DEAL | {"live": live, "tolerance_bp": 0.2}
    here = asr_cli.value(terms)
    changes = {
        "dividend_risk": ({"dividends": {EX_DATE: 1.1 * DIVIDEND}}, 1),
        "borrow_risk": ({"borrow": "2.5%"}, 50),
        "event_risk": ({"events": {RESULTS_DAY: "5%"}}, 1),
    }
    for name, (change, units) in changes.items():
        assert getattr(here, name) == pytest.approx((asr_cli.value(terms | change).mid - here.mid) / units, rel=0.05)
    down, up = quietly(asr_cli.value, terms, ladder=[-0.01, 0.01])
    assert (up.spot, up.fixing) == (pytest.approx(1.01 * live["spot"]), live["price"])
    assert (up.mid - down.mid) / (up.spot - down.spot) == pytest.approx(here.delta_shares, rel=0.01)
