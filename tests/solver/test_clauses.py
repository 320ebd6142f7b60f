"""The termination price and the hedge period, against every history and against the simulator's cash account."""

import numpy as np
import pytest
from support import oracles
from support.expected import MILLION_SHARES_BP, STANDARD_ERRORS
from support.scenarios import quiet_price
from support.term_sheets import CARRY, DEAL, TINY, TINY_SIZES

import asr_cli
from asr_cli.policy.policy import Policy
from asr_cli.pricing.mid import mid_problem
from asr_cli.solver.refinement import refine

pytestmark = pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")

COLLAR = {"floor": "99.5%", "cap": "100.7%"}
CLAUSES = {
    "termination": {"termination_price": 44.1},
    "termination, carry": CARRY | {"termination_price": 44.1, "borrow": 0.1, "rate": 0.1, "lookback": 1},
    "hedge": COLLAR | {"hedge_period": 2, "early_delivery": [3]},
    "hedge, no collar": {"hedge_period": 1, "lookback": 1},
    "hedge, one bound in a price": {"hedge_period": 2, "early_delivery": [], "floor": "99.5%", "cap": 46.5},
    # Five shocks and this dividend reach 44.10 itself, where the exact price jumps by half a basis point.
    "both": CARRY | COLLAR | {"hedge_period": 1, "termination_price": 44.25, "dividends": {2: 0.3}, "lookback": 1},
}
REACHED = 45 * (1 - 0.21 / 252**0.5)  # by one shock down from TINY's spot
MONTH = DEAL | {"days": 24, "notional": 3e8, "early_delivery": {"first": 12}, "volatility": "40%", "gamma": 1.5e-7}
MONTH |= {"rate": "4%", "borrow": "1%", "dividends": {15: 0.5}, "initial_delivery": "80%", "lookback": 1}
BOTH = MONTH | {"floor": "95%", "cap": "105%", "hedge_period": 4, "termination_price": "90%"}
BOTH |= {"days": 16, "early_delivery": {"first": 9}, "dividends": {10: 0.5}, "notional": 2e8, "tolerance_bp": 1}


def every_history(terms, live=None):
    return oracles.path_by_path(terms, np.arange(9 if "notional" in terms else 6) * 2e5, live)


@pytest.mark.parametrize("size", TINY_SIZES)
@pytest.mark.parametrize("clause", CLAUSES)
def test_each_clause_against_every_history(clause, size):
    terms = TINY | TINY_SIZES[size] | CLAUSES[clause]
    price = quiet_price(terms | {"inventory_steps": 5, "tolerance_bp": 0.05}).price
    assert price == pytest.approx(every_history(terms), abs=0.1 * MILLION_SHARES_BP)


@pytest.mark.parametrize("level", [REACHED - 1e-3, REACHED + 1e-3])
def test_a_termination_price_a_hair_from_one_that_the_shocks_reach(level):
    terms = TINY | TINY_SIZES["shares"] | {"termination_price": level}
    price = quiet_price(terms | {"inventory_steps": 5})
    assert price.price == pytest.approx(every_history(terms), abs=0.1 * MILLION_SHARES_BP)


def test_a_fixing_at_the_termination_price_itself_ends_no_path_whatever_the_rounding():
    at, under = (TINY | TINY_SIZES["shares"] | {"termination_price": level} for level in (REACHED, REACHED - 1e-3))
    assert quiet_price(at).price == quiet_price(under).price
    first, second = (asr_cli.simulate(asr_cli.solve(terms), 2000, seed=1) for terms in (at, under))
    assert first.close_out_probability == second.close_out_probability > 0


def test_a_policy_earns_its_price_where_the_shocks_reach_the_termination_price():
    terms = TINY | {"shares": 2e6, "days": 10, "early_delivery": {"first": 2}, "volume": 2e6, "gamma": 8e-7}
    result = asr_cli.simulate(asr_cli.solve(terms | {"shocks": "binomial", "termination_price": REACHED}), 20_000)
    assert abs(result.simulated_price - result.price) < STANDARD_ERRORS * result.simulated_price_stderr


