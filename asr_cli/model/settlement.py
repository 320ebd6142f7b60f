"""What changes hands, at the start and at delivery."""

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from asr_cli.arrays import Floats, Ints

PRICE_BOUNDS, SHARE_BOUNDS = ("floor", "cap"), ("min_shares", "max_shares")
BOUNDS = (*PRICE_BOUNDS, *SHARE_BOUNDS)


def whole(shares: Floats | float, split: float = 1.0) -> Floats:
    """The shares, rounded down to a whole number. A quotient that is whole but for the floats' rounding stays so.

    If each has since been `split` into that many, they are rounded as they were then, and again as they are now.
    """
    then = np.floor(np.multiply(shares, (1 + 1e-14) / split))
    return then if split == 1 else whole(then * split)


def next_average(count: Floats | Ints | float, average: Floats | float, fixing: Floats | float) -> Floats:
    """The average of `count` + 1 fixings, from the average of the first `count` and the new one."""
    return average + np.subtract(fixing, average) / (count + 1)


def previous_average(count: float, average: Floats | float, fixing: Floats | float) -> Floats:
    """The average of the `count` fixings before this one. Inverts `next_average`; if there are none, it stays."""
    return average + np.subtract(average, fixing) / (count if count > 0 else math.inf)


class End(NamedTuple):
    """The evening on which a real deal ended, the last fixing in its average, and the notional if that was a choice."""

    date: datetime.date
    settle_on: int
    settle_on_date: datetime.date
    average: float
    notional: float | None
    close_out: float | None = None  # the company's shares in all, if the termination price ended it
    split: float = 1.0  # the shares that one of that evening's has since become


class Due(NamedTuple):
    """What is due at the end: the company's shares in all, and the cash that it pays beyond the prepayment."""

    shares: float
    cash: float


@dataclass(frozen=True)
class Settlement:
    """The terms that say what shares and cash change hands.

    `size` is a number of shares, or an amount of currency if `fixed_notional`. On the eve the bank receives
    `prepayment` and hands over `initial_shares`. Delivery settles the rest of each.

    The first `hedge_days` fixings are the *hedge period*. They are not averaged, and their mean R sets the bounds in
    `following`, each as that part of R or of `size` / R. Their fields hold them for an R of `reference`.

    `weights` has each past day that counts for less than a whole one, by its number. `split` is the shares that one
    of the eve's has since become; every other field is in the new shares.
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
    prepayment_day: float = 0.0  # on which it arrives; between two fixings, a fraction of the calendar time
    initial_shares: float = 0.0
    flexibility: float = 1.0  # the most that the bank may make the notional, as a multiple of `size`
    hedge_days: int = 0
    reference: float = 0.0
    following: Mapping[str, float] = field(default_factory=dict)
    weights: tuple[tuple[int, float], ...] = ()
    split: float = 1.0

    def at(self, reference: Floats | float) -> Self:
        """These terms for another mean R of the hedge period.

        With one R for each of several paths, the formulas take arrays of that length. A bound that follows R stops at
        the other end's, if that one is fixed.
        """
        if not self.hedge_days:
            return self
        moved: dict[str, Any] = {"reference": reference}
        for ends, unit in ((PRICE_BOUNDS, reference), (SHARE_BOUNDS, self.size / reference)):
            low, high = (getattr(Settlement if name in self.following else self, name) for name in ends)
            moved |= {name: np.clip(self.following[name] * unit, low, high) for name in ends if name in self.following}
        return replace(self, **moved)

    @property
    def reference_kinks(self) -> list[float]:
        """The values of R at which a bound that follows R reaches the other end's fixed one, in ascending order."""
        kinks = []
        for ends in (PRICE_BOUNDS, SHARE_BOUNDS):
            for name, other in (ends, ends[::-1]):
                if self.following.get(name) and other not in self.following and 0 < getattr(self, other) < math.inf:
                    unit = getattr(self, other) / self.following[name]
                    kinks.append(unit if ends is PRICE_BOUNDS else self.size / unit)
        return sorted(kinks)

    def without(self, bounds: Iterable[str]) -> Self:
        return replace(self, **{name: getattr(Settlement, name) for name in bounds})

    def averaged(self, day: Any) -> Any:
        """The total weight in the mean that the fixing after `day` joins: R's at first, and then the average's."""
        first = self.hedge_days * (day >= self.hedge_days)
        return day - first - sum((1 - weight) * ((first < each) & (each <= day)) for each, weight in self.weights)

    @property
    def whole_initial_shares(self) -> int:
        """The initial shares as the company gets them, rounded down. A price uses the unrounded number."""
        return int(whole(self.initial_shares, self.split))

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
        if np.isfinite(self.max_shares).any():
            price = np.maximum(price, self.size / self.max_shares)
        return np.maximum(self.size / price, self.min_shares) if np.any(self.min_shares) else self.size / price

    def payment(self, average: Floats | float, shares: Floats | float | None = None) -> Floats:
        """Currency that the bank receives, the prepayment included.

        `shares` are the bank's choice under a flexible notional. Other contracts have no choice, and do not read it.
        """
        if shares is not None and self.flexibility != 1:
            return shares * self.price(average)
        return np.full(np.shape(average), self.size) if self.fixed_notional else self.size * self.price(average)

    def price_paid(self, average: float) -> float:
        """The price that the company pays for a share: the settlement price, unless a bound on the shares binds."""
        return float(self.payment(average) / self.shares_due(average))

    def is_at_bound(self, shares: float) -> bool:
        """Whether a total is within a share of a bound on the shares, or past it."""
        return not self.min_shares + 1 < shares < self.max_shares - 1

    def closed_out(self, loss: Floats | float, fixing: Floats | float, average: Floats | float) -> Floats:
        """The shares in all that cost the bank `loss` at a fixing, if the company pays as on delivery."""
        return self.initial_shares + (loss + self.payment(average) - self.prepayment) / fixing

    def final(
        self, average: float, notional: float | None = None, close_out: float | None = None, split: float = 1.0
    ) -> Due:
        """What is due at the end, in whole shares and cash. A flexible notional is at its least, unless it is given."""
        multiple = notional / self.size if notional else 1.0
        shares = self.shares_due(average) * multiple if close_out is None else close_out
        return Due(float(whole(shares, split)), float(self.payment(average) * multiple) - self.prepayment)

    @property
    def bounds(self) -> tuple[float, float]:
        """The averages below and above which the settlement no longer changes; infinite where there is none."""
        low = self.average_for(self.size / self.max_shares) if np.isfinite(self.max_shares).any() else -math.inf
        high = self.average_for(self.size / self.min_shares) if np.any(self.min_shares) else math.inf
        return np.maximum(self.floor, low), np.minimum(self.cap, high)

    @property
    def has_kinks(self) -> bool:
        return self.bounds != (-math.inf, math.inf)

    @property
    def is_linear(self) -> bool:
        """Whether the shares are a fixed number, and the payment for them is a straight line in the average."""
        return not (self.fixed_notional or self.has_kinks)
