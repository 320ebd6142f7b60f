"""Listed options in a deal's market, against closed forms, parity and a plain integral."""

import math

import numpy as np
import pytest
from scipy.stats import norm

import asr_cli
from asr_cli.pricing.options import Option, OptionValues, forward

DEAL = {"notional": 1e8, "days": 63, "early_delivery": {"first": 22}, "initial_delivery": 0, "spot": 100}
DEAL |= {"volume": 1e6, "eta": 0.1, "gamma": 0, "volatility": "30%", "rate": "5%"}


def worth(*options, price=100.0, **keys):
    curves = asr_cli.load_scenario(DEAL | keys).curves
    return OptionValues(options, curves, [price]).on(0, price)


def black_scholes(price, strike, days, is_call, volatility=0.3, rate=0.05, borrow=0.0):
    years, sign = days / 252, 1 if is_call else -1
    ahead, deviation = price * math.exp((rate - borrow) * years), volatility * math.sqrt(years)
    upper = np.log(ahead / strike) / deviation + deviation / 2
    payoff = sign * (ahead * norm.cdf(sign * upper) - strike * norm.cdf(sign * (upper - deviation)))
    return math.exp(-rate * years) * payoff


@pytest.mark.parametrize("days", [1, 2, 63])
@pytest.mark.parametrize("is_call", [True, False])
def test_a_european_option_has_the_closed_form(days, is_call):
    options = [Option(days, strike, is_call, False) for strike in (85, 100, 103, 130)]
    expected = [black_scholes(100, each.strike, days, is_call, borrow=-0.01) for each in options]
    assert worth(*options, borrow="-1%") == pytest.approx(expected, abs=5e-4)


def test_normal_dynamics_give_bacheliers_price():
    deviation = 0.3 * 100 * math.sqrt(63 / 252)
    expected = -5 * norm.cdf(-5 / deviation) + deviation * norm.pdf(5 / deviation)
    assert worth(Option(63, 105, True), rate=None) == pytest.approx([expected], abs=5e-4)


def test_parity_holds_with_skew_events_and_dividends():
    keys = {"skew": "4%", "events": {20: "6%"}, "dividends": {30: 2.0}}
    call, put = worth(Option(63, 97, True, False), Option(63, 97, False, False), **keys)
    ahead = 100 * math.exp(0.05 / 4) - 2 * math.exp(0.05 * 33 / 252)
    assert forward(asr_cli.load_scenario(DEAL | keys).curves, 100, 63) == pytest.approx(ahead)
    assert call - put == pytest.approx((ahead - 97) * math.exp(-0.05 / 4), abs=5e-4)


def test_the_quotes_that_were_fitted_come_back():
    quotes = {"90%": "34%", "100%": "30%", "110%": "27.5%"}
    found = worth(
        *(Option(63, at, False, False) for at in (90, 100, 110)), volatility=None, implied_volatility={63: quotes}
    )
    expected = [black_scholes(100, at, 63, False, each) for at, each in ((90, 0.34), (100, 0.3), (110, 0.275))]
    assert found == pytest.approx(expected, abs=0.02)


def test_a_call_is_exercised_only_on_the_evening_before_a_dividend():
    assert worth(Option(63, 90, True)) == pytest.approx([black_scholes(100, 90, 63, True)], abs=5e-4)
    # With the ex-date on the last day, the holder takes the better of exercise and a one-day call on what is left.
    shocks = np.linspace(-8, 8, 20001)
    prices = 100 * np.exp((0.05 - 0.3**2 / 2) * 62 / 252 + 0.3 * math.sqrt(62 / 252) * shocks)
    best = np.maximum(prices - 90, black_scholes(prices, 90 + 4, 1, True))
    expected = math.exp(-0.05 * 62 / 252) * np.average(best, weights=norm.pdf(shocks))
    american, european = worth(Option(63, 90, True), Option(63, 90, True, False), dividends={63: 4.0})
    assert american == pytest.approx(expected, abs=2e-3) and american > european + 2


def test_a_deep_put_is_worth_its_exercise():
    american, european = worth(Option(63, 200, False), Option(63, 200, False, False))
    assert american == 100 and european == pytest.approx(black_scholes(100, 200, 63, False), abs=1e-3)
