"""A deal's splits: which shares its price file is in, and its records restated in the shares of one evening."""

import datetime
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress, product

import numpy as np

from asr_cli.market_data.fills.reader import Blotter
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.scenario.notices import Notice

_AGREES = 0.02  # a spot with the eve's close


@dataclass(frozen=True)
class Splits:
    """Each split's first day of trading in the new shares, with the new shares for each old one."""

    ratios: tuple[tuple[datetime.date, float], ...] = ()

    @classmethod
    def of(cls, notices: Sequence[Notice]) -> "Splits":
        return cls(tuple((each.date, each.split) for each in notices if each.split))

    def up_to(self, evening: datetime.date) -> "Splits":
        return Splits(tuple(each for each in self.ratios if each[0] <= evening))

    def since(self, day: datetime.date) -> float:
        """The shares that one share of a day has become."""
        return math.prod((ratio for date, ratio in self.ratios if date > day), start=1.0)


def _scaled(history: PriceHistory, ratio_on: Callable[[datetime.date], float]) -> PriceHistory:
    """A history in which each share of a day has become `ratio_on` that day."""
    ratios = np.array(list(map(ratio_on, history.dates)))
    idle = {
        day: row._replace(close=row.close / ratio_on(day), fixing=row.fixing / ratio_on(day))
        for day, row in history.idle.items()
    }
    prices = {"closes": history.closes / ratios, "fixings": history.fixings / ratios}
    return replace(history, **prices, volumes=history.volumes * ratios, idle=idle)


def _is_smoother_as_it_is(history: PriceHistory, date: datetime.date, ratio: float) -> bool:
    """Whether the price's move across a split's date is smaller as written than with the split taken out."""
    after = history.row_up_to(date - datetime.timedelta(1)) + 1
    if not 0 < after < len(history.dates):
        return False
    move = math.log(
        np.fmax(history.closes, history.fixings)[after] / np.fmax(history.closes, history.fixings)[after - 1]
    )
    return abs(move) < abs(move + math.log(ratio))


def adjusted_for(history: PriceHistory, splits: Splits, eve: datetime.date, spot: float | None) -> Splits:
    """The splits for which a price file is adjusted backwards.

    They are those that make the eve's close agree with the `spot`, or else those across which the price runs on.
    """
    by_moves = [_is_smoother_as_it_is(history, *each) for each in splits.ratios]
    readings = [
        Splits(tuple(compress(splits.ratios, each))) for each in (by_moves, *product((0, 1), repeat=len(by_moves)))
    ]
    if spot is None or (row := history.row_up_to(eve)) < 0:
        return readings[0]
    misses = [abs(history.closes[row] * each.since(eve) / spot - 1) for each in readings]
    return readings[int(np.argmin(misses))] if min(misses) <= _AGREES else readings[0]


def as_traded(history: PriceHistory, splits: Splits, adjusted: Splits) -> PriceHistory:
    """A history with its adjustments undone. The splits that its own column names are no longer news."""
    history = _scaled(history, lambda day: 1 / adjusted.since(day))
    return replace(
        history, splits={day: words for day, words in history.splits.items() if day not in dict(splits.ratios)}
    )


def history_after(history: PriceHistory, splits: Splits, evening: datetime.date) -> PriceHistory:
    """A history as traded, with all its days in the shares of one evening."""
    return _scaled(history, lambda day: splits.since(day) / splits.since(evening))


def blotter_after(blotter: Blotter, splits: Splits) -> Blotter:
    ratios = np.array(list(map(splits.since, blotter.dates)))
    return replace(blotter, shares=blotter.shares * ratios, prices=blotter.prices / ratios)


def about_reading(history: PriceHistory, splits: Splits, adjusted: Splits, evening: datetime.date) -> Iterator[str]:
    """Say how the price file is read, for each split that has come or that it is adjusted for."""
    for date, ratio in splits.ratios:
        if (date, ratio) in adjusted.ratios:
            yield (
                f"{history.file} is taken to be adjusted for the split of {date}, so its earlier prices are multiplied "
                f"by {ratio:g}. If they are adjusted for dividends too, they are not the fixings."
            )
        elif date <= evening:
            yield f"{history.file} is taken to be as traded, and not adjusted for the split of {date}."
