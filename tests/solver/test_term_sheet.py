"""Each term of a signed contract, against a solver that follows every history."""

import numpy as np
import pytest
from support import oracles
from support.expected import MILLION_SHARES_BP
from support.scenarios import quiet_price
from support.term_sheets import CARRY, TINY, TINY_SIZES

import asr_cli

# Thursday to the next Thursday, over a weekend and a holiday.
GAP = {"start": "2027-02-11", "end": "2027-02-18", "calendar": "XNYS", "excluded_dates": ["2027-02-16"]}
GAP_DAYS = {"exchange_days": [0, 1, 2, 4, 5], "calendar_days": [0, 1, 2, 7, 8]}
TURNS = {"start": "2027-02-11", "end": "2027-02-23", "calendar": "XNYS", "fixing_dates": {"every": 2}}
TURN_DAYS = {"exchange_days": [0, 1, 3, 5, 7], "calendar_days": [0, 1, 6, 8, 12]}
EACH_TERM = {
    "rate": (CARRY | {"rate": 0.2, "prepayment": "60%"}, {}),
    "rate curve": (CARRY | {"rate": {1: -0.1, 3: 0.2}}, {}),
    "borrow": (CARRY | {"borrow": 0.1}, {}),
    "dividends": (CARRY | {"dividends": {1: 0.5, 3: 2}}, {}),
    "half the price": (CARRY | {"dividends": {4: 22.6}, "gamma": 1e-7}, {}),
    "events": ({"events": {2: 0.05}}, {}),
    "curve": ({"volatility": {1: 0.4, 3: 0.28}, "dynamics": "lognormal"}, {}),
    "a day without variance": ({"volatility": {1: 0.4, 2: 0.4 / 2**0.5, 4: 0.3}}, {}),
    "lookback": ({"lookback": 1}, {}),
    "lookback at maturity": ({"lookback": 1, "early_delivery": [1, 3], "discount": "1%"}, {}),
    "excluded": (GAP | CARRY | {"rate": 0.2}, GAP_DAYS),
    "excluded, normal": (GAP, GAP_DAYS),
    "alternate": (TURNS | CARRY | {"rate": 0.2, "borrow": 0.05, "lookback": 1, "dividends": {2: 1}}, TURN_DAYS),
}


def check_against_every_history(terms, distances):
    expected = oracles.path_by_path(terms | distances, np.arange(9 if "notional" in terms else 6) * 2e5)
    settings = {"inventory_steps": 5, "tolerance_bp": 0.01} | ({"days": None} if distances else {})
    assert quiet_price(terms | settings).price == pytest.approx(expected, abs=0.02 * MILLION_SHARES_BP)


@pytest.mark.parametrize("size", TINY_SIZES)
@pytest.mark.parametrize("term", EACH_TERM)
def test_each_term_against_every_history(term, size):
    changes, distances = EACH_TERM[term]
    check_against_every_history(TINY | TINY_SIZES[size] | changes, distances)


def test_share_bounds_against_every_history():
    check_against_every_history(TINY | TINY_SIZES["notional"] | {"min_shares": 0.99e6, "max_shares": 1.005e6}, {})


def test_the_tree_is_exact_under_a_lookback():
    terms = TINY | {"shares": 1e6, "lookback": 1, "early_delivery": [1, 2], "initial_delivery": "80%"}
    expected = oracles.path_by_path(terms, np.arange(6) * 2e5)
    assert asr_cli.price(terms | {"method": "tree", "inventory_steps": 5}).price == pytest.approx(expected, abs=1e-4)
