"""Fixed notionals, collars and lognormal prices."""

import numpy as np
import oracles
import pytest
from scenarios import REFERENCE, SMALL, TREE, quiet_price

import asr_cli
from asr_cli.solver import roots

DEAL = SMALL | {"shares": None, "notional": 1.35e8, "max_participation": "25%"}
COLLAR = {"floor": 44, "cap": 46}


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
    terms = {key: value for key, value in SMALL.items() if key != "shares"} | changes
    terms |= {"days": 4, "early_delivery": [2, 3], "gamma": 2e-6, "dynamics": dynamics, "inventory_steps": 5}
    expected = oracles.path_by_path(terms, np.arange(7 if "notional" in terms else 6) * 2e5)
    assert quiet_price(terms | {"tolerance_bp": 0.01}).price == pytest.approx(expected, abs=0.01 * 4500)


@pytest.mark.parametrize("changes", [{}, {"max_participation": "11%", "discount": "1%"}])
def test_a_collar_that_never_binds_changes_nothing(changes):
    plain, collared = (asr_cli.price(SMALL | changes | collar) for collar in ({}, {"floor": 5, "cap": 500}))
    assert collared.price_bp == pytest.approx(plain.price_bp, abs=plain.error_bp + collared.error_bp)


def test_a_collar_that_always_binds_is_a_forward():
    price = asr_cli.price(SMALL | {"floor": 44, "cap": 44, "gamma": 0, "early_delivery": []})
    assert price.price_per_share == pytest.approx(1 + 0.1 * 0.075**0.75, abs=1e-6)


@pytest.mark.parametrize(
    "terms",
    [
        REFERENCE | {"shares": None, "notional": 9e8, "max_participation": "25%"},
        REFERENCE | {"shares": None, "notional": 9e8, "dynamics": "lognormal", "discount": "1%"},
        DEAL | COLLAR,
        DEAL | COLLAR | {"dynamics": "lognormal", "buy_only": True, "volume": [4e6, 3e6, 5e6, 2e6, 6e6] * 2},
        SMALL | COLLAR | {"max_participation": "20%", "shocks": "gaussian"},
    ],
)
def test_the_cash_account_confirms_the_price(terms):
    result = asr_cli.simulate(terms, 50_000, seed=2)
    assert abs(result.simulated_price - result.price) < 4 * result.simulated_price_stderr
    assert (result.shares_delivered.std > 0) == bool(terms.get("notional"))


def test_the_largest_holding_does_not_bind():
    policy = asr_cli.solve(DEAL)
    assert asr_cli.simulate(policy, 50_000).outcomes.shares_delivered.max() < policy.strategy.days[-1].targets[-1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"method": "tree"}, "solver.method: the exact tree does not support contract.notional. Use `method: grid`"),
        ({"permanent_impact": {"k": 0}}, "does not combine with contract.notional"),
        ({"terminal_penalty": "forbidden"}, "cannot be forbidden with a fixed notional"),
        ({"floor": 50, "cap": 40}, "contract.floor: 50 is above the cap"),
        ({"discount_per_share": 45}, "no positive settlement price"),
        ({"sigma": 9, "early_delivery": []}, "does not settle.*Add a `floor`"),
    ],
)
def test_what_cannot_be_priced_is_refused(changes, message):
    with pytest.raises(asr_cli.InputError, match=message):
        asr_cli.price(DEAL | changes)


def test_every_command_takes_a_deal(asr, write):
    deal = write(**DEAL | COLLAR)
    (price,) = asr("price", deal, "--save-policy", "p.npz", "--format", "json").rows
    assert price["price_per_share"] == pytest.approx(price["price"] / 3e6)
    assert "Shares delivered" in asr("simulate", "--policy", "p.npz", "--plot", "many.png").stdout
    asr("simulate", "--policy", "p.npz", "--typical", "--plot", "few.png")
    rows = asr("sweep", deal, "--param", "cap", "--values", "45.5,46", "--format", "json").rows
    assert rows[0]["price"] > rows[1]["price"] == price["price"]
    free, bound = asr("buy-only", deal, "--format", "json").rows
    assert free["price"] == price["price"] < bound["price"]


@pytest.mark.parametrize(
    "terms", [SMALL | TREE, SMALL, DEAL | {"discount": "5%"}, DEAL | COLLAR | {"dynamics": "lognormal"}]
)
@pytest.mark.parametrize("margin", [0, 10])
def test_a_contract_struck_at_its_quote_leaves_the_margin(terms, margin):
    quote = asr_cli.quote(terms, margin_bp=margin)
    for discount in (
        {"discount": f"{quote.discount_bp}bp"},
        {"discount": 0, "discount_per_share": quote.discount_per_share},
    ):
        struck = asr_cli.price(terms | discount)
        assert struck.price_bp == pytest.approx(-margin, abs=struck.error_bp or 0.001)
    parts = quote.terms_bp + quote.option_bp + quote.execution_bp + quote.risk_bp + quote.margin_cost_bp
    assert parts == pytest.approx(quote.discount_bp)
    assert quote.option_bp > 0 > max(quote.execution_bp, quote.risk_bp)


def test_the_parts_of_a_quote_have_their_closed_forms():
    with pytest.warns(asr_cli.AsrWarning, match="No discount breaks even"):
        quote = asr_cli.quote(SMALL | {"early_delivery": []})
    assert (quote.terms_bp, quote.option_bp, quote.risk_bp) == pytest.approx((0, 0, 0), abs=0.02)
    assert quote.execution_bp == pytest.approx(-0.1 * 0.075**0.75 / 45e-4, abs=0.01)
    # For a fixed notional, 1 − E[S/A] is cov(S, A) − var(A) to second order.
    assert asr_cli.quote(DEAL).terms_bp == pytest.approx((0.6 / 45) ** 2 * 99 / 60 * 1e4, abs=0.02)


def test_a_quote_refines_once_for_each_kind_of_discount_and_once_without_risk(monkeypatch):
    solved, refine = [], roots.refine
    monkeypatch.setattr(roots, "refine", lambda problem: solved.append(problem) or refine(problem))
    asr_cli.quote(DEAL)
    assert sum(problem.method.inventory_steps is None for problem in solved) == 3


def test_the_quote_command(asr, write):
    assert "The bank can give" in asr("quote", write(), "--margin", "10bp").stdout
    assert "ambiguous" in asr("quote", "--margin", "10", status=2).stderr
    assert "no discount breaks even" in asr("quote", write(eta=1e4), status=2).stderr
