"""A row's numbers, and whether the last one covers a whole day."""

from collections.abc import Sequence
from datetime import date, datetime, time
from statistics import median, median_high
from typing import NamedTuple

_RECENT = 20  # days that the last one is compared with
_FEWEST_VOLUMES = 4
_THIN = 0.2  # of the median volume
_AUCTION, _SLACK, _HOUR = 5, 30, 60  # minutes


class Bar(NamedTuple):
    """NaN marks what the file does not give."""

    line: int
    moment: datetime
    close: float
    vwap: float
    volume: float
    high: float
    low: float

    @property
    def day(self) -> date:
        return self.moment.date()


def _has_odd_time(bars: Sequence[Bar], are_intraday: bool, is_utc: bool) -> bool:
    *earlier, last = (bar.moment.hour * 60 + bar.moment.minute for bar in bars)
    if not earlier or (bars[-1].moment.time() == time() and not are_intraday):
        return False
    if is_utc and abs(last - earlier[-1]) in (_HOUR, 23 * _HOUR) and bars[-1].moment.weekday() in (6, 0):
        return False  # the clocks changed over the weekend
    if are_intraday:
        return last < min(median_high(earlier), earlier[-1]) - (_SLACK if len(set(earlier)) > 3 else 0)
    if len(set(earlier)) > 3:  # the times of each day's last trade
        return last < min(median_high(earlier), earlier[-1]) - _SLACK
    return not any(-_AUCTION <= last - each < _SLACK for each in (median_high(earlier), earlier[-1]))


def why_unfinished(bars: Sequence[Bar], are_intraday: bool, is_utc: bool) -> str | None:
    """What suggests that the last day was taken during trading hours."""
    bars, last = bars[-_RECENT - 1 :], bars[-1]
    if _has_odd_time(bars, are_intraday, is_utc):
        return f"its last price is timed {last.moment:%H:%M}, unlike the days before"
    volumes = [bar.volume for bar in bars[:-1]]
    if len(volumes) >= _FEWEST_VOLUMES and all(volume > 0 for volume in volumes):
        if not last.volume > 0:
            return "it has no volume"
        if last.volume < min(_THIN * median(volumes), min(volumes) / 2):
            return f"its volume is {last.volume / median(volumes):.0%} of the usual"
    return None
