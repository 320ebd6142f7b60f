"""The band matrices against dense ones, and the fit's derivatives against differences."""

import numpy as np
import pytest
from scipy.optimize import least_squares as scipy_least_squares
from scipy.stats import norm

from asr_cli.solver.lagrange import weights
from asr_cli.volatility import band, density
from asr_cli.volatility.least_squares import least_squares
from asr_cli.volatility.quotes import Expiry

GRID = np.arange(-150, 111) * 0.005
VARIANCES = (0.02 * np.exp(-np.tanh(4 * GRID) / 2)) ** 2


def dense(matrix):
    return matrix.times(np.eye(GRID.size)).T


def test_a_lognormal_band_is_the_density():
    points, scales = GRID + 0.01 * np.exp(-GRID), np.linspace(1, 2, GRID.size)
    expected = norm.pdf(points[:, None], GRID - VARIANCES / 2, np.sqrt(VARIANCES)) * scales[:, None]
    assert dense(band.lognormal(points, scales, GRID, VARIANCES)[0]) == pytest.approx(expected, abs=1e-7)


def test_a_band_of_means_is_cubic_interpolation():
    places, odds = np.random.default_rng(0).uniform(1, GRID.size - 3, (7, 3)), np.array([0.2, 0.3, 0.5])
    expected = odds @ weights(np.arange(GRID.size), places)
    assert dense(band.mean_at(places, odds, GRID.size)) == pytest.approx(expected, abs=1e-12)


def test_the_derivative_of_an_options_price_is_its_difference():
    expiry = Expiry("", 4, 4 / 252, (0.94, 1.0, 1.05), (), 1.0002, (0, 0.01, 0, 0.004), (0, 0, 0.03**2, 0))
    law, change, is_call = (GRID == 0).astype(float), VARIANCES * np.cos(9 * GRID), np.array([False, True, True])

    def prices(*stack):
        return density.option_prices(GRID, law, np.array(stack), expiry, is_call)

    difference = (prices(VARIANCES + 1e-4 * change) - prices(VARIANCES - 1e-4 * change))[0] / 2e-4
    assert prices(VARIANCES, change)[1] == pytest.approx(difference, rel=1e-5)


@pytest.mark.parametrize("highest", [5.0, 0.6])
def test_least_squares_ends_where_scipys_does(highest):
    def valley(terms):
        x, y = terms
        return np.array([[10 * (y - x * x), 1 - x, 0.01 * y], [-20 * x, -1, 0], [10, 0, 0.01]])

    guess, bounds = np.array([-1.2, 1]), (np.full(2, -5.0), np.array([highest, 5]))
    expected = scipy_least_squares(lambda terms: valley(terms)[0], guess, bounds=bounds).x
    assert least_squares(valley, guess, *bounds, 1e-9) == pytest.approx(expected, abs=1e-3)
