"""Dates in their usual spellings, in several languages. Nothing here chooses between day and month."""

import re
import unicodedata
from bisect import bisect_left
from calendar import monthrange
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

ORDERS = ("dmy", "mdy", "ymd")
_CENTURY_PIVOT = 69
_ERAS = ((range(100, 150), 1911), (range(2500, 2650), -543))  # years of the Republic of China, and Buddhist ones
_MONTH_NAMES = (
    "january janvier januar janner enero gennaio janeiro styczen stycznia",
    "february fevrier februar febrero febbraio fevereiro luty lutego",
    "march mars marz maerz mrz marzo marco marzec marca",
    "april avril abril aprile kwiecien kwietnia",
    "may mai mayo maggio maio maja",
    "june juin juni junio giugno junho czerwiec czerwca",
    "july juillet juli julio luglio julho lipiec lipca",
    "august aout agosto sierpien sierpnia",
    "september septembre septiembre settembre setembro wrzesien wrzesnia",
    "october octobre oktober octubre ottobre outubro pazdziernika",
    "november novembre noviembre novembro listopada",
    "december decembre dezember diciembre dicembre dezembro grudzien grudnia",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_TIME = re.compile(
    r"(?:t|,? +)\d{1,2}[:h]\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?[a-z_/]*(?: ?[+-]\d{1,2}(?::?\d\d)?)?$"
)
_TIME_BEFORE_YEAR = re.compile(r" \d\d:\d\d:\d\d(?: [a-z]{1,5}| [+-]\d{2,4})?(?= \d{4}$)")
_ZONE = re.compile(r"(?<=\d{4}-\d\d-\d\d)(?:z|[+-]\d\d:\d\d)$")
_CLOCK = re.compile(
    r"[t ](\d{1,2})[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m\b)? ?(z\b|utc|gmt)? ?(?:([+-])(\d{1,2}):?(\d\d)?)?",
    re.ASCII,
)
_PACKED_TIME = re.compile(r"^((?:19|20)\d{6})[t ]?([01]\d|2[0-3])([0-5]\d)([0-5]\d)?(?=z?$)")
_FIX_TIME = re.compile(r"^(\d{8})-(\d\d:\d\d:\d\d(?:\.\d+)?)$")  # always in UTC
_EASTERN = re.compile(r"^(?:民國 ?)?(\d{3,4}) ?[年년.] ?(\d\d?) ?[月월.] ?(\d\d?)(?: ?[日일]|\.)(?: ?\(.\))?")
_WEEKDAY = re.compile(r"^(?:mo|tu|we|th|fr|sa|su|lu|mar|me|je|ve|di|mi|do|so)[a-z]*\.?,? +(?=\S+[ ./-]+\S+[ ./-]+\S)")
_PART = r"(\d{1,4}|[a-z]{3,12})(?:st|nd|rd|th|er)?"
_PARTS = re.compile(rf"{_PART}[-/., ]{{1,3}}{_PART}[-/., ]{{1,3}}(\d{{1,4}})", re.ASCII)
_PACKED = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)|(\d\d)([a-z]{3})(\d{4})", re.ASCII)
_MONTH_SPELLINGS = (
    r"(?P<year>\d{4}) ?[-/., m年년]? ?(?P<month>\d\d?|[a-z]{3,12})[月월.]?",
    r"(?P<month>\d\d?(?=\D)|[a-z]{3,12})(?: of |[-/., ]{0,3})(?P<year>\d{4})",
    r"(?P<month>[a-z]{3,12})(?:-| ?['’])(?P<year>\d\d)",
)


@dataclass(frozen=True)
class Month:
    first: date

    @property
    def last(self) -> date:
        return self.first.replace(day=monthrange(self.first.year, self.first.month)[1])

    def __str__(self) -> str:
        return f"{_MONTH_NAMES[self.first.month - 1].split()[0].capitalize()} {self.first.year}"


