"""The loop, on functions whose limits are known."""

import math

import numpy as np
import pytest

from asr_cli.solver.axes import Axis, Extrapolated, Width, average_axis, halvings
from asr_cli.solver.combination import Surpluses, combine

TOLERANCE = 0.01
UNIT_OF_WORK = 1e7  # so that no solve is free


def axes():
    return [
        Axis("spread", halvings("spread", 0)),
        average_axis(0),
        Width("reach", [{"reach": reach} for reach in (4, 5.5, 7, 8.5)], confirmed_by="average"),
        Extrapolated("inventory", halvings("inventory", 0), fewest=2),
    ]


def work(lattice):
    return UNIT_OF_WORK * 2.0 ** (lattice.spread + lattice.average + lattice.inventory) * lattice.reach / 4


def run(function, most_work=1e13, own=None):
    """The estimate, and the lattices that were solved."""
    solved = []

    def solve(lattices):
        solved.extend(lattices)
        return np.array([np.atleast_1d(function(each)) for each in lattices])

    return combine(own or axes(), solve, work, TOLERANCE, most_work), solved


def smooth(seed):
    """A product of errors of the usual orders, so that every axis acts on every other. Its limit is 1."""
    random = np.random.default_rng(seed)
    spread, average, reach, inventory = random.choice([-1, 1], 4) * 10 ** random.uniform(-3.5, -0.5, 4)
    return lambda at: (
        (1 + spread * (-0.25) ** at.spread)
        * (1 + average / 8**at.average)
        * (1 + reach * math.exp(8 - at.reach**2 / 2))
        * (1 + inventory / 4**at.inventory + inventory / 3 / 8**at.inventory)
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_error_covers_the_limit_and_no_lattice_is_solved_twice(seed):
    estimate, solved = run(smooth(seed))
    assert abs(estimate.values.item() - 1) <= estimate.error <= TOLERANCE and len(solved) == len(set(solved))


def test_only_the_slow_axis_is_refined():
    estimate, solved = run(lambda at: 0.07 / 2**at.average + 1e-4 / 4**at.spread)
    assert abs(estimate.values.item()) <= estimate.error <= TOLERANCE
    assert max(each.average for each in solved) >= 3 and max(each.spread for each in solved) == 1


def test_a_change_of_width_that_few_averages_cause_is_found_out():
    estimate, solved = run(lambda at: 0.05 * (at.reach > 4) / 16**at.average)
    assert abs(estimate.values.item()) <= estimate.error <= TOLERANCE and max(each.reach for each in solved) == 5.5


def test_a_change_of_width_that_is_too_small_to_look_into_counts_in_the_error_alone():
    estimate, _ = run(lambda at: 0.004 * (at.reach > 4) * (at.average == 0))
    assert estimate.values.item() == 0 and estimate.error > 0.004


def test_a_change_of_width_that_more_averages_confirm_is_added():
    estimate, _ = run(lambda at: 0.05 * (at.reach > 4))
    assert estimate.values.item() == pytest.approx(0.05)


def test_a_change_of_width_that_more_averages_make_larger_is_not_believed():
    estimate, _ = run(lambda at: (at.reach > 4) * {0: 0.008, 1: -0.014}.get(at.average, 0))
    assert abs(estimate.values.item()) <= estimate.error <= TOLERANCE


def test_a_first_level_that_alters_another_change_by_a_tolerance_is_dropped():
    """Neither axis's own first change is as much as two tolerances."""
    estimate, _ = run(lambda at: 0.015 * (at.spread == 0) * (at.average == 0))
    assert [axis.levels[0] for axis in estimate.axes[:2]] == [{"spread": 1}, {"average": 1}]


def test_three_changes_that_shrink_regularly_end_the_refinement():
    """Richardson's term is still more than the tolerance then, but the extrapolated price has stood still twice."""
    axis = Extrapolated("inventory", halvings("inventory", 0), fewest=2, too_coarse=math.inf)
    estimate, solved = run(lambda at: 1 / 4**at.inventory, own=[axis])
    assert len(solved) == 4 and abs(estimate.values.item()) <= estimate.error <= TOLERANCE


def test_a_first_level_that_is_far_off_is_dropped_with_its_noise():
    estimate, _ = run(lambda at: (at.inventory == 0) * (1 + 0.05 * math.sin(7.0 * at.spread + 3 * at.average)))
    assert estimate.values.item() == 0 and estimate.axes[-1].levels[0] == {"inventory": 1}


def test_the_work_has_a_bound_and_the_error_then_says_what_is_left():
    estimate, solved = run(lambda at: 1 / 2**at.spread, most_work=100 * UNIT_OF_WORK)
    assert sum(map(work, solved)) <= 100 * UNIT_OF_WORK and TOLERANCE < estimate.values.item() <= estimate.error


def test_a_width_that_is_cut_off_keeps_its_last_change_as_error():
    estimate, _ = run(lambda at: at.reach, own=[Width("reach", [{"reach": 4}, {"reach": 5}], is_cut_off=True)])
    assert (estimate.values.item(), estimate.error, estimate.tails) == (
        5,
        pytest.approx(1, abs=TOLERANCE),
        {"reach": 1},
    )


def test_several_values_all_meet_the_tolerance():
    estimate, _ = run(lambda at: [0.06 / 2**at.spread, 0.06 / 2**at.average])
    assert np.abs(estimate.values).max() <= estimate.error <= TOLERANCE


@pytest.mark.parametrize("ratio", [4, 8])
def test_an_error_of_exactly_the_axiss_order_is_extrapolated_away(ratio):
    axis = Extrapolated("inventory", halvings("inventory", 0), fewest=2, ratio=ratio)
    estimate, _ = run(lambda at: 1 + 0.06 / ratio**at.inventory, own=[axis])
    assert estimate.values.item() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("kind", [Axis, Extrapolated])
def test_a_change_that_is_zero_by_luck_does_not_end_the_refinement(kind):
    """The errors are 0.08 / 4**level, but that level 2 repeats level 1, which is two tolerances off."""
    axis = kind("spread", halvings("spread", 0), fewest=2)
    estimate, _ = run(lambda at: 0.02 if at.spread == 2 else 0.08 / 4**at.spread, own=[axis])
    assert abs(estimate.values.item()) <= estimate.error <= TOLERANCE


def test_noise_of_the_first_holdings_is_not_extrapolated():
    """The spread's change on the first holdings is luck, and every finer grid of holdings gives the limit."""
    spread, *_, inventory = axes()
    surpluses = Surpluses([spread, inventory], TOLERANCE, unseen=0)
    surpluses.add({index: np.array([0.06 * (index == (1, 0))]) for index in [(0, 0), (1, 0), (0, 1), (0, 2), (1, 1)]})
    assert surpluses.estimate().values.item() == 0
