"""Rows that share a date: copies, corrections, bars without their times, or shares without their names."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from statistics import median

from asr_cli.errors import some_of
from asr_cli.market_data.days.bars import Bar
from asr_cli.market_data.hints import TableError
from asr_cli.market_data.table.body import Skipped
from asr_cli.market_data.table.series import is_sorted

TWO_SERIES = "seems to hold several shares, or several adjustments of one, with no column that tells them apart"
KEEP = {"first": 0, "last": -1}
_FEWEST_DATES = 3  # with two prices, that may be two shares'
_JUMP = 4  # usual moves


def _same(first: float, second: float) -> bool:
    return first == second or (first != first and second != second)


def _same_price(first: Bar, second: Bar) -> bool:
    return _same(first.close, second.close) and _same(first.vwap, second.vwap)


def _distance(first: float, second: float) -> float:
    return abs(math.log(first) - math.log(second))


@dataclass(frozen=True)
class _Prices:
    """The closes of each date in turn, in the file's order."""

    dates: list[date]
    closes: list[list[float]]

    def usual_move(self) -> float:
        """The median move from one date to the next, between the first and last rows that are nearest each other."""
        ends = [(each[0], each[-1]) for each in self.closes]
        moves = [min(_distance(a, b) for a in before for b in after) for before, after in pairwise(ends)]
        return median([move for move in moves if move] or [0])

    def switches(self, keep: str) -> list[date]:
        """The dates on which the rows kept would jump from one series of prices to another."""
        if sum(len(set(each)) > 1 for each in self.closes) < _FEWEST_DATES:
            return []
        least, at, found = _JUMP * self.usual_move(), KEEP[keep], []
        for day, (before, after) in zip(self.dates[1:], pairwise(self.closes), strict=True):
            if (jump := _distance(before[at], after[at])) > least:
                others = [*(_distance(before[at], each) for each in after), *(_distance(after[at], e) for e in before)]
                found += [day] * (_JUMP * min(others) < jump)
        return found

    def are_bars(self) -> bool:
        """Whether most dates have several prices, which lie as near each other as one day's do."""
        steps = [median(map(_distance, each, each[1:])) for each in self.closes if len(set(each)) > 1]
        return len(steps) > 1 and 2 * len(steps) > len(self.dates) and median(steps) < _JUMP * self.usual_move()


def _switches(bars: Sequence[Bar], groups: dict[date, list[Bar]], keep: str | None, timed: bool) -> list[date]:
    """The dates on which `keep` would switch from one series of prices to another.

    Without `keep`, a second price is refused.
    """
    seconds = [(when, each[0], bar) for when, each in groups.items() for bar in each if not _same_price(bar, each[0])]
    if not seconds:
        return []
    closes = {when: kept for when in sorted(groups) if (kept := [bar.close for bar in groups[when] if bar.close > 0])}
    prices = _Prices([groups[when][0].day for when in closes], list(closes.values()))
    are_bars = not timed and is_sorted([bar.day for bar in bars]) and prices.are_bars()
    if keep:
        return [] if are_bars else prices.switches(keep)
    when, first, second = min(seconds, key=lambda each: each[2].line)
    fault = f"{when} has a second price, {second.close:g}, after {first.close:g} on line {first.line}."
    if are_bars:
        raise TableError(
            f"{fault} Most dates have several, like intraday bars without their times. Give --bar-volume own to "
            "combine them, or running if their volumes are totals so far. If they are not bars, --duplicates keeps "
            "the first or the last, with its own volume only.",
            second.line,
            bar_volume="own",
        )
    switches = {each: prices.switches(each) for each in KEEP}
    usable = [each for each in KEEP if not switches[each]]
    if mixing := [each for each in KEEP if switches[each]]:
        side = mixing[-1]
        fault += f" It {TWO_SERIES}, and keeping the {side} of each date would mix them on {some_of(switches[side])}."
    if not usable:
        raise TableError(f"{fault} Keep one share's rows in the file.", second.line)
    flags = " or ".join(f"--duplicates {each}" for each in usable)
    raise TableError(f"{fault} Give {flags} to keep one.", second.line, duplicates=usable[-1])


def without_repeats(
    bars: Sequence[Bar], by_time: bool, keep: str | None, skipped: list[Skipped]
) -> tuple[list[Bar], list[date]]:
    """One bar for each date, or each time, in the file's order; and the switches. Those left out go into `skipped`."""
    groups: dict[date, list[Bar]] = defaultdict(list)
    for bar in bars:
        groups[bar.moment if by_time else bar.day].append(bar)
    if len(groups) == len(bars):
        return list(bars), []
    switches, kept = _switches(bars, groups, keep, by_time), []
    for group in groups.values():
        kept.append(chosen := group.pop(KEEP[keep or "first"]))
        for bar in group:
            kind = "" if _same_price(bar, chosen) and _same(bar.volume, chosen.volume) else "second"
            skipped.append(Skipped(bar.line, "with the date of another", bar.day, kind))
    return kept, switches


def as_bars(rows: Sequence[Bar]) -> list[Bar]:
    """Rows without times, put in order within their days by their place in the file."""
    if not is_sorted([row.day for row in rows]):
        raise TableError("has no times, and its dates are out of order. Leave --bar-volume out, or add the times.")
    rows = rows[::-1] if rows[0].day > rows[-1].day else rows
    return [row._replace(moment=row.moment + timedelta(microseconds=at)) for at, row in enumerate(rows)]
