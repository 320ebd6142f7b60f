"""The day and the time of each row, at the exchange."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import groupby, pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from asr_cli.arrays import Floats
from asr_cli.dates import ORDERS, readings, time_of_day
from asr_cli.market_data.cells import SPREADSHEET_EPOCH
from asr_cli.market_data.hints import PriceFileError
from asr_cli.market_data.numbers import Cell, to_number

FRIDAY, SATURDAY, SUNDAY = 4, 5, 6
_SPREADSHEET_DAYS = (20_000, 80_000)  # 1954 to 2119
_UNIX_SECONDS = (3e8, 4e9)  # 1979 to 2096
_DAY = 86_400
_EARLIEST_MIDNIGHT = 10  # the hour in UTC at which the day starts furthest east
_AFTER_LOCAL_CLOSES, _AFTER_ALL_CLOSES = 18, 22  # hours, local and UTC
_NIGHT = timedelta(hours=6)
_SESSION = (time(9), time(17, 40))
_SPECIAL_SESSIONS = 0.05  # the largest share of days that may be real Saturdays
_SUNDAY_OFFSETS = (timedelta(hours=2), timedelta(hours=6))  # of the exchanges that trade from Sunday to Thursday
_ZONES = (
    "America/New_York Europe/Paris Europe/London Asia/Tokyo Asia/Shanghai Asia/Kolkata Australia/Sydney Europe/Helsinki"
    " Asia/Jerusalem Asia/Riyadh Asia/Dubai Asia/Karachi Asia/Dhaka Asia/Bangkok Africa/Johannesburg Africa/Lagos"
    " Australia/Brisbane Pacific/Auckland America/Sao_Paulo America/Chicago America/Mexico_City America/Los_Angeles"
)


class Stamp(NamedTuple):
    dates: dict[str, date]  # under each order that fits; empty if the cell is no date
    seconds: int = 0  # since midnight
    offset: int | None = None  # seconds ahead of UTC, if the cell says
    is_unix: bool = False


def read_stamp(cell: Cell, epoch: date = SPREADSHEET_EPOCH) -> Stamp:
    """A date in words or figures, a spreadsheet's day number or a Unix time."""
    if found := readings(cell if isinstance(cell, str) else f"{cell:.0f}"):
        return Stamp(found, *time_of_day(str(cell)))
    number = to_number(cell, ".") or to_number(cell, ",") or 0
    if _SPREADSHEET_DAYS[0] < number < _SPREADSHEET_DAYS[1]:
        days, seconds = divmod(round(number * _DAY), _DAY)
        return Stamp(dict.fromkeys(ORDERS, epoch + timedelta(days)), seconds)
    for per_second in (1, 1e3, 1e6, 1e9):
        if _UNIX_SECONDS[0] < number / per_second < _UNIX_SECONDS[1]:
            days, seconds = divmod(int(number / per_second), _DAY)
            return Stamp(dict.fromkeys(ORDERS, date(1970, 1, 1) + timedelta(days)), seconds, 0, True)
    return Stamp({})


def _at(zone: tzinfo, moment: datetime, offset: int | None) -> datetime:
    return (moment - timedelta(seconds=offset or 0)).replace(tzinfo=UTC).astimezone(zone).replace(tzinfo=None)


def _weekend_days(moments: Sequence[datetime]) -> int:
    return sum(moment.weekday() >= SATURDAY for moment in moments)


def _are_midnights(moments: Sequence[datetime]) -> bool:
    return 2 * sum(moment.time() == time() for moment in moments) > len(moments)


def is_intraday(moments: Sequence[datetime]) -> bool:
    """Whether most days have rows at two times, or several days at more."""
    counts = Counter(moment.date() for moment in set(moments))
    twice, more = (sum(count > least for count in counts.values()) for least in (1, 2))
    return 2 * twice > len(counts) or more > 1


def _splits_sessions(moments: Sequence[datetime]) -> bool:
    """Whether the night falls inside the dates as written, and midnight inside the sessions."""
    days = [list(group) for _, group in groupby(sorted(set(moments)), datetime.date)]
    for before, after in pairwise(days):
        night = max((b - a for day in (before, after) for a, b in pairwise(day)), default=timedelta())
        if night > max(after[0] - before[-1], _NIGHT):
            return True
    return False


