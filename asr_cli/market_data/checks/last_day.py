"""Whether the last day was taken before the close."""

from collections.abc import Sequence
from datetime import time
from statistics import median, median_high

from asr_cli.market_data.days.bars import Bar

# About a month: enough for a median, and short enough to follow a change in the hours or the volume.
_RECENT = 20  # days that the last one is compared with
_FEWEST_VOLUMES = 2
# A quiet day or a half day seldom falls to a fifth of the usual volume. It must also be under half the least of the
# recent days, which spares a share whose volume varies that much.
_THIN = 0.2  # of the median volume
_FEW_BARS = 0.75  # of the median number
_AUCTION, _SLACK, _HOUR = 5, 30, 60  # minutes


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
    parts = [bar.parts for bar in bars[:-1]]
    if parts and last.parts < min(parts) and (len(set(parts)) == 1 or last.parts < _FEW_BARS * median(parts)):
        return "it has fewer bars than the days before"
    volumes = [bar.volume for bar in bars[:-1] if bar.volume > 0]
    if len(volumes) >= max(_FEWEST_VOLUMES, len(parts) / 2):
        if not last.volume > 0:
            return "it has no volume"
        if last.volume < min(_THIN * median(volumes), min(volumes) / 2):
            return f"its volume is {last.volume / median(volumes):.0%} of the usual"
    return None