def without_accents(text: str) -> str:
    """Lower-case text with its accents dropped."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def _date(year: str, month: str, day: str) -> date | None:
    with suppress(ValueError, KeyError):
        number = int(year) + (len(year) == 2) * (1900 if int(year) >= _CENTURY_PIVOT else 2000)
        number += next((shift for years, shift in _ERAS if number in years), 0)
        if len(year) > 1 and len(day) <= 2 and 1800 <= number <= 2200:
            return date(number, int(month) if month.isdigit() else _MONTHS[month], int(day))
    return None


def _plain(text: str) -> str:
    text = _EASTERN.sub(r"\1-\2-\3", text.strip())
    text = (text.lower() if text.isascii() else without_accents(text)).strip().replace(" de ", " ")
    text = text.rpartition(" as of ")[2]  # a trade that was booked later
    text = _FIX_TIME.sub(r"\1 \2z", text)
    return _PACKED_TIME.sub(lambda match: "{} {}:{}:{}".format(*match.groups("00")), text)


def time_of_day(text: str) -> tuple[int, int | None]:
    """The seconds since midnight of a time, alone or after a date; and its seconds ahead of UTC, if it says."""
    match = _CLOCK.search(f" {_plain(text)}")
    if not match:
        return 0, None
    hour, minute, second, half, utc, sign, hours, minutes = match.groups()
    hour = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    offset = int(f"{sign}1") * (int(hours) * 3600 + int(minutes or 0) * 60) if sign else 0 if utc else None
    return min(hour * 3600 + int(minute) * 60 + int(second or 0), 86_399), offset


def readings(text: str) -> dict[str, date]:
    """The date that a text is under each of ORDERS that fits. One that spells its order out fits all three.

    A time and a zone are dropped: the date is the one written.
    """
    if not 6 <= len(text) <= 64:
        return {}
    text = _WEEKDAY.sub("", _TIME.sub("", _ZONE.sub("", _TIME_BEFORE_YEAR.sub("", _plain(text)))))
    match = _PARTS.fullmatch(text) or _PACKED.fullmatch(text)
    if not match:
        return {}
    a, b, c = filter(None, match.groups())
    found = {"dmy": _date(c, b, a), "mdy": _date(c, a, b), "ymd": _date(a, b, c)}
    if len(c) == 3:  # a year that is cut short
        return {}
    if len(a) > 2 or a.isalpha() or b.isalpha():
        only = next(filter(None, found.values()), None)
        return dict.fromkeys(ORDERS, only) if only else {}
    return {order: day for order, day in found.items() if day}


def parse_date(value: object) -> date:
    """A date typed on its own. Raises ValueError with the fix."""
    options = sorted(set(readings(str(value)).values()))
    if len(options) == 1:
        return options[0]
    if options:
        raise ValueError(f"'{value}' is ambiguous. Write {' or '.join(map(str, options))}.")
    raise ValueError(f"{str(value)[:40]!r} is not a date. Write one such as 2027-01-04.")


def parse_date_or_month(value: object) -> date | Month:
    """A date or a month typed on its own. Raises ValueError with the fix."""
    if readings(str(value)):
        return parse_date(value)
    text = unicodedata.normalize("NFC", _plain(str(value)[:64]))
    for match in filter(None, (re.fullmatch(spelling, text, re.ASCII) for spelling in _MONTH_SPELLINGS)):
        if first := _date(match["year"], match["month"], "1"):
            return Month(first)
    raise ValueError(f"{str(value)[:40]!r} is not a date or a month. Write one such as 2027-01-04 or 2027-01.")


def parse_zone(name: object) -> ZoneInfo:
    """The time zone of a name such as America/New_York. Raises ValueError with the fix."""
    try:
        return ZoneInfo(str(name))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{str(name)[:40]!r} is not a time zone. Write one such as America/New_York.") from None


def nearest(days: Sequence[date], day: date) -> str:
    """Words for the neighbours of a date among sorted ones."""
    after = bisect_left(days, day)
    around = days[max(after - 1, 0) : after + 1]
    return f"the nearest {'are' if len(around) > 1 else 'is'} {' and '.join(map(str, around))}"
