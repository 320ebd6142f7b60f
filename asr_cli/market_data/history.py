"""A share's daily prices, and what a window of them must be checked for."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.errors import InputError

_NOTABLE_JUMP = 1.2
_SPLIT_ABOVE = 1.85
_THREE_FOR_TWO = (1.45, 1.55)
LONGEST_HOLIDAY = 6  # calendar days between two sessions
_MOST_LISTED = 5


def some_of(items: Sequence[object]) -> str:
    """The first few, and a count of the rest."""
    more = len(items) - _MOST_LISTED
    return ", ".join(map(str, items[:_MOST_LISTED])) + f" and {more} more" * (more > 0)


@dataclass(frozen=True)
class Skipped:
    line: int
    reason: str
    day: date | None = None


@dataclass(frozen=True)
class History:
    """Oldest first. `fixings` is the VWAP where the file has one, else the close; NaN marks an empty cell."""

    file: str
    dates: tuple[date, ...]
    closes: Floats
    fixings: Floats
    volumes: Floats
    date_column: str
    price_column: str
    fixing_column: str
    volume_column: str | None
    skipped: tuple[Skipped, ...]
    warnings: tuple[str, ...]

    def refusal(self, problem: str) -> InputError:
        return InputError(f"{self.file}: {problem}")

    @property
    def has_vwaps(self) -> bool:
        """Whether the fixings are known to be VWAPs: from a column beside the closes, or from one named so."""
        return self.fixing_column != self.price_column or bool(re.search("vwap|weighted", self.fixing_column, re.I))

    def row_up_to(self, day: date) -> int:
        """The last row on or before a date, or −1."""
        return bisect_right(self.dates, day) - 1

    def skipped_note(self) -> str:
        """The rows that were left out, in words."""
        rows = [f"line {row.line} ({row.reason})" for row in self.skipped]
        return f"Skipped in {self.file}: {some_of(rows)}."

    def check_jumps(self, first: int, last: int, allow_splits: bool) -> Iterator[str]:
        """Warnings of large moves between two rows. One that looks like a split is refused, unless allowed."""
        prices = np.where(np.isnan(self.fixings), self.closes, self.fixings)[first : last + 1]
        with np.errstate(over="ignore"):
            ratios = np.maximum(prices[1:] / prices[:-1], prices[:-1] / prices[1:])
        for at in np.flatnonzero(ratios > _NOTABLE_JUMP):
            jump = f"on {self.dates[first + at + 1]} the price jumps from {prices[at]:g} to {prices[at + 1]:g}"
            if not allow_splits and (ratios[at] > _SPLIT_ABOVE or _THREE_FOR_TWO[0] < ratios[at] < _THREE_FOR_TWO[1]):
                raise self.refusal(
                    f"{jump}, which looks like a split. Choose dates that leave it out, or an adjusted column with "
                    "--price-column; if the move is real, add --allow-jumps."
                )
            yield f"In {self.file}, {jump}. It is taken as a real move: check that it is not a split."

    def check_gaps(self, first: int, last: int) -> Iterator[str]:
        """Warnings of days that may be missing between two rows, for when no calendar can tell."""
        days = self.dates[first : last + 1]
        empty = {row.day for row in self.skipped if row.day and days[0] < row.day < days[-1]} - set(days)
        if empty:
            yield f"{self.file} has no price on {some_of(sorted(empty))}, which is taken as no trading day."
        gaps = [(before, after) for before, after in pairwise(days) if (after - before).days > LONGEST_HOLIDAY]
        if gaps:
            yield (
                f"{self.file} has no rows between {gaps[0][0]} and {gaps[0][1]}"
                f"{f', and {len(gaps) - 1} more such gaps' * (len(gaps) > 1)}. Each row is taken as one trading day."
            )
