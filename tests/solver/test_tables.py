"""The paper's four functions as tables, against solvers that share no code with the product."""

import numpy as np
import pytest
from support import oracles
from support.price_files import quietly
from support.scenarios import SMALL

import asr_cli
from asr_cli import InputError, Policy
from asr_cli.model.shocks import Tabulated, draw_opposites, gauss_rule
from asr_cli.studies.open_market import cost_of

COST = {0.02: 0.004, 0.05: 0.009, 0.1: 0.016, 0.2: 0.05, 0.35: 0.2}
PENALTY = {50_000: 500, 200_000: 8000, 500_000: 70_000}
CRASH = {-6: 1, -1: 49, 0: 100, 1.3: 50}
SHORT = {"shares": 1e6, "days": 4, "early_delivery": [2, 3], "spot": 45, "sigma": 0.6, "volume": 2e6, "gamma": 2e-6}


def line(table, x):
    xs, ys = np.array([(0, 0), *table.items()]).T
    return np.interp(x, xs, ys) + (ys[-1] - ys[-2]) / (xs[-1] - xs[-2]) * np.maximum(x - xs[-1], 0)


def cost_in_all(order, volume):
    return line({rate: rate * each for rate, each in COST.items()}, np.abs(order) / volume) * volume


def scaled(table):
    values, weights = np.array(list(table.items()), float).T
    mean = np.average(values, weights=weights)
    return (values - mean) / np.average((values - mean) ** 2, weights=weights) ** 0.5, weights / weights.sum()


def price(terms, **more):
    return quietly(asr_cli.price, terms | more)


@pytest.mark.parametrize("has_penalty", [False, True])
def test_the_tree_finds_what_an_exhaustive_search_does(monkeypatch, has_penalty):
    terms = SHORT | {"days": 9, "early_delivery": [4, 5, 6, 7, 8], "inventory_steps": 40}
    monkeypatch.setattr(oracles, "trading_cost", lambda _, day, order: cost_in_all(order, terms["volume"]))
    if has_penalty:
        monkeypatch.setattr(oracles, "penalty", lambda _, missing: line(PENALTY, np.abs(missing)))
    ours = price(terms, method="tree", cost=COST, terminal_penalty={"table": PENALTY} if has_penalty else None)
    assert ours.price == pytest.approx(oracles.exhaustive_tree(terms), abs=1e-4)


def test_the_error_holds_where_the_grids_nearly_meet_the_kinks():
    """The steps are 63·2^n to 20M shares, so for many levels they miss each kink by the same few shares."""
    changes = {"solver": None, "cost": COST}
    refined = price({}, **asr_cli.load_scenario(None, changes).to_dict())
    on_kinks = [
        quietly(asr_cli.price, asr_cli.load_scenario(None, changes | {"inventory_steps": n})) for n in (500, 1000)
    ]
    exact = on_kinks[1].price_bp + (on_kinks[1].price_bp - on_kinks[0].price_bp) / 3
    assert abs(refined.price_bp - exact) < refined.error_bp


@pytest.mark.parametrize("more", [{}, {"dynamics": "lognormal", "cap": 45.5}])
def test_a_skewed_law_against_every_history(monkeypatch, more):
    monkeypatch.setitem(oracles.LAWS, "crash", scaled(CRASH))
    terms = SHORT | more | {"eta": 0.1}
    ours = price(terms, shocks={"table": CRASH}, inventory_steps=4, tolerance_bp=0.02)
    assert ours.price == pytest.approx(
        oracles.path_by_path(terms | {"shocks": "crash"}, np.linspace(0, 1e6, 5)), abs=200
    )


def test_tables_that_spell_out_a_named_form_give_its_price():
    rates, held = np.geomspace(0.002, 8, 150), np.linspace(0, 1e6, 3)[1:]
    named = {"eta": 0.1, "permanent_impact": {"k": 3e-7}, "terminal_penalty": {"linear": 0.05}}
    tables = {
        "cost": dict(zip([f"{rate:%}" for rate in rates], 0.1 * rates**0.75, strict=True)),
        "permanent_impact": {"table": dict(zip(held, 3e-7 * held, strict=True))},
        "terminal_penalty": {"table": {0: 0, 1000: 50}},
        "shocks": {"table": {3: 1, 5: 2, 7: 6, 9: 2, 11: 1}},
    }
    assert price(SHORT, **tables).price_bp == pytest.approx(price(SHORT, **named).price_bp, abs=0.07)


@pytest.mark.parametrize(
    "terms",
    [
        SHORT | {"days": 12, "cost": COST, "terminal_penalty": {"table": PENALTY}, "shocks": {"table": CRASH}},
        SHORT | {"days": 12, "eta": 0.1, "permanent_impact": {"table": {1e5: 0.15, 4e5: 0.35, 1e6: 0.45}}},
        SHORT | {"days": 10, "shares": None, "budget": 4.5e7, "cost": COST, "gamma": 2e-7, "shocks": {"table": CRASH}},
    ],
    ids=["cost, penalty and shocks", "impact", "programme"],
)
def test_a_saved_policy_earns_its_price_in_the_cash_account(tmp_path, terms):
    quietly(asr_cli.solve, terms).save(tmp_path / "p.npz")
    policy = Policy.load(tmp_path / "p.npz")
    assert not policy.scenario.differences(asr_cli.load_scenario(terms))
    result = quietly(asr_cli.simulate, policy, 20_000)
    assert abs(result.simulated_price - result.price) < 4 * result.simulated_price_stderr


