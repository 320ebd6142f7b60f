"""A saved policy against a solve from tonight, where the shares due differ most between its averages."""

import numpy as np
import pandas as pd
from support.price_files import quietly

import asr_cli

DEAL = {"notional": 3e8, "days": 30, "early_delivery": [], "as_of": 0, "spot": 38, "volatility": "90%", "rate": "4%"}
DEAL |= {"volume": 1.4e6, "eta": "40bp", "max_participation": "25%", "relative_gamma": 0.05}
DAYS = pd.bdate_range("2026-01-02", periods=31)
PRICES = pd.DataFrame({"Close": 38 * np.exp(0.012 * np.arange(31))}, DAYS)


def test_a_saved_policy_orders_what_a_fresh_solve_does(tmp_path):
    quietly(asr_cli.solve, DEAL).save(tmp_path / "deal.npz")
    policy = asr_cli.Policy.load(tmp_path / "deal.npz")
    held = quietly(asr_cli.backtest, policy, PRICES, start=DAYS[1]).ledger.held[0]
    for day in (27, 29):
        fresh = quietly(asr_cli.order, DEAL, PRICES, held[day], start=DAYS[1], date=DAYS[day])
        assert abs(held[day + 1] - held[day] - fresh.order) < fresh.most_shares / 20
