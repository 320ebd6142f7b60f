"""One solve, against the problem without its reductions."""

import numpy as np
import pytest
from support import oracles
from support.scenarios import (
    SMALL,
    on_tree,
    price_or_infinity,
    quiet_price,
    random_terms,
)

import asr_cli
from asr_cli.solver.induction import Induction
from asr_cli.solver.lattices.inventory import Inventory
from asr_cli.solver.lattices.resolution import Resolution


@pytest.mark.parametrize("seed", range(12))
def test_reduction_matches_the_five_variable_problem(seed):
    terms = on_tree(seed, 4, 5, fewest_days=3, most_days=4) | {"discount": f"{seed % 3}%", "discount_per_share": 0.01}
    expected = oracles.path_by_path(terms, np.linspace(0, terms["shares"], terms["inventory_steps"] + 1))
    assert price_or_infinity(terms) == pytest.approx(expected, abs=1e-11 * terms["shares"] * terms["spot"]), terms


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"max_participation": "13%"},
        {"max_participation": "13%", "k": 1e-7},
        {"max_participation": "13%", "cap": 46},
    ],
    ids=str,
)
def test_books_of_any_length_give_the_same_price(changes, monkeypatch):
    scenario = asr_cli.load_scenario(SMALL | {"volume": [4e6, 4e6, 5e6, 2e6, 6e6] * 2} | changes)
    outcomes = set()
    for pages in (1, 3, 10):
        monkeypatch.setattr(Inventory, "_pages", pages)
        outcomes.add(Induction(scenario.problem, Resolution()).run(""))
    assert len(outcomes) == 1


@pytest.mark.parametrize("seed", range(10))
def test_permanent_impact_matches_the_five_variable_problem(seed):
    terms = random_terms(seed, 3, 4) | {"inventory_steps": 5, "discount": f"{seed % 3}%"}
    alpha = (1, 0.5)[seed % 2]
    terms["permanent_impact"] = {"k": 0.7 * terms["sigma"] / terms["shares"] ** alpha, "alpha": alpha}
    expected = oracles.path_by_path(terms | {"max_participation": np.inf}, np.linspace(0, terms["shares"], 6))
    price = quiet_price(terms | {"max_participation": None, "tolerance_bp": 0.001})
    assert price.price == pytest.approx(expected, abs=0.002 * abs(price.price / price.price_bp)), terms
