"""What happened along some paths, day by day."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from asr_cli.arrays import Flags, Floats, Ints
from asr_cli.results import frame

if TYPE_CHECKING:
    from pandas import DataFrame

_DAILY = ("price", "average", "order", "held", "cash")
_AT_DELIVERY = ("pnl", "shares_delivered", "settlement")
_CARRY = ("interest", "dividends", "borrow")
_LAST = ("settle_on_day", "discount_factor")


@dataclass(frozen=True, repr=False)
class Ledger:
    """The record of a strategy along some paths.

    Daily arrays are [path, day] from day 0, and NaN after a path's delivery. `to_frame` is public.
    """

    price: Floats
    average: Floats
    held: Floats
    cash: Floats  # spent so far, costs included
    delivery_day: Ints
    shares_delivered: Floats
    settlement: Floats  # paid at delivery for the missing shares and their penalty
    costs: Floats  # of execution, and the penalty
    pnl: Floats  # on the eve; the other amounts are each of their own day
    left_range: Flags  # whether some decision was taken beyond the policy's solved range
    interest: Floats  # received so far, like the next two; negative where the bank pays
    dividends: Floats
    borrow: Floats
    settle_on_day: Ints  # the last day in the average: the delivery day, or under a lookback the one before
    discount_factor: Floats  # from the delivery day to the eve
    paid: Floats  # by the company in all, a programme's fee included
    extras: Mapping[str, Floats]  # the last columns, which only some contracts have: daily, or at delivery
    dates: tuple[date, ...] = ()  # of days 1 and on, where they are known

    def __repr__(self) -> str:
        return f"<Ledger of {self.pnl.size:,} path{'s' * (self.pnl.size > 1)}; see to_frame()>"

    @property
    def order(self) -> Floats:
        return np.diff(self.held, prepend=0)

    @property
    def settled_average(self) -> Floats:
        return self.average[np.arange(len(self.average)), self.settle_on_day]

    def at_delivery(self, daily: Floats) -> Floats:
        return daily[np.arange(len(daily)), self.delivery_day]

    def final(self, extra: str) -> Floats | None:
        """One of the `extras` on each path's last day; None if the contract has no such figure."""
        figures = self.extras.get(extra)
        return self.at_delivery(figures) if figures is not None and figures.ndim > 1 else figures

    def first_paths(self, count: int) -> "Ledger":
        arrays = (field.name for field in fields(self) if field.name not in ("dates", "extras"))
        extras = {name: array[:count].copy() for name, array in self.extras.items()}
        return replace(self, extras=extras, **{name: getattr(self, name)[:count].copy() for name in arrays})

    @property
    def columns(self) -> tuple[str, ...]:
        return ("path", "day", *["date"] * bool(self.dates), *_DAILY, *_AT_DELIVERY, *_CARRY, *_LAST, *self.extras)

    def rows(self, first_path: int = 1) -> Iterator[tuple[object, ...]]:
        """A row for each path and day, with None where a figure belongs to the delivery day."""
        labels = [(day, *self.dates[day - 1 : day]) for day in range(1, self.delivery_day.max() + 1)]
        daily, carry = (np.stack([getattr(self, name)[:, 1:] for name in names], -1) for names in (_DAILY, _CARRY))
        ends, lasts = ([getattr(self, name).tolist() for name in names] for names in (_AT_DELIVERY, _LAST))
        no_end, no_last = (None,) * len(_AT_DELIVERY), (None,) * len(_LAST)
        for path, count in enumerate(self.delivery_day.tolist()):
            at_end = [each[path] for each in ends], [each[path] for each in lasts]
            days = zip(labels, daily[path, :count].tolist(), carry[path, :count].tolist(), strict=False)
            for day, (label, today, so_far) in enumerate(days, 1):
                end, last = at_end if day == count else (no_end, no_last)
                extras = (
                    float(each[path, day]) if each.ndim > 1 else float(each[path]) if day == count else None
                    for each in self.extras.values()
                )
                yield (first_path + path, *label, *today, *end, *so_far, *last, *extras)

    def to_frame(self) -> "DataFrame":
        """A row for each path and day, with the columns of `--out`."""
        return frame(self.rows(), self.columns)
