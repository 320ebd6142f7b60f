"""What the days that a command uses must be checked for. `first` and `last` are rows of the history."""

from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction
from itertools import pairwise

import numpy as np

from asr_cli.errors import some_of
from asr_cli.market_data.days import spacing
from asr_cli.market_data.days.closures import filled_holidays, is_closure
from asr_cli.market_data.days.duplicates import TWO_SERIES
from asr_cli.market_data.price_history import PriceHistory

# Factors between one day's price and the next.
NOTABLE_JUMP = 1.2  # rare enough in a listed share to be worth a look, and below a split of five for four
_SPLIT_ABOVE = 1.85  # two for one or more, less the day's own move
_THREE_FOR_TWO = (1.45, 1.55)  # the one common smaller split; real moves of other sizes get only a warning
_FILLED_WEEKDAYS = ("no volume", "copied", "interpolated")


def check_doubts(history: PriceHistory, first: int, last: int) -> Iterator[str]:
    """The warnings about the whole file, and those about rows that are used."""
    yield from history.warnings
    for doubt in history.doubts:
        if days := sorted(day for day in doubt.days if history.dates[first] <= day <= history.dates[last]):
            yield doubt.text + f" This concerns {some_of(days)}." * doubt.lists_days


def check_jumps(
    history: PriceHistory, first: int, last: int, allow_splits: bool, is_deal: bool = False
) -> Iterator[str]:
    """Warnings of large moves between two rows. One that looks like a split is refused, unless allowed."""
    if switches := [day for day in history.switches if history.dates[first] < day <= history.dates[last]]:
        raise history.refusal(
            f"{TWO_SERIES}, and --duplicates would mix them on {some_of(switches)}. Keep one share's rows in the "
            "file, or choose dates that leave that out."
        )
    prices = np.where(np.isnan(history.fixings), history.closes, history.fixings)[first : last + 1]
    with np.errstate(over="ignore"):
        ratios = np.maximum(prices[1:] / prices[:-1], prices[:-1] / prices[1:])
    for at in np.flatnonzero(ratios > NOTABLE_JUMP):
        jump = f"on {history.dates[first + at + 1]} the price jumps from {prices[at]:g} to {prices[at + 1]:g}"
        if not allow_splits and (ratios[at] > _SPLIT_ABOVE or _THREE_FOR_TWO[0] < ratios[at] < _THREE_FOR_TWO[1]):
            fix = "Choose dates that leave it out, or an adjusted column with --price-column"
            if is_deal:  # whose fixings an adjustment for dividends would spoil
                ratio = Fraction(float(ratios[at])).limit_denominator(1 + int(ratios[at] < _SPLIT_ABOVE))
                split = ratio if prices[at] > prices[at + 1] else 1 / ratio
                fix = f"If so, add {{date: {history.dates[first + at + 1]}, split: {split}}} under `live.notices`"
            raise history.refusal(f"{jump}, which looks like a split. {fix}; if the move is real, add --allow-jumps.")
        yield f"In {history.file}, {jump}. It is taken as a real move: check that it is not a split."


def wide_stretch(history: PriceHistory, first: int, last: int) -> spacing.Stretch | None:
    """The stretch of rows that are further apart than days, if there is one between two rows.

    A day on which nothing traded is still a row.
    """
    first, last = max(first, 0), max(last, 0)
    days = history.dates[max(first - spacing.AROUND, 0) : last + spacing.AROUND + 1]
    every = sorted({*days, *_left_out(history, days[0], days[-1], "no volume")})
    first = min(first, last - 1) if last else first
    return spacing.wide_stretch(every, history.dates[first], history.dates[min(max(last, 1), len(history.dates) - 1)])


def require_daily(history: PriceHistory, first: int, last: int, has_window: bool = False) -> None:
    if not (wide := wide_stretch(history, first, last)):
        return
    since = last - history.row_up_to(wide.last)
    if since < spacing.AROUND:
        raise history.refusal(f"has {wide.size}, and each row must be one trading day. Download daily prices.")
    fix = f"give --window {since}" if has_window else "start after that date"
    raise history.refusal(
        f"has {wide.size} up to {wide.last}, and each row must be one trading day. Download daily prices, or {fix} "
        "to use only the later rows."
    )


