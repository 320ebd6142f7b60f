"""A row's numbers, and whether they are only its neighbours'."""

import math
from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

NOISE = 1e-6  # of a number that has been stored in single precision


class Bar(NamedTuple):
    """One row's time, prices and volume. NaN marks what the file does not give."""

    line: int
    moment: datetime
    close: float
    vwap: float
    volume: float
    high: float
    low: float
    parts: int = 1  # the intraday bars that it is made of

    @property
    def day(self) -> date:
        return self.moment.date()


def same(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=NOISE)


def has_own_range(source: Bar, bar: Bar) -> bool:
    return bar.high > bar.low and not (same(bar.high, source.high) and same(bar.low, source.low))


def repeats(source: Bar, bar: Bar) -> bool:
    """Whether a row has a neighbour's price, and shows no sign of trading."""
    if not same(bar.close, source.close) or (bar.volume > 0 and not same(bar.volume, source.volume)):
        return False
    has_own_vwap = bar.vwap > 0 and not (same(bar.vwap, source.vwap) or same(bar.vwap, bar.close))
    return bar.volume == 0 or not (has_own_vwap or has_own_range(source, bar))


def halfway(bars: Sequence[Bar], values: Sequence[float], rounding: float, curve: float = 0) -> set[date]:
    """The days whose value is halfway between their neighbours', to within its rounding and a share of the move."""
    return {
        bar.day
        for bar, before, value, after in zip(bars[1:], values, values[1:], values[2:], strict=False)
        if before != after
        and abs(value - before / 2 - after / 2) <= rounding + NOISE * value + curve * abs(after - before)
    }
