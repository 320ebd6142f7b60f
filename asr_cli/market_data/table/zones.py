"""The day and the time of each row at the exchange, where the file may have them in another zone."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import groupby, pairwise
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from asr_cli.arrays import Floats, most
from asr_cli.market_data.hints import TableError
from asr_cli.market_data.table.stamps import FRIDAY, SATURDAY, SUNDAY, Stamp, is_intraday

_EARLIEST_MIDNIGHT = 10  # the hour in UTC at which the day starts furthest east
_AFTER_LOCAL_CLOSES, _AFTER_ALL_CLOSES = 18, 22  # hours, local and UTC
_LATE_CLOSE = 20  # the hour at which trading after the close ends
_NIGHT = timedelta(hours=6)
_SESSION = (time(9), time(17, 40))
_SUNDAY_ZONES = ("Asia/Riyadh", "Asia/Jerusalem")
_NEARLY_ALL = 0.9
_SPECIAL_SESSIONS = 0.05  # the largest share of days that may be real Saturdays
_SUNDAY_OFFSETS = (timedelta(hours=2), timedelta(hours=6))  # of the exchanges that trade from Sunday to Thursday
_ZONES = (
    "America/New_York Europe/Paris Europe/London Asia/Tokyo Asia/Shanghai Asia/Kolkata Australia/Sydney Europe/Helsinki"
    " Asia/Jerusalem Asia/Riyadh Asia/Dubai Asia/Karachi Asia/Dhaka Asia/Bangkok Africa/Johannesburg Africa/Lagos"
    " Australia/Brisbane Pacific/Auckland America/Sao_Paulo America/Chicago America/Mexico_City America/Los_Angeles"
    " UTC"
)


def _at(zone: tzinfo, moment: datetime, offset: int | None) -> datetime:
    return (moment - timedelta(seconds=offset or 0)).replace(tzinfo=UTC).astimezone(zone).replace(tzinfo=None)


def _all_at(zone: tzinfo, utc: Sequence[datetime]) -> list[datetime]:
    return [_at(zone, moment, 0) for moment in utc]


def _weekend_days(moments: Sequence[datetime]) -> int:
    return sum(moment.weekday() >= SATURDAY for moment in moments)


def _are_midnights(moments: Sequence[datetime]) -> bool:
    return most(moment.time() == time() for moment in moments)


def _splits_sessions(moments: Sequence[datetime]) -> bool:
    """Whether the night falls inside the dates as written, and midnight inside the sessions."""
    timed = sorted({moment for moment in moments if moment.time() != time()})
    days = [list(group) for _, group in groupby(timed, datetime.date)]
    for before, after in pairwise(days):
        night = max((b - a for day in (before, after) for a, b in pairwise(day)), default=timedelta())
        if night > max(after[0] - before[-1], _NIGHT):
            return True
    return False


def _is_a_day_early(moments: Sequence[datetime], closes: Floats, is_utc: bool) -> bool:
    """Whether these times are an eastern exchange's midnights. Its week then starts a day early and has no Friday."""
    rows = sorted(zip(moments, closes.tolist(), strict=True))
    earliest = _EARLIEST_MIDNIGHT if is_utc else _AFTER_LOCAL_CLOSES
    late = [
        moment
        for at, (moment, close) in enumerate(rows)
        if moment.hour >= earliest and not (moment.minute % 15 or moment.second)
        if close > 0 and (not at or close != rows[at - 1][1])
    ]
    weekdays = Counter(moment.weekday() for moment in late)
    if 2 * weekdays[FRIDAY] < max(weekdays[SATURDAY], weekdays[SUNDAY]):
        return True
    return is_utc and bool(late) and not weekdays[FRIDAY] and all(each.hour >= _AFTER_ALL_CLOSES for each in late)