@pytest.mark.parametrize(
    ("day", "state"), [(1, {"reference": 45.4}), (2, {"reference": 45.2}), (3, {"reference": 45.2, "average": 45.4})]
)
def test_an_evening_in_and_after_the_hedge_period_against_every_history(day, state):
    terms = TINY | TINY_SIZES["notional"] | {"days": 5, "early_delivery": [4], "hedge_period": 2}
    terms |= {"min_shares": "99.5%", "max_shares": "101%", "dynamics": "lognormal"}
    live = {"day": day, "price": 45.4, "held": 4e5, **state}
    result = asr_cli.value(terms | {"live": live, "inventory_steps": 5, "tolerance_bp": 0.02})
    expected = every_history(terms, (day, 45.4, state.get("average", state["reference"]), 4e5, state["reference"]))
    assert -result.value == pytest.approx(expected, abs=0.04 * MILLION_SHARES_BP)
    assert (result.reference, result.average) == (state["reference"], state.get("average"))


@pytest.mark.parametrize(
    "terms",
    [
        MONTH | {"termination_price": "92%"},
        MONTH | {"notional": None, "shares": 6e6, "termination_price": "92%", "prepayment": "50%"},
        BOTH,
        BOTH | {"floor": None, "cap": None, "min_shares": "96%", "max_shares": 4.67e6, "termination_price": "92%"},
    ],
)
def test_the_cash_account_confirms_a_saved_policy(terms, tmp_path):
    asr_cli.solve(terms).save(tmp_path / "policy.npz")
    result = asr_cli.simulate(Policy.load(tmp_path / "policy.npz"), 30_000, seed=4)
    assert abs(result.simulated_price - result.price) < STANDARD_ERRORS * result.simulated_price_stderr
    assert 0.1 < result.close_out_probability < 0.6
    ledger, level = result.ledger, asr_cli.load_scenario(terms).problem.termination_price
    is_below = ledger.at_delivery(ledger.price) < level
    assert (np.sum(ledger.price < level, axis=1) == is_below).all() and is_below.any()


def test_a_termination_price_leaves_the_mid_and_the_greeks_and_ends_the_friction():
    without, within = (asr_cli.value(MONTH | change) for change in ({}, {"termination_price": "95%"}))
    for name in ("mid", "delta_shares", "gamma_shares", "vega", "rho", "theta"):
        assert getattr(within, name) == getattr(without, name)
    assert without.value + 3e8 * 1e-4 < within.value < within.mid


def test_a_deal_that_has_no_price_is_told_first_of_a_termination_price_and_then_has_one():
    terms = DEAL | {"notional": 1e9, "days": 126, "early_delivery": {"first": 63}, "lookback": 1, "spot": 100}
    terms |= {"initial_delivery": "80%", "volatility": "50%", "rate": "4%", "volume": 529000, "eta": 0.2}
    terms |= {"gamma": 3.17e-8, "shocks": "pentanomial"}
    with pytest.raises(asr_cli.InputError, match=r"price\. Add .* `termination_price: 50%` has been tried, and"):
        asr_cli.price(terms)
    assert asr_cli.price(terms | {"termination_price": "50%"}).price_bp == pytest.approx(-508.8, abs=1)


def test_the_error_estimate_holds_with_a_termination_price_two_days_moves_away():
    terms = DEAL | {"days": 20, "notional": 4.5e8, "early_delivery": {"first": 1}, "volatility": "80%"}
    terms |= {"gamma": 4.4e-8, "termination_price": "90%"}
    usual, fine = (asr_cli.price(terms | each) for each in ({}, {"tolerance_bp": 0.1}))
    assert usual.price_bp == pytest.approx(fine.price_bp, abs=usual.error_bp)


@pytest.mark.parametrize(
    ("level", "shocks", "is_warned"), [(44, "pentanomial", True), (44, "gaussian", False), (40, "pentanomial", False)]
)
def test_discrete_shocks_near_a_termination_price_are_warned_of(level, shocks, is_warned):
    price = quiet_price(TINY | {"shares": 1e6, "termination_price": level, "shocks": shocks})
    assert any("price jumps" in each for each in price.warnings) == is_warned


