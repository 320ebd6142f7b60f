"""The date and the time that a row is stamped with."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from asr_cli.dates import ORDERS, readings, time_of_day
from asr_cli.market_data.formats.cells import SPREADSHEET_EPOCH
from asr_cli.market_data.formats.numbers import Cell, to_number

FRIDAY, SATURDAY, SUNDAY = 4, 5, 6
_SPREADSHEET_DAYS = (20_000, 80_000)  # 1954 to 2119
_UNIX_SECONDS = (3e8, 4e9)  # 1979 to 2096
_DAY = 86_400
_SECONDS = re.compile(r"(?<=\d:\d\d:)(?!00(?![.,]0*[1-9]))\d\d(?:[.,]\d+)?")


class Stamp(NamedTuple):
    dates: dict[str, date]  # under each order that fits; empty if the cell is no date
    seconds: int = 0  # since midnight
    offset: int | None = None  # seconds ahead of UTC, if the cell says
    is_unix: bool = False


def read_stamp(cell: Cell, epoch: date = SPREADSHEET_EPOCH) -> Stamp:
    """The stamp in a cell, which may be a date in words or figures, a spreadsheet's day number or a Unix time."""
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


def to_the_minute(cell: Cell) -> Cell:
    """A cell with the seconds of its time made alike, so that a day's many stamps are few.

    Seconds tell no day from another, but for whether there are any.
    """
    return _SECONDS.sub("01", cell) if isinstance(cell, str) else cell


def is_intraday(moments: Sequence[datetime]) -> bool:
    """Whether most days have rows at two times, or several days at more."""
    counts = Counter(moment.date() for moment in set(moments))
    twice, more = (sum(count > least for count in counts.values()) for least in (1, 2))
    return 2 * twice > len(counts) or more > 1
