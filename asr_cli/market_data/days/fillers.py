"""Rows that a vendor or a spreadsheet filled in for days without trading: copied, interpolated or without volume."""

from collections.abc import Sequence
from datetime import date
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import most
from asr_cli.market_data.days.bars import Bar, halfway, has_own_range, repeats, same
from asr_cli.market_data.days.spacing import count_skips
from asr_cli.market_data.days.weekends import filled_weekends, fills_backward
from asr_cli.market_data.formats.numbers import last_figure, last_place

Pairs = Sequence[tuple[Bar, Bar]]  # each row, after the one that it would be copied from

_LEAST_VOLUME = 1000  # a smaller one may repeat by chance
_ROUND = 0.05  # of a volume: a last figure that is larger makes it a round number
_CURVE = 0.01  # of the move: how far interpolating the logarithm leaves the straight line
_LEAST_RATE = 0.02  # at which a real price is taken to look filled in, however seldom a file shows it
# The chance of a coincidence, below which filling is the likelier cause: in general; in a file that fills its weekends;
# and for interpolation in one that leaves other holidays out.
_CHANCE, _CHANCE_IF_FILLED, _CHANCE_IF_SKIPPING = 0.002, 0.03, 1e-6
_LESS_USUAL = 0.25  # how common interpolation is against copying, and a mix of the two against that


class Fillers(NamedTuple):
    kinds: dict[date, str]  # weekend, no volume, copied or interpolated
    doubtful: list[date]  # weekdays that may be filled in too, since other days are
    without_volume: list[date]  # weekdays with a price of their own
    unchanged: list[date]  # weekdays that repeat the price, where nothing tells whether they traded


def _filled_from_next_trade(bars: Sequence[Bar], between: set[date]) -> set[date]:
    """The days without volume that only lead to the next trade: with its price already, or on a line to it."""
    days = set()
    runs = [list(run) for _, run in groupby(bars, lambda bar: bar.volume > 0)]
    for run, (traded, *_) in pairwise(runs):
        copies = {bar.day for bar in run if same(traded.close, bar.close) and not has_own_range(traded, bar)}
        is_line = all(bar.day in copies or bar.day in between for bar in run)
        if traded.volume > 0:
            days |= {bar.day for bar in run} if is_line else copies
    return days


def _interpolated_prices(bars: Sequence[Bar]) -> set[date]:
    """The days whose close is halfway between their neighbours', and whose range is not their own."""
    closes, highs = np.array([(bar.close, bar.high) for bar in bars]).T
    by_close, by_high = (halfway(bars, each.tolist(), last_place(each), _CURVE) for each in (closes, highs))
    own_ranges = {bar.day for before, bar in pairwise(bars) if has_own_range(before, bar)}
    return by_close - (own_ranges - by_high)


def _beyond_chance(bars: Sequence[Bar], by_price: set[date], by_volume: set[date], limit: float) -> set[date]:
    """The days on which both price and volume look filled in.

    There are none if each looks so alone often enough to explain that.
    """
    days = [bar.day for bar in bars if bar.volume > 0]
    volumes = [day in by_volume for day in days if day not in by_price]
    prices = [day in by_price for day in days if day not in by_volume]
    if len(volumes) < 2 or most(volumes):
        return set()
    real = np.array([bar.volume for bar in bars if bar.volume > 0 and bar.day not in by_volume])
    # One coincidence is no rate; and round volumes agree often, whatever a short file shows.
    volume_rate = max((sum(volumes) - 1) / len(volumes), last_figure(real) / np.median(real))
    chance = volume_rate * max(sum(prices) / len(prices), _LEAST_RATE)
    large = {bar.day for bar in bars if bar.volume >= _LEAST_VOLUME}
    return by_price & by_volume & large if chance < limit else set()


def _estimated_volumes(bars: Sequence[Bar], fills_weekends: bool) -> set[date]:
    """The days whose volume is halfway between their neighbours', or the mean of all."""
    volumes = [bar.volume for bar in bars]
    mean, between = sum(volume / len(volumes) for volume in volumes), halfway(bars, volumes, 1)
    for at, bar in enumerate(() if fills_weekends else bars[1:-1]):  # 1.0, 1.1 and 1.2 million may just be typed
        if bar.day in between and last_figure(np.array(volumes[at : at + 3])) > _ROUND * bar.volume:
            between.remove(bar.day)
    return between | {bar.day for bar in bars if abs(bar.volume - mean) <= 1}


def _by_volume(
    pairs: Pairs, between: set[date], estimated: set[date], limit: float, skips_holidays: bool
) -> tuple[set[date], set[date]]:
    """The days whose volumes show that they are copied; and those that they show to be filled in otherwise."""
    bars = [bar for _, bar in pairs]
    same_price = {bar.day for source, bar in pairs if same(source.close, bar.close)}
    same_volume = {bar.day for source, bar in pairs if same(source.volume, bar.volume)}
    copied = _beyond_chance(bars, same_price, same_volume, limit)
    limit = _CHANCE_IF_SKIPPING if skips_holidays else limit * _LESS_USUAL
    mixed = _beyond_chance(bars, same_price | between, same_volume | estimated, limit * _LESS_USUAL)
    return copied, (mixed - (same_price & same_volume)) | _beyond_chance(bars, between, estimated, limit)


def find_fillers(bars: Sequence[Bar]) -> Fillers:
    """Find the days that were filled in, or may have been, from one bar a day, oldest first."""
    between = _interpolated_prices(bars)
    backward, skips_holidays = fills_backward(bars), count_skips([bar.day for bar in bars]) > 0
    weekends = filled_weekends(bars, between, backward)
    interpolates, estimated = most(day in between for day in weekends), _estimated_volumes(bars, bool(weekends))

    bars = [bar for bar in bars if bar.day not in weekends]
    if most(bar.day in between for bar in [each for each in bars if each.volume > 0] or bars):
        between = set()  # the prices really move in straight lines
    pairs = list(pairwise(reversed(bars) if backward else bars))
    copies = {bar.day for source, bar in pairs if repeats(source, bar)}
    repeated = _filled_from_next_trade(bars, between) | {
        bar.day for before, bar in pairwise(bars) if repeats(before, bar)
    }
    copied, interpolated = _by_volume(
        pairs, between, estimated, _CHANCE_IF_FILLED if weekends else _CHANCE, skips_holidays
    )
    ranges_vary = most(abs(bar.high - source.high) > 0 for source, bar in pairs if not same(source.close, bar.close))

    found, has_volume = Fillers(dict.fromkeys(weekends, "weekend"), [], [], []), False
    for bar in bars:
        day, lacks_volume = bar.day, has_volume and not bar.volume > 0
        if lacks_volume and day in repeated:
            found.kinds[day] = "no volume"
        elif day in copies and (day in copied or (ranges_vary and bar.high > 0 and not (has_volume or bar.volume > 0))):
            found.kinds[day] = "copied"
        elif day in interpolated:
            found.kinds[day] = "interpolated"
        elif lacks_volume and (weekends or bar.volume == 0):
            found.without_volume.append(day)
        elif weekends and (day in copies or (interpolates and day in between and (day in estimated or not has_volume))):
            found.doubtful.append(day)
        elif day in copies:
            found.unchanged.append(day)
        has_volume = has_volume or bar.volume > 0
    return found
