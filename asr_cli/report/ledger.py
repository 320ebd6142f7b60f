"""The day-by-day ledger as CSV."""

from collections.abc import Sequence
from datetime import date
from typing import IO

import numpy as np

from asr_cli.simulator.walk import Ledger

_DAILY = ("price", "average", "order", "held", "cash")
_AT_DELIVERY = ("pnl", "shares_delivered", "settlement")


class LedgerWriter:
    """Writes ledgers one after the other, numbering their paths from 1."""

    def __init__(self, file: IO[bytes], dated: bool) -> None:
        self._file, self._paths = file, 0
        file.write(",".join(("path", "day", *["date"] * dated, *_DAILY, *_AT_DELIVERY)).encode() + b"\n")

    def write(self, ledger: Ledger, dates: Sequence[date] = ()) -> None:
        """`dates` are those of days 1 and on."""
        labels = [f"{day},{dates[day - 1]}" if dates else day for day in range(1, ledger.delivery_day.max() + 1)]
        daily = np.stack([getattr(ledger, name) for name in _DAILY], axis=-1)
        ends = np.stack([getattr(ledger, name) for name in _AT_DELIVERY], axis=-1).tolist()
        for days, last_day, end in zip(daily, ledger.delivery_day, ends, strict=True):
            self._paths += 1
            rows = zip(labels, days[1 : last_day + 1].tolist(), strict=False)
            lines = [f"{self._paths},{label},{','.join(map(repr, row))}" for label, row in rows]
            text = ("," * len(end) + "\n").join(lines) + f",{','.join(map(repr, end))}\n"
            self._file.write(text.encode())
