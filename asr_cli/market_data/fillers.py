"""Rows that a vendor or a spreadsheet filled in for days without trading: copied, interpolated or without volume."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from asr_cli.market_data.bars import Bar
from asr_cli.market_data.numbers import last_place
from asr_cli.market_data.stamps import FRIDAY, SATURDAY, SUNDAY

_NEARBY = 4  # weeks on each side that tell whether an exchange trades on a weekday; some have changed their week
_BESIDE = 3  # rows on each side that tell whether a part of the file has volumes
_TELLING_VOLUME = 1000  # a smaller one may repeat by chance
_NOISE = 1e-6  # of a price that has been stored in single precision
_CURVE = 0.01  # of the move: how far interpolating the logarithm leaves the straight line
_MIDWEEK = (1, 2)  # Tuesday and Wednesday, which no exchange has as a weekend
_RARE = 0.25
_LOT = 100  # whole lots may lie halfway between two others by chance
_CHANCE, _CHANCE_IF_FILLED = 0.002, 0.03  # of a repeat, below which a filled holiday is the likelier cause


class Fillers(NamedTuple):
    kinds: dict[date, str]  # weekend, no volume, copied or interpolated
    doubtful: list[date]  # weekdays that may be filled in too, since the weekends are
    without_volume: list[date]  # weekdays with a price of their own
    unchanged: list[date]  # weekdays that repeat the price, where nothing tells whether they traded


def _most(flags: Iterable[bool]) -> bool:
    return sum(1 if flag else -1 for flag in flags) > 0


def _same(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_NOISE)


def _has_own_range(source: Bar, bar: Bar) -> bool:
    return bar.high > bar.low and not (_same(bar.high, source.high) and _same(bar.low, source.low))


def _repeats(source: Bar, bar: Bar) -> bool:
    """Whether a row has a neighbour's price, and shows no sign of trading."""
    if not _same(bar.close, source.close) or (bar.volume > 0 and not _same(bar.volume, source.volume)):
        return False
    has_own_vwap = bar.vwap > 0 and not (_same(bar.vwap, source.vwap) or _same(bar.vwap, bar.close))
    return bar.volume == 0 or not (has_own_vwap or _has_own_range(source, bar))


def _halfway(bars: Sequence[Bar], values: Sequence[float], rounding: float, curve: float) -> set[date]:
    """The days whose value is halfway between their neighbours'; none if that is usual on trading days too."""
    found = {
        bar.day
        for bar, before, value, after in zip(bars[1:], values, values[1:], values[2:], strict=False)
        if abs(value - before / 2 - after / 2) <= rounding + _NOISE * value + curve * abs(after - before)
    }
    traded = [bar for bar in bars if bar.volume > 0] or bars
    midweek = [bar.day in found for bar in traded if bar.day.weekday() in _MIDWEEK]
    return found if sum(midweek) <= _RARE * len(midweek) else set()


def _fills_backward(bars: Sequence[Bar]) -> bool:
    """Whether the weekends have Monday's values."""
    return _most(
        _repeats(monday, sunday) or (_same(monday.close, sunday.close) and not _repeats(friday, saturday))
        for friday, saturday, sunday, monday in zip(bars, bars[1:], bars[2:], bars[3:], strict=False)
        if friday.day.weekday() == FRIDAY and (monday.day - friday.day).days == 3
        if not _same(friday.close, monday.close)
    )


def _untraded(bars: Sequence[Bar], halfway: set[date], backward: bool) -> set[date]:
    """The days that show no trading of their own, by signs that are enough on a weekend."""
    pairs = [*pairwise(bars), *(pairwise(reversed(bars)) if backward else ())]
    days = {bar.day for source, bar in pairs if _repeats(source, bar)}
    for at, bar in enumerate(bars):
        if not bar.volume > 0 and any(other.volume > 0 for other in bars[max(at - _BESIDE, 0) : at + _BESIDE + 1]):
            days.add(bar.day)
    saturdays = [bar.day for bar in bars[1:] if bar.day.weekday() == SATURDAY]
    by_price = halfway | {bar.day for source, bar in pairs if _same(source.close, bar.close)}
    prices_move = not _most(bar.day in by_price for bar in bars if bar.day.weekday() in _MIDWEEK)
    if prices_move and _most(day in by_price for day in saturdays) and not _most(day in days for day in saturdays):
        days |= by_price  # the weekends' volumes and ranges are made up too
    return days


