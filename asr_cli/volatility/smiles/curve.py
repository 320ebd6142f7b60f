"""A smooth volatility by strike, through one expiry's quotes."""

from bisect import bisect_right
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import polynomial
from scipy.optimize import least_squares

from asr_cli.arrays import Floats

_QUOTES_FOR_DEGREE = (
    0,
    0,
    8,
    12,
    17,
    22,
    27,
    32,
)  # the fewest for each degree from 1, so that none follows the quotes' noise
_LEAST_NOISE = 0.002  # in a volatility, however tight its spread: quotes are not all taken at one instant


@dataclass(frozen=True)
class Curve:
    """A volatility by strike, whose logarithm is a polynomial in asinh(log(strike / forward) / deviation).

    That is the distance in standard deviations near the money, and grows slowly beyond, so the wings stay tame.
    """

    forward: float
    deviation: float  # at the money, roughly
    lowest: float  # of the strikes that were fitted
    highest: float
    coefficients: tuple[float, ...] = ()

    def place(self, strikes: Floats) -> Floats:
        return np.asarray(np.arcsinh(np.log(strikes / self.forward) / self.deviation))

    def __call__(self, strikes: Floats) -> Floats:
        """The volatility at each strike. It is flat beyond the strikes that were fitted."""
        place = self.place(np.clip(strikes, self.lowest, self.highest))
        return np.asarray(np.exp(polynomial.polyval(place, self.coefficients)))

    def at(self, strike: float) -> float | None:
        """The volatility at one strike; None beyond the strikes that were fitted."""
        return float(self(np.array(strike))) if self.lowest <= strike <= self.highest else None


def fit_curve(
    forward: float, years: float, strikes: Floats, volatilities: Floats, spreads: Floats, is_robust: bool
) -> Curve:
    """Fit a curve to volatilities by strike, giving tight quotes more weight.

    If it `is_robust`, which is slower, a quote far from the others weighs little.
    """
    nearest = np.argsort(np.abs(strikes - forward))[:3]
    curve = Curve(forward, float(np.median(volatilities[nearest])) * years**0.5, strikes.min(), strikes.max())
    weights = np.median(volatilities) / np.hypot(spreads / 2, _LEAST_NOISE)
    basis = polynomial.polyvander(curve.place(strikes), bisect_right(_QUOTES_FOR_DEGREE, len(strikes)))
    basis, targets = basis * weights[:, None], np.log(volatilities) * weights
    best = np.linalg.lstsq(basis, targets, rcond=None)[0]
    for loss in ("soft_l1", "cauchy") if is_robust else ():  # the first has one minimum, and leads the second to it
        best = least_squares(lambda each: basis @ each - targets, best, lambda _: basis.copy(), loss=loss, ftol=1e-4).x
    return replace(curve, coefficients=tuple(best))