def _left_out(history: PriceHistory, after: date, before: date, *kinds: str) -> list[date]:
    days = {row.day for row in history.skipped if row.day and row.kind in kinds and after < row.day < before}
    return sorted(days - set(history.dates))


def check_days(history: PriceHistory, days: Iterable[date]) -> Iterator[str]:
    """Warnings about the rows of the days used."""
    used = set(days)
    if twice := sorted({row.day for row in history.skipped if row.day and row.kind == "second"} & used):
        yield f"{history.file} has rows that differ for {some_of(twice)}. One is used, with its own volume only."
    if quiet := sorted(used.intersection(history.without_volume) - history.unfinished.keys()):
        yield (
            f"{history.file} has a new price and no volume on {some_of(quiet)}, which is taken as a trading day. "
            "Check that it was not a holiday or a halt."
        )
    for day in used & history.unfinished.keys():
        yield (
            f"In {history.file}, {day} may be unfinished: {history.unfinished[day]}. It is taken as a whole day: "
            "if trading had not ended, download it again after the close."
        )


def check_end(history: PriceHistory, until: date | None = None) -> Iterator[str]:
    """A warning of rows after the last day, and up to a date, that might have been taken for the newest."""
    weekdays = {day.weekday() for day in history.dates[-30:]}
    weekdays |= {0, 1, 2, 3} if 6 in weekdays else {0, 1, 2, 3, 4}
    for kinds, fault in ((("empty",), "no price"), (_FILLED_WEEKDAYS, "only a repeated price")):
        days = _left_out(history, history.dates[-1], date.max, *kinds)
        if days := [day for day in days if day.weekday() in weekdays and day <= (until or day)]:
            yield (
                f"{history.file} has {fault} for {some_of(days)}, so its last day is {history.dates[-1]}. "
                "If the share has traded since, download it again."
            )


def check_gaps(history: PriceHistory, first: int, last: int) -> Iterator[str]:
    """Warnings of days that are left out or may be missing between two rows, for when no calendar can tell."""
    days = history.dates[first : last + 1]
    if empty := _left_out(history, days[0], days[-1], "empty"):
        yield f"{history.file} has no price on {some_of(empty)}, which is taken as no trading day."
    if weekends := _left_out(history, days[0], days[-1], "weekend"):
        yield (
            f"{history.file} has weekend rows with a repeated or filled-in price. They are left out: "
            f"{some_of(weekends)}."
        )
    if idle := _left_out(history, days[0], days[-1], *_FILLED_WEEKDAYS):
        yield (
            f"{history.file} has a repeated or filled-in price and no volume of its own on {some_of(idle)}, which is "
            "taken as a holiday or a halt, and left out."
        )
    doubtful, unchanged = (
        [d for d in each if days[0] < d <= days[-1]] for each in (history.doubtful, history.unchanged)
    )
    if doubtful := doubtful or filled_holidays(days, unchanged):
        yield (
            f"{history.file} seems to fill in days without trading, and interpolates or repeats the price on "
            f"{some_of(doubtful)}, which is taken as a trading day. If it was a holiday, delete its row."
        )
    around = history.dates[max(first - 4, 1) : last + 6]
    if extra := [day for day in spacing.sixth_days(around) if days[0] < day <= days[-1]]:
        yield (
            f"{history.file} has weeks of over five rows, with weekend rows on {some_of(extra)}. Each is taken as a "
            "trading day. If the exchange was closed, delete them."
        )
    moved = [day for day, change in zip(days[1:], np.diff(history.closes[first : last + 1]), strict=True) if change]
    if len(moved) > 3 and len(unchanged) > 3 * len(moved) and spacing.are_weeks_apart(moved):
        yield f"In {history.file} the price changes only once a week or month. Download daily prices."
    if skips := spacing.too_many_holidays(days):
        yield (
            f"{history.file} skips a weekday {skips} times in {len(days)} rows, more than holidays explain. Each row "
            "is taken as one trading day, which counts too few days and overstates a volatility."
        )
    gaps = [(before, after) for before, after in pairwise(days) if not is_closure(before, after, history.dates)]
    if gaps:
        yield (
            f"{history.file} has no rows between {gaps[0][0]} and {gaps[0][1]}"
            f"{f', and {len(gaps) - 1} more such gaps' * (len(gaps) > 1)}. Each row is taken as one trading day."
        )
