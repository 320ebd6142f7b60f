"""One expiry's forward and European volatilities, from its American quotes."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from asr_cli.arrays import Floats
from asr_cli.volatility.black import implied_deviations
from asr_cli.volatility.smiles.american import Carry, exercise_premiums
from asr_cli.volatility.smiles.chain import Mask, Quotes
from asr_cli.volatility.smiles.curve import Curve, fit_curve

FEWEST_QUOTES = 5  # two more than a parabola needs, so that a wrong one shows
_WIDEST_ASK = 3.0  # over the bid; a wider quote says little more than that the option is cheap
_WIDEST_SPREAD = 0.3  # between the ask's and the bid's volatility, as a part of the mid's
_STALE = 0.05  # of the volatility: how far the fit may pass outside a quote's spread
_MOST_STALE = 1 / 3  # of the quotes; with more, it is not known which are the right ones
_PAIRS = 6  # nearest the money, where both the call and the put are tight and early exercise is worth least
_TICK = 0.01
_CLEARLY = 3.0
_SETTLED = 2e-4  # a change in the forward, in standard deviations, which moves a volatility by under a basis point
_MOST_ROUNDS = 12


@dataclass(frozen=True)
class ExpiryFit:
    """One expiry's fitted curve, with the quotes behind it.

    The arrays have an entry for each quote that was fitted, and hold European volatilities.
    """

    years: float
    curve: Curve
    is_call: Mask
    strikes: Floats
    bids: Floats
    mids: Floats
    asks: Floats
    wide: int  # counts of the quotes that the fit left out
    stale: int

    @property
    def forward(self) -> float:
        return self.curve.forward

    @property
    def error(self) -> float:
        return float(np.sqrt(np.mean((self.curve(self.strikes) - self.mids) ** 2)))

    @property
    def miss(self) -> float:
        """The mean distance by which the fit passes outside the quotes' spreads, as a part of the volatility."""
        fitted = self.curve(self.strikes)
        return float(np.mean(np.abs(np.clip(fitted, self.bids, self.asks) / fitted - 1)))


def screen(quotes: Quotes) -> tuple[Quotes, Counter[str]]:
    """The quotes that have a market, and a count of the others by their fault."""
    empty = (quotes.bids <= 0) | (quotes.asks <= 0)
    crossed = ~empty & (quotes.bids > quotes.asks)
    wide = ~empty & (quotes.asks > _WIDEST_ASK * quotes.bids)
    faults = Counter({"empty": int(empty.sum()), "crossed": int(crossed.sum()), "very wide": int(wide.sum())})
    return quotes[~(empty | crossed | wide)], faults


def _pairs(quotes: Quotes) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The places of the calls and of the puts that share the strikes nearest the money."""
    puts = np.flatnonzero(np.diff(quotes.strikes) == 0)  # a put comes before its call
    if not puts.size:
        return puts, puts
    rough = np.median(quotes.strikes[puts] + quotes.mids[puts + 1] - quotes.mids[puts])
    puts = puts[np.argsort(np.abs(quotes.strikes[puts] - rough))[:_PAIRS]]
    return puts + 1, puts


def parity_forward(quotes: Quotes, growth: float = 1.0, premiums: Floats | float = 0.0) -> float | None:
    """The forward by put-call parity, or None without a pair of a call and a put.

    It is taken over the pairs that agree with the median within their spreads.
    """
    calls, puts = _pairs(quotes)
    if not calls.size:
        return None
    european = quotes.mids - premiums
    forwards = quotes.strikes[calls] + growth * (european[calls] - european[puts])
    noise = np.hypot(quotes.spreads[calls], quotes.spreads[puts]) + _TICK
    agree = np.abs(forwards - np.sort(forwards)[len(forwards) // 2]) <= noise
    forward = float(np.average(forwards[agree], weights=noise[agree] ** -2))
    return forward if forward > 0 else None


def fit_expiry(quotes: Quotes, years: float, carry: Carry) -> ExpiryFit | None:
    """One expiry's forward and curve, or None if the quotes are too few or agree on no curve.

    `carry` has the spot and the nearer forwards. The premiums for early exercise need the forward and the volatilities,
    which need the premiums. So each is found from the other until they settle. Options in the money serve only for the
    forward.
    """
    growth = math.exp(carry.rate * years)
    premiums, forward = np.zeros(len(quotes)), 0.0
    is_paired = np.isin(np.arange(len(quotes)), _pairs(quotes))
    for _ in range(_MOST_ROUNDS):
        before, forward = forward, parity_forward(quotes, growth, premiums) or 0.0
        if not forward:
            return None
        is_out = quotes.is_call == (quotes.strikes >= forward)
        out = quotes[is_out]
        prices = growth * (np.array([out.bids, out.mids, out.asks]) - premiums[is_out])
        bids, mids, asks = implied_deviations(out.is_call, forward, out.strikes, prices) / math.sqrt(years)
        tight = asks - bids <= _WIDEST_SPREAD * mids
        if tight.sum() < FEWEST_QUOTES:
            return None
        curve = fit_curve(forward, years, out.strikes[tight], mids[tight], (asks - bids)[tight], is_robust=False)
        if abs(forward / (before or math.inf) - 1) < _SETTLED * curve.deviation:
            break
        used = is_out | is_paired
        premiums[used] = exercise_premiums(quotes[used], curve(quotes.strikes[used]), carry.to(years, forward))
        if not np.isfinite(premiums).all():  # the curve runs wild beyond thin quotes
            return None
    fitted = fit_curve(forward, years, out.strikes[tight], mids[tight], (asks - bids)[tight], True)(out.strikes)
    kept = tight & (bids - _STALE * fitted <= fitted) & (fitted <= asks + _STALE * fitted)
    if kept.sum() < max(FEWEST_QUOTES, (1 - _MOST_STALE) * tight.sum()):
        return None
    return ExpiryFit(
        years,
        fit_curve(forward, years, out.strikes[kept], mids[kept], (asks - bids)[kept], is_robust=True),
        *(out.is_call[kept], out.strikes[kept], bids[kept], mids[kept], asks[kept]),
        wide=int((~tight).sum()),
        stale=int((tight & ~kept).sum()),
    )


def _typical(misses: Floats) -> float:
    """The mean of some misses, without the worst, which may be stale quotes."""
    return float(np.sort(misses)[: math.ceil((1 - _MOST_STALE) * misses.size)].mean())


def looks_european(quotes: Quotes, fit: ExpiryFit, carry: Carry) -> bool:
    """Whether parity holds at most strikes as quoted, and clearly worse once early exercise is taken out."""
    puts = np.flatnonzero(np.diff(quotes.strikes) == 0)
    noise, misses = np.hypot(quotes.spreads[puts], quotes.spreads[puts + 1]) + _TICK, []
    for prices in (quotes.mids, quotes.mids - exercise_premiums(quotes, fit.curve(quotes.strikes), carry)):
        forwards = quotes.strikes[puts] + math.exp(carry.rate * fit.years) * (prices[puts + 1] - prices[puts])
        misses.append(_typical(np.abs(forwards - np.median(forwards)) / noise))
    return bool(misses[0] < 0.5 < misses[1] > _CLEARLY * misses[0])
