"""The refinement of a long deal's friction."""

import pytest
from support.term_sheets import DEAL

import asr_cli
from asr_cli.solver import refinement
from asr_cli.solver.induction import Induction
from asr_cli.solver.lattices import quadrature
from asr_cli.solver.lattices.resolution import Resolution

TOLERANCE_BP = 0.5
COLLAR = {"floor": "92%", "cap": "108%"}


def steep(days, volatility, notional, relative_gamma):
    """Falls that the participation limit cannot hedge carry weight, and a few averages misjudge them."""
    terms = {"days": days, "early_delivery": {"first": days // 2}, "volatility": volatility, "notional": notional}
    return DEAL | terms | {"gamma": None, "relative_gamma": relative_gamma, "eta": "20bp"}


def test_trinomial_shocks_have_the_first_five_moments_of_a_normal_shock():
    points = quadrature.rules(asr_cli.load_scenario(DEAL).problem, -1)[0].points
    moments = [points.probabilities @ points.values**power for power in range(6)]
    assert points.values.size == 3 and moments == pytest.approx([1, 0, 1, 0, 3, 0], abs=1e-12)


@pytest.mark.parametrize("changes", [{}, {"skew": "3%"}, {"events": {30: "5%"}, "lookback": 1}])
def test_trinomial_shocks_give_the_friction_on_fewer_nodes(changes):
    problem = asr_cli.load_scenario(DEAL | changes).problem
    trinomial, exact = (Induction(problem, Resolution(inventory=-1, spread=level)) for level in (-1, 0))
    frictions = [each.run("", with_mid=True).friction / problem.basis_point for each in (trinomial, exact)]
    assert frictions[0] == pytest.approx(frictions[1], abs=0.5) and frictions[1] > 10
    assert trinomial.lattice.size < 0.7 * exact.lattice.size


def test_trinomial_shocks_are_dropped_where_rare_paths_carry_weight():
    spreads = [
        refinement.refine(asr_cli.load_scenario(terms).problem).resolution.spread
        for terms in (DEAL, DEAL | COLLAR | {"gamma": 2.5e-7})
    ]
    assert spreads[0] < 0 <= spreads[1]


@pytest.mark.parametrize("terms", [steep(60, "65%", 1.6e9, 0.1), steep(50, "60%", 1.4e9, 0.2)])
def test_both_discounts_of_a_steep_deal_break_even_within_the_error(terms):
    quote = asr_cli.quote(terms)
    for discount in ({"discount": f"{quote.discount_bp}bp"}, {"discount_per_share": quote.discount_per_share}):
        assert abs(asr_cli.price(terms | discount | {"tolerance_bp": 0.1}).price_bp) < quote.error_bp


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"floor": "97%", "cap": "103%", "eta": 1.0},
        {"notional": None, "shares": 2e7, "early_delivery": {"first": 2}, "volatility": "45%"},
    ],
)
@pytest.mark.filterwarnings("ignore:No discount breaks even")
def test_the_part_for_execution_is_that_of_a_bank_without_risk_aversion(changes):
    terms = DEAL | {"days": 50, "gamma": 1e-8} | changes
    quote, neutral = asr_cli.quote(terms), asr_cli.quote(terms | {"gamma": 0, "tolerance_bp": 0.1})
    assert quote.execution_bp == pytest.approx(neutral.execution_bp, abs=TOLERANCE_BP) and quote.execution_bp < -4


@pytest.mark.parametrize("amount", [0.1, 10])
def test_a_variant_is_refined_as_far_as_it_differs(amount):
    nearby = refinement.refine(asr_cli.load_scenario(DEAL).problem)
    problem = asr_cli.load_scenario(DEAL | {"discount_per_share": amount}).problem
    like, own = refinement.refine(problem, like=nearby), refinement.refine(problem, 0.25)
    assert abs(like.price - own.price) < like.error and (like.estimate is nearby.estimate) == (amount < 1)
    assert amount > 1 or len(like.solved) <= len(nearby.solved) / 2
