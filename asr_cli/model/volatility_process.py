"""A volatility that moves by chance, which the solver never assumes and a validation or a simulation may.

A step's ordinary volatility is v·exp(X − Var X), where v is the deal's own. X is known the evening before, starts at 0,
and is an Ornstein–Uhlenbeck process that moves with the price. So each step keeps its mean variance.
"""

import math
from typing import NamedTuple


class VolatilityProcess(NamedTuple):
    """The parameters of the process X that moves the volatility. The first two are annual."""

    vol_of_vol: float
    reversion: float
    correlation: float

    def variance(self, years: float) -> float:
        twice = 2 * self.reversion
        return self.vol_of_vol**2 * (-math.expm1(-twice * years) / twice if twice else years)
