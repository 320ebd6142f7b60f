"""The model's closed forms and inequalities."""

import numpy as np
import pytest
from support import oracles
from support.expected import BP, SMALL_SHARES, SPOT, STRAIGHT_LINE_COST, STRAIGHT_LINE_ORDER, cost_per_share
from support.scenarios import (
    SMALL,
    TREE,
    on_tree,
)

import asr_cli


def test_small_gamma_joins_zero_smoothly():
    gammas = (0, 1e-300, 1e-15, 1e-13)
    neutral, *averse = (asr_cli.price(SMALL | TREE | {"gamma": gamma}).price for gamma in gammas)
    premiums = np.array(averse) - neutral
    assert premiums[0] == 0
    assert premiums[2] > 0 and premiums[2] / premiums[1] == pytest.approx(gammas[-1] / gammas[-2], rel=1e-3)


@pytest.mark.parametrize("changes", [{}, {"max_participation": "13%"}, {"method": "tree"}])
def test_huge_gamma_buys_in_a_straight_line(changes):
    terms = SMALL | {"gamma": 1, "tolerance_bp": 0.004}
    assert asr_cli.price(terms | changes).price_per_share == pytest.approx(STRAIGHT_LINE_COST, abs=2e-5)


def test_risk_neutral_european_trades_in_proportion_to_volume():
    volumes = np.linspace(1e6, 7e6, 10)
    price = asr_cli.price(SMALL | {"gamma": 0, "early_delivery": [], "volume": volumes})
    expected = cost_per_share(SMALL_SHARES / volumes.sum())
    assert price.price_per_share == pytest.approx(expected, abs=price.error_bp * BP * SPOT)


def test_a_limit_that_only_just_completes_leaves_no_choice():
    price = asr_cli.price(SMALL | {"max_participation": "7.5%"})
    assert (price.price_per_share, price.first_order) == pytest.approx((STRAIGHT_LINE_COST, STRAIGHT_LINE_ORDER))


@pytest.mark.parametrize("seed", range(20))
def test_laws_of_the_model(seed):
    terms = on_tree(seed, most_days=14) | {"max_participation": None, "buy_only": False}
    shares, days, gamma = terms["shares"], terms["days"], terms["gamma"]
    base, slack = asr_cli.price(terms).price, 1e-10 * shares * terms["sigma"]

    def changed(**changes):
        return asr_cli.price(terms | changes).price - base

    assert changed(gamma=2 * gamma + 1e-12) >= -slack
    assert changed(eta=2 * terms["eta"]) >= -slack
    assert changed(buy_only=True) >= -slack
    assert changed(early_delivery=list(range(1, days))) <= slack
    assert changed(spot=3 * terms["spot"]) == pytest.approx(0, abs=slack)
    # Appendix A: buy everything on the first day, and deliver at maturity.
    shocks, probabilities = oracles.LAWS[terms["shocks"]]
    exposures = terms["sigma"] * shares * (1 - np.arange(1, days) / days)
    risk = oracles.certainty_equivalent(exposures[:, None] * shocks, probabilities, gamma).sum()
    first_day = oracles.trading_cost(terms | {"max_participation": np.inf}, 0, np.array(shares))
    assert base <= risk + first_day + slack
