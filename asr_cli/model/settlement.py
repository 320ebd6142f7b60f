"""What changes hands at delivery."""

import math
from dataclasses import dataclass

import numpy as np

from asr_cli.arrays import Floats


def next_average(day: int, average: Floats, fixing: Floats) -> Floats:
    """The average of `day` + 1 fixings, from the average of the first `day` and the new one."""
    return average + (fixing - average) / (day + 1)


@dataclass(frozen=True)
class Settlement:
    """`size` is a number of shares, or an amount of currency if `fixed_notional`."""

    size: float
    fixed_notional: bool
    discount: float = 0.0
    discount_per_share: float = 0.0
    floor: float = -math.inf
    cap: float = math.inf

    def price(self, average: Floats | float) -> Floats:
        """The settlement price K."""
        return np.clip(average, self.floor, self.cap) * (1 - self.discount) - self.discount_per_share

    def shares_due(self, average: Floats | float) -> Floats:
        """Shares that the bank delivers."""
        return self.size / self.price(average) if self.fixed_notional else np.full(np.shape(average), self.size)

    def payment(self, average: Floats | float) -> Floats:
        """Currency that the bank receives."""
        return self.shares_due(average) * self.price(average)
