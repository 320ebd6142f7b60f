"""The local volatility that gives options' prices back.

Each stretch between expiries is fitted in turn, by least squares on prices under the model itself, so the result is
free of arbitrage whatever the quotes. Its logarithm is a polynomial in tanh(log price / w), where w is the farthest
strike: smooth among the strikes, and level beyond them.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from asr_cli.arrays import Floats
from asr_cli.model.dynamics import TRADING_DAYS_A_YEAR
from asr_cli.volatility import density, quotes
from asr_cli.volatility.black import black_price, black_vega
from asr_cli.volatility.local import LocalVolatility, power_law
from asr_cli.volatility.quotes import Expiry

_MOST_MULTIPLIER = 2.5  # and its inverse is the least; the solver's seven points span a variance of up to 9
_MOST_TERMS = 5
_KNOTS, _KNOT_REACH = 385, 2.5  # the latter in farthest strikes, where tanh is 0.99
_NEAREST_REACH = 0.1  # a least w, for strikes that all lie near the money
_BELOW, _ABOVE = 9.0, 7.0  # deviations that the law covers; skew fattens its lower tail
_SPACING = 0.35  # of the least daily deviation, so that the least multiplier still spans a node
_STIFFNESS = 3e-4  # the error in volatility that a unit of any term but the level is worth
_FAR = 3.0  # deviations from the forward, past which a quote says little of a day's volatility and counts less
_SKEW_ROUNDS = 3
_TINY_PRICE = 1e-250


class Fit(NamedTuple):
    volatility: LocalVolatility
    errors: tuple[Floats, ...]  # for each expiry, the model's implied volatility less each quote


class _Stretch:
    """The fit up to one expiry, from the law at the one before.

    `shape` is the logarithm of the volatility's multiplier at the knots, before the fit's terms are added.
    """

    def __init__(self, expiry: Expiry, forward: float, grid: Floats, law: Floats, knots: Floats, shape: Floats) -> None:
        self._expiry, self._grid, self._law, self._knots, self._shape = expiry, grid, law, knots, shape
        strikes, deviations = np.array(expiry.strikes), np.sqrt(expiry.variances)
        self._is_call = strikes >= forward  # each is out of the money
        self._prices = black_price(self._is_call, forward, strikes, deviations).clip(_TINY_PRICE)
        vegas = black_vega(forward, strikes, deviations).clip(_TINY_PRICE) * math.sqrt(expiry.years)
        self._per_log_price = self._prices / vegas
        self._weights = 1 / (1 + (np.log(strikes / forward) / deviations / _FAR) ** 6)
        self.terms = min(strikes.size, _MOST_TERMS)
        self._powers = np.tanh(knots / _reach(expiry))[:, None] ** np.arange(1, self.terms)

    def squares(self, terms: Floats) -> Floats:
        bound = math.log(_MOST_MULTIPLIER)
        return np.exp(2 * (self._shape + self._powers @ terms[1:]).clip(-bound, bound))

    def variances(self, terms: Floats) -> Floats:
        """A day's variance at each price of the grid.

        The first term is the logarithm of the daily deviation at the market's price.
        """
        return math.exp(2 * terms[0]) * np.interp(self._grid, self._knots, self.squares(terms))

    def errors(self, terms: Floats) -> Floats:
        """Each quote's error in volatility, to first order. Logarithms keep that true of cheap options."""
        prices = density.option_prices(self._grid, self._law, self.variances(terms), self._expiry, self._is_call)
        return np.log(prices.clip(_TINY_PRICE) / self._prices) * self._per_log_price

    def solve(self, level: float, earlier: Floats) -> Floats:
        def residuals(terms: Floats) -> Floats:
            return np.append(self.errors(terms) * self._weights, _STIFFNESS * terms[1:])

        guess = np.append(level, np.append(earlier[1:], np.zeros(_MOST_TERMS))[: self.terms - 1])
        lower, upper = np.full(self.terms, -10.0), np.full(self.terms, 10.0)
        lower[0], upper[0] = level - 1, level + 1
        return least_squares(residuals, guess, bounds=(lower, upper), xtol=1e-4, ftol=1e-3, gtol=None, max_nfev=20).x


def _reach(expiry: Expiry) -> float:
    return max(float(np.abs(np.log(expiry.strikes)).max()), _NEAREST_REACH)


def _grid(expiries: tuple[Expiry, ...], means: list[float], guesses: Floats) -> Floats:
    deviation, spacing = math.sqrt(expiries[-1].variance_at(1.0)), _SPACING * math.sqrt(guesses.min())
    low, high = math.log(min(*means, 1)) - _BELOW * deviation, math.log(max(*means, 1)) + _ABOVE * deviation
    return np.arange(math.floor(low / spacing), math.ceil(high / spacing) + 1, dtype=float) * spacing


def _fit(expiries: tuple[Expiry, ...], knots: Floats, shape: Floats) -> Fit:
    means, guesses = quotes.forwards(expiries), quotes.ordinary_variances(expiries)
    grid = _grid(expiries, means, guesses)
    law, terms, variances, squares, errors = (grid == 0).astype(float), np.zeros(1), [], [], []
    for expiry, forward, guess in zip(expiries, means, guesses, strict=True):
        stretch = _Stretch(expiry, forward, grid, law, knots, shape)
        terms = stretch.solve(math.log(guess) / 2, terms)
        law = density.carried(grid, law, stretch.variances(terms), expiry, slice(None))
        variances.append(math.exp(2 * terms[0]) * len(expiry.dividends))
        squares.append(stretch.squares(terms))
        errors.append(stretch.errors(terms))
    times, totals = np.array([each.time for each in expiries]), np.cumsum(variances)
    if not np.ptp(squares):
        return Fit(LocalVolatility.without_skew(times, totals), tuple(errors))
    return Fit(LocalVolatility(times, totals, knots, np.array(squares)), tuple(errors))


@lru_cache(maxsize=32)
def fit(expiries: tuple[Expiry, ...], skew: float, maturity: float) -> Fit:
    """Fit a local volatility to the expiries' quotes, or raise BadQuotes.

    `skew` gives the volatility's multiplier its shape, from the mean volatility up to `maturity`, in exchange days.
    """
    quotes.check(expiries)
    knots = np.linspace(-1, 1, _KNOTS) * _KNOT_REACH * max(map(_reach, expiries))
    found = _fit(expiries, knots, np.zeros(_KNOTS))
    for _ in range(_SKEW_ROUNDS if skew else 0):
        variance = found.volatility.variances(np.array([0, maturity])).sum()
        knots, squares = power_law(skew, math.sqrt(variance / maturity * TRADING_DAYS_A_YEAR))
        found = _fit(expiries, knots, np.log(squares) / 2)
    return found
