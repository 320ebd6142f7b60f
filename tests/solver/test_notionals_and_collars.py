"""Fixed notionals, collars and lognormal prices."""

import numpy as np
import pytest
from support import oracles
from support.expected import MILLION_SHARES_BP, SPOT, STRAIGHT_LINE_COST
from support.scenarios import SMALL, SMALL_DEAL, quiet_price

import asr_cli


@pytest.mark.parametrize("dynamics", ["normal", "lognormal"])
@pytest.mark.parametrize(
    "changes",
    [
        {"notional": 4.5e7, "terminal_penalty": {"unwind_at": 0.2}},
        {"notional": 4.5e7, "terminal_penalty": {"linear": 0.05, "quadratic": 2e-7}, "discount": "1%", "cap": 45.3},
        {"notional": 4.5e7, "terminal_penalty": {"unwind_at": 0.1}, "max_participation": 0.1, "floor": 44.5},
        {"shares": 1e6, "floor": 44.6, "cap": 45.5, "discount_per_share": 0.1, "buy_only": True},
        {"shares": 1e6, "cap": 45.2, "volume": [4e6, 2e6, 5e6, 3e6], "shocks": "binomial"},
    ],
)
def test_the_lattice_matches_the_five_variable_problem(changes, dynamics):
    terms = {key: value for key, value in SMALL.items() if key != "shares"} | {"shocks": "pentanomial"} | changes
    terms |= {"days": 4, "early_delivery": [2, 3], "gamma": 2e-6, "dynamics": dynamics, "inventory_steps": 5}
    expected = oracles.path_by_path(terms, np.arange(7 if "notional" in terms else 6) * 2e5)
    assert quiet_price(terms | {"tolerance_bp": 0.01}).price == pytest.approx(expected, abs=0.01 * MILLION_SHARES_BP)


@pytest.mark.parametrize("changes", [{}, {"max_participation": "11%", "discount": "1%"}])
@pytest.mark.filterwarnings("ignore:`dynamics` defaulted")
@pytest.mark.filterwarnings("ignore:.*far from the spot")
def test_a_collar_that_never_binds_changes_nothing(changes):
    plain, collared = (asr_cli.price(SMALL | changes | collar) for collar in ({}, {"floor": 5, "cap": 500}))
    assert collared.price_bp == pytest.approx(plain.price_bp, abs=plain.error_bp + collared.error_bp)


@pytest.mark.filterwarnings("ignore:`dynamics` defaulted")
def test_a_collar_that_always_binds_is_a_forward():
    strike = 44
    price = asr_cli.price(SMALL | {"floor": strike, "cap": strike, "gamma": 0, "early_delivery": []})
    assert price.price_per_share == pytest.approx(SPOT - strike + STRAIGHT_LINE_COST, abs=1e-6)


def test_the_largest_holding_does_not_bind():
    policy = asr_cli.solve(SMALL_DEAL)
    assert asr_cli.simulate(policy, 50_000).outcomes.shares_delivered.max() < policy.strategy.days[-1].targets[-1]
