"""Prices per share from independent implementations of Guéant, Pu and Royer (arXiv 1312.5617) and of a term sheet."""

import pytest
from support.expected import BP, SPOT
from support.scenarios import REFERENCE, ROOT, SMALL, TREE
from support.term_sheets import BARE, DEAL, IN_NEW_YORK, RESULTS, SHARES, WHOLE

import asr_cli

ON_TREE = REFERENCE | TREE
SMALL_TREE = SMALL | TREE | {"inventory_steps": 30}
VOLUMES = [millions * 1e6 for millions in (4, 3, 5, 2, 4, 6, 1, 4, 3, 8)]
NOTIONAL = {"shares": None, "notional": 9e8, "max_participation": "25%"}
# The solver's default tolerances, and how far from the other implementation a price per share may be.
FIXED_SHARES_TOLERANCE_BP, NOTIONAL_TOLERANCE_BP = 0.05, 0.5
WITHIN_ROUNDING = 1e-5 * BP * SPOT
WITHIN_FIXED_SHARES = 0.06 * BP * SPOT
WITHIN_NOTIONAL_BP = 0.6


@pytest.mark.parametrize(
    ("terms", "independent_price"),
    [
        (ON_TREE, -0.5027635607),
        (ON_TREE | {"buy_only": True}, -0.486043228),
        (ON_TREE | {"gamma": 0}, -0.6209491631),
        (ON_TREE | {"gamma": 2.5e-9}, -0.609291312),
        (ON_TREE | {"gamma": 2.5e-6}, -0.1902387227),
        (ON_TREE | {"gamma": 1}, 0.0177825969),
        (ON_TREE | {"gamma": 1, "inventory_steps": 63}, 0.0149527137),
        (ON_TREE | {"eta": 0.001}, -0.5542149336),
        (ON_TREE | {"eta": 0.01}, -0.548688194),
        (ON_TREE | {"eta": 0.2}, -0.4608302052),
        (ON_TREE | {"sigma": 0.3}, -0.2512339371),
        (ON_TREE | {"sigma": 1.2}, -0.9143013312),
        (ON_TREE | {"sigma": 30, "inventory_steps": 63}, -1.8523211091),
        (ON_TREE | {"inventory_steps": 50}, -0.5008116089),
        (ON_TREE | {"inventory_steps": 50, "shocks": "binomial"}, -0.5108091432),
        (SMALL_TREE | {"volume": VOLUMES, "psi": 0.01}, -0.1251911911),
        (SMALL_TREE | {"early_delivery": [3, 7]}, -0.0913557975),
        (SMALL_TREE | {"early_delivery": []}, 0.0143316419),
        (SMALL_TREE | {"terminal_penalty": {"linear": 0.02, "quadratic": 1e-7}}, -0.1623742874),
        (SMALL_TREE | {"discount": "0.5%"}, 0.0854745736),
    ],
)
def test_exact_tree(terms, independent_price):
    assert asr_cli.price(terms).price_per_share == pytest.approx(independent_price, abs=WITHIN_ROUNDING)


@pytest.mark.parametrize(
    ("changes", "independent_price"),
    [
        ({}, -0.50339),
        ({"buy_only": True}, -0.48659),
        ({"gamma": 0}, -0.62111),
        ({"gamma": 2.5e-6}, -0.19302),
        ({"shocks": "gaussian"}, -0.50323),
        ({"max_participation": "12%"}, -0.20768),
        ({"days": 252, "early_delivery": {"first": 126}}, -0.96887),
    ],
)
def test_converged(changes, independent_price):
    price = asr_cli.price(REFERENCE | changes)
    assert price.price_per_share == pytest.approx(independent_price, abs=WITHIN_FIXED_SHARES)
    assert price.converged and price.error_bp <= FIXED_SHARES_TOLERANCE_BP


@pytest.mark.parametrize(
    ("k", "alpha", "independent_price"), [(0, 1, -0.53256), (2.25e-8, 1, -0.52187), (1e-4, 0.5, -0.52694)]
)
def test_permanent_impact(k, alpha, independent_price):
    price = asr_cli.price(REFERENCE | {"permanent_impact": {"k": k, "alpha": alpha}})
    assert price.price_per_share == pytest.approx(independent_price, abs=WITHIN_FIXED_SHARES)


@pytest.mark.parametrize(
    ("changes", "independent_price"),
    [
        ({}, -0.53684),
        ({"dynamics": "lognormal"}, -0.53614),
        ({"discount": "1%"}, -0.08552),
        ({"floor": 41, "cap": 49, "gamma": 2.5e-8, "dynamics": "normal"}, -0.56473),
    ],
)
def test_fixed_notional(changes, independent_price):
    price = asr_cli.price(REFERENCE | NOTIONAL | changes)
    assert price.price_per_share == pytest.approx(independent_price, abs=WITHIN_NOTIONAL_BP * BP * SPOT)
    assert price.error_bp <= NOTIONAL_TOLERANCE_BP and not price.warnings


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda path: path.name)
def test_shipped_scenarios_price_without_warnings(path):
    scenario = asr_cli.load_scenario(path)
    has_bank = scenario.has_bank
    result = asr_cli.price(path) if has_bank else asr_cli.compare(path)[0]
    assert result.error_bp is None or result.error_bp <= scenario.rough_problem.tolerance_bp
    assert not has_bank or result.converged
    assert not result.warnings


WEEK_OUT = IN_NEW_YORK | {"end": "2027-05-14", "early_delivery": {"first": "2027-03-10"}}
WEEK_OUT |= {"excluded_dates": [f"2027-04-{day}" for day in range(12, 17)]}


@pytest.mark.parametrize(
    ("changes", "independent_price"),
    [
        ({}, -0.6051),
        ({"rate": "4%"}, -0.76224),
        ({"rate": "4%", "prepayment": "0%"}, -0.46431),
        ({"borrow": "3%", "initial_delivery": "80%"}, -0.53127),
        ({"dividends": {20: 0.6}, "initial_delivery": "80%"}, -0.45742),
        (SHARES | {"rate": "4%", "borrow": "0.5%", "initial_delivery": "100%", "dividends": {40: 0.4}}, -0.62312),
        ({"lookback": 1}, -0.63837),
        (SHARES | {"dynamics": "normal", "lookback": 1}, -0.58118),
        ({"min_shares": 18.5e6, "max_shares": 22e6, "discount": "0.8%", "gamma": 2.5e-8}, -0.18554),
        ({"volatility": {21: "30%", 63: "23%"}}, -0.67061),
        ({"events": {30: "5%"}, "shocks": "pentanomial"}, -0.69424),
        (WEEK_OUT, -0.62221),
        (BARE, -3.61385),
        (WHOLE, -4.04016),
        (WHOLE | RESULTS | {"shocks": "pentanomial"}, -4.2822),
        (WHOLE | {"notional": 5e8, "fixing_dates": {"every": 2}}, -4.04352),
    ],
)
def test_prices_of_an_independent_implementation(changes, independent_price):
    terms = DEAL | changes
    price = asr_cli.price(terms)
    assert price.price_per_share == pytest.approx(independent_price, abs=WITHIN_NOTIONAL_BP * BP * terms["spot"])
    assert price.converged
