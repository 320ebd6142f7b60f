"""The solver against plain solvers, closed forms and the model's own laws."""

import threading

import numba
import numpy as np
import oracles
import pytest
from scenarios import REFERENCE, SMALL, TREE, log_uniform, quiet_price, random_terms, wild_terms

import asr_cli
from asr_cli import progress
from asr_cli.solver import refinement, threads, trials
from asr_cli.solver.induction import Induction
from asr_cli.solver.kernels import elementary, lanes, stretch
from asr_cli.solver.lattices.inventory import Inventory
from asr_cli.solver.lattices.resolution import Resolution


def on_tree(seed, fewest_steps=24, most_steps=60, **sizes):
    terms = random_terms(seed, **sizes)
    steps = int(np.random.default_rng(seed).integers(fewest_steps, most_steps + 1))
    return terms | {"method": "tree", "inventory_steps": steps}


def price_or_infinity(terms):
    try:
        return quiet_price(terms).price
    except asr_cli.InputError as error:
        assert "rounds the participation limit" in str(error)
        return np.inf


def test_vector_exponential_and_logarithm_keep_their_digits():
    @numba.njit
    def both(x, out):
        for at in range(0, x.size, lanes.LANES):
            lanes.store(out, at, elementary.expm1(lanes.load(x, at)))
            lanes.store(out, x.size + at, elementary.log1p(abs(lanes.load(x, at)) * 1e3))

    x = np.concatenate([np.geomspace(1e-40, 690, 4000), -np.geomspace(1e-40, 690, 4000)])
    out = np.empty((2, x.size))
    both(x, out)
    np.testing.assert_allclose(out, [np.expm1(x), np.log1p(np.abs(x) * 1e3)], rtol=1e-15)


@pytest.mark.parametrize("seed", range(60))
def test_kernel_matches_the_exhaustive_solver(seed):
    terms = on_tree(seed)
    if seed % 2:  # from no risk aversion to speak of, through the switch to logarithms, to the worst case
        terms["gamma"] = log_uniform(np.random.default_rng(seed), 1e-9, 1e6) / (terms["shares"] * terms["sigma"])
    scale = terms["shares"] * terms["sigma"]
    assert price_or_infinity(terms) == pytest.approx(oracles.exhaustive_tree(terms), abs=1e-10 * scale), terms


