"""Rows that a vendor or a spreadsheet filled in for days without trading."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from asr_cli.market_data.bars import Bar
from asr_cli.market_data.stamps import FRIDAY, SATURDAY, SUNDAY

_NEARBY = 4  # weeks on each side that tell whether an exchange trades on a weekday; some have changed their week
_TELLING_VOLUME = 1000  # a smaller one may repeat by chance


def _repeats(before: Bar, bar: Bar) -> bool:
    """Whether a row shows no sign of trading."""
    new_vwap = bar.vwap > 0 and bar.vwap not in (before.vwap, bar.close)
    new_range = bar.high > bar.low and (bar.high, bar.low) != (before.high, before.low)
    new_volume = bar.volume > 0 and bar.volume != before.volume
    return bar.close == before.close and not new_volume and (bar.volume == 0 or not (new_vwap or new_range))


def find_fillers(bars: Sequence[Bar]) -> tuple[dict[date, str], list[date]]:
    """Why each filled-in day is taken as one; and the weekdays that may be, in a file that fills its weekends."""
    repeats = {bar.moment.date(): _repeats(before, bar) for before, bar in pairwise(bars)}
    weekend = {each: [day for day in repeats if day.weekday() == each] for each in (FRIDAY, SATURDAY, SUNDAY)}
    moves = [(before, bar) for before, bar in pairwise(bars) if bar.close != before.close]
    volumes_vary = 2 * sum(abs(bar.volume - before.volume) > 0 for before, bar in moves) > len(moves)
    ranges_vary = 2 * sum(abs(bar.high - before.high) > 0 for before, bar in moves) > len(moves)

    def trades_on(weekday: int, near: date) -> bool:
        at = bisect_left(weekend[weekday], near)
        days = weekend[weekday][max(at - _NEARBY, 0) : at + _NEARBY + 1]
        return bool(days) and 2 * sum(not repeats[day] for day in days) >= len(days)

    def is_weekend(day: date) -> bool:
        may_be = day.weekday() > FRIDAY or (day.weekday() == FRIDAY and trades_on(SUNDAY, day))
        return may_be and not trades_on(day.weekday(), day)

    fillers, doubtful, has_volume = {}, [], False
    for before, bar in pairwise(bars):
        day, has_volume = bar.moment.date(), has_volume or before.volume > 0
        if not repeats[day]:
            continue
        if is_weekend(day):
            fillers[day] = "weekend"
        elif has_volume and not bar.volume > 0:
            fillers[day] = "no volume"
        elif (volumes_vary and bar.volume >= _TELLING_VOLUME) or (ranges_vary and bar.high > 0 and not has_volume):
            fillers[day] = "copied"
        else:
            doubtful.append(day)
    return fillers, doubtful if "weekend" in fillers.values() else []