def _is_a_day_early(moments: Sequence[datetime], closes: Floats, is_utc: bool) -> bool:
    """Whether these are an eastern exchange's midnights. Its week then starts a day early and has no Friday."""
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
    """One in which these UTC times are midnights, or else trading hours."""
    sample, known = moments[:: len(moments) // 200 + 1], available_timezones()

    def fit(name: str) -> tuple[int, int, int]:
        local = [_at(ZoneInfo(name), moment, 0) for moment in sample]
        midnights = sum(moment.time() == time() for moment in local)
        trading = sum(_SESSION[0] <= moment.time() <= _SESSION[1] for moment in local)
        weekdays = Counter(moment.weekday() for moment in local)
        is_a_day_late = weekdays[SATURDAY] > 2 * weekdays[SUNDAY] + _SPECIAL_SESSIONS * len(local)
        return midnights * (_are_midnights(local) and not is_a_day_late), -_weekend_days(local), trading

    return max((name for name in _ZONES.split() if name in known), key=fit, default="America/New_York")


def _fit_better(zone: tzinfo, utc: Sequence[datetime], local: Sequence[datetime], at_midnight: bool) -> bool:
    """Whether a zone puts fewer of the times on weekends, and if asked makes them midnights."""
    there = [_at(zone, moment, 0) for moment in utc]
    return _weekend_days(there) < _weekend_days(local) and (_are_midnights(there) or not at_midnight)


def _better_zone(written: Sequence[datetime], stamps: Sequence[Stamp], local: Sequence[datetime], known: bool) -> str:
    """One that fits the times better than the dates taken, or "". `known` is whether the user gave a zone."""
    if _are_midnights(local) or not _weekend_days(local):
        return ""
    utc = [_at(UTC, moment, stamp.offset) for moment, stamp in zip(written, stamps, strict=True)]
    has_offset = stamps[-1].offset is not None
    if is_intraday(local):
        likely = _likely_zone(utc) if has_offset and _splits_sessions(local) else ""
        return likely if likely and _fit_better(ZoneInfo(likely), utc, local, False) else ""
    in_session = 2 * sum(_SESSION[0] <= moment.time() <= _SESSION[1] for moment in local) > len(local)
    if in_session and (_SUNDAY_OFFSETS[0] <= local[-1] - utc[-1] <= _SUNDAY_OFFSETS[1] or (known and not has_offset)):
        return ""
    likely = _likely_zone(utc)
    return likely if _fit_better(ZoneInfo(likely), utc, local, in_session or local == written) else ""


def _in_zone(zone: tzinfo, written: list[datetime], stamps: Sequence[Stamp], is_shifted: bool) -> list[datetime]:
    """Times that name no zone are taken as local, unless they show that they are in UTC."""
    if not is_shifted and all(stamp.offset is None for stamp in stamps) and not _are_midnights(written):
        is_shifted = _fit_better(zone, written, written, at_midnight=True)
    local = [
        _at(zone, moment, stamp.offset) if stamp.offset is not None or (is_shifted and stamp.seconds) else moment
        for moment, stamp in zip(written, stamps, strict=True)
    ]
    if _are_midnights(written) and _weekend_days(local) >= _weekend_days(written):  # they only label the days
        return [new if stamp.seconds else old for old, new, stamp in zip(written, local, stamps, strict=True)]
    return local


def local_times(
    days: Sequence[date], stamps: Sequence[Stamp], closes: Floats, zone: tzinfo | None
) -> tuple[list[datetime], str]:
    """Times as written, unless the exchange's zone is given; and a zone that fits them better, if there is one.

    A row without a time is at midnight.
    """
    written = [
        datetime(day.year, day.month, day.day) + timedelta(seconds=stamp.seconds)
        for day, stamp in zip(days, stamps, strict=True)
    ]
    offsets = {stamp.offset for stamp in stamps if stamp.seconds}
    is_shifted = False
    if offsets in ({0}, {None}):
        is_utc = offsets == {0}
        is_shifted = _splits_sessions(written) or (
            not is_intraday(written) and _is_a_day_early(written, closes, is_utc)
        )
    if not zone and (is_shifted or any(stamp.is_unix and stamp.seconds for stamp in stamps)):
        likely = _likely_zone(written)
        example = next(moment for moment, stamp in zip(written, stamps, strict=True) if stamp.seconds)
        raise PriceFileError(
            f"its times, such as {example:%a %Y-%m-%d %H:%M}, {'are' if offsets == {0} else 'seem to be'} in UTC, so "
            f"their dates depend on the exchange. Give its zone: --time-zone {likely} fits them.",
            time_zone=likely,
        )
    local = _in_zone(zone, written, stamps, is_shifted) if zone else written
    return local, _better_zone(written, stamps, local, zone is not None)
