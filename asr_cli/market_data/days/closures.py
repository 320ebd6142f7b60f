"""What the exchanges' holidays tell about a file that does not name its exchange."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from asr_cli.scenario.calendars import trading_days

# The longest regular closures, such as the lunar new year in Taiwan. Easter or Christmas with a weekend makes 6.
LONGEST_HOLIDAY = 12  # calendar days between two sessions
_USUAL_HOLIDAY = 6
_NEARBY = 45  # days on each side of a gap in which a file must agree with a calendar
_ANY_MONTH = range(1, 13)
_LONG_HOLIDAYS = {  # and the months in which such a closure may start, since a calendar is slow to build
    "XSHG": (1, 2, 4, 9),
    "XTAI": (1, 2),
    "XTKS": (4, 12),
    **dict.fromkeys(("XSAU", "XIDX", "XKAR", "XIST"), _ANY_MONTH),
    "XKRX": (1, 2, 9, 10),
}
_UNLIKELY = 0.01
_LARGEST = ("XNYS", "XPAR", "XLON", "XETR", "XTKS", "XHKG")


def is_closure(before: date, after: date, days: Sequence[date]) -> bool:
    """Whether two of a file's days may be successive sessions.

    A long gap must be exactly one that some exchange had, and that exchange open on the file's days around it.
    """
    length = (after - before).days
    if not _USUAL_HOLIDAY < length <= LONGEST_HOLIDAY:
        return length <= _USUAL_HOLIDAY
    nearby = [day for day in days if abs((day - before).days) <= _NEARBY]
    for calendar in (name for name, months in _LONG_HOLIDAYS.items() if before.month in months):
        with suppress(ValueError):
            sessions = trading_days(calendar, nearby[0], nearby[-1])
            if set(nearby) <= set(sessions) and not any(before < day < after for day in sessions):
                return True
    return False


def filled_holidays(days: Sequence[date], unchanged: Sequence[date]) -> list[date]:
    """A large exchange's holidays, if a file has a row for every weekday and an unchanged price on each of them."""
    if not 0 < 4 * len(unchanged) < len(days) or np.busday_count(days[0], days[-1]) >= len(days):
        return []
    found: list[date] = []
    for calendar in _LARGEST:
        with suppress(ValueError):
            holidays = set(days[1:]) - set(trading_days(calendar, days[0], days[-1]))
            by_chance = ((len(unchanged) - len(holidays)) / len(days)) ** len(holidays)
            if holidays <= set(unchanged) and by_chance < _UNLIKELY:
                found = max(found, sorted(holidays), key=len)
    return found
