"""The limit of Rule 10b-18, which rests on the volume of the four calendar weeks before a purchase's own."""

import datetime
from bisect import bisect_left
from collections.abc import Iterator

from asr_cli.arrays import Floats
from asr_cli.market_data.price_history import PriceHistory

_WEEKS = datetime.timedelta(weeks=4)
_FEWEST_DAYS = 18  # of trading in four weeks, two holidays allowed
_LONG_WEEKEND = datetime.timedelta(4)  # by which a file may start late or end early, and still have those weeks


def _four_weeks(history: PriceHistory, day: datetime.date) -> tuple[datetime.date, Floats]:
    """The Monday of a day's week, and the history's volumes in the four weeks before it."""
    monday = day - datetime.timedelta(day.weekday())
    return monday, history.volumes[bisect_left(history.dates, monday - _WEEKS) : bisect_left(history.dates, monday)]


def four_week_volume(history: PriceHistory, day: datetime.date) -> float | None:
    """The mean daily volume of the four weeks before a day's week; None unless the history has them."""
    monday, volumes = _four_weeks(history, day)
    if history.dates[0] >= monday - _WEEKS + _LONG_WEEKEND / 2 or history.dates[-1] < monday - _LONG_WEEKEND:
        return None
    known = volumes[volumes >= 0]
    return float(known.mean()) if known.any() else None


def about_gaps(history: PriceHistory, day: datetime.date) -> Iterator[str]:
    """Warn if the mean volume of the four weeks before a day's week rests on too few of their days."""
    monday, volumes = _four_weeks(history, day)
    if (known := int((volumes >= 0).sum())) < max(volumes.size, _FEWEST_DAYS):
        yield (
            f"{history.file} has a volume for only {known} days of the four weeks before {monday}, and the limit "
            "rests on their mean. Add the others, unless the exchange was closed."
        )
