"""A share's market from one evening on, as plain numbers. Both kinds of contract are priced in it.

Day 0 is the eve, and day n has the n-th fixing. *Step* n leads from the evening of day n to that of day n + 1. Money is
a present value on the starting evening, unless it is said to be of a day.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.dynamics import Dynamics, after_dividend
from asr_cli.model.skew import Skew


class State(NamedTuple):
    """An evening, after `day` fixings. `price` is the one from which the next step starts, and need not be a fixing.

    Before the first fixing, both averages are the price. Up to the end of a hedge period, `average` is its mean so far.
    """

    day: int
    price: float
    average: float
    previous_average: float
    held: float
    spent: float = 0.0  # of a programme's budget


@dataclass(frozen=True, eq=False, kw_only=True)
class Market:
    """A share's market from a starting evening to maturity. Entries for the days before `start` are never read."""

    start: State
    dynamics: Dynamics
    variances: Floats  # [step], in ordinary days' variances
    growths: Floats  # [step]: the mean ratio of a price to the one before, but for dividends
    dividends: Floats  # [step], in currency a share
    discounts: Floats  # [day]: what a unit of currency then is worth on the starting evening
    volumes: Floats  # [step]
    skew: Skew | None = None
    between_fixings: bool = False  # whether the starting evening has no fixing, so that its step is partly over
    blur: tuple[float, float] = (0.0, 0.0)  # for a start at any of many prices: their deviation, and the farthest

    @property
    def days(self) -> int:
        return self.volumes.size

    @property
    def steps(self) -> range:
        """The steps that are still to come."""
        return range(self.start.day, self.days)

    @property
    def is_on_eve(self) -> bool:
        return not (self.start.day or self.between_fixings)

    @cached_property
    def shock_sizes(self) -> Floats:
        """Each step's standard deviation, as a multiple of an ordinary day's."""
        return np.sqrt(self.variances)

    @cached_property
    def drifts(self) -> Floats:
        """Each step's growth of the mean price, in daily deviations."""
        return np.log(self.growths) * (self.dynamics.spot / self.dynamics.sigma)

    def next_price(self, step: int, price: Floats | float, shock: Floats, times: Floats | float = 1.0) -> Floats:
        """The price after a step with some shock, at `times` the step's own volatility."""
        size = self.shock_sizes[step] * times * (self.skew.multiplier(step, price) if self.skew else 1)
        moved = self.dynamics.shifted(price, size * shock + (self.drifts[step] - self.dynamics.convexity(size)))
        return after_dividend(moved, self.dividends[step]) if self.dividends[step] else moved

    @cached_property
    def borrow_fees(self) -> Floats:
        """What a borrowed share costs by the end of each step, as a part of its price at the step's start."""
        interest = self.discounts[:-1] / self.discounts[1:]
        return np.where(np.abs(interest - self.growths) < 1e-14, 0, interest - self.growths)

    @cached_property
    def forwards(self) -> Floats:
        """The mean price on each day."""
        forwards = np.full(self.days + 1, self.start.price)
        if self.has_carry:
            for step in self.steps:
                forwards[step + 1] = after_dividend(forwards[step] * self.growths[step], self.dividends[step])
        return forwards

    @cached_property
    def has_carry(self) -> bool:
        return bool(self.dividends.any() or (self.growths != 1).any() or (self.discounts != 1).any())

    def without_carry(self) -> Self:
        ones = np.ones(self.days + 1)
        return replace(self, growths=ones[1:], dividends=np.zeros(self.days), discounts=ones)
