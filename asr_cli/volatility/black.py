"""Black's formula and its inverse. Prices are undiscounted, and a deviation is a volatility × √years."""

import numpy as np
from scipy.special import ndtr

from asr_cli.arrays import Flags, Floats

_DEVIATIONS = (1e-4, 6.0)  # that are searched; 6 is a volatility of 350% over three years
_MOST_STEPS = 40
_TOLERANCE = 1e-7


def black_price(is_call: Flags | bool, forward: Floats | float, strikes: Floats, deviations: Floats) -> Floats:
    sign, upper = np.where(is_call, 1.0, -1.0), np.log(forward / strikes) / deviations + deviations / 2
    return np.asarray(sign * (forward * ndtr(sign * upper) - strikes * ndtr(sign * (upper - deviations))))


def black_vega(forward: Floats | float, strikes: Floats, deviations: Floats) -> Floats:
    """The change in Black's price per unit of deviation."""
    return forward * np.exp(-((np.log(forward / strikes) / deviations + deviations / 2) ** 2) / 2) / np.sqrt(2 * np.pi)


def implied_deviations(is_call: Flags, forward: float, strikes: Floats, prices: Floats) -> Floats:
    """The deviations at which Black's formula gives these prices; NaN where none does.

    They are found by Newton's method on the price's logarithm, within a bracket that shrinks.
    """
    low, high = (np.full(prices.shape, bound) for bound in _DEVIATIONS)
    cheapest, dearest = (black_price(is_call, forward, strikes, bound) for bound in (low, high))
    exists, moneyness = (cheapest < prices) & (prices < dearest), np.log(forward / strikes)
    deviations = np.clip(np.abs(moneyness) / 2 + 2.5 * prices / forward, low, high)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            found = black_price(is_call, forward, strikes, deviations)
            low, high = np.where(found < prices, deviations, low), np.where(found < prices, high, deviations)
            vega = black_vega(forward, strikes, deviations)
            newton, before = deviations - np.log(found / prices) * found / vega, deviations
            deviations = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
            if not (np.abs(deviations - before)[exists] > _TOLERANCE).any():
                break
    return np.where(exists, deviations, np.nan)
