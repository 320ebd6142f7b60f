"""Prices that the rest of their file contradicts."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from asr_cli.market_data.days.bars import NOISE, Bar
from asr_cli.market_data.formats.numbers import last_place
from asr_cli.market_data.hints import offer
from asr_cli.market_data.price_history import Doubt
from asr_cli.market_data.table.columns import Layout
from asr_cli.market_data.table.schema import Column
from asr_cli.market_data.table.turnover import Values

_DEAREST = 1e8  # the dearest shares cost a few million in any currency; feeds of whole numbers scale by up to 1e9
_FORMULAS = (  # each is the mean of its terms
    ("close",),
    ("high", "low"),
    ("open", "close"),
    ("high", "low", "close"),
    ("open", "high", "low", "close"),
    ("high", "low", "close", "close"),
)
# A true VWAP meets a formula by chance on a day whose range is a few ticks, so only wider days count.
_WIDE_DAY, _FEWEST_DAYS = 20, 3  # ticks; and such days
_NEARLY_ALL = 0.9  # of those days, since a vendor may correct a bar and not its mean


def check_size(name: str, bars: Sequence[Bar], price: Column) -> Iterator[Doubt]:
    if days := frozenset(bar.day for bar in bars if bar.close > _DEAREST or bar.vwap > _DEAREST):
        yield Doubt(
            f"In {name}, column {price.name!r} has prices over {_DEAREST:,.0f}, which no share costs. They are taken "
            "as written. If they are in a smaller unit, such as billionths, divide them by that scale.",
            days,
        )


def check_range(name: str, bars: Sequence[Bar], prices: Sequence[float], price: Column) -> Iterator[Doubt]:
    """A warning of prices outside their own day's low and high, by more than the rounding of either."""
    values, (lows, highs) = np.array(prices), np.array([(bar.low, bar.high) for bar in bars]).T
    rounding = max(last_place(values), last_place(lows), last_place(highs)) + NOISE * values
    outside = (lows <= highs) & ((values < lows - rounding) | (values > highs + rounding))
    if outside.any():
        yield Doubt(
            f"In {name}, column {price.name!r} lies outside the day's low and high, so it may be adjusted for "
            "dividends or splits, or be wrong. It is used: check it, or name the traded price with --price-column.",
            frozenset(bar.day for bar in compress(bars, outside)),
        )


def check_vwap(name: str, values: Values, layout: Layout, vwap: Column) -> Iterator[str]:
    """A warning of a "VWAP" that was computed from the day's bar, and not from its trades."""
    columns = {"open": layout.open, "high": layout.high, "low": layout.low, "close": layout.traded_close}
    bar = {term: values(column) for term, column in columns.items() if column and column.number != vwap.number}
    prices = values(vwap)
    has_range = {"high", "low"} <= bar.keys()  # without one, it is about the move from the row before
    moves = bar["high"] - bar["low"] if has_range else np.abs(np.diff(prices, prepend=np.nan))
    rounding = max(map(last_place, (prices, *bar.values()))) + NOISE * prices
    wide = moves > _WIDE_DAY * rounding
    for terms in (each for each in _FORMULAS if set(each) <= bar.keys() and wide.sum() >= _FEWEST_DAYS):
        if np.mean((np.abs(prices - np.mean([bar[term] for term in terms], axis=0)) <= rounding)[wide]) >= _NEARLY_ALL:
            formula = f"({' + '.join(terms)}) / {len(terms)}" if len(terms) > 1 else "the close"
            closes = f", or give {offer('price_column', layout.traded_close.name)} for the closes" * ("close" in bar)
            yield (
                f"In {name}, column {vwap.name!r} is {formula}, so it is no true VWAP. It is used for the fixings: "
                f"download the VWAPs that the contract names{closes}."
            )
            return
