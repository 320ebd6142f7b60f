"""A bid, a quote's parts and a simulation's summaries, against closed forms and a search of every history."""

from datetime import date

import numpy as np
import pytest
from scipy.optimize import brentq
from support import oracles

import asr_cli
from asr_cli.studies.sensitivities import sensitivities

pytestmark = pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")

SHARES, SPOT, VOLUME, DAYS, ETA, PHI = 1e6, 45, 4e6, 4, 0.1, 0.75
DEAL = {"shares": SHARES, "days": DAYS, "early_delivery": [2, 3], "spot": SPOT, "volatility": 0.3, "volume": VOLUME}
DEAL |= {"dynamics": "lognormal", "eta": ETA, "phi": PHI, "gamma": 1e-6, "shocks": "pentanomial"}
NOTIONAL = {"shares": None, "notional": SHARES * SPOT}
AT_MATURITY = {"early_delivery": []}
FRICTIONLESS = {"eta": 0, "gamma": 0, "terminal_penalty": {"linear": 0}}
EVEN_COST_PER_SHARE = ETA * (SHARES / DAYS / VOLUME) ** PHI


def exact_mid(terms):
    return -oracles.path_by_path(terms | FRICTIONLESS, np.zeros(1))


def exact_fair_discount_bp(terms):
    return 1e4 * brentq(lambda discount: exact_mid(terms | {"discount": discount}), -0.1, 0.1)


def test_a_bid_costs_the_company_what_it_is_worth_to_the_bank():
    (bid,) = asr_cli.compare(DEAL)
    assert bid.cost == pytest.approx(exact_mid(DEAL), rel=0.01)


def test_a_bid_without_early_delivery_is_expected_on_its_last_date():
    maturity = date(2025, 6, 9)
    dated = {"days": None, "start": date(2025, 6, 4), "end": maturity, "calendar": "XNYS"}
    (bid,) = asr_cli.compare(DEAL | AT_MATURITY | dated)
    assert bid.expected_delivery_date == maturity


def test_the_open_markets_cost_is_a_present_value():
    rate = 0.2
    (bid,) = asr_cli.compare(DEAL | AT_MATURITY | {"rate": rate, "commission": 0})
    mean_discount_factor = np.exp(-rate * np.arange(1, DAYS + 1) / 252).mean()
    assert bid.open_market_cost_bp == pytest.approx(1e4 * EVEN_COST_PER_SHARE * mean_discount_factor / SPOT)


@pytest.fixture(scope="module")
def notional_bid():
    return asr_cli.compare(DEAL | NOTIONAL | AT_MATURITY | {"commission": 0})[0]


def test_the_expected_price_is_the_notional_over_the_expected_shares(notional_bid):
    assert notional_bid.expected_price == pytest.approx(NOTIONAL["notional"] / notional_bid.expected_shares)


def test_execution_costs_leave_the_open_market_fewer_shares(notional_bid):
    mean_variance = DEAL["volatility"] ** 2 * np.arange(1, DAYS + 1).mean() / 252
    without_costs = SHARES * np.exp(mean_variance)  # the mean of 1/S, for a lognormal S
    lost = without_costs * EVEN_COST_PER_SHARE / SPOT
    assert notional_bid.open_market_shares == pytest.approx(without_costs - lost, abs=lost / 5)


def test_each_part_of_a_quote_is_the_change_that_its_cause_makes():
    with_carry = DEAL | {"rate": 0.1}
    terms, option, carry = map(exact_fair_discount_bp, (DEAL | AT_MATURITY, DEAL, with_carry))
    execution = asr_cli.quote(with_carry | {"gamma": 0}).discount_bp
    quote = asr_cli.quote(with_carry)
    parts = (quote.terms_bp, quote.option_bp, quote.carry_bp, quote.execution_bp, quote.risk_bp)
    assert parts == pytest.approx(np.diff([0, terms, option, carry, execution, quote.discount_bp]), abs=0.1)


def test_each_point_of_a_sensitivity_is_the_fair_discount_there():
    terms = DEAL | {"rate": 0.04}
    curves = sensitivities(asr_cli.load_scenario(terms))
    for key, curve in zip(("volatility", "rate"), curves, strict=True):
        exact = [exact_fair_discount_bp(terms | {key: value}) for value in curve.values]
        assert curve.discounts_bp == pytest.approx(exact, abs=0.1), key


def test_a_simulations_summaries_are_of_their_own_paths():
    result = asr_cli.simulate(DEAL | NOTIONAL, 500, seed=1)
    ours, line = result.outcomes, result.straight_line_outcomes
    for name in ("pnl", "delivery_day", "shares_delivered"):
        assert getattr(result, name).mean == pytest.approx(getattr(ours, name).mean()), name
    assert result.straight_line_pnl.mean == pytest.approx(line.pnl.mean())
