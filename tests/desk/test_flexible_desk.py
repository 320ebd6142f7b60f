"""`order`, `value` and `explain` when the bank chooses the notional."""

import numpy as np
import pandas as pd
import pytest
from support.price_files import quietly

import asr_cli

DAYS = pd.bdate_range("2025-09-05", periods=7, name="Date")
FALLING = np.array([45, 45.6, 45.1, 44.3, 44.5, 43.6, 43.9])
LEAST, MOST, START = 6e7, 7.2e7, DAYS[1].date()
DEAL = {"notional": {"min": LEAST, "max": MOST}, "days": 6, "early_delivery": [4], "spot": 45, "volatility": 0.21}
DEAL |= {"volume": 4e6, "eta": 0.1, "gamma": 0, "rate": 0.04, "terminal_penalty": {"linear": 0.05}}


def frame(closes):
    return pd.DataFrame({"Close": closes}, DAYS)


@pytest.mark.parametrize(("closes", "chosen"), [(FALLING, MOST), (90 - FALLING, LEAST)])
def test_the_notional_is_the_most_below_the_average_and_the_least_above(closes, chosen):
    held, due = 1.2e6, chosen / closes[1:].mean()
    last = quietly(asr_cli.order, DEAL, frame(closes), held, start=START)
    assert (last.notional, last.shares_due, last.to_settle) == pytest.approx((chosen, due, due - held))
    assert (last.spend, last.spent) == (None, None)


def test_explain_ends_at_the_larger_notionals_profit_and_marks_as_value_does():
    trades = pd.DataFrame({"date": DAYS[1:], "shares": 2e5, "price": FALLING[1:]})
    rows = quietly(asr_cli.explain, DEAL, frame(FALLING), trades, start=START)
    missing = MOST / FALLING[1:].mean() - trades.shares.sum()
    assert rows[-1].mid == pytest.approx(MOST - LEAST - missing * FALLING[-1])
    marked = quietly(asr_cli.value, DEAL, frame(FALLING), trades=trades, start=START, date=DAYS[2].date())
    assert (rows[1].mid, rows[2].theta_pnl) == pytest.approx((marked.mid, marked.theta), abs=0.3e-4 * LEAST)
