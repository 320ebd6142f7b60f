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
        return midnights * (2 * midnights > len(local)), -_weekend_days(local), trading

    return max((name for name in _ZONES.split() if name in known), key=fit, default="America/New_York")


def local_times(days: Sequence[date], stamps: Sequence[Stamp], closes: Floats, zone: tzinfo | None) -> list[datetime]:
    """Times as written, unless the exchange's zone is given. A row without a time is at midnight."""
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
    if zone:
        local = [
            _at(zone, moment, stamp.offset) if stamp.offset is not None or (is_shifted and stamp.seconds) else moment
            for moment, stamp in zip(written, stamps, strict=True)
        ]
        midnights = sum(not stamp.seconds for stamp in stamps)
        if 2 * midnights > len(stamps) and _weekend_days(local) >= _weekend_days(written):  # they only label the days
            return [new if stamp.seconds else old for old, new, stamp in zip(written, local, stamps, strict=True)]
        return local
    if is_shifted or any(stamp.is_unix and stamp.seconds for stamp in stamps):
        likely = _likely_zone(written)
        example = next(moment for moment, stamp in zip(written, stamps, strict=True) if stamp.seconds)
        raise PriceFileError(
            f"its times, such as {example:%a %Y-%m-%d %H:%M}, {'are' if offsets == {0} else 'seem to be'} in UTC, so "
            f"their dates depend on the exchange. Give its zone: --time-zone {likely} fits them.",
            time_zone=likely,
        )
    return written
