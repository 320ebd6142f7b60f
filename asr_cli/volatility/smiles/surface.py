"""A few expiries and strikes of a fitted chain, free of arbitrage, for a scenario's `implied_volatility`."""

import datetime
import math
from collections.abc import Iterable

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.volatility.black import black_price
from asr_cli.volatility.smiles.chain import Mask
from asr_cli.volatility.smiles.expiry import ExpiryFit
from asr_cli.volatility.smiles.fit import ChainFit

Surface = dict[datetime.date, dict[str, float]]  # volatilities by expiry, then by a strike such as "90%"

_NEAREST_DAYS = 10  # a nearer expiry has too few trading days to be told from its weekends
_FURTHEST_DAYS = 1100  # about three years, which is longer than any buyback
_DAYS_APART = 13  # two weeks, less a holiday; the variance between nearer expiries is mostly noise
_REACH = 2.5  # standard deviations from the forward, beyond which a price hardly ever goes
_LEAST_GROWTH = 0.2  # of the variance a day between two expiries, over the earlier one's own
_FEWEST_STRIKES, _MOST_STRIKES = 5, 9
_PERCENTAGES = np.arange(10, 400, 0.5)  # of the spot, that a strike may be


def _is_convex(fit: ExpiryFit, strikes: Floats) -> Mask:
    """Whether a butterfly at each strike costs something."""
    calls = black_price(True, fit.forward, strikes, fit.curve(strikes) * math.sqrt(fit.years))
    return np.pad(np.diff(calls, 2) > 0, 1, constant_values=True)


def _is_rising(fit: ExpiryFit, strikes: Floats, other: ExpiryFit) -> Mask:
    """Whether, at each strike, the total variance grows from the earlier of two expiries to the later.

    The two are compared at the same part of their forwards.
    """
    early, late = sorted((fit, other), key=lambda each: each.years)
    before, after = (each.curve(strikes * each.forward / fit.forward) ** 2 for each in (early, late))
    rising = after * late.years - before * early.years >= _LEAST_GROWTH * before * (late.years - early.years)
    return np.asarray(rising | (np.abs(np.log(strikes / fit.forward)) > _REACH * other.curve.deviation))


def _percentages(fit: ExpiryFit, spot: float, chosen: Iterable[ExpiryFit]) -> list[float]:
    """The spot, and strikes spread evenly in their logarithm on each side of it. Empty if too few are sound."""
    strikes = spot * _PERCENTAGES / 100
    is_near = np.abs(np.log(strikes / fit.forward)) <= _REACH * fit.curve.deviation
    inside = is_near & (fit.curve.lowest <= strikes) & (strikes <= fit.curve.highest)
    percentages, strikes = _PERCENTAGES[inside], strikes[inside]
    if len(strikes) < _FEWEST_STRIKES or not strikes[0] < spot < strikes[-1]:
        return []
    is_sound = np.all([_is_convex(fit, strikes), *(_is_rising(fit, strikes, other) for other in chosen)], axis=0)
    unsound = percentages[~is_sound]
    sound = percentages[
        (percentages > unsound[unsound <= 100].max(initial=0))
        & (percentages < unsound[unsound >= 100].min(initial=1e3))
    ]
    if len(sound) < _FEWEST_STRIKES:
        return []
    gaps = min(len(fit.strikes), _MOST_STRIKES) - 1
    below = min(max(round(gaps * math.log(100 / sound[0]) / math.log(sound[-1] / sound[0])), 1), gaps - 1)
    spread = np.concatenate([np.geomspace(sound[0], 100, below + 1), np.geomspace(100, sound[-1], gaps - below + 1)])
    found = sorted({float(sound[np.abs(sound - each).argmin()]) for each in spread})
    return found if len(found) >= _FEWEST_STRIKES else []


def _quality(fit: ExpiryFit) -> float:
    return float(np.sum(1 / (fit.asks - fit.bids + fit.error)))


def surface_of(chain: ChainFit) -> Surface:
    """The volatilities of a few of a chain's expiries and strikes, which may be none.

    The best-quoted expiries are taken first, and each of the others where it agrees with those.
    """
    surface: Surface = {}
    for expiry, fit in sorted(chain.expiries.items(), key=lambda item: -_quality(item[1])):
        is_apart = all(abs((expiry - other).days) >= _DAYS_APART for other in surface)
        if not (is_apart and _NEAREST_DAYS <= (expiry - chain.date).days <= _FURTHEST_DAYS):
            continue
        if percentages := _percentages(fit, chain.spot, [chain.expiries[other] for other in surface]):
            volatilities = fit.curve(chain.spot * np.array(percentages) / 100).round(4).tolist()
            surface[expiry] = {f"{strike:g}%": each for strike, each in zip(percentages, volatilities, strict=True)}
    return dict(sorted(surface.items()))
