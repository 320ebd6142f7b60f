"""The limit of prices on grids that halve, and how far off it may be."""

from collections.abc import Sequence

_SECOND_ORDER, _THIRD_ORDER = 4.0, 8.0  # the ratio of successive changes
_SLOWEST, _SLOWEST_NOISE = 1.4, 1.7  # the ratios assumed where the changes do not shrink


def _slow_tail(earlier: float, later: float, slowest: float) -> float:
    """All further changes together, if they go on shrinking as the last two did."""
    ratio = abs(earlier / later) if later else _SECOND_ORDER
    return abs(later) / (max(ratio, slowest) - 1)


def third_order(prices: Sequence[float]) -> tuple[float, float]:
    """The limit of at least two prices whose changes shrink eightfold, and its error.

    For a cubic interpolation that is repeated over many days, which evens out its wandering.
    """
    later = prices[-1] - prices[-2]
    if len(prices) == 2:
        return prices[-1] + later / (_THIRD_ORDER - 1), abs(later)
    earlier = prices[-2] - prices[-3]
    error = max(abs(later), abs(earlier) / _THIRD_ORDER) / 4
    return prices[-1] + later / (_THIRD_ORDER - 1), max(error, _slow_tail(earlier, later, _SLOWEST_NOISE))


def last_value(prices: Sequence[float]) -> tuple[float, float]:
    """The last of at least two prices, and its error.

    For interpolation errors, whose sign wanders: a last change that is small by luck is not believed.
    """
    if len(prices) == 2:
        return prices[-1], abs(prices[1] - prices[0])
    earlier, later = prices[-2] - prices[-3], prices[-1] - prices[-2]
    return prices[-1], max(
        0.75 * abs(later), 0.75 * abs(earlier) / _SECOND_ORDER, _slow_tail(earlier, later, _SLOWEST_NOISE)
    )


def extrapolated(prices: Sequence[float], steps: Sequence[float]) -> tuple[float, float]:
    """Richardson's extrapolation of at least three prices, on steps that about halve, and its error.

    For the inventory step, whose error is of second order. The estimate is half of the correction, plus
    its disagreement with the one before; more, where the changes shrink slowly.
    """
    earlier, later = prices[-2] - prices[-3], prices[-1] - prices[-2]
    before, correction = earlier / ((steps[-3] / steps[-2]) ** 2 - 1), later / ((steps[-2] / steps[-1]) ** 2 - 1)
    return prices[-1] + correction, max(
        abs(correction) / 2 + abs(later + correction - before),
        _slow_tail(earlier, later, _SLOWEST) - abs(correction),
    )


def wandering(prices: Sequence[float]) -> tuple[float, float]:
    """Richardson's extrapolation of at least three prices, where the ratio of two changes says little.

    The error is the larger of the last change and of what the one before leads one to expect of it.
    """
    earlier, later = prices[-2] - prices[-3], prices[-1] - prices[-2]
    return prices[-1] + later / (_SECOND_ORDER - 1), max(abs(later), abs(earlier) / _SECOND_ORDER)


def unresolved_hedge(gamma: float, sigma: float, step: float, days: int) -> float:
    """What an inventory grid may miss without its prices showing it.

    Once a step's daily risk x = γ·σ·step nears 1, the best hedge can stay on the same nodes through several halvings.
    Rounding a hedge costs about x²/24 a day in units of 1/γ, and no daily gain is worth much more than half a unit.
    """
    risk = gamma * sigma * step
    return days * min(risk**2 / 24, 0.5) * min(risk, 1) / gamma if gamma else 0.0
