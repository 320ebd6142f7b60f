"""Bars within a day, combined into days."""

from collections.abc import Iterator, Sequence
from datetime import time, timedelta
from itertools import compress, groupby, pairwise
from statistics import median

import numpy as np

from asr_cli.arrays import most
from asr_cli.market_data.days.bars import Bar
from asr_cli.market_data.hints import offer
from asr_cli.market_data.table.names import counts_from_open
from asr_cli.market_data.table.schema import Column

Days = Sequence[Sequence[Bar]]

# Five volumes rise in turn by chance on one day in 120, but fewer often do, towards a busy close.
_FEWEST_BARS, _FEWEST_RISES = 5, 12  # a day, and in the file, that cannot all rise by chance or by habit
_FIRST_SHARE = 0.4  # of the day's volume, that the first of so many bars usually stays under
_CORRECTIONS = 0.02  # the share of steps on which a running total may fall
_FEWEST_VWAPS = 5
_PADDING = 1 / 3  # the share of bars that are copies, above which they fill the hours without trading
_NEARLY_ALL = 0.9
_NIGHT = timedelta(hours=6)


def _traded(day: Sequence[Bar]) -> list[float]:
    return [bar.volume for bar in day if bar.volume > 0]


def _weighted(prices: Sequence[float], volumes: Sequence[float]) -> float:
    """The mean of the prices, weighted by volume; NaN if a bar with trades has no price."""
    traded = [(price, volume) for price, volume in zip(prices, volumes, strict=True) if volume > 0]
    return sum(price * volume for price, volume in traded) / sum(v for _, v in traded) if traded else np.nan


def _rises(days: Days) -> int:
    """How often the volume rises within a day, if it hardly ever falls there and starts lower on the next; else 0."""
    volumes = [each for each in map(_traded, days) if each]
    steps = [after - before for day in volumes for before, after in pairwise(day)]
    rises, falls = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    restarts = sum(after[0] < before[-1] for before, after in pairwise(volumes))
    is_running = falls <= _CORRECTIONS * rises and rises >= len(volumes) and 2 * restarts >= len(volumes) - 1
    return rises * is_running


def _start_small(days: Days) -> bool:
    return most(volumes[0] < _FIRST_SHARE * volumes[-1] for volumes in map(_traded, days) if volumes)


def _own_volumes(day: Sequence[Bar]) -> list[Bar]:
    """A day's bars with their own volumes, from running totals.

    After a correction the totals before it count only up to the corrected one.
    """
    totals = np.array([bar.volume if bar.volume > 0 else np.nan for bar in day])
    totals = np.fmax.accumulate(np.where(np.isnan(totals), np.nan, np.fmin.accumulate(totals[::-1])[::-1]))
    if np.isnan(totals[-1]):
        return list(day)
    own = np.diff(np.nan_to_num(totals), prepend=0).tolist()
    return [bar._replace(volume=volume) for bar, volume in zip(day, own, strict=True)]


def _vwaps_run(days: Days) -> bool:
    """Whether each VWAP is the day's so far, as charts draw it, and not its own bar's."""
    from_own, from_running = [], []
    for day in days:
        if len(day := [bar for bar in day if bar.volume > 0 and bar.close > 0 and bar.vwap > 0]) < 3:
            continue
        closes, vwaps, volumes = np.array([(bar.close, bar.vwap, bar.volume) for bar in day]).T
        middles = np.append(vwaps[0], (closes[1:] + closes[:-1]) / 2)
        from_own += np.minimum(np.abs(vwaps - middles), np.abs(vwaps - closes))[2:].tolist()
        running = (np.cumsum(prices * volumes) / np.cumsum(volumes) for prices in (middles, closes))
        from_running += np.minimum(*(np.abs(vwaps - each) for each in running))[2:].tolist()
    return len(from_own) >= _FEWEST_VWAPS and 2 * sum(from_running) < sum(from_own)


def _whole(day: Sequence[Bar], vwaps_run: bool) -> Bar:
    volumes, vwaps = [bar.volume for bar in day], [bar.vwap for bar in day]
    close = next((bar.close for bar in reversed(day) if bar.close > 0), np.nan)
    volume = sum(known) if (known := [each for each in volumes if each >= 0]) else np.nan
    traded = [bar for bar in day if bar.volume > 0]
    vwap = traded[-1].vwap if vwaps_run and traded else _weighted(vwaps, volumes)
    return Bar(day[-1].line, (traded or day)[-1].moment, close, vwap, volume, np.nan, np.nan, len(traded or day))


def _without_padding(bars: Sequence[Bar]) -> Sequence[Bar]:
    """The bars without the padding that resampling adds.

    It copies each evening's last bar, volume and all, through the night.
    """
    if not most(a.volume != b.volume for a, b in pairwise(bars) if a.close != b.close):
        return bars
    runs = [list(run) for _, run in groupby(bars, lambda bar: (bar.close, bar.volume))]
    is_padding = [len(run) > 2 and run[0].volume > 0 and run[-1].moment - run[0].moment > _NIGHT for run in runs]
    if sum(len(run) for run in compress(runs, is_padding)) < _PADDING * len(bars):
        return bars
    return [bar for run, padding in zip(runs, is_padding, strict=True) for bar in (run[:1] if padding else run)]


def _has_daily_row(day: Sequence[Bar]) -> bool:
    """Whether the first row is at midnight, long before the bars, and has about their whole volume."""
    if len(day) < 3 or day[0].moment.time() != time() or day[1].moment - day[0].moment <= _NIGHT:
        return False
    return day[0].volume > _NEARLY_ALL * sum(_traded(day[1:]))


def _about_volumes(rises: bool, is_running: bool) -> Iterator[str]:
    if is_running:
        yield f"Its volumes are taken as running (cumulative) totals; if not, give {offer('bar_volume', 'own')}."
    elif rises:
        yield (
            "Its volumes rise through every day, and were added up. If they are running (cumulative) totals, give "
            f"{offer('bar_volume', 'running')}."
        )


def combine(name: str, bars: Sequence[Bar], volume: Column | None, bar_volume: str | None) -> tuple[list[Bar], str]:
    """Combine bars, oldest first, into days, and give the warning that says so.

    A day has the last close, the total volume and the day's VWAP.
    """
    kept = _without_padding(bars)
    days: Days = [list(day) for _, day in groupby(kept, lambda bar: bar.day)]
    has_daily_rows = any(map(_has_daily_row, days))
    days = [day[:1] if _has_daily_row(day) else day for day in days]
    rises = _rises(days)
    is_proven = rises >= _FEWEST_RISES and median(map(len, days)) >= _FEWEST_BARS and _start_small(days)
    is_running = (
        bar_volume == "running" if bar_volume else is_proven or bool(rises and volume and counts_from_open(volume))
    )
    if is_running:
        days = [_own_volumes(day) for day in days]
    vwaps_run = _vwaps_run(days)
    words = [
        f"{name} has intraday bars: {len(bars):,} were combined into {len(days):,} days, each with its last price and "
        "its total volume. Bars outside the session count too, and a closing auction may be missing.",
        *[f"{len(bars) - len(kept):,} only copy the bar before, and are left out."] * (len(kept) < len(bars)),
        *["A day that also has a daily row is taken from that row alone."] * has_daily_rows,
        *(() if bar_volume else _about_volumes(rises > 0, is_running)),
        *["Its VWAPs run from the open, so each day's last is its fixing."] * vwaps_run,
    ]
    return [_whole(day, vwaps_run) for day in days], " ".join(words)
