"""Exchange calendars."""

import difflib
from datetime import date
from functools import cache

_SPARE_YEARS = 1


def trading_days(calendar: str, first: date, last: date) -> tuple[date, ...]:
    """The exchange's sessions, over whole years around the two dates. Raises ValueError with the fix."""
    return _sessions(calendar, first.year, last.year)


@cache
def _sessions(calendar: str, first_year: int, last_year: int) -> tuple[date, ...]:
    import exchange_calendars  # slow to import, and only dated contracts need it

    names = {name.upper(): name for name in exchange_calendars.get_calendar_names()}
    if calendar not in names:
        close = difflib.get_close_matches(calendar, names, n=3, cutoff=0.5) or ["XPAR", "XNYS"]
        raise ValueError(
            f"{calendar!r} is not a known calendar. Write an exchange's code, such as {' or '.join(close)}."
        )
    for before, after in ((_SPARE_YEARS, _SPARE_YEARS), (_SPARE_YEARS, 0), (0, 0)):  # some calendars have bounds
        try:
            span = {"start": f"{first_year - before}-01-01", "end": f"{last_year + after}-12-31"}
            return tuple(exchange_calendars.get_calendar(names[calendar], **span).sessions.date)
        except ValueError:
            continue
    raise ValueError(f"the holidays of {calendar} are not known from {first_year} to {last_year}. Give `days` instead.")
