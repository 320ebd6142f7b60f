"""A volatility that depends on the price."""

from dataclasses import dataclass

import numpy as np

from asr_cli.arrays import Floats


@dataclass(frozen=True, eq=False)
class Skew:
    """What multiplies each step's variance, by the price with which the step starts.

    It is linear in the price's logarithm between evenly spaced knots, and flat beyond them.
    """

    log_prices: Floats  # [knot]
    ratios: Floats  # [step, knot]

    def multiplier(self, step: int, price: Floats | float) -> Floats:
        """What multiplies a step's standard deviation, if the step starts at this price."""
        return np.sqrt(np.interp(np.log(price), self.log_prices, self.ratios[step]))