def _likely_zone(moments: Sequence[datetime]) -> str:
    """The time zone in which these UTC times best fit midnights, or else trading hours."""
    sample, known = moments[:: len(moments) // 200 + 1], available_timezones()

    def fit(name: str) -> tuple[int, int, int]:
        local = _all_at(ZoneInfo(name), sample)
        midnights = sum(moment.time() == time() for moment in local)
        trading = sum(_SESSION[0] <= moment.time() <= _SESSION[1] for moment in local)
        weekdays = Counter(moment.weekday() for moment in local)
        is_a_day_late = weekdays[SATURDAY] > 2 * weekdays[SUNDAY] + _SPECIAL_SESSIONS * len(local)
        return midnights * (_are_midnights(local) and not is_a_day_late), -_weekend_days(local), trading

    return max((name for name in _ZONES.split() if name in known), key=fit, default="America/New_York")


def _in_session(moments: Sequence[datetime]) -> bool:
    return most(_SESSION[0] <= moment.time() <= _SESSION[1] for moment in moments)


def _is_week_from_sunday(moments: Sequence[datetime]) -> bool:
    weekdays = {moment.weekday() for moment in moments}
    return SUNDAY in weekdays and weekdays.isdisjoint((FRIDAY, SATURDAY))


def _sunday_zone(utc: Sequence[datetime]) -> str | None:
    """A time zone, if any, in which these are the trading hours of a week from Sunday to Thursday."""
    if _is_week_from_sunday(utc):
        return next((name for name in _SUNDAY_ZONES if _in_session(_all_at(ZoneInfo(name), utc))), None)
    return None


def _needs_zone(written: Sequence[datetime], example: datetime, is_utc: bool) -> TableError:
    likely, other = _likely_zone(written), ""
    if sunday := _sunday_zone(written):
        midnights = sum(moment.time() == time() for moment in _all_at(ZoneInfo(likely), written))
        if midnights < _NEARLY_ALL * len(written):
            likely = sunday
        else:
            other = f" But if the exchange trades from Sunday to Thursday, give its own, such as {sunday}."
    return TableError(
        f"its times, such as {example:%a %Y-%m-%d %H:%M}, {'are' if is_utc else 'seem to be'} in UTC, so their dates "
        f"depend on the exchange. Give its zone: --time-zone {likely} fits them.{other}",
        time_zone=likely,
    )


def _weekdays_allow(moved: Sequence[datetime], taken: Sequence[datetime]) -> bool:
    """Whether the weekdays allow the times `taken` to be `moved` to another zone.

    A file that is too short for a weekend, or that fills them, cannot rule a move out by its weekdays.
    """
    fills_weekends = {SATURDAY, SUNDAY} <= {moment.weekday() for moment in taken}
    return _weekend_days(moved) <= _weekend_days(taken) + fills_weekends


def _better_zone(utc: Sequence[datetime], local: Sequence[datetime], has_offset: bool, is_given: bool) -> str | None:
    """A time zone, if any, that gives other dates than those taken, and fits the times better.

    `is_given` says whether the user gave a zone.
    """
    if _are_midnights(local):
        return None
    intraday, in_session, weekend_days = is_intraday(local), _in_session(local), _weekend_days(local)
    if intraday and not (has_offset and _splits_sessions(local)):
        return None
    ahead = local[-1] - utc[-1]
    may_trade_on_sundays = _SUNDAY_OFFSETS[0] <= ahead <= _SUNDAY_OFFSETS[1]
    if in_session and (may_trade_on_sundays or (is_given and not has_offset)):
        return None
    likely = _likely_zone(utc)
    there = _all_at(ZoneInfo(likely), utc)
    if most(one.date() == other.date() for one, other in zip(there, local, strict=True)):
        return None
    if not _are_midnights(there):
        was_moved = is_given and has_offset and not in_session
        return likely if (intraday or was_moved) and _weekend_days(there) < weekend_days else None
    is_evening = not has_offset and (is_given or most(each.hour <= _LATE_CLOSE and not each.minute for each in local))
    if is_evening or (in_session and (is_given or ahead or not has_offset)):  # local closes, unless the weekdays tell
        return likely if _weekend_days(there) < weekend_days else None
    return likely if _weekdays_allow(there, local) else None


def _in_zone(zone: tzinfo, written: list[datetime], stamps: Sequence[Stamp], is_utc: bool) -> list[datetime]:
    """The written times, moved to a zone. `is_utc` says whether the times that name no zone are in UTC."""
    local = [
        _at(zone, moment, stamp.offset) if stamp.offset is not None or (is_utc and stamp.seconds) else moment
        for moment, stamp in zip(written, stamps, strict=True)
    ]
    if _are_midnights(written) and _weekend_days(local) >= _weekend_days(written):  # they only label the days
        return [new if stamp.seconds else old for old, new, stamp in zip(written, local, stamps, strict=True)]
    return local


def local_times(
    days: Sequence[date], stamps: Sequence[Stamp], closes: Floats | None, zone: tzinfo | None
) -> tuple[list[datetime], str | None]:
    """Times as written, unless the exchange's zone is given; and what leaves their dates in doubt.

    A row without a time is at midnight. `closes` tell a price file's filled days, and are None for other rows.
    """
    written = [
        datetime(day.year, day.month, day.day) + timedelta(seconds=stamp.seconds)
        for day, stamp in zip(days, stamps, strict=True)
    ]
    offsets = {stamp.offset for stamp in stamps if stamp.seconds}
    is_shifted, doubt = False, None
    are_prices = closes is not None
    is_late = not are_prices and any(s.offset == 0 and s.seconds >= _AFTER_ALL_CLOSES * 3600 for s in stamps)
    closes = np.arange(1.0, len(days) + 1) if closes is None else closes
    if is_late or offsets in ({0}, {None}):
        is_shifted = (
            is_late
            or _splits_sessions(written)
            or (not is_intraday(written) and _is_a_day_early(written, closes, offsets == {0}))
        )
    if not zone and (is_shifted or (are_prices and any(stamp.is_unix and stamp.seconds for stamp in stamps))):
        example = next(moment for moment, stamp in zip(written, stamps, strict=True) if stamp.seconds)
        raise _needs_zone(written, example, offsets == {0})
    if zone and offsets == {None} and not is_shifted and _are_midnights(there := _all_at(zone, written)):
        is_shifted = _weekdays_allow(there, written)
        if is_shifted and _weekend_days(there) >= _weekend_days(written) and _in_session(written):
            doubt = (
                f"its times are taken as UTC, which is midnight in {zone}. If they are local, leave --time-zone out."
            )
    local = _in_zone(zone, written, stamps, is_shifted) if zone else written
    if not offsets:
        return local, None
    utc = [moment - timedelta(seconds=stamp.offset or 0) for moment, stamp in zip(written, stamps, strict=True)]
    if better := _better_zone(utc, local, offsets != {None}, zone is not None):
        doubt = (
            f"its times fit the zone {better}, which gives other dates. Give --time-zone {better} if they were "
            "written for it, or else the exchange's own"
        )
        on_sundays = _in_session(local) and _is_week_from_sunday(local)
        doubt += f", such as {_SUNDAY_ZONES[0]} if it trades on Sundays." if on_sundays else "."
    return local, doubt