def _weekends(bars: Sequence[Bar], untraded: set[date]) -> set[date]:
    """Those of the untraded days that fall on the exchange's weekend."""
    every = {each: [bar.day for bar in bars if bar.day.weekday() == each] for each in (FRIDAY, SATURDAY, SUNDAY)}
    if not (every[FRIDAY] or every[SATURDAY]):  # so Sunday is a trading day
        return set()

    def trades_on(weekday: int, near: date) -> bool:
        at = bisect_left(every[weekday], near)
        days = every[weekday][max(at - _NEARBY, 0) : at + _NEARBY + 1]
        return bool(days) and not _most(day in untraded for day in days)

    return {
        day
        for day in untraded
        if day.weekday() > FRIDAY or (day.weekday() == FRIDAY and trades_on(SUNDAY, day))
        if not trades_on(day.weekday(), day)
    }


def _before_next_trade(bars: Sequence[Bar]) -> set[date]:
    """The days without volume that already have the price of the next trade."""
    days, traded = set(), None
    for bar in reversed(bars):
        if bar.volume > 0:
            traded = bar
        elif traded and _same(traded.close, bar.close) and not _has_own_range(traded, bar):
            days.add(bar.day)
    return days


def _volumes_tell(bars: Sequence[Bar], fills_weekends: bool) -> bool:
    """Whether a price and a volume seldom both repeat by chance, going by how often each does alone."""
    traded = pairwise(bar for bar in bars if bar.volume > 0)
    pairs = [(_same(before.close, bar.close), _same(before.volume, bar.volume)) for before, bar in traded]
    volumes, prices = [volume for price, volume in pairs if not price], [price for price, volume in pairs if not volume]
    chance = sum(volumes) * sum(prices) / max(len(volumes) * len(prices), 1)
    return _most(not same for same in volumes) and chance < (_CHANCE_IF_FILLED if fills_weekends else _CHANCE)


def find_fillers(bars: Sequence[Bar]) -> Fillers:
    """From one bar a day, oldest first."""
    closes = [bar.close for bar in bars]
    halfway = _halfway(bars, closes, last_place(np.array(closes)), _CURVE)
    halfway_volumes = _halfway(bars, [bar.volume for bar in bars], 1, 0)
    backward = _fills_backward(bars)
    weekends = _weekends(bars[0 if backward else 1 :], _untraded(bars, halfway, backward))
    if not backward:
        weekends.discard(bars[0].day)  # it stands for the last close before the file
    filled = [(before, bar) for before, bar in pairwise(bars) if bar.day in weekends]
    interpolates = _most(bar.day in halfway and not _same(before.close, bar.close) for before, bar in filled)

    bars = [bar for bar in bars if bar.day not in weekends]
    moves = [(before, bar) for before, bar in pairwise(bars) if not _same(bar.close, before.close)]
    volumes_tell = _volumes_tell(bars, bool(weekends))
    ranges_vary = _most(abs(bar.high - before.high) > 0 for before, bar in moves)
    repeated = {bar.day for before, bar in pairwise(bars) if _repeats(before, bar)}
    copies = {bar.day for bar, after in pairwise(bars) if _repeats(after, bar)} if backward else repeated
    borrowed = repeated | halfway | _before_next_trade(bars)

    found, has_volume = Fillers(dict.fromkeys(weekends, "weekend"), [], [], []), False
    for bar in bars:
        day, lacks_volume = bar.day, has_volume and not bar.volume > 0
        has_telling_volume = volumes_tell and bar.volume >= _TELLING_VOLUME
        if lacks_volume and day in borrowed:
            found.kinds[day] = "no volume"
        elif day in copies and (has_telling_volume or (ranges_vary and bar.high > 0 and not has_volume)):
            found.kinds[day] = "copied"
        elif day in halfway and day in halfway_volumes and (interpolates or (has_telling_volume and bar.volume % _LOT)):
            found.kinds[day] = "interpolated"
        elif lacks_volume and (weekends or bar.volume == 0):
            found.without_volume.append(day)
        elif weekends and (day in copies or (interpolates and day in halfway and not has_volume)):
            found.doubtful.append(day)
        elif day in copies:
            found.unchanged.append(day)
        has_volume = has_volume or bar.volume > 0
    return found
