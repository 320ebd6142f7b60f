"""A programme's engine: the plain version against every history, and the kernel against the plain version."""

from dataclasses import replace

import numpy as np
import pytest
from support.programmes import CORTI, PROGRAMME, SHORT_PROGRAMME, earned_price, every_history

import asr_cli
from asr_cli.model.market import State
from asr_cli.model.shocks import DISCRETE
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.programme import plain
from asr_cli.solver.programme.induction import FINER_ORDERS, ProgrammeInduction

TINY = PROGRAMME | {"budget": 7e7, "days": 3, "early_delivery": [2], "volatility": 0.4}
VARIANTS = {
    "guaranteed": {"discount": "0.3%", "gamma": 1e-6},
    "shared": {"fee": {"gain": 0.25, "loss": 0.05}, "psi": 0.01},
    "same day": {"timing": "same_day", "budget": {"min": 6e7, "max": 8e7}, "gamma": 3e-7},
    "carry": {"rate": 0.2, "dividends": {3: 0.5}, "events": {2: 0.04}, "volume": [3e6, 5e6, 4e6]},
    "ends short": {"budget": 1.34e8},
}


def plain_price(problem, resolution):
    """On the engine's own nodes."""
    lattice, grids = ProgrammeInduction(problem, resolution).lattice, {}
    for day in problem.steps:
        step = lattice.cash_step / (FINER_ORDERS if day == problem.start.day else 1)
        averages, *even = lattice.axes(day)
        totals = np.arange(0, problem.most_budget + step / 2, step)
        grids[day] = plain.Grid(averages, *(each.nodes for each in even), totals, DISCRETE[problem.dynamics.law])
    return plain.price(problem, grids)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_refined_price_is_that_of_every_history(variant):
    terms = TINY | VARIANTS[variant]
    price = asr_cli.price(terms | {"tolerance_bp": 0.3})
    assert price.price_bp == pytest.approx(every_history(terms) / price.price * price.price_bp, abs=0.3)


@pytest.mark.parametrize("variant", ["guaranteed", "same day"])
def test_the_plain_version_gives_every_history(variant):
    terms = TINY | VARIANTS[variant] | {"days": 2, "early_delivery": [1], "volume": 8e6, "shocks": "binomial"}
    problem = asr_cli.load_scenario(terms).problem
    assert plain_price(problem, Resolution()) == pytest.approx(every_history(terms, 101), abs=0.1 * problem.basis_point)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_kernel_gives_the_plain_version(variant):
    terms = TINY | VARIANTS[variant] | {"inventory_steps": 5, "shocks": "binomial", "days": 3}
    problem, resolution = asr_cli.load_scenario(terms).problem, Resolution(average=-1, reach=2)
    fast = ProgrammeInduction(problem, resolution).run("").price
    assert fast == pytest.approx(plain_price(problem, resolution), abs=1e-3 * problem.basis_point)


def test_the_kernel_gives_the_plain_version_from_a_later_evening():
    problem = asr_cli.load_scenario(
        TINY | {"days": 5, "inventory_steps": 6, "shocks": "binomial", "gamma": 1e-6}
    ).problem
    problem, resolution = replace(problem, start=State(2, 46, 45.3, 44.6, 4.1e5, 1.83e7)), Resolution(reach=2)
    fast = ProgrammeInduction(problem, resolution).run("").price
    assert fast == pytest.approx(plain_price(problem, resolution), abs=1e-3 * problem.basis_point)


def test_the_published_contract_earns_its_price_along_paths():
    best_network_bp, independent_grid_bp = 208.1, 211.6
    policy = asr_cli.solve(CORTI)
    earned, error = (each / policy.strategy.problem.basis_point for each in earned_price(policy, 300))
    assert -policy.price.price_bp == pytest.approx(independent_grid_bp, abs=0.5)
    assert best_network_bp < -earned < -policy.price.price_bp + policy.price.error_bp and error < 0.1


def test_a_saved_policy_decides_alike_and_its_simulation_confirms_a_price_with_skew(tmp_path):
    terms = SHORT_PROGRAMME | {"skew": "8%", "shocks": None, "events": {4: "3%"}, "relative_gamma": 0.5, "gamma": None}
    solved = asr_cli.solve(terms)
    solved.save(tmp_path / "programme.npz")
    drawn = asr_cli.simulate(asr_cli.Policy.load(tmp_path / "programme.npz"), 8000)
    assert np.array_equal(drawn.outcomes.pnl[:50], asr_cli.simulate(solved, 50).outcomes.pnl)
    assert drawn.simulated_price == pytest.approx(drawn.price, abs=4 * drawn.simulated_price_stderr)


def test_a_programme_struck_at_its_quote_is_worth_nothing():
    terms = TINY | {"days": 5, "budget": {"min": 8e7, "max": 1e8}}
    quote = asr_cli.quote(terms)
    struck = asr_cli.price(terms | {"discount": f"{quote.discount_bp}bp"})
    assert struck.price_bp == pytest.approx(0, abs=0.5) and quote.flexibility_bp > 1


def test_a_bank_that_bears_no_loss_is_told_its_fee():
    terms = SHORT_PROGRAMME | {"fee": {"gain": "25%", "loss": "0%"}}
    with pytest.warns(asr_cli.AsrWarning, match="No discount breaks even, because the bank bears no loss"):
        quote = asr_cli.quote(terms)
    assert quote.discount_bp is None and quote.expected_fee_bp == -asr_cli.price(terms).price_bp


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"budget": 5e8}, "500,000,000 cannot be spent in time: 25% of the volume buys 450,000,000.* 27.78%"),
        ({"cap": "110%"}, "contract.cap: belongs to an ASR"),
        ({"fee": {"gain": "25%"}}, "contract.fee.loss: is missing"),
        ({"budget": {"min": 2e8, "max": 1e8}}, "contract.budget.max"),
        ({"budget": None, "notional": 1e8, "timing": "same_day"}, "belongs to an agency programme"),
    ],
)
def test_terms_of_another_kind_are_refused(changes, words):
    with pytest.raises(asr_cli.InputError, match=words):
        asr_cli.load_scenario(SHORT_PROGRAMME | changes)
