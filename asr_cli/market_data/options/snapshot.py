"""The day of a chain's quotes, and the share's price at the time, as far as its file tells."""

import datetime
import re

import numpy as np

from asr_cli.errors import some_of
from asr_cli.market_data.formats.numbers import CURRENCY, is_number
from asr_cli.market_data.hints import TableError
from asr_cli.market_data.table.schema import GIVEN, Column
from asr_cli.market_data.table.stamps import FRIDAY, read_stamp
from asr_cli.market_data.table.table import Table
from asr_cli.volatility.smiles.chain import SAME_SPOT

_FEWEST_TRADES = 5  # on the latest day; with fewer, the options may well go a whole day without a trade
_OPEN, _EARLIEST_OPEN = datetime.time(9, 30), datetime.time(8)  # New York's, and that of a zone outside America
_PRICE = re.compile(rf"(?:{CURRENCY})? ?(\d[\d.,]*\d|\d)(?![\d/:%-]|[.,]\d)", re.I)
_MOST_WORDS = 8  # of a date with its time and zone


def stated_moment(table: Table, role: str) -> datetime.datetime | None:
    """The longest date that follows one of the field's labels in the title."""
    for text in table.stated(role):
        parts = re.sub(r"(?: \|)+ ", " ", text).replace(" at ", " ").split()
        for each in (" ".join(parts[:count]).rstrip(",.;)") for count in range(_MOST_WORDS, 0, -1)):
            if (not is_number(each) or len(each) >= 8) and read_stamp(each).dates:
                return table.of_title(each).moments(Column(0, role))[0]
    return None


def keep_one_day(table: Table, given: datetime.date | None) -> datetime.datetime | None:
    """Keep the rows of the `given` day if the file has several, and return the latest time that it states."""
    moments = table.moments(column) if (column := table.first("date")) else []
    days = sorted({moment.date() for moment in moments if moment})
    if len(days) > 1 and given not in days:
        raise TableError(f"has quotes of several days: {some_of(days)}. Give --date {days[-1]} or another of them.")
    if len(days) > 1:
        table.set_aside((not moment or moment.date() != given for moment in moments), f"of other days than {given}")
        moments = [moment for moment in moments if moment and moment.date() == given]
    return max(filter(None, moments), default=None) or stated_moment(table, "date")


def _last_session(moment: datetime.datetime, zone: str | None) -> datetime.date:
    opening = _OPEN if zone is None or zone.startswith(("America", "US")) else _EARLIEST_OPEN
    day = moment.date() - datetime.timedelta(datetime.time() < moment.time() < opening)
    return day - datetime.timedelta(max(day.weekday() - FRIDAY, 0))


def read_date(table: Table, stated: datetime.datetime | None, given: datetime.date | None) -> datetime.date | None:
    """The day of the quotes: the `given` one, or else what the file shows.

    A stated time may be that of the download, so the options' last trades are heard too.
    """
    trades = [day for each in table.all("traded") for day in table.dates(each, may_ask=False) if day]
    latest, doubt = max(trades, default=None), None
    is_busy = latest is not None and trades.count(latest) >= _FEWEST_TRADES
    day = latest if is_busy or not stated else _last_session(stated, table.hints.time_zone)
    if stated and day != stated.date() and is_busy:
        doubt = f"is dated {stated.date()}, but its latest trades are of {day}, which is taken as the quotes' day."
    elif stated and day != stated.date():
        when = f"a {stated:%A}" if stated.weekday() > FRIDAY else f"at {stated:%H:%M}, before the open"
        doubt = f"is dated {stated.date()}, {when}, so its quotes are taken as those of {day:%A} {day}."
    elif latest and not stated and not is_busy:
        doubt = f"has no date, so that of its latest trade is taken: {day}."
    if given is None and doubt:
        table.warnings.append(f"{table.name} {doubt} If that is wrong, give --date.")
    if given and day and given != day:
        table.warnings.append(
            f"The date is given as {given}, but the quotes in {table.name} seem to be of {day}. Check --date."
        )
    return given or day


def spot_column(table: Table) -> Column | None:
    """The column of the share's price, if any.

    A bare `underlying` in figures is a price, unless those are several tickers.
    """
    if (column := table.first("spot")) or not (column := table.first("underlying")):
        return column
    texts = set(table.texts(column)) - {""}
    is_price = texts and all(map(is_number, texts)) and (len(texts) == 1 or not all(map(str.isdigit, texts)))
    return column if is_price and column.rank != GIVEN and column.name.lower() == "underlying" else None


def read_spot(table: Table, given: float | None) -> float | None:
    column = spot_column(table)
    prices = table.numbers(column) if column and any(map(is_number, set(table.texts(column)))) else np.zeros(0)
    for match in filter(None, map(_PRICE.match, table.stated("spot"))):
        prices = prices if (prices > 0).any() else table.of_title(match[1]).numbers(Column(0, "spot"))
    stated = float(np.median(prices[prices > 0])) if (prices > 0).any() else None
    if given and stated and abs(given / stated - 1) > SAME_SPOT:
        table.warnings.append(f"The spot is given as {given:g}, but {table.name} has {stated:g}. Check --spot.")
    return given or stated
