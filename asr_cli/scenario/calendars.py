"""Exchange calendars, from exchange-calendars."""

import functools
import importlib.util
import json
import sys
from collections import Counter
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from statistics import median
from typing import Any

from asr_cli import cache
from asr_cli.scenario.exchange_names import suggestion

_YEARS_BEFORE, _YEARS_AFTER = 8, 5  # that show a list of holidays running out
_FEWEST_LOST = 2  # holidays a year


class CalendarError(ValueError):
    """The message gives the fix."""


@dataclass(frozen=True)
class Calendar:
    """An exchange's days over some years."""

    sessions: tuple[date, ...]
    half_days: tuple[date, ...]
    first_doubtful_year: int | None  # from which the library lacks holidays, and does not say so


def calendar_around(name: str, first: date, last: date) -> Calendar:
    """Over whole years, with one more on each side where those are known. Raises CalendarError."""
    return _calendar(name, first.year, last.year)


def trading_days(name: str, first: date, last: date) -> tuple[date, ...]:
    return calendar_around(name, first, last).sessions


def _stored_at(name: str, first_year: int, last_year: int) -> Path | None:
    """A file for this installation of the library, found without importing it."""
    library, folder = importlib.util.find_spec("exchange_calendars"), cache.folder("calendars")
    if not (library and library.origin and folder):
        return None
    stamps = [
        (each, (status := Path(each).stat()).st_mtime_ns, status.st_ctime_ns) for each in (library.origin, __file__)
    ]
    return folder / cache.name_for(name, first_year, last_year, stamps)


@functools.cache
def _calendar(name: str, first_year: int, last_year: int) -> Calendar:
    """From the disk where that saves importing pandas, which takes longer than most prices."""
    path = _stored_at(name, first_year, last_year)
    if path and "exchange_calendars" not in sys.modules and (stored := cache.read(path)):
        *dates, year = json.loads(stored)
        sessions, half_days = (tuple(map(date.fromisoformat, each)) for each in dates)
        return Calendar(sessions, half_days, year)
    calendar = _from_library(name, first_year, last_year)
    if path:
        cache.write(path, json.dumps([*vars(calendar).values()], default=date.isoformat).encode())
    return calendar


def _from_library(name: str, first_year: int, last_year: int) -> Calendar:
    import exchange_calendars
    from exchange_calendars.calendar_utils import global_calendar_dispatcher as dispatcher

    names = {each.upper(): each for each in exchange_calendars.get_calendar_names()}
    if name not in names:
        raise CalendarError(f"{name!r} is not a known calendar. {suggestion(name, names)}")
    kind = dispatcher._calendar_factories[exchange_calendars.resolve_alias(names[name])]  # for its bounds
    earliest, latest = kind.bound_min(), kind.bound_max()
    if latest is not None and last_year > latest.year:
        raise CalendarError(
            f"the holidays of {name} are not known for {last_year}, only up to {latest.date()}. "
            "Upgrade exchange-calendars, or give `days` instead."
        )
    if earliest is not None and first_year < earliest.year:
        raise CalendarError(
            f"the holidays of {name} are not known for {first_year}, only from {earliest.date()}. Give `days` instead."
        )
    start, end = date(first_year - 1, 1, 1), date(last_year + 1, 12, 31)
    start, end = max(start, earliest.date() if earliest else start), min(end, latest.date() if latest else end)
    try:
        found = exchange_calendars.get_calendar(names[name], start=str(start), end=str(end))
    except Exception as error:  # an old release of it beside a new pandas, for one
        fault = f"{type(error).__name__}: {error!s:.120}"
        raise CalendarError(
            f"exchange-calendars {exchange_calendars.__version__} failed on {name} ({fault}). "
            "Upgrade it and pandas, or give `days` instead."
        ) from None
    return Calendar(tuple(found.sessions.date), tuple(found.early_closes.date), _first_doubtful_year(found, end.year))


def _first_doubtful_year(found: Any, last_year: int) -> int | None:
    """Lunar and decreed holidays are listed by hand, and some lists just end.

    That shows as a lasting fall in the listed ones, which no rule makes up for.
    """
    listed = Counter(int(day[:4]) for day in {str(day)[:10] for day in found.adhoc_holidays})
    if not listed:
        return None
    closed = Counter(int(day[:4]) for day in set(map(str, found.day.holidays)))
    for year in range(2020, last_year + 1):
        before, after = range(year - _YEARS_BEFORE, year), range(year, year + _YEARS_AFTER)
        fewer_listed = min(listed[each] for each in before) - max(listed[each] for each in after)
        fewer_closed = median(closed[each] for each in before) - median(closed[each] for each in after)
        if min(fewer_listed, fewer_closed) >= _FEWEST_LOST:
            return year
    return None
