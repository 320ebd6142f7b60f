"""One bar for each day, from rows that may repeat a date or divide it."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, time
from statistics import median, median_high
from typing import NamedTuple

import numpy as np

from asr_cli.market_data.hints import PriceFileError
from asr_cli.market_data.history import Skipped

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


def same(first: float, second: float) -> bool:
    return first == second or (first != first and second != second)


def without_repeats(bars: Sequence[Bar], by_time: bool, keep: str | None, skipped: list[Skipped]) -> list[Bar]:
    """One bar for each date, or each time, in the file's order. Those left out are added to `skipped`."""
    kept: dict[object, Bar] = {}
    for bar in bars:
        when = bar.moment if by_time else bar.day
        if (other := kept.setdefault(when, bar)) is bar:
            continue
        same_price = same(bar.close, other.close) and same(bar.vwap, other.vwap)
        if not same_price and not keep:
            raise PriceFileError(
                f"{when} has a second price, {bar.close:g}, after {other.close:g} on line {other.line}. "
                "Give --duplicates first or --duplicates last to keep one.",
                bar.line,
                duplicates="last",
            )
        kept[when], dropped = (bar, other) if keep == "last" else (other, bar)
        kind = "" if same_price and same(bar.volume, other.volume) else "second"
        skipped.append(Skipped(dropped.line, f"{when} again", bar.day, kind))
    return list(kept.values())


def _weighted(prices: Sequence[float], volumes: Sequence[float]) -> float:
    """NaN if a bar with trades has no price."""
    traded = [(price, volume) for price, volume in zip(prices, volumes, strict=True) if volume > 0]
    return sum(price * volume for price, volume in traded) / sum(v for _, v in traded) if traded else np.nan


def combine(bars: Sequence[Bar], close_is_vwap: bool) -> list[Bar]:
    """Intraday bars, oldest first, as days: the last close, the total volume, and the VWAP weighted by volume."""
    days = defaultdict(list)
    for bar in bars:
        days[bar.day].append(bar)
    combined = []
    for group in days.values():
        closes, volumes = [bar.close for bar in group], [bar.volume for bar in group]
        close = next((each for each in reversed(closes) if each > 0), np.nan)
        volume = sum(known) if (known := [each for each in volumes if each >= 0]) else np.nan
        close = _weighted(closes, volumes) if close_is_vwap and volume > 0 else close
        vwap = _weighted([bar.vwap for bar in group], volumes)
        combined.append(Bar(group[-1].line, group[-1].moment, close, vwap, volume, np.nan, np.nan))
    return combined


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
