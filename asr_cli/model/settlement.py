"""What changes hands, at the start and at delivery."""

import datetime
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats, Ints


def whole(shares: Floats | float) -> Floats:
    """Rounded down. A quotient that is whole but for the floats' rounding stays so."""
    return np.floor(np.multiply(shares, 1 + 1e-14))


def next_average(day: Ints | int, average: Floats | float, fixing: Floats | float) -> Floats:
    """The average of `day` + 1 fixings, from the average of the first `day` and the new one."""
    return average + np.subtract(fixing, average) / (day + 1)


def previous_average(day: int, average: Floats | float, fixing: Floats | float) -> Floats:
    """The average before the fixing of `day`. Inverts `next_average`; on days 0 and 1 there is none, and it stays."""
    return average + np.subtract(average, fixing) / (day - 1 if day > 1 else math.inf)


class End(NamedTuple):
    """The evening on which a real deal ended, the last fixing in its average, and the notional if that was a choice."""

    date: datetime.date
    settle_on: int
    settle_on_date: datetime.date
    average: float
    notional: float | None


class Due(NamedTuple):
    """At the end: the company's shares in all, and the cash that it pays beyond the prepayment."""

    shares: float
    cash: float


@dataclass(frozen=True)
class Settlement:
    """`size` is a number of shares, or an amount of currency if `fixed_notional`.

    On the eve the bank receives `prepayment` and hands over `initial_shares`. Delivery settles the rest of each.
    """

    size: float
    fixed_notional: bool
    discount: float = 0.0
    discount_per_share: float = 0.0
    floor: float = -math.inf
    cap: float = math.inf
    min_shares: float = 0.0
    max_shares: float = math.inf
    prepayment: float = 0.0
    initial_shares: float = 0.0
    flexibility: float = 1.0  # the most that the bank may make the notional, as a multiple of `size`

    @property
    def whole_initial_shares(self) -> int:
        """As the company gets them. A price uses the unrounded number."""
        return int(whole(self.initial_shares))

    def price(self, average: Floats | float) -> Floats:
        """The settlement price K."""
        return np.clip(average, self.floor, self.cap) * (1 - self.discount) - self.discount_per_share

    def discount_at(self, spot: float) -> float:
        """Both discounts together, as a fraction of a price."""
        return 1 - float(self.price(spot) / np.clip(spot, self.floor, self.cap))

    def average_for(self, price: float) -> float:
        """The average that gives a settlement price, but for the floor and the cap."""
        return (price + self.discount_per_share) / (1 - self.discount)

    def shares_due(self, average: Floats | float) -> Floats:
        """Shares that the bank delivers, the initial ones included; for a flexible notional, the fewest."""
        if not self.fixed_notional:
            return np.full(np.shape(average), self.size)
        price = self.price(average)
        if self.max_shares < math.inf:
            price = np.maximum(price, self.size / self.max_shares)
        return np.maximum(self.size / price, self.min_shares) if self.min_shares else self.size / price

    def payment(self, average: Floats | float, shares: Floats | float | None = None) -> Floats:
        """Currency that the bank receives, the prepayment included. `shares` are those of a flexible notional."""
        if shares is not None and self.flexibility != 1:
            return shares * self.price(average)
        return np.full(np.shape(average), self.size) if self.fixed_notional else self.size * self.price(average)

    def price_paid(self, average: float) -> float:
        """By the company for a share: the settlement price, unless a bound on the shares binds."""
        return float(self.payment(average) / self.shares_due(average))

    def is_at_bound(self, shares: float) -> bool:
        """Whether a total is within a share of a bound on the shares, or past it."""
        return not self.min_shares + 1 < shares < self.max_shares - 1

    def final(self, average: float, notional: float | None = None) -> Due:
        """In whole shares. A flexible notional is at its least, unless it is given."""
        multiple = notional / self.size if notional else 1.0
        shares, payment = whole(self.shares_due(average) * multiple), self.payment(average) * multiple
        return Due(float(shares), float(payment) - self.prepayment)

    @property
    def bounds(self) -> tuple[float, float]:
        """The averages below and above which the settlement no longer changes; infinite where there is none."""
        low = self.average_for(self.size / self.max_shares) if self.max_shares < math.inf else -math.inf
        high = self.average_for(self.size / self.min_shares) if self.min_shares else math.inf
        return max(self.floor, low), min(self.cap, high)

    @property
    def has_kinks(self) -> bool:
        return self.bounds != (-math.inf, math.inf)

    @property
    def is_linear(self) -> bool:
        """Whether a fixed number of shares is paid for in proportion to the average."""
        return not (self.fixed_notional or self.has_kinks)
