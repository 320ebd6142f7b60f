"""The mid and the Greeks of a live deal, against closed forms and a search of every history."""

import numpy as np
import pytest
from support import oracles

import asr_cli

SHARES, SPOT = 1e6, 45
DEAL = {"shares": SHARES, "days": 5, "early_delivery": [2, 3, 4], "spot": SPOT, "volatility": 0.3, "volume": 4e6}
DEAL |= {"dynamics": "lognormal", "eta": 0.1, "gamma": 1e-7, "terminal_penalty": {"linear": 0.02}}
FRICTIONLESS = {"eta": 0, "gamma": 0, "terminal_penalty": {"linear": 0}}
FAR_BELOW_THE_AVERAGE = {"day": 3, "price": 41, "average": 44.5, "held": 8e5}
ABOVE_THE_AVERAGE = {"day": 2, "price": 46, "average": 45.5, "held": 3e5}


def exact_mid(terms, day, price, average, held):
    return -oracles.path_by_path(terms | FRICTIONLESS, np.array([held]), (day, price, average, held))


@pytest.fixture(scope="module")
def delivering():
    return asr_cli.value(DEAL | {"live": FAR_BELOW_THE_AVERAGE})


def test_the_bank_delivers_early_far_below_the_average_and_waits_above_it(delivering):
    assert delivering.deliver
    assert not asr_cli.value(DEAL | {"live": ABOVE_THE_AVERAGE}).deliver


def test_a_deal_that_ends_tonight_is_worth_its_delivery(delivering):
    missing = SHARES - delivering.held
    still_to_receive = SHARES * (delivering.average - SPOT)
    delivery = still_to_receive - missing * delivering.fixing
    penalty = DEAL["terminal_penalty"]["linear"] * missing
    assert (delivering.mid, delivering.value) == pytest.approx((delivery, delivery - penalty))


def test_a_deal_that_ends_tonight_risks_only_its_missing_shares(delivering):
    assert delivering.delta_shares == pytest.approx(delivering.held - SHARES)
    assert (delivering.gamma_shares, delivering.vega, delivering.rho) == pytest.approx((0, 0, 0), abs=1e-3)


@pytest.mark.filterwarnings("ignore:.*curve is read as tonight's")
def test_vega_is_a_whole_point_up_where_volatility_cannot_fall():
    curve = {3: 0.4, 4: 0.285, 5: 0.3}  # a point lower, day 4 would have a negative variance
    terms = DEAL | {"volatility": curve}
    livelier = terms | {"volatility": {day: volatility + 0.01 for day, volatility in curve.items()}}
    one_point_up = exact_mid(livelier, **ABOVE_THE_AVERAGE) - exact_mid(terms, **ABOVE_THE_AVERAGE)
    with pytest.warns(asr_cli.AsrWarning, match="one point more volatility alone"):
        result = asr_cli.value(terms | {"live": ABOVE_THE_AVERAGE})
    assert result.vega == pytest.approx(one_point_up, rel=0.05)


def test_theta_takes_tomorrows_mid_in_tomorrows_money():
    terms, today = DEAL | {"rate": 0.1}, ABOVE_THE_AVERAGE
    day, price, average = today["day"], today["price"], today["average"]
    tomorrow = today | {"day": day + 1, "average": (day * average + price) / (day + 1)}
    overnight_change = exact_mid(terms, **tomorrow) - exact_mid(terms, **today)
    a_days_interest = abs(exact_mid(terms, **tomorrow)) * terms["rate"] / 252
    assert asr_cli.value(terms | {"live": today}).theta == pytest.approx(overnight_change, abs=a_days_interest / 10)
