"""The local volatility that gives options' prices back.

Each stretch between expiries is fitted in turn, by least squares on prices under the model itself, so the result is
free of arbitrage whatever the quotes. Its logarithm is a polynomial in tanh(log price / w), where w is the farthest
strike: smooth among the strikes, and level beyond them.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.dynamics import TRADING_DAYS_A_YEAR
from asr_cli.volatility import density, quotes
from asr_cli.volatility.black import black_price, black_vega
from asr_cli.volatility.least_squares import least_squares
from asr_cli.volatility.local import LocalVolatility, power_law
from asr_cli.volatility.quotes import Expiry

_MOST_MULTIPLIER = 2.5  # and its inverse is the least; the solver's seven points span a variance of up to 9
_MOST_TERMS = 5
_KNOTS, _KNOT_REACH = 385, 2.5  # the latter in farthest strikes, where tanh is 0.99
_NEAREST_REACH = 0.1  # a least w, for strikes that all lie near the money
_BELOW, _ABOVE = 9.0, 7.0  # deviations that the law covers; skew fattens its lower tail
_SPACING = 0.35  # of the least daily deviation, so that the least multiplier still spans a node
_NOTCH = 1.08  # the ratio to whose powers a frame's sizes are rounded
_STIFFNESS = 3e-4  # the error in volatility that a unit of any term but the level is worth
_FAR = 3.0  # deviations from the forward, past which a quote says little of a day's volatility and counts less
_LAST_STEP = 1e-5  # in volatility; each step leaves a small part of the one before
_SKEW_ROUNDS = 3
_TINY_PRICE = 1e-250


class Fit(NamedTuple):
    volatility: LocalVolatility
    errors: tuple[Floats, ...]  # for each expiry, the model's implied volatility less each quote


class _Frame(NamedTuple):
    """What all the stretches of a fit share: the prices that carry the law, and the multiplier's first shape."""

    spacing: float
    nodes: range  # the logarithms of the prices, in spacings
    reach: float  # of the farthest strike
    skew: float = 0.0
    volatility: float = 0.0  # at which `skew` is taken

    @property
    def grid(self) -> Floats:
        return np.array(self.nodes) * self.spacing

    @property
    def shape(self) -> tuple[Floats, Floats]:
        """The knots, and the logarithm of the multiplier at each before a fit's terms are added."""
        if not self.skew:
            return np.linspace(-1, 1, _KNOTS) * _KNOT_REACH * self.reach, np.zeros(_KNOTS)
        knots, squares = power_law(self.skew, self.volatility)
        return knots, np.log(squares) / 2


class _Fitted(NamedTuple):
    """One stretch once it is fitted. `law` is the price's at its expiry."""

    terms: Floats
    squares: Floats
    errors: Floats
    law: Floats


class _Stretch:
    """The fit up to one expiry, from the law at the one before."""

    def __init__(self, expiry: Expiry, forward: float, frame: _Frame, law: Floats) -> None:
        self._expiry, self._grid, self._law, (self._knots, self._shape) = expiry, frame.grid, law, frame.shape
        strikes, deviations = np.array(expiry.strikes), np.sqrt(expiry.variances)
        self._is_call = strikes >= forward  # each is out of the money
        self._prices = black_price(self._is_call, forward, strikes, deviations).clip(_TINY_PRICE)
        vegas = black_vega(forward, strikes, deviations).clip(_TINY_PRICE) * math.sqrt(expiry.years)
        self._per_log_price = self._prices / vegas
        self._weights = 1 / (1 + (np.log(strikes / forward) / deviations / _FAR) ** 6)
        self.terms = min(strikes.size, _MOST_TERMS)
        self._powers = np.tanh(self._knots / _reach(expiry))[:, None] ** np.arange(1, self.terms)

    def squares(self, terms: Floats) -> Floats:
        bound = math.log(_MOST_MULTIPLIER)
        return np.exp(2 * (self._shape + self._powers @ terms[1:]).clip(-bound, bound))

    def variances(self, terms: Floats) -> Floats:
        """A day's variance at each price of the grid, stacked on its derivatives in the terms.

        The first term is the logarithm of the daily deviation at the market's price.
        """
        squares = self.squares(terms)
        is_free = np.abs(self._shape + self._powers @ terms[1:]) < math.log(_MOST_MULTIPLIER)
        stack = squares, 2 * squares, *(2 * squares * is_free * self._powers.T)
        return math.exp(2 * terms[0]) * np.array([np.interp(self._grid, self._knots, row) for row in stack])

    def errors(self, variances: Floats) -> Floats:
        """The stack of each quote's error in volatility, to first order. Logarithms keep that true of cheap options."""
        stack = density.option_prices(self._grid, self._law, variances, self._expiry, self._is_call)
        prices = stack[0].clip(_TINY_PRICE)
        return np.vstack([np.log(prices / self._prices), stack[1:] / prices]) * self._per_log_price

    def solve(self, level: float) -> _Fitted:
        """The fit from a start at that level, with no further shape.

        The shape of the stretch before is a worse start: where it holds the multiplier at a bound, there is no slope.
        """

        def residuals(terms: Floats) -> Floats:
            stiffness = _STIFFNESS * np.vstack([terms, np.eye(self.terms)])[:, 1:]
            return np.hstack([self.errors(self.variances(terms)) * self._weights, stiffness])

        guess = np.append(level, np.zeros(self.terms - 1))
        lower, upper = np.full(self.terms, -10.0), np.full(self.terms, 10.0)
        lower[0], upper[0] = level - 1, level + 1
        terms = least_squares(residuals, guess, lower, upper, _LAST_STEP)
        daily = self.variances(terms)[:1]
        (law,) = density.carried(self._grid, self._law, daily, self._expiry, slice(None))
        return _Fitted(terms, self.squares(terms), self.errors(daily)[0], law)


