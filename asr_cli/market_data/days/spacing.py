"""Whether rows are one trading day apart."""

import math
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

_BARS = ((200, "yearly"), (60, "quarterly"), (21, "monthly"), (12, "two-weekly"), (5, "weekly"))  # by least gap
_WEEKENDS = ({5, 6}, {4, 5}, {3, 4}, {4}, {5}, {6})  # from Monday as 0; the usual one first
# In so many gaps in a row, so many must be wide. No exchange's holidays come as thickly, in the years
# from 2005 to 2025 that exchange-calendars knows.
_WEEKLY, _SPARSE = (5, 4), (12, 8)
_FEWEST_SPARSE = 5  # gaps, in a file too short for a whole stretch
AROUND = _SPARSE[0]  # rows on each side that may belong to one stretch
_HOLIDAYS, _HOLIDAYS_A_ROW = 5, 0.09  # the most that some rows may have: a cluster, and a steady rate


class Stretch(NamedTuple):
    """Rows that are not daily."""

    size: str  # such as "weekly bars"
    first: date
    last: date


def _skips_a_day(before: date, after: date) -> bool:
    between = {(before.weekday() + ahead) % 7 for ahead in range(1, min((after - before).days, 8))}
    return bool(between) and between not in _WEEKENDS


def _in_clusters(flags: Sequence[bool], length: int, least: int, fewest: int) -> list[int]:
    """The places of the flags that lie thickly: `least` in `length`, or as large a share of a shorter list."""
    if len(flags) < length:
        length, least = len(flags), max(fewest, math.ceil(len(flags) * least / length))
    starts = [at for at in range(len(flags) - length + 1) if sum(flags[at : at + length]) >= least]
    return sorted({at for start in starts for at in range(start, start + length) if flags[at]})


def wide_stretch(days: Sequence[date], first: date, last: date) -> Stretch | None:
    """The rows that are further apart than days, if any of them lie between two dates."""
    pairs = list(pairwise(days))
    gaps = [(after - before).days for before, after in pairs]
    long = _in_clusters([gap >= _BARS[-1][0] for gap in gaps], *_WEEKLY, 2)
    sparse = _in_clusters([_skips_a_day(*pair) for pair in pairs], *_SPARSE, _FEWEST_SPARSE)
    wide = sorted({*long, *sparse})
    if not any(first < pairs[at][1] and pairs[at][0] < last for at in wide):
        return None
    usual = median_low(gaps[at] for at in wide)
    size = next((f"{name} bars" for least, name in _BARS if usual >= least), "rows for only some days of the week")
    return Stretch(size, pairs[wide[0]][0], pairs[wide[-1]][1])


def count_skips(days: Sequence[date]) -> int:
    return sum(_skips_a_day(*pair) for pair in pairwise(days))


def too_many_holidays(days: Sequence[date]) -> int:
    """How often the rows skip a weekday, if that is more than holidays explain; else 0."""
    count = count_skips(days)
    return count if count > _HOLIDAYS + _HOLIDAYS_A_ROW * len(days) else 0


def sixth_days(days: Sequence[date]) -> list[date]:
    """The Saturdays and Sundays of weeks that have over five rows."""
    weeks = (days[at : at + 6] for at in range(len(days) - 5) if (days[at + 5] - days[at]).days < 7)
    return sorted({day for week in weeks for day in week if day.weekday() in _WEEKENDS[0]})


def are_weeks_apart(days: Sequence[date]) -> bool:
    """Whether most of the days are exactly a week apart, or a month."""
    gaps = [(after - before).days for before, after in pairwise(days)]
    return 2 * sum(gap == 7 or 28 <= gap <= 33 for gap in gaps) > len(gaps)