@pytest.mark.parametrize("seed", range(48))
def test_the_search_finds_what_trying_every_order_does(seed, monkeypatch):
    """On every lattice, and at every state."""
    terms = wild_terms(seed, 14)
    if seed % 5 == 0:  # far from submodular, and into logarithms
        terms |= {"gamma": None, "relative_gamma": log_uniform(np.random.default_rng(seed), 10, 3000)}
    induction, step = Induction(asr_cli.load_scenario(terms).problem, Resolution(inventory=1)), stretch.solve_stretch

    def tables():
        values = []
        induction.run("", lambda day, trades, table, choices: values.append(table.flatten()))
        return np.concatenate(values) / induction.problem.basis_point

    def unproven(table, book, *others):
        return step(table, book._replace(curvatures=book.curvatures - 1e100), *others)

    fast = tables()
    monkeypatch.setattr(stretch, "solve_stretch", unproven)
    np.testing.assert_allclose(fast, tables(), rtol=1e-11, atol=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_reduction_matches_the_five_variable_problem(seed):
    terms = on_tree(seed, 4, 5, fewest_days=3, most_days=4) | {"discount": f"{seed % 3}%", "discount_per_share": 0.01}
    expected = oracles.path_by_path(terms, np.linspace(0, terms["shares"], terms["inventory_steps"] + 1))
    assert price_or_infinity(terms) == pytest.approx(expected, abs=1e-11 * terms["shares"] * terms["spot"]), terms


def test_small_gamma_joins_zero_smoothly():
    neutral, *averse = (asr_cli.price(SMALL | TREE | {"gamma": gamma}).price for gamma in (0, 1e-300, 1e-15, 1e-13))
    premiums = np.array(averse) - neutral
    assert premiums[0] == 0
    assert premiums[2] > 0 and premiums[2] / premiums[1] == pytest.approx(100, rel=1e-3)


@pytest.mark.parametrize("changes", [{}, {"max_participation": "13%"}, {"method": "tree"}])
def test_huge_gamma_buys_in_a_straight_line(changes):
    assert asr_cli.price(SMALL | {"gamma": 1} | changes).price_per_share == pytest.approx(0.1 * 0.075**0.75, abs=2e-5)


def test_risk_neutral_european_trades_in_proportion_to_volume():
    volumes = np.linspace(1e6, 7e6, 10)
    price = asr_cli.price(SMALL | {"gamma": 0, "early_delivery": [], "volume": volumes})
    assert price.price_per_share == pytest.approx(0.1 * (3e6 / volumes.sum()) ** 0.75, abs=price.error_bp * 45e-4)


def test_a_limit_that_only_just_completes_leaves_no_choice():
    price = asr_cli.price(SMALL | {"max_participation": "7.5%"})
    assert (price.price_per_share, price.first_order) == pytest.approx((0.1 * 0.075**0.75, 3e5))


@pytest.mark.parametrize("changes", [{}, {"buy_only": True, "psi": 0.01, "volume": [4e6, 3e6, 5e6, 2e6, 6e6] * 2}])
def test_a_limit_between_grid_points_keeps_the_tolerance(changes):
    terms = SMALL | changes | {"max_participation": "12.7%"}  # its multiples of 1e6 shares fall on 3000 steps
    exact = asr_cli.price(terms | {"method": "tree", "inventory_steps": 3000})
    assert asr_cli.price(terms).price_bp == pytest.approx(exact.price_bp, abs=0.05)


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


def test_a_pinned_tree_says_that_it_rounds_the_limit():
    with pytest.warns(asr_cli.AsrWarning, match="rounds the participation limit down"):
        asr_cli.price(SMALL | TREE | {"max_participation": "12.7%"})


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


def test_error_estimate_covers_a_much_finer_solve():
    missed = []
    for seed in range(20):
        terms = random_terms(seed, 8, 24)
        price, scenario = asr_cli.price(terms), asr_cli.load_scenario(terms | {"method": "tree"})
        level = refinement.refine(asr_cli.load_scenario(terms).problem).resolution.inventory + 2
        finer = Induction(scenario.problem, Resolution(inventory=level)).run("").price / scenario.problem.basis_point
        missed += [seed] * (abs(price.price_bp - finer) > price.error_bp)
        assert abs(price.price_bp - finer) <= 0.05, terms
    assert len(missed) <= 1, missed


def test_an_unreachable_tolerance_is_reported(monkeypatch):
    monkeypatch.setattr(trials, "_MOST_WORK", 1e5)
    with pytest.warns(asr_cli.AsrWarning, match="tolerance of 1e-07 bp was not reached"):
        price = asr_cli.price(SMALL | {"tolerance_bp": 1e-7})
    assert not price.converged and price.error_bp > 1e-7


def test_a_solve_too_large_for_memory_is_refused():
    with pytest.raises(asr_cli.InputError, match=r"solver\.method: this solve needs about .* GB.*method: grid"):
        asr_cli.price(REFERENCE | TREE | {"days": 756, "inventory_steps": 20_000})


def test_threads_do_not_change_the_price(monkeypatch):
    prices = set()
    for count in "135":
        monkeypatch.setenv("ASR_THREADS", count)
        scenarios = (REFERENCE | TREE | {"inventory_steps": 50}, REFERENCE, SMALL | {"cap": 46})
        prices.add(tuple(asr_cli.price(each).price for each in scenarios))
    assert len(prices) == 1


@pytest.mark.parametrize("seed", range(10))
def test_permanent_impact_matches_the_five_variable_problem(seed):
    terms = random_terms(seed, 3, 4) | {"inventory_steps": 5, "discount": f"{seed % 3}%"}
    alpha = (1, 0.5)[seed % 2]
    terms["permanent_impact"] = {"k": 0.7 * terms["sigma"] / terms["shares"] ** alpha, "alpha": alpha}
    expected = oracles.path_by_path(terms | {"max_participation": np.inf}, np.linspace(0, terms["shares"], 6))
    price = quiet_price(terms | {"max_participation": None, "tolerance_bp": 0.001})
    assert price.price == pytest.approx(expected, abs=0.002 * abs(price.price / price.price_bp)), terms


def test_every_thread_of_a_solve_reports_to_its_listener(monkeypatch):
    """Any of them may be the one that compiles."""
    monkeypatch.setenv("ASR_THREADS", "2")
    listener, both = progress.Listener(), threading.Barrier(2, timeout=30)
    with progress.listening(listener), threads.Team(0) as team:
        heard = team.split(2, 10**6, lambda member, span: (both.wait(), progress.current())[1])
    assert heard == [listener, listener]