def _reach(expiry: Expiry) -> float:
    return max(float(np.abs(np.log(expiry.strikes)).max()), _NEAREST_REACH)


def _frame(expiries: tuple[Expiry, ...]) -> _Frame:
    """The frame for some quotes. Its sizes are rounded, so that a small change to a quote mostly keeps it."""
    means, least, most = (
        quotes.forwards(expiries),
        quotes.ordinary_variances(expiries).min(),
        expiries[-1].variance_at(1),
    )
    spacing = _SPACING * _NOTCH ** math.floor(math.log(least, _NOTCH) / 2)
    deviation = _NOTCH ** math.ceil(math.log(most, _NOTCH) / 2)
    low, high = math.log(min(*means, 1)) - _BELOW * deviation, math.log(max(*means, 1)) + _ABOVE * deviation
    return _Frame(spacing, range(math.floor(low / spacing), math.ceil(high / spacing) + 1), max(map(_reach, expiries)))


@lru_cache(maxsize=256)
def _last_stretch(expiries: tuple[Expiry, ...], frame: _Frame) -> _Fitted:
    """The fit of the stretch up to the last of some expiries.

    No later quote bears on it. It is cached, so a change to one expiry's quotes refits nothing before that expiry.
    """
    law = _last_stretch(expiries[:-1], frame).law if len(expiries) > 1 else (frame.grid == 0).astype(float)
    stretch = _Stretch(expiries[-1], quotes.forwards(expiries)[-1], frame, law)
    return stretch.solve(math.log(quotes.ordinary_variances(expiries)[-1]) / 2)


def _fit(expiries: tuple[Expiry, ...], frame: _Frame) -> Fit:
    stretches = [_last_stretch(expiries[: at + 1], frame) for at in range(len(expiries))]
    times, days = np.array([(each.time, len(each.dividends)) for each in expiries]).T
    totals = np.cumsum(np.exp([2 * each.terms[0] for each in stretches]) * days)
    squares, errors = np.array([each.squares for each in stretches]), tuple(each.errors for each in stretches)
    if not np.ptp(squares):
        return Fit(LocalVolatility.without_skew(times, totals), errors)
    return Fit(LocalVolatility(times, totals, frame.shape[0], squares), errors)


@lru_cache(maxsize=32)
def fit(expiries: tuple[Expiry, ...], skew: float, maturity: float) -> Fit:
    """Fit a local volatility to the expiries' quotes, or raise BadQuotes.

    `skew` gives the volatility's multiplier its shape, from the mean volatility up to `maturity`, in exchange days.
    """
    quotes.check(expiries)
    frame = _frame(expiries)
    found = _fit(expiries, frame)
    for _ in range(_SKEW_ROUNDS if skew else 0):
        variance = found.volatility.variances(np.array([0, maturity])).sum()
        volatility = math.sqrt(variance / maturity * TRADING_DAYS_A_YEAR)
        found = _fit(expiries, frame._replace(skew=skew, volatility=volatility))
    return found
