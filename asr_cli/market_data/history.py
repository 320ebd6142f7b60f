"""A share's daily prices, and what a window of them must be checked for."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.errors import InputError
from asr_cli.market_data.days import spacing
from asr_cli.market_data.days.closures import filled_holidays, is_closure
from asr_cli.market_data.days.duplicates import TWO_SERIES
from asr_cli.market_data.hints import some_of
from asr_cli.market_data.table.body import Skipped

_NOTABLE_JUMP = 1.2
_SPLIT_ABOVE = 1.85
_THREE_FOR_TWO = (1.45, 1.55)
_FILLED_WEEKDAYS = ("no volume", "copied", "interpolated")


class IdleDay(NamedTuple):
    close: float
    fixing: float
    is_copy: bool  # of the last row kept, volume and all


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
    warnings: tuple[str, ...]  # about the whole file
    has_vwaps: bool  # whether the fixings are known to be VWAPs
    idle: Mapping[date, IdleDay]  # rows left out because nothing traded
    seams: tuple[date, ...]  # on which the choice among duplicates leaps to another series of prices
    doubtful: tuple[date, ...]  # rows that may be filled-in holidays, since the weekends are filled
    unchanged: tuple[date, ...]  # other rows that repeat the price, and may or may not have traded
    without_volume: tuple[date, ...]  # rows with a price of their own, and no volume
    unfinished: Mapping[date, str]  # the last day, and why it seems to have been taken before the close

    def refusal(self, problem: str) -> InputError:
        return InputError(f"{self.file}: {problem}")

    def with_sessions(self, sessions: Iterable[date]) -> "History":
        """With the idle days put back on which a calendar has the exchange open.

        One that has the volume of a closed day before it is no halt: that day was filled in from it.
        """
        sessions = set(sessions)
        days = sorted(self.idle.keys() & sessions - set(self.dates))
        if not days:
            return self
        places = [bisect_right(self.dates, day) for day in days]
        sources = dict(zip((self.dates[place - 1] for place in places[::-1]), days[::-1], strict=True))
        real = {
            day
            for before, day in sources.items()
            if min(sessions) < before < day and before not in sessions and self.idle[day].is_copy
        }
        return replace(
            self,
            dates=tuple(sorted((*self.dates, *days))),
            closes=np.insert(self.closes, places, [self.idle[day].close for day in days]),
            fixings=np.insert(self.fixings, places, [self.idle[day].fixing for day in days]),
            volumes=np.insert(self.volumes, places, 0),
            idle={day: row for day, row in self.idle.items() if day not in real},
        )

    def row_up_to(self, day: date) -> int:
        """The last row on or before a date, or −1."""
        return bisect_right(self.dates, day) - 1

    def skipped_note(self) -> str:
        """The rows that were left out, in words."""
        rows = [f"line {row.line} ({row.reason})" for row in self.skipped]
        return f"Skipped in {self.file}: {some_of(rows)}."

    def check_jumps(self, first: int, last: int, allow_splits: bool) -> Iterator[str]:
        """Warnings of large moves between two rows. One that looks like a split is refused, unless allowed."""
        if seams := [day for day in self.seams if self.dates[first] < day <= self.dates[last]]:
            raise self.refusal(
                f"{TWO_SERIES}, and --duplicates would mix them on {some_of(seams)}. Keep one share's rows in the "
                "file, or choose dates that leave that out."
            )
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

    def wide_stretch(self, first: int, last: int) -> spacing.Stretch | None:
        """Rows between two that are further apart than days. A day on which nothing traded is still a row."""
        first, last = max(first, 0), max(last, 0)
        days = self.dates[max(first - spacing.AROUND, 0) : last + spacing.AROUND + 1]
        every = sorted({*days, *self._left_out(days[0], days[-1], "no volume")})
        first = min(first, last - 1) if last else first
        return spacing.wide_stretch(every, self.dates[first], self.dates[min(max(last, 1), len(self.dates) - 1)])

    def require_daily(self, first: int, last: int, has_window: bool = False) -> None:
        if not (wide := self.wide_stretch(first, last)):
            return
        since = last - self.row_up_to(wide.last)
        if since < spacing.AROUND:
            raise self.refusal(f"has {wide.size}, and each row must be one trading day. Download daily prices.")
        fix = f"give --window {since}" if has_window else "start after that date"
        raise self.refusal(
            f"has {wide.size} up to {wide.last}, and each row must be one trading day. Download daily prices, or {fix} "
            "to use only the later rows."
        )

    def _left_out(self, after: date, before: date, *kinds: str) -> list[date]:
        days = {row.day for row in self.skipped if row.day and row.kind in kinds and after < row.day < before}
        return sorted(days - set(self.dates))

    def check_days(self, days: Iterable[date]) -> Iterator[str]:
        """Warnings about the rows of the days used."""
        used = set(days)
        if twice := sorted({row.day for row in self.skipped if row.day and row.kind == "second"} & used):
            yield f"{self.file} has rows that differ for {some_of(twice)}. One is used, with its own volume only."
        if quiet := sorted(used.intersection(self.without_volume) - self.unfinished.keys()):
            yield (
                f"{self.file} has a new price and no volume on {some_of(quiet)}, which is taken as a trading day. "
                "Check that it was not a holiday or a halt."
            )
        for day in used & self.unfinished.keys():
            yield (
                f"In {self.file}, {day} may be unfinished: {self.unfinished[day]}. It is taken as a whole day: "
                "if trading had not ended, download it again after the close."
            )

    def check_end(self, until: date | None = None) -> Iterator[str]:
        """A warning of rows after the last day, and up to a date, that might have been taken for the newest."""
        weekdays = {day.weekday() for day in self.dates[-30:]}
        weekdays |= {0, 1, 2, 3} if 6 in weekdays else {0, 1, 2, 3, 4}
        for kinds, fault in ((("empty",), "no price"), (_FILLED_WEEKDAYS, "only a repeated price")):
            days = self._left_out(self.dates[-1], date.max, *kinds)
            if days := [day for day in days if day.weekday() in weekdays and day <= (until or day)]:
                yield (
                    f"{self.file} has {fault} for {some_of(days)}, so its last day is {self.dates[-1]}. "
                    "If the share has traded since, download it again."
                )

    def check_gaps(self, first: int, last: int) -> Iterator[str]:
        """Warnings of days that are left out or may be missing between two rows, for when no calendar can tell."""
        days = self.dates[first : last + 1]
        if empty := self._left_out(days[0], days[-1], "empty"):
            yield f"{self.file} has no price on {some_of(empty)}, which is taken as no trading day."
        if weekends := self._left_out(days[0], days[-1], "weekend"):
            yield (
                f"{self.file} has weekend rows with a repeated or filled-in price. They are left out: "
                f"{some_of(weekends)}."
            )
        if idle := self._left_out(days[0], days[-1], *_FILLED_WEEKDAYS):
            yield (
                f"{self.file} has a repeated or filled-in price and no volume of its own on {some_of(idle)}, which is "
                "taken as a holiday or a halt, and left out."
            )
        doubtful, unchanged = ([d for d in each if days[0] < d <= days[-1]] for each in (self.doubtful, self.unchanged))
        if doubtful := doubtful or filled_holidays(days, unchanged):
            yield (
                f"{self.file} seems to fill in days without trading, and interpolates or repeats the price on "
                f"{some_of(doubtful)}, which is taken as a trading day. If it was a holiday, delete its row."
            )
        around = self.dates[max(first - 4, 1) : last + 6]
        if extra := [day for day in spacing.sixth_days(around) if days[0] < day <= days[-1]]:
            yield (
                f"{self.file} has weeks of over five rows, with weekend rows on {some_of(extra)}. Each is taken as a "
                "trading day. If the exchange was closed, delete them."
            )
        moved = [day for day, change in zip(days[1:], np.diff(self.closes[first : last + 1]), strict=True) if change]
        if len(moved) > 3 and len(unchanged) > 3 * len(moved) and spacing.are_weeks_apart(moved):
            yield f"In {self.file} the price changes only once a week or month. Download daily prices."
        if skips := spacing.too_many_holidays(days):
            yield (
                f"{self.file} skips a weekday {skips} times in {len(days)} rows, more than holidays explain. Each row "
                "is taken as one trading day, which counts too few days and overstates a volatility."
            )
        gaps = [(before, after) for before, after in pairwise(days) if not is_closure(before, after, self.dates)]
        if gaps:
            yield (
                f"{self.file} has no rows between {gaps[0][0]} and {gaps[0][1]}"
                f"{f', and {len(gaps) - 1} more such gaps' * (len(gaps) > 1)}. Each row is taken as one trading day."
            )
