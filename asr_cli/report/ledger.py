"""The day-by-day ledger as CSV."""

import codecs
import csv
from collections.abc import Iterator, Sequence
from datetime import date
from typing import IO

import numpy as np

from asr_cli.simulator.walk import Ledger

_DAILY = ("price", "average", "order", "held", "cash")
_AT_DELIVERY = ("pnl", "shares_delivered", "settlement")
_CARRY = ("interest", "dividends", "borrow")
_LAST = ("settle_on_day", "discount_factor")


def columns(dated: bool) -> tuple[str, ...]:
    return ("path", "day", *["date"] * dated, *_DAILY, *_AT_DELIVERY, *_CARRY, *_LAST)


def rows(ledger: Ledger, dates: Sequence[date] = (), first_path: int = 1) -> Iterator[tuple[object, ...]]:
    """A row for each path and day, with None where a figure belongs to the delivery day. `dates` start on day 1."""
    labels = [(day, *dates[day - 1 : day]) for day in range(1, ledger.delivery_day.max() + 1)]
    daily, carry = (np.stack([getattr(ledger, name)[:, 1:] for name in names], axis=-1) for names in (_DAILY, _CARRY))
    ends, lasts = (
        list(zip(*(getattr(ledger, name).tolist() for name in names), strict=True)) for names in (_AT_DELIVERY, _LAST)
    )
    no_end, no_last = (None,) * len(_AT_DELIVERY), (None,) * len(_LAST)
    for path, count in enumerate(ledger.delivery_day.tolist()):
        for label, today, so_far in zip(
            labels, daily[path, :count].tolist(), carry[path, :count].tolist(), strict=False
        ):
            end, last = (ends[path], lasts[path]) if label[0] == count else (no_end, no_last)
            yield (first_path + path, *label, *today, *end, *so_far, *last)


class LedgerWriter:
    """Writes ledgers one after the other, numbering their paths from 1."""

    def __init__(self, file: IO[bytes], dated: bool) -> None:
        self._paths, self._rows = 0, csv.writer(codecs.getwriter("ascii")(file), lineterminator="\n")
        self._rows.writerow(columns(dated))

    def write(self, ledger: Ledger, dates: Sequence[date] = ()) -> None:
        self._rows.writerows(rows(ledger, dates, self._paths + 1))
        self._paths += ledger.pnl.size
