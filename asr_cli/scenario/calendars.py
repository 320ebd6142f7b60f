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
    """The error for a calendar that cannot give the days asked for. The message gives the fix."""


@dataclass(frozen=True)
class Calendar:
    """An exchange's days over some years."""

    sessions: tuple[date, ...]
    half_days: tuple[date, ...]
    first_doubtful_year: int | None  # from which the library lacks holidays, and does not say so


def calendar_around(name: str, first: date, last: date) -> Calendar:
    """An exchange's calendar over the whole years of two dates, with one more on each side where those are known.

    Raises CalendarError.
    """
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
def _stored(name: str, first_year: int, last_year: int) -> Calendar | None:
    path = _stored_at(name, first_year, last_year)
    if not (path and (stored := cache.read(path))):
        return None
    *dates, year = json.loads(stored)
    sessions, half_days = (tuple(map(date.fromisoformat, each)) for each in dates)
    return Calendar(sessions, half_days, year)


def _calendar(name: str, first_year: int, last_year: int) -> Calendar:
    """An exchange's calendar, from the disk where that saves importing pandas, which takes longer than most prices.

    Once the library is imported, a program may have registered calendars of its own, and the library is asked.
    """
    is_untouched = "exchange_calendars" not in sys.modules
    if is_untouched and (stored := _stored(name, first_year, last_year)):
        return stored
    source = _registered(name)
    is_the_librarys = isinstance(source, type) and source.__module__.startswith("exchange_calendars.")
    may_store = is_untouched or (is_the_librarys and source.name == name)
    return _from_library(name, source, first_year, last_year, may_store)


def _registered(name: str) -> Any:
    """The class that a name stands for now, or the one calendar that a program has registered under it."""
    import exchange_calendars
    from exchange_calendars.calendar_utils import global_calendar_dispatcher as dispatcher

    names = {each.upper(): each for each in exchange_calendars.get_calendar_names()}
    if name not in names:
        raise CalendarError(f"{name!r} is not a known calendar. {suggestion(name, names)}")
    code = exchange_calendars.resolve_alias(names[name])
    return getattr(dispatcher, "_calendar_factories", {}).get(code) or exchange_calendars.get_calendar(code)


@functools.cache
def _from_library(name: str, source: Any, first_year: int, last_year: int, may_store: bool) -> Calendar:
    import exchange_calendars

    is_class = isinstance(source, type)
    earliest, latest = (source.bound_min(), source.bound_max()) if is_class else source.sessions[[0, -1]]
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
        found = source(start=str(start), end=str(end)) if is_class else source
    except Exception as error:  # an old release of it beside a new pandas, for one
        fault = f"{type(error).__name__}: {error!s:.120}"
        raise CalendarError(
            f"exchange-calendars {exchange_calendars.__version__} failed on {name} ({fault}). "
            "Upgrade it and pandas, or give `days` instead."
        ) from None
    sessions, half_days = (
        tuple(day for day in days.date if start <= day <= end) for days in (found.sessions, found.early_closes)
    )
    calendar = Calendar(sessions, half_days, _first_doubtful_year(found, end.year))
    if may_store and (path := _stored_at(name, first_year, last_year)):
        cache.write(path, json.dumps([*vars(calendar).values()], default=date.isoformat).encode())
    return calendar


def _first_doubtful_year(found: Any, last_year: int) -> int | None:
    """The first year from which the library seems to lack holidays, or None.

    Lunar and decreed holidays are listed by hand, and some lists just end. That shows as a lasting fall in the listed
    ones, which no rule makes up for. A calendar lists nothing past the end that it declares, and that is no such fall.
    """
    listed = Counter(int(day[:4]) for day in {str(day)[:10] for day in found.adhoc_holidays})
    if not listed:
        return None
    closed = Counter(int(day[:4]) for day in set(map(str, found.day.holidays)))
    if (declared_end := found.bound_max()) is not None:
        last_year = min(last_year, declared_end.year - _YEARS_AFTER + 1)
    for year in range(2020, last_year + 1):
        before, after = range(year - _YEARS_BEFORE, year), range(year, year + _YEARS_AFTER)
        fewer_listed = min(listed[each] for each in before) - max(listed[each] for each in after)
        fewer_closed = median(closed[each] for each in before) - median(closed[each] for each in after)
        if min(fewer_listed, fewer_closed) >= _FEWEST_LOST:
            return year
    return None
