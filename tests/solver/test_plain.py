"""The kernels against the plain recursion, on the same nodes."""

from dataclasses import replace

import numpy as np
import pytest
from support.scenarios import SMALL, paper_terms

import asr_cli
from asr_cli.model.market import State
from asr_cli.model.problem import Method
from asr_cli.model.settlement import previous_average
from asr_cli.solver import plain
from asr_cli.solver.induction import Induction
from asr_cli.solver.lattices.resolution import Resolution

ROUNDING_BP = 1e-6
INTERPOLATION_BP = 1e-3


def coarse(terms):
    problem = asr_cli.load_scenario(terms).problem
    return replace(problem, method=Method(problem.method.tree, inventory_steps=2 * problem.days))


def distance_bp(problem, resolution=Resolution(margin=0.5)):  # noqa: B008
    """Between the kernels and the plain recursion."""
    induction, grids = Induction(problem, resolution), {}

    def keep(lattice, day, trades, values, choices):
        averages = lattice.averages(day) if problem.needs_average else problem.start.average + np.array([-1.0, 1.0])
        grids[day] = plain.Grid(
            trades.held.copy(), averages, lattice.spreads(day), trades.targets.copy(), lattice.rules[day].points
        )

    start = problem.start
    averages = (start.average, start.previous_average)
    tonight = plain.best_delivery(problem, start.day, start.held, start.price - problem.impact_of(start.held), averages)
    fast = min(induction.run("", keep).price, tonight + problem.opening_loss)  # the kernels leave tonight to the caller
    return abs(fast - plain.price(problem, grids)) / problem.basis_point


@pytest.mark.parametrize("seed", range(36))
def test_every_lattice(seed):
    terms = paper_terms(seed, 6)
    if terms.get("method") == "tree":
        terms["max_participation"] = None
    assert distance_bp(coarse(terms)) < ROUNDING_BP


def varied(problem, seed):
    """The problem with a variance, and under lognormal dynamics a rate and a borrow fee, of its own for each step."""
    random, days = np.random.default_rng(seed), problem.days
    if not problem.impact:
        problem = replace(
            problem, lookback=True, variances=random.choice([0, 0.02, 0.7, 1, 2, 9], days) + np.eye(days)[-1]
        )
    if problem.dynamics.lognormal:
        rates, fees = random.uniform(-1e-4, 1e-3, (2, days))
        problem = replace(problem, growths=np.exp(rates - fees), discounts=np.exp(-np.append(0, rates).cumsum()))
    return problem.with_settlement(initial_shares=0.8 * problem.shares, prepayment=0.9 * problem.notional)


@pytest.mark.parametrize("seed", [2, 3, 4, 5, 8, 10])
def test_trinomial_shocks(seed):
    """The kernels keep the mean price on their own three points, and the plain recursion on those of the law."""
    problem = varied(coarse(paper_terms(seed, 6) | {"shocks": "pentanomial"}), seed)
    assert distance_bp(problem, Resolution(spread=-1, margin=0.5)) < INTERPOLATION_BP


@pytest.mark.parametrize("seed", [seed for seed in range(36) if seed % 6 != 1])
def test_steps_that_differ_and_a_later_start(seed):
    problem = varied(coarse(paper_terms(seed, 6)), seed)
    assert distance_bp(problem) < ROUNDING_BP
    day, dynamics = problem.days // 2, problem.dynamics
    if day:
        price, average = dynamics.spot + 1.7 * dynamics.sigma, dynamics.spot - 0.4 * dynamics.sigma
        held = max(0.37 * problem.shares, problem.least_held[day])
        start = State(day, price, average, float(previous_average(day - 1, average, price)), held)
        assert (
            distance_bp(replace(problem, start=start, discounts=problem.discounts / problem.discounts[day]))
            < ROUNDING_BP
        )


@pytest.mark.parametrize("size", [{"shares": 1e6}, {"shares": None, "notional": 4.5e7}])
def test_a_dividend_is_read_along_another_curve_to_the_same_end(size):
    problem = coarse(
        SMALL | size | {"days": 5, "early_delivery": [2, 3, 4], "dynamics": "lognormal", "shocks": "pentanomial"}
    )
    problem = replace(varied(problem, 1), dividends=np.array([0.3, 0, 0.9, 0, 0]))
    assert distance_bp(problem, Resolution(spread=1, average=1, margin=0.5)) < INTERPOLATION_BP


@pytest.mark.parametrize("size", [{}, {"shares": None, "notional": 1.35e8, "floor": "99%"}])
def test_a_termination_price_and_an_evening_after_a_hedge_period(size):
    problem = coarse(SMALL | size | {"days": 5, "termination_price": 44.3, "hedge_period": 2, "lookback": 1})
    fine = Resolution(spread=1, margin=0.5)  # since the kernels blur the termination price over one spacing
    assert distance_bp(problem.from_state(State(2, 45.2, 45.1, 45.0, 0.0)), fine) < 0.02
