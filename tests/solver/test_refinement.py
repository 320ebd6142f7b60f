"""The tolerance and the error estimate."""

import pytest
import reliability
from support.scenarios import (
    SMALL,
    random_terms,
    wild_terms,
)

import asr_cli
from asr_cli.solver import refinement
from asr_cli.solver.induction import Induction
from asr_cli.solver.lattices.resolution import Resolution

DEFAULT_TOLERANCE_BP = 0.05  # for fixed shares
LEAST_COVERAGE, FEWEST_COVERED = 0.95, 20


def test_a_slice_of_the_random_sweep():
    verdicts = [reliability.trial(wild_terms(seed, 6), most_work=3e7)[0] for seed in range(30)]
    compared = len(verdicts) - verdicts.count("too large to compare")
    assert verdicts.count("covered") >= LEAST_COVERAGE * compared > FEWEST_COVERED


@pytest.mark.parametrize("changes", [{}, {"buy_only": True, "psi": 0.01, "volume": [4e6, 3e6, 5e6, 2e6, 6e6] * 2}])
def test_a_limit_between_grid_points_keeps_the_tolerance(changes):
    terms = SMALL | changes | {"max_participation": "12.7%"}  # its multiples of 1e6 shares fall on 3000 steps
    exact = asr_cli.price(terms | {"method": "tree", "inventory_steps": 3000})
    assert asr_cli.price(terms).price_bp == pytest.approx(exact.price_bp, abs=DEFAULT_TOLERANCE_BP)


def test_error_estimate_covers_a_much_finer_solve():
    missed = []
    for seed in range(20):
        terms = random_terms(seed, 8, 24)
        price, scenario = asr_cli.price(terms), asr_cli.load_scenario(terms | {"method": "tree"})
        level = refinement.refine(asr_cli.load_scenario(terms).problem).resolution.inventory + 2
        finer = Induction(scenario.problem, Resolution(inventory=level)).run("").price / scenario.problem.basis_point
        missed += [seed] * (abs(price.price_bp - finer) > price.error_bp)
        assert abs(price.price_bp - finer) <= DEFAULT_TOLERANCE_BP, terms
    assert len(missed) <= 1, missed


@pytest.mark.parametrize("seed", [45138, 45232])
def test_a_rough_price_that_stands_still_and_then_moves_is_covered(seed):
    """Each has bounds and discrete shocks, and its first few lattices agree on a price that is tolerances off."""
    assert reliability.run(seed)[0] == "covered"


@pytest.mark.parametrize("seed", [45059, 46225])
def test_an_error_that_the_holdings_hide_is_covered(seed):
    """The first is too dear to trade on coarse holdings. The second has a cost table, whose kinks they round."""
    assert reliability.run(seed)[0] == "covered"


def test_an_unreachable_tolerance_is_reported(monkeypatch):
    monkeypatch.setattr(refinement, "_MOST_WORK", 1e5)
    with pytest.warns(asr_cli.AsrWarning, match="tolerance of 1e-07 bp was not reached"):
        price = asr_cli.price(SMALL | {"tolerance_bp": 1e-7})
    assert not price.converged and price.error_bp > 1e-7
