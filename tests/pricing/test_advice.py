"""What cannot be priced is refused, with the fix."""

import math
import re

import pytest
from support.scenarios import (
    REFERENCE,
    SMALL,
    SMALL_DEAL,
    TREE,
    quiet_price,
)
from support.term_sheets import DEAL

import asr_cli


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"method": "tree"}, "solver.method: the exact tree does not support contract.notional. Use `method: grid`"),
        ({"permanent_impact": {"k": 0}}, "does not combine with contract.notional"),
        ({"terminal_penalty": "forbidden"}, "cannot be forbidden with a fixed notional"),
        ({"floor": 50, "cap": 40}, "contract.floor: 50 is above the cap"),
        ({"discount_per_share": 45}, "no positive settlement price"),
        ({"sigma": 9, "early_delivery": []}, "does not settle.*termination_price.*Or add a `floor`"),
    ],
)
def test_what_cannot_be_priced_is_refused(changes, message):
    with pytest.raises(asr_cli.InputError, match=message):
        asr_cli.price(SMALL_DEAL | changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"days": 1, "early_delivery": []},
        {"eta": 0, "gamma": 0},
        {"gamma": 1e18},
        {"sigma": 1e-12},
        {"sigma": 1e9},
        {"volume": 1e-9},
        {"shares": 1e-9},
        {"phi": 5, "eta": 1e18, "volume": 1},
        {"permanent_impact": {"k": 1e12}},
        {"volume": [1] + [4e6] * 9, "max_participation": "20%"},
        {"discount": "99.9%", "shares": None, "notional": 1e8},
        {"cap": 1e-9, "shares": None, "notional": 1e8},
        {"floor": 1e15, "dynamics": "lognormal"},
        {"sigma": 1e-12, "cap": 46, "dynamics": "lognormal"},
    ],
    ids=str,
)
def test_extreme_terms_give_a_finite_price_or_a_named_refusal(changes):
    try:
        assert math.isfinite(quiet_price(SMALL | {"inventory_steps": 10, "tolerance_bp": 1000} | changes).price)
    except asr_cli.InputError as error:
        assert str(error).startswith("scenario: ")


def test_a_solve_too_large_for_memory_is_refused():
    with pytest.raises(asr_cli.InputError, match=r"solver\.method: this solve needs about .* GB.*method: grid"):
        asr_cli.price(REFERENCE | TREE | {"days": 756, "inventory_steps": 20_000})


THIN = DEAL | {"notional": 5e7, "spot": 12, "volatility": "55%", "volume": 4e5, "eta": "20bp", "gamma": 1.7e-6}


def test_a_limit_that_unsettles_the_price_is_named_with_a_gamma_that_works():
    with pytest.raises(asr_cli.InputError, match=r"execution\.max_participation: .*does not settle") as refusal:
        asr_cli.price(THIN)
    assert "floor" not in str(refusal.value)
    assert asr_cli.price(THIN | {"gamma": re.search(r"`gamma: (\S+)`", str(refusal.value))[1]}).converged


def test_a_tail_that_is_only_long_is_not_refused():
    """The first depth is too shallow here, and the next is the last. A floor so low is worth next to nothing."""
    terms = {"notional": 1e9, "days": 213, "early_delivery": {"first": 110}, "discount_per_share": 5}
    terms |= {"spot": 45, "volatility": "38%", "skew": "5%", "volume": 4e6, "eta": 0, "gamma": 0}
    assert quiet_price(terms).price_bp == pytest.approx(quiet_price(terms | {"floor": "30%"}).price_bp, abs=0.1)
