"""Slips that every command must mention, and terms that a command must not ask for."""

import pandas as pd
import pytest
from support.price_files import quietly, told

import asr_cli

DAYS = pd.bdate_range("2025-06-02", "2025-06-16", name="Date")
PRICES = pd.DataFrame({"Close": [50 + 0.1 * (day % 3) for day in range(len(DAYS))]}, DAYS)
NOTIONAL = 2e7
TERMS = {"notional": NOTIONAL, "start": "2025-06-03", "end": "2025-06-16", "calendar": "XPAR"}
DEAL = TERMS | {"early_delivery": [], "spot": 50, "volatility": "20%", "volume": 2e6, "eta": "20bp"}
DEAL |= {"max_participation": "25%", "relative_gamma": 0.3, "tolerance_bp": 5}
COMMANDS = {
    "price": asr_cli.price,
    "quote": asr_cli.quote,
    "simulate": lambda terms: asr_cli.simulate(terms, 3),
    "value": asr_cli.value,
    "compare": lambda terms: asr_cli.compare(terms)[0],
    "backtest": lambda terms: asr_cli.backtest(terms, PRICES),
    "order": lambda terms: asr_cli.order(terms, PRICES, 1e5, date="2025-06-05"),
    "settle": lambda terms: asr_cli.settle(terms, PRICES, "2025-06-16"),
}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_mentions_a_far_cap_and_a_repeated_date(command):
    slips = {"cap": 110, "excluded_dates": ["2025-06-10", "2025-06-10"]}
    warnings = told(quietly(COMMANDS[command], DEAL | slips))
    assert "`cap` of 110" in warnings and "2025-06-10 twice" in warnings


def test_a_holding_with_a_digit_too_many_is_mentioned():
    for command in (asr_cli.order, asr_cli.value):
        assert "Check the holding" in told(quietly(command, DEAL, PRICES, 2e6, date="2025-06-09"))
        assert "Check the holding" not in told(quietly(command, DEAL, PRICES, 2e5, date="2025-06-09"))


def test_a_settlement_needs_no_market_and_no_early_delivery():
    result = quietly(asr_cli.settle, TERMS | {"initial_delivery": "80%"}, PRICES, "2025-06-09")
    assert result.shares_due == int(NOTIONAL / PRICES.Close["2025-06-03":"2025-06-09"].mean())
    assert result.initial_shares == int(0.8 * NOTIONAL / PRICES.Close.iloc[0])
    assert "the close of 2025-06-02" in told(result) and "does not allow" not in told(result)
    with pytest.raises(asr_cli.InputError, match=r"market\.spot: is needed for `initial_delivery`"):
        asr_cli.settle(TERMS | {"initial_delivery": "80%"}, PRICES[1:], "2025-06-09")


@pytest.mark.parametrize("bounds", [{"cap": 47.3}, {"floor": 53.1}, {"min_shares": 423_456}])
def test_a_locked_collar_ends_on_the_shares_due(bounds):
    due = bounds.get("min_shares") or NOTIONAL / next(iter(bounds.values()))
    policy = quietly(asr_cli.solve, DEAL | bounds)
    for date in ("2025-06-11", "2025-06-13"):
        assert quietly(asr_cli.order, policy, PRICES, due, date=date).order == 0
    assert quietly(asr_cli.order, policy, PRICES, due - 500, date="2025-06-13").order == pytest.approx(500)