def test_a_programme_pays_the_tables_cost():
    """Over one day the whole budget is spent at once, at a participation of 15%."""
    terms = {"budget": 45 * 3e5, "days": 1, "early_delivery": [], "spot": 45, "volatility": "0.01%", "volume": 2e6}
    a_share = cost_in_all(3e5, 2e6) / 3e5
    assert price(terms, cost=COST, gamma=0).price == pytest.approx(terms["budget"] * a_share / (45 + a_share), rel=1e-5)


def test_a_gauss_rule_keeps_the_moments_and_opposite_draws_keep_the_law():
    law = Tabulated(tuple(np.sort(np.random.default_rng(1).standard_t(4, 300))), (1.0,) * 300).shocks
    rule = gauss_rule(law, 8)
    for power in range(16):
        assert rule.probabilities @ rule.values**power == pytest.approx(
            law.probabilities @ law.values**power, 1e-9, 1e-9
        )
    for drawn in draw_opposites(Tabulated((-3, 1), (1, 3)), np.random.default_rng(0), (200, 200)):
        assert np.mean(drawn < 0) == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cost": {"2%": "1bp", "10%": "8bp", "20%": "8.5bp"}}, r"execution.cost: is not convex.* at 10% \(from"),
        ({"cost": {}}, "is not a table of points"),
        ({"cost": {"2%": 0.1, 0.02: 0.2}}, "given twice"),
        ({"terminal_penalty": {"table": {1000: 100, 2000: 150}}}, "not convex.* 1,000 shares"),
        ({"terminal_penalty": {"table": {0: 5, 10: 6}}}, "starts from 0"),
        ({"terminal_penalty": {"table": PENALTY}, "notional": 4e7}, "needs a fixed number"),
        ({"permanent_impact": {"table": {1000: 0.1, 2000: 0.3}}}, "not concave.* 1,000 shares"),
        ({"permanent_impact": {"table": {1000: 0.1, 2000: 0.05}}}, "falls on the way to 2,000"),
        ({"permanent_impact": {"alpha": 0.5}}, "k: is missing"),
        ({"shocks": {"table": {1: 5, 2: 0}}}, "two values or more"),
        ({"shocks": {"table": CRASH}, "method": "tree"}, "exact tree does not support"),
        ({"shocks": {"table": CRASH}, "volatility": "20%", "skew": "2%"}, "does not combine with skew"),
    ],
)
def test_a_table_of_the_wrong_shape_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        asr_cli.load_scenario(SHORT | {"eta": 0.1}, changes)


def test_orders_beyond_the_last_point_get_a_warning():
    assert "beyond the last point" in price(SHORT, cost={"5%": "2bp"}).warnings[0]
    assert not price(SHORT, cost={"5%": "2bp", "20%": "5bp"}, max_participation="20%").warnings
    assert not price(SHORT, cost={"15%": "2bp", "50%": "900bp"}).warnings


def test_tables_can_be_set_and_swept_and_the_open_market_takes_the_cost(asr, write):
    tables = "{10%: 2bp, 100%: 20bp}, {10%: 4bp, 100%: 40bp}"
    low, high = asr("sweep", write(), "--param", "cost", "--values", tables, "--format", "json").rows
    (alone,) = asr("price", write(), "--set", "cost={10%: 4bp, 100%: 40bp}", "--format", "json").rows
    assert low["price"] < high["price"] == alone["price"] and low["inputs"] != high["inputs"] == alone["inputs"]
    assert "tabulated shocks" in asr("price", write(), "--set", "shocks.table={-2: 1, 1: 2}").stdout
    scenario = asr_cli.load_scenario(SMALL, {"cost": COST})
    assert cost_of(scenario).per_share(0.1) == pytest.approx(0.016)
    assert scenario.problem.cost.scaled(2).per_share(0.1) == pytest.approx(0.032)


@pytest.mark.parametrize("cost", [{"7%": "1bp", "8%": "50bp"}, {"6.25%": "1bp", "7%": "100bp"}])
def test_a_policy_keeps_to_a_steep_kink(cost):
    terms = SHORT | {"shares": None, "notional": 4.5e7, "days": 8, "early_delivery": {"first": 4}, "gamma": 2e-7}
    policy = quietly(asr_cli.solve, terms | {"cost": cost})
    result = quietly(asr_cli.simulate, policy, 40_000)
    assert abs(result.simulated_price - result.price) < 3 * result.simulated_price_stderr + 4500 * policy.price.error_bp


def test_a_live_deal_with_a_table_of_impact_gives_plain_json(asr, write):
    state = ["--set", "live={day: 3, price: 45, average: 45, held: 500000}", "--format", "json"]
    assert asr("value", write(), "--set", "permanent_impact.table={200000: 0.05}", *state).rows[0]["deliver"] is False
