"""A history against the sessions of its exchange, where a contract or a flag names the calendar."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from asr_cli.errors import some_of
from asr_cli.market_data.price_history import PriceHistory

_MARGIN = timedelta(7)  # around the days used, so that even one day's dates are judged with a weekend among them


def _mismatches(days: Sequence[date], sessions: Sequence[date], first: date, last: date) -> tuple[set[date], set[date]]:
    """The days that are no session, and the sessions that are no day, over the span that all of them cover."""
    first, last = max(first, days[0], sessions[0]), min(last, days[-1], sessions[-1])
    written, traded = ({day for day in each if first <= day <= last} for each in (days, sessions))
    return written - traded, traded - written


def require_aligned(history: PriceHistory, calendar: str, sessions: Sequence[date], first: date, last: date) -> None:
    """Refuse dates that are all a day off: trading on closed days and none on open ones, which a shift mostly mends."""
    span = first - _MARGIN, last + _MARGIN
    closed, missing = _mismatches(history.dates, sessions, *span)
    for shift, fault in ((1, "early"), (-1, "late")) if closed and missing else ():
        left = _mismatches([day + timedelta(shift) for day in history.dates], sessions, *span)
        if 2 * sum(map(len, left)) < len(closed) + len(missing):
            raise history.refusal(
                f"its dates seem to be a day {fault}: it has trading on {min(closed):%A %Y-%m-%d}, when {calendar} was "
                f"closed, and none on {min(missing):%A %Y-%m-%d}. Check the calendar, then correct the dates, or "
                "download them with their times and give the exchange's --time-zone."
            )


def check_sessions(
    as_read: PriceHistory, history: PriceHistory, calendar: str, sessions: Sequence[date], first: date, last: date
) -> Iterator[str]:
    """Warnings of where a file and a calendar disagree. `history` is the file's on that calendar."""
    if closed := sorted(day for day in set(as_read.dates) - set(history.dates) if first < day <= last):
        yield (
            f"{history.file} has rows for {some_of(closed)}, when {calendar} was closed. They are left out. If the "
            "share traded then, check --calendar."
        )
    if missing := sorted(_mismatches(history.dates, sessions, first, last)[1]):
        yield (
            f"{history.file} has no price for {some_of(missing)}, when {calendar} was open. A return across a gap is "
            "taken as one day's, which overstates a volatility. Check --calendar, or download it again."
        )
    if halts := [day for day in history.dates if first < day <= last and day in history.idle]:
        yield (
            f"{history.file} has a repeated or filled-in price and no volume of its own on {some_of(halts)}, when "
            f"{calendar} was open. That looks like a halt, and the row's price is used."
        )
