"""Between the solver's holdings, orders move smoothly, and lose nothing by it."""

import numpy as np
import pytest
from support.expected import SMALL_BP, STANDARD_ERRORS
from support.scenarios import ROOT, SMALL

import asr_cli
from asr_cli.policy.decisions import States

LARGEST_POLICY_BYTES = 15e6
PAST_THE_EX_DATE = 14


@pytest.fixture(scope="module")
def large():
    return asr_cli.solve(
        asr_cli.load_scenario(ROOT / "configs" / "six_month_us.yaml", {"notional": 3e9, "volume": 7.5e6})
    )


def targets(policy, day, price, held):
    price, held = np.broadcast_arrays(np.atleast_1d(price).astype(float), np.atleast_1d(held).astype(float))
    return policy.strategy.decide(States.at_fixings(day, price, np.full(price.size, 150.0), held)).targets


def test_on_a_flat_price_the_orders_are_steady(large):
    holdings = [0.0]
    for day in range(45):
        holdings.append(targets(large, day, 150, holdings[-1])[0])
    orders = np.diff(holdings)
    assert orders[0] == large.price.first_order
    later = orders[PAST_THE_EX_DATE:]
    assert np.abs(np.diff(later)).max() < 0.15 * later.mean()


@pytest.mark.parametrize(("day", "held"), [(20, 4e6), (55, 11e6), (80, 14e6)])
def test_the_target_moves_smoothly_with_the_holding_and_the_price(large, day, held):
    slopes = np.diff(targets(large, day, 151, held + np.arange(-50, 50) * 1e4)) / 1e4
    assert slopes.min() > 0 and slopes.max() < 1  # holding more raises the target, and lowers the order
    by_price = np.diff(targets(large, day, 150 + np.arange(100) * 0.05, held))
    assert 2 * np.median(by_price) < by_price.min() < by_price.max() <= 0  # flat only where there is no order


def test_the_six_month_policy_is_small_and_earns_its_price(large, tmp_path):
    large.save(tmp_path / "p.npz")
    assert (tmp_path / "p.npz").stat().st_size < LARGEST_POLICY_BYTES
    result = asr_cli.simulate(large, 30_000)
    assert abs(result.simulated_price - result.price) < STANDARD_ERRORS * result.simulated_price_stderr


@pytest.mark.parametrize("changes", [{"psi": 0.05}, {"max_participation": "13%"}, {"gamma": 2e-5}, {"eta": 0}], ids=str)
def test_kinks_are_not_smoothed_over(changes):
    """On the same paths, the policy does as well as one that stays on a far finer grid."""
    terms = SMALL | changes
    ours, fine = (asr_cli.simulate(terms | grid, 20_000) for grid in ({}, {"inventory_steps": 600}))
    assert ours.simulated_price - fine.simulated_price < 0.1 * SMALL_BP
