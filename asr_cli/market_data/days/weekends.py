"""Weekend rows that were filled in. The file itself must tell which days are its exchange's weekend."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from asr_cli.arrays import most
from asr_cli.market_data.days.bars import Bar, repeats, same
from asr_cli.market_data.table.stamps import FRIDAY, SATURDAY, SUNDAY

_NEARBY = 4  # weeks on each side that tell whether an exchange trades on a weekday; some have changed their week
_BESIDE = 3  # rows on each side that tell whether a part of the file has volumes
_MIDWEEK = (1, 2)  # Tuesday and Wednesday, which no exchange has as a weekend


def fills_backward(bars: Sequence[Bar]) -> bool:
    """Whether the weekends have Monday's values."""
    return most(
        repeats(monday, sunday) or (same(monday.close, sunday.close) and not repeats(friday, saturday))
        for friday, saturday, sunday, monday in zip(bars, bars[1:], bars[2:], bars[3:], strict=False)
        if friday.day.weekday() == FRIDAY and (monday.day - friday.day).days == 3
        if not same(friday.close, monday.close)
    )


def _untraded(bars: Sequence[Bar], interpolated: set[date], backward: bool) -> set[date]:
    """The days that show no trading of their own, by signs that are enough on a weekend."""
    pairs = [*pairwise(bars), *(pairwise(reversed(bars)) if backward else ())]
    days = {bar.day for source, bar in pairs if repeats(source, bar)}
    for at, bar in enumerate(bars):
        if not bar.volume > 0 and any(other.volume > 0 for other in bars[max(at - _BESIDE, 0) : at + _BESIDE + 1]):
            days.add(bar.day)
    saturdays = [bar.day for bar in bars[1:] if bar.day.weekday() == SATURDAY]
    by_price = interpolated | {bar.day for source, bar in pairs if same(source.close, bar.close)}
    prices_move = not most(bar.day in by_price for bar in bars if bar.day.weekday() in _MIDWEEK)
    if prices_move and most(day in by_price for day in saturdays) and not most(day in days for day in saturdays):
        days |= by_price  # the weekends' volumes and ranges are made up too
    return days


def filled_weekends(bars: Sequence[Bar], interpolated: set[date], backward: bool) -> set[date]:
    """The weekend days whose rows were filled in.

    `interpolated` are the days whose price may be interpolated. The first row stays, as the last close before the file.
    """
    untraded = _untraded(bars, interpolated, backward)
    days = [bar.day for bar in bars[0 if backward else 1 :]]
    every = {each: [day for day in days if day.weekday() == each] for each in (FRIDAY, SATURDAY, SUNDAY)}
    if not (every[FRIDAY] or every[SATURDAY]):  # so Sunday is a trading day
        return set()

    def untraded_share(weekday: int, near: date) -> float:
        at = bisect_left(every[weekday], near)
        nearby = every[weekday][max(at - _NEARBY, 0) : at + _NEARBY + 1]
        return sum(day in untraded for day in nearby) / len(nearby) if nearby else float(weekday == SUNDAY)

    def is_weekend(day: date) -> bool:
        other = FRIDAY if untraded_share(FRIDAY, day) > untraded_share(SUNDAY, day) else SUNDAY
        return day.weekday() in (SATURDAY, other) and untraded_share(day.weekday(), day) > 0.5

    return {day for day in untraded.intersection(days) if is_weekend(day)}
