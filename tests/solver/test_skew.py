"""Skew and large steps, against the plain recursion and the simulator."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm
from support.price_files import quietly, told

import asr_cli
from asr_cli.model.shocks import gaussian_quadrature
from asr_cli.solver import plain
from asr_cli.solver.lattices.outlook import skew_stretches
from asr_cli.solver.refinement import coarse, coarsest, refine

SPOT = 45
DEAL = {"notional": 4.5e7, "days": 15, "early_delivery": {"first": 6}, "spot": SPOT, "volatility": "40%", "volume": 4e6}
DEAL |= {"eta": 0.1, "relative_gamma": 0.5, "floor": "96%", "cap": "104%", "skew": "10%", "rate": "4%"}


def test_the_kernels_weights_give_the_plain_recursions_scaled_shocks():
    terms = DEAL | {"notional": None, "shares": 1e6, "days": 3, "early_delivery": [2], "floor": None, "cap": "101%"}
    terms |= {"skew": "30%", "events": {2: "3%"}, "shocks": "gaussian", "inventory_steps": 2, "tolerance_bp": 0.2}
    terms |= {"terminal_penalty": {"linear": 0.1}}
    problem = asr_cli.load_scenario(terms).problem
    held, shocks = np.linspace(0, 1e6, 3), gaussian_quadrature(1 / 4, 4)
    averages, spreads = SPOT * 1.01 * np.exp(0.012 * np.sinh(np.arange(-9, 10) / 3)), np.arange(-7, 8) / 2
    grids = {day: plain.Grid(held, averages, spreads[6:9] if day < 2 else spreads, held, shocks) for day in range(3)}
    grids[0] = grids[0]._replace(averages=np.array([SPOT, SPOT + 1.0]))
    expected, without_skew = (refine(each).price for each in (problem, replace(problem, skew=None)))
    assert plain.price(problem, grids) == pytest.approx(expected, abs=0.3 * problem.basis_point)
    assert abs(expected - without_skew) > 2 * problem.basis_point


def test_a_simulation_confirms_a_saved_policy_on_a_surface(tmp_path):
    smile = {"85%": "48%", "92%": "43.5%", "100%": "40%", "108%": "37.5%", "115%": "36.5%"}
    solved = asr_cli.solve(DEAL | {"skew": None, "volatility": None, "implied_volatility": {15: smile}})
    solved.save(tmp_path / "skew.npz")
    policy = asr_cli.Policy.load(tmp_path / "skew.npz")
    assert np.array_equal(policy.scenario.problem.skew.ratios, solved.scenario.problem.skew.ratios)
    drawn = asr_cli.simulate(policy, 100_000)
    assert drawn.simulated_price == pytest.approx(drawn.price, abs=4 * drawn.simulated_price_stderr)


def test_a_quotes_part_for_skew_is_what_it_adds_to_the_frictionless_discount():
    skewed, level = (asr_cli.quote(DEAL | {"skew": skew}) for skew in ("10%", None))
    free = asr_cli.quote(DEAL | {"eta": 0, "relative_gamma": 0, "terminal_penalty": {"linear": 0}})
    before = level.terms_bp + level.option_bp + level.carry_bp
    assert level.skew_bp == 0 and skewed.skew_bp == pytest.approx(free.discount_bp - before, abs=0.2)
    assert skewed.skew_bp > 5


def test_a_large_step_at_a_cap_is_worth_blacks_price():
    move = 0.08
    terms = {"shares": 1e6, "days": 1, "early_delivery": [], "spot": SPOT, "volatility": 1e-4, "events": {1: move}}
    terms |= {"volume": 4e6, "eta": 0, "gamma": 0, "cap": SPOT, "dynamics": "lognormal"}
    call_bp = 1e4 * (2 * norm.cdf(move / 2) - 1)
    assert asr_cli.price(terms).price_bp == pytest.approx(call_bp, abs=0.3)
    assert abs(asr_cli.price(terms | {"shocks": "pentanomial"}).price_bp - call_bp) > 20


def test_few_points_leave_the_friction_as_gaussian_shocks_give_it():
    terms = DEAL | {"days": 14, "events": {9: "4%"}, "floor": None, "cap": None}
    few, many = (asr_cli.price(terms | {"shocks": shocks}).price_bp for shocks in ("auto", "gaussian"))
    assert few == pytest.approx(many, abs=0.3)


def test_defaults_that_move_a_price_are_mentioned():
    assert "`dynamics` defaulted to normal" in told(quietly(asr_cli.price, DEAL | {"skew": None, "rate": None}))
    assert "`shocks: binomial` was not used" in told(quietly(asr_cli.price, DEAL | {"shocks": "binomial"}))


def test_a_skew_stretches_the_reach_as_its_formula_says():
    """Where the volatility goes as exp(−k·x) in the log price x, a flat distance d is covered at x = ln(1 + k·d)/k."""
    problem = asr_cli.load_scenario(DEAL).problem
    slope = -np.log(problem.skew.multiplier(0, 1.1 * SPOT) / problem.skew.multiplier(0, SPOT)) / np.log(1.1)
    flat = 2 * problem.dynamics.sigma / SPOT * 15**0.5 * np.array([-1, 1])
    assert skew_stretches(problem, 2)[:, -1] == pytest.approx(np.log1p(slope * flat) / (slope * flat), rel=0.005)


def test_the_first_lattice_covers_the_fall_that_a_skew_speeds_up():
    """Four deviations of the volatility at the spot would leave out over 8 bp."""
    terms = DEAL | {"days": 210, "early_delivery": {"first": 85}, "volatility": "52%", "skew": "5%"}
    mid = asr_cli.load_scenario(terms | {"floor": "70%", "cap": None}).problem.frictionless()
    first, wide = (coarse(mid, replace(coarsest(mid), average=2, reach=reach, depth=reach)).price for reach in (4, 10))
    assert first == pytest.approx(wide, abs=0.3 * mid.basis_point)