def test_a_termination_price_is_too_sharp_for_the_fewest_averages():
    """Five averages and nine agree here by luck, and both are three tolerances off."""
    terms = {"notional": 8.8e9, "days": 85, "early_delivery": {"first": 1}, "discount": "3.8%", "spot": 94.6}
    terms |= {"sigma": 0.98, "dynamics": "lognormal", "events": {21: 0.062, 39: 0.051}, "skew": "2.6%"}
    terms |= {"volume": 7.5e6, "eta": 0.078, "phi": 0.89, "gamma": 2.6e-9, "termination_price": "89.8%"}
    price, finer = quiet_price(terms), quiet_price(terms | {"tolerance_bp": 0.15})
    assert abs(price.price_bp - finer.price_bp) <= price.error_bp


def test_a_collar_with_a_hedge_period_has_the_price_of_a_separate_implementation():
    terms = DEAL | {"rate": "4%", "borrow": "0.5%", "initial_delivery": "80%", "dividends": {40: 0.4}, "floor": "94%"}
    result = asr_cli.value(terms | {"cap": "106%", "hedge_period": 5, "gamma": 1.7e-8, "shocks": "pentanomial"})
    assert (result.mid, result.value) == (pytest.approx(11_971_887, abs=36_000), pytest.approx(11_074_829, abs=99_000))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hedge_period": 12}, "early_delivery.*within `hedge_period`.*day 13"),
        ({"hedge_period": 24, "early_delivery": []}, "hedge_period.*leaves none"),
        ({"hedge_period": "2027-02-10"}, "hedge_period.*given in `days`"),
        ({"termination_price": 45}, "termination_price.*not below the spot"),
        ({"live": {"reference": 45}}, "live.reference.*belongs to a `hedge_period`"),
        ({"live": {"ended": 3, "close_out": 1e6}}, "live.close_out.*belongs to a `termination_price`"),
        ({"hedge_period": 3, "live": {"day": 5, "price": 45, "average": 45, "held": 0}}, "live.reference.*missing"),
        ({"hedge_period": 3, "live": {"day": 2, "price": 45, "average": 45, "held": 0}}, "live.reference.*missing"),
    ],
)
def test_terms_that_contradict_each_other_are_refused_by_name(changes, message):
    with pytest.raises(asr_cli.InputError, match=message):
        asr_cli.value(MONTH | changes)


@pytest.mark.parametrize("clause", [{"hedge_period": 1}, {"termination_price": 30}])
@pytest.mark.parametrize(
    "other", [{"budget": 4.5e7}, {"shares": 1e6, "method": "tree"}, {"shares": 1e6, "permanent_impact": {"k": 1e-7}}]
)
def test_a_budget_the_tree_and_permanent_impact_take_neither_clause(clause, other):
    with pytest.raises(asr_cli.InputError, match=next(iter(clause))):
        asr_cli.load_scenario(TINY | clause | other)


def test_a_share_bound_that_stops_at_a_fixed_one_has_the_mid_of_every_history():
    notional, most, days, hedge_days, first = 1e8, 2.01e6, 8, 3, 5
    terms = {"notional": notional, "days": days, "early_delivery": {"first": first}, "hedge_period": hedge_days}
    terms |= {"min_shares": "99%", "max_shares": most, "spot": 50, "sigma": 0.8, "volume": 4e6, "dynamics": "normal"}
    shocks, odds = np.arange(-2, 3), np.array([1, 2, 6, 2, 1]) / 12

    def worth(day, price, total, mean):
        if day == hedge_days:
            total, mean = 0 * total, total / hedge_days
        gain = -np.inf
        if day >= first:
            shares = np.clip(notional * (day - hedge_days) / total, np.minimum(0.99 * notional / mean, most), most)
            gain = notional - shares * price
        if day == days:
            return gain
        prices = price[..., None] + 0.8 * shocks
        return np.maximum(gain, worth(day + 1, prices, total[..., None] + prices, mean[..., None]) @ odds)

    mid = refine(mid_problem(asr_cli.load_scenario(terms)))
    assert -mid.price == pytest.approx(worth(0, *map(np.array, (50.0, 0.0, 0.0))), abs=0.1e-4 * notional)
    assert mid.resolution.reference <= 4  # a cubic across the kink needs twice as many means, or more
