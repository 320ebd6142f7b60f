"""The day of a chain's quotes, and the share's price at the time, as far as its file tells."""

import datetime
import re

import numpy as np

from asr_cli.dates import readings
from asr_cli.market_data.formats.cells import as_text
from asr_cli.market_data.formats.numbers import is_number, to_number
from asr_cli.market_data.hints import some_of
from asr_cli.market_data.options.names import Column
from asr_cli.market_data.table.reading import Table
from asr_cli.market_data.table.stamps import FRIDAY

SAME_SPOT = 0.005  # a share moves this much between a close and a snapshot taken near it
_FEWEST_TRADES = 5  # on the latest day; with fewer, the options may well go a whole day without a trade
_TITLE_SPOT = re.compile(r"\b(?:last|spot|(?:underlying|stock|share)(?: price)?) *[:=][ |]*\$?(\d[\d.,]*\d|\d)", re.I)
_TITLE_DATE = re.compile(r"\b(?:date *:|as of:?)[ |]*([a-z]+ \d+[, |]+\d{4}|\d+ [a-z]+ \d{4}|\d[\d./-]+\d)", re.I)


def _title(table: Table) -> str:
    return " | ".join(as_text(cell) for row in table.above for cell in row.cells)


def keep_one_day(table: Table, columns: dict[str, list[Column]], given: datetime.date | None) -> datetime.date | None:
    """The date that the file states. Of several, the rows of the `given` one are kept."""
    if "date" not in columns:
        match = _TITLE_DATE.search(_title(table))
        options = readings(re.sub(r"[, |]+", " ", match[1])) if match else {}
        order = table.source.hints.date_order
        found = {day for each, day in options.items() if order in (None, each)}
        return found.pop() if len(found) == 1 else None
    dates = table.optional_dates(columns["date"][0].number)
    days = sorted(set(filter(None, dates)))
    if len(days) < 2:
        return days[0] if days else None
    if given not in days:
        raise table.refusal(f"has quotes of several days: {some_of(days)}. Give --date {days[-1]} or another of them.")
    table.rows = [row for row, day in zip(table.rows, dates, strict=True) if day == given]
    return given


def read_date(
    table: Table, columns: dict[str, list[Column]], stated: datetime.date | None, given: datetime.date | None
) -> tuple[datetime.date | None, list[str]]:
    """A stated date may be that of the download, so the options' last trades are heard too."""
    name = table.source.name
    trades = [day for each in columns.get("traded", ()) for day in table.optional_dates(each.number) if day]
    latest = max(trades, default=None)
    is_busy = latest is not None and trades.count(latest) >= _FEWEST_TRADES
    day, doubts = stated or latest, []
    if stated and latest and is_busy and latest != stated:
        day = latest
        doubts = [f"{name} is dated {stated}, but its latest trades are of {day}, which is taken as the quotes' day."]
    elif stated and stated.weekday() > FRIDAY:
        day = stated - datetime.timedelta(stated.weekday() - FRIDAY)
        doubts = [f"{name} is dated {stated}, a {stated:%A}, so its quotes are taken as those of Friday {day}."]
    elif latest and not stated and not is_busy:
        doubts = [f"{name} has no date, so that of its latest trade is taken: {day}."]
    if given is None:
        return day, [f"{doubt} If that is wrong, give --date." for doubt in doubts]
    if day and given != day:
        return given, [f"The date is given as {given}, but the quotes in {name} seem to be of {day}. Check --date."]
    return given, []


def read_spot(table: Table, columns: dict[str, list[Column]], given: float | None) -> tuple[float | None, list[str]]:
    stated = None
    for column in columns.get("spot", ()):
        if any(map(is_number, set(table.texts(column.number)))):  # `underlying` may be the ticker
            prices = table.numbers(column.number)
            stated = float(np.median(prices[prices > 0])) if (prices > 0).any() else None
    if stated is None and (match := _TITLE_SPOT.search(_title(table))):
        stated = to_number(match[1], ".") or to_number(match[1], ",") or None
    if given and stated and abs(given / stated - 1) > SAME_SPOT:
        return given, [f"The spot is given as {given:g}, but {table.source.name} has {stated:g}. Check --spot."]
    return given or stated, []
