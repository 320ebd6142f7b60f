"""Columns that are tied by turnover = volume × price."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.dates import without_accents
from asr_cli.market_data.formats.numbers import last_figure, last_place
from asr_cli.market_data.table.columns import Layout
from asr_cli.market_data.table.schema import Column

Values = Callable[[Column], Floats]  # the same rows of any column, in the unit that its name gives

_FEWEST_ROWS = 3
_NEAR = 0.08  # how far a close usually is from the day's VWAP, at most
# 2 bp: vendors take the turnover and the VWAP from slightly different trades, and a close is seldom so near.
_EXACT = 2e-4
_END_ROWS = 5
_LEAST_PRICE = 5
_ROUNDEST = 0.005  # the most that rounding may excuse
_AVERAGE = re.compile(
    without_accents(r"\b(?:(?:avg|ave|average)(?:price)?|mean|moyen|medi[oa]|mittel|durchschn\w*|śred\w*)\b|均|평균")
)
_MOVING = re.compile(r"\d|mov|roll|mobile|gleit|移動|移动|均线")
_PENCE, _POUNDS = re.compile(r"GBp|(?i:gbx|pence|\(p\))"), re.compile("GBP|£")


@dataclass(frozen=True)
class Turnover:
    """A column of money, and its ratios to the volume × the price."""

    column: Column
    ratios: Floats  # the known ones, in the file's order

    def is_near(self, ratio: float) -> bool:
        return _mostly(self.ratios / ratio - 1, _NEAR, 0.7)

    @property
    def usual(self) -> float:
        return float(np.median(self.ratios))

    @property
    def ends(self) -> tuple[float, float]:
        return float(np.median(self.ratios[:_END_ROWS])), float(np.median(self.ratios[-_END_ROWS:]))


def disagree(money: Floats, shares: Floats, prices: Floats) -> list[bool]:
    """For each row, whether it has a volume that its turnover does not show to be shares."""
    with np.errstate(all="ignore"):
        return list((shares > 0) & ~(np.abs(money / shares / prices - 1) <= _NEAR))


def _ratios(values: Values, turnover: Column, volume: Column, price: Column) -> Floats:
    with np.errstate(all="ignore"):
        ratios = values(turnover) / values(volume) / values(price)
        return np.where(np.isfinite(ratios) & (ratios > 1e-12) & (ratios < 1e12), ratios, np.nan)


def _mostly(errors: Floats, tolerance: Floats | float, share: float, fewest: int = _FEWEST_ROWS) -> bool:
    known = np.isfinite(errors).sum()
    return bool(known >= fewest and (np.abs(errors) <= tolerance).sum() >= share * known)


def _scatter(ratios: Floats) -> float:
    logs = np.log(ratios[np.isfinite(ratios)])
    return float(np.median(np.abs(logs - np.median(logs))))


def _as_turnover(values: Values, money: Column, shares: Column, price: Column, is_named: bool) -> Turnover | None:
    """A column of money as a turnover, if its ratio to the shares × the price is steady; else None.

    Without a name that says so, the ratio must also be steadier with the price than without.
    """
    ratios = _ratios(values, money, shares, price)
    signs = (_PENCE.search(price.name), _POUNDS.search(money.name), _mostly(ratios * 100 - 1, _NEAR, 0.7))
    if sum(map(bool, signs)) > 1:  # of prices in pence, and a turnover in pounds
        ratios = ratios * 100
    known = ratios[np.isfinite(ratios)]
    if known.size < (_FEWEST_ROWS if is_named else _END_ROWS):
        return None
    found = Turnover(money, known)
    if not (found.is_near(found.usual) or _mostly(known[1:] / known[:-1] - 1, _NEAR, 0.7)):
        return None
    with np.errstate(all="ignore"):
        without_price = _scatter(ratios * values(price))
        follows_shares = 2 * _scatter(ratios) < _scatter(ratios * values(shares))
    if is_named:  # but it may be a rate, or the volume again, which follow the shares alone
        return None if 2 * without_price < _scatter(ratios) and found.usual < 10 else found
    if known.size < 2 * _END_ROWS:  # too few prices to tell by; but little else is a hundred times as large
        return found if follows_shares and without_price > _EXACT and found.is_near(100) else None
    return found if follows_shares and 2 * _scatter(ratios) < without_price else None


def find_turnovers(values: Values, layout: Layout, volume: Column) -> list[Turnover]:
    """The columns that move as the volume × the price does."""
    found = (
        _as_turnover(values, column, volume, layout.traded_close, bool(column.role))
        for column in (*layout.turnovers, *layout.unknown)
    )
    # A user's own column may be any share of the turnover, such as a tenth for the most that may be bought.
    return [each for each in found if each and (each.column.role or any(map(each.is_near, (1, 100, 1000))))]


def find_shares(values: Values, layout: Layout, volume: Column) -> Column | None:
    """A column that shows the volume to be money, by being the volume ÷ the price."""
    for column in (*layout.turnovers, *layout.unknown):
        found = _as_turnover(values, volume, column, layout.traded_close, is_named=False)
        if found and any(found.is_near(10.0**power) for power in range(-6, 4)):
            return column
    return None


def is_whole_times_price(values: Values, layout: Layout, volume: Column) -> bool:
    """Whether the volume is a whole number times the price, to the nearest unit of money.

    That tells nothing at a price of a few units.
    """
    prices = values(layout.traded_close)
    with np.errstate(all="ignore"):
        amounts = np.where((values(volume) > prices) & (prices > _LEAST_PRICE), values(volume), np.nan)
        errors = amounts - (amounts / prices).round() * prices
    return len(set(prices[np.isfinite(errors)])) >= 2 * _END_ROWS and _mostly(errors, 0.51, 0.9)


def _is_average(column: Column) -> bool:
    name = without_accents(column.name).replace("_", " ")
    return bool(_AVERAGE.search(name)) and not _MOVING.search(name)


def _is_price(values: Values, layout: Layout, column: Column) -> bool:
    with np.errstate(all="ignore"):
        return _mostly(values(column) / values(layout.close) - 1, _NEAR, 0.7, fewest=1)


def is_vwap(values: Values, layout: Layout, price: Column) -> bool:
    """Whether a column is the turnover over the volume, in any units and as nearly as its rounding allows.

    Less proof is asked of one that is named as an average: one row, rounded amounts and a turnover of any name.
    """
    if not (volume := layout.volume) or not _is_price(values, layout, price):
        return False
    is_average = _is_average(price)
    with np.errstate(all="ignore"):
        for turnover in (*layout.turnovers, *(layout.unknown if is_average else ())):
            ratios = _ratios(values, turnover, volume, price)
            errors = ratios / 10 ** np.log10(ratios).round() - 1
            rounding = 0.51 * last_place(values(price)) / values(price)
            for amount in map(values, (volume, turnover) if is_average else ()):
                rounding = rounding + 0.51 * last_figure(amount) / amount
            if _mostly(errors, _EXACT + np.minimum(rounding, _ROUNDEST), 0.9, 1 if is_average else _FEWEST_ROWS):
                return True
    return False


def _others(values: Values, layout: Layout) -> list[Column]:
    """The columns whose names give no role, besides copies of the close."""
    return [each for each in layout.unknown if not np.array_equal(values(each), values(layout.close), equal_nan=True)]


def find_vwap(values: Values, layout: Layout) -> Column | None:
    return next((column for column in _others(values, layout) if is_vwap(values, layout, column)), None)


def find_average(values: Values, layout: Layout) -> Column | None:
    """A column that is named as the day's average price."""
    return next(
        (each for each in _others(values, layout) if _is_average(each) and _is_price(values, layout, each)), None
    )
