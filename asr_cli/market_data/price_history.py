"""A share's daily prices."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import compress
from typing import NamedTuple

import numpy as np

from asr_cli import provenance
from asr_cli.arrays import Floats
from asr_cli.errors import InputError
from asr_cli.market_data.table.body import Skipped
from asr_cli.provenance import Provenance


class Doubt(NamedTuple):
    """A warning that matters only to work that uses one of its days."""

    text: str
    days: frozenset[date]
    lists_days: bool = True


class IdleDay(NamedTuple):
    close: float
    fixing: float
    is_copy: bool  # of the last row kept, volume and all


@dataclass(frozen=True)
class PriceHistory:
    """A share's daily prices and volumes, oldest first.

    `fixings` is the VWAP where the file has one, else the close; NaN marks an empty cell. The `volumes` were checked
    only if `volume_column` names them.
    """

    file: str = field(compare=False)
    dates: tuple[date, ...]
    closes: Floats
    fixings: Floats
    volumes: Floats
    date_column: str = field(compare=False)
    price_column: str = field(compare=False)
    fixing_column: str = field(compare=False)
    volume_column: str | None = field(compare=False)
    skipped: tuple[Skipped, ...] = field(compare=False)
    warnings: tuple[str, ...] = field(compare=False)  # about the whole file
    doubts: tuple[Doubt, ...] = field(compare=False)
    has_vwaps: bool  # whether the fixings are known to be VWAPs
    idle: Mapping[date, IdleDay]  # rows left out because nothing traded
    switches: tuple[date, ...]  # on which the choice among duplicates jumps to another series of prices
    doubtful: tuple[date, ...]  # rows that may be filled-in holidays, since the weekends are filled
    unchanged: tuple[date, ...]  # other rows that repeat the price, and may or may not have traded
    without_volume: tuple[date, ...]  # rows with a price of their own, and no volume
    unfinished: Mapping[date, str]  # the last day, and why it seems to have been taken before the close
    splits: Mapping[date, str]  # that a column names, in its words

    @property
    def provenance(self) -> Provenance:
        return provenance.of(self, self.fixing_column == self.price_column, files=(self.file,))

    def refusal(self, problem: str) -> InputError:
        return InputError(f"{self.file}: {problem}")

    def with_sessions(self, sessions: Iterable[date]) -> "PriceHistory":
        """This history with the idle days put back on which a calendar has the exchange open.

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
            volumes=np.insert(
                self.volumes,
                places,
                [self.volumes[at - 1] if day in real else 0 for day, at in zip(days, places, strict=True)],
            ),
            idle={day: row for day, row in self.idle.items() if day not in real},
        )

    def on_calendar(self, sessions: Sequence[date]) -> "PriceHistory":
        """This history with an exchange's sessions as its only days, from the first of them to the last."""
        whole, is_open = self.with_sessions(sessions), set(sessions)
        kept = np.array([day in is_open or not sessions[0] <= day <= sessions[-1] for day in whole.dates])
        if not kept.any():
            raise self.refusal("has no row on a trading day of that calendar. Check --calendar.")
        return replace(
            whole,
            dates=tuple(compress(whole.dates, kept)),
            closes=whole.closes[kept],
            fixings=whole.fixings[kept],
            volumes=whole.volumes[kept],
        )

    def with_fixings(self, fixings: Mapping[date, float]) -> "PriceHistory":
        """This history with other fixings on some days.

        A day that it lacks gets a row, with that price as its close.
        """
        new = sorted(fixings.keys() - set(self.dates))
        places, dates = [bisect_right(self.dates, day) for day in new], tuple(sorted((*self.dates, *new)))
        closes, own, volumes = (np.insert(each, places, np.nan) for each in (self.closes, self.fixings, self.volumes))
        given = np.array([fixings.get(day, np.nan) for day in dates])
        closes, own = np.where(np.isnan(closes), given, closes), np.where(np.isnan(given), own, given)
        return replace(self, dates=dates, closes=closes, fixings=own, volumes=volumes)

    def row_up_to(self, day: date) -> int:
        """The last row on or before a date, or −1."""
        return bisect_right(self.dates, day) - 1
