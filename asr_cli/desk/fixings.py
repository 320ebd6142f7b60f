"""Laying a contract's days over a price history."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.dates import nearest
from asr_cli.market_data.history import LONGEST_HOLIDAY, History, some_of
from asr_cli.scenario.calendars import trading_days
from asr_cli.scenario.loading import moved
from asr_cli.scenario.scenario import Scenario


@dataclass(frozen=True)
class Fixings:
    """`prices` is the spot, then a fixing for each of the first `dates`. Later dates are still to come."""

    scenario: Scenario  # on these dates, if it has any
    prices: Floats
    dates: tuple[date, ...]
    spot_date: date
    warnings: tuple[str, ...]


def contract_sessions(scenario: Scenario, first: date, last: date) -> tuple[date, ...]:
    """A dated contract's exchange days, around two dates."""
    try:
        return trading_days(scenario.terms.contract.calendar or "", first, last)
    except ValueError as error:
        raise scenario.origin.refusal("contract.calendar", str(error)) from None


def _rows_as_days(scenario: Scenario, history: History, start: date) -> tuple[date, tuple[date, ...]]:
    """For a contract in days: the date of the spot, and the averaging dates as far as they are known."""
    before = history.row_up_to(start - timedelta(1))
    if before < 0:
        raise history.refusal(f"starts on {history.dates[0]}, so it has no close before {start}. Give a later --start.")
    dates = history.dates[before + 1 : before + 1 + scenario.days]
    if dates and dates[0] != start:
        raise history.refusal(f"--start {start} is not a trading day in it: {nearest(history.dates, start)}.")
    if not dates and (start - history.dates[-1]).days > LONGEST_HOLIDAY:
        raise history.refusal(f"ends on {history.dates[-1]}, too soon for a start on {start}. Download newer prices.")
    if not dates and start.weekday() not in {day.weekday() for day in history.dates} | {0, 1, 2, 3, 4}:
        raise history.refusal(f"--start {start} is a {start:%A}, and the file has none. Give a trading day.")
    return history.dates[before], dates or (start,)


def fixings(scenario: Scenario, history: History, start: date | None, until: date | None, allow_jumps: bool) -> Fixings:
    """The contract's fixings up to a date, or all of them. Nothing later is looked at."""
    start = start or scenario.terms.contract.start
    if start is None:
        raise scenario.origin.refusal("contract.start", "is not given. Add --start with the first averaging day.")
    if scenario.schedule.dates:
        scenario = scenario if start == scenario.terms.contract.start else moved(scenario, start)
        spot_date, dates = scenario.schedule.date_of(0), scenario.schedule.dates
    else:
        spot_date, dates = _rows_as_days(scenario, history, start)
    needed = [spot_date, *(day for day in dates if until is None or day <= until)]
    if until is None and (len(dates) < scenario.days or dates[-1] > history.dates[-1]):
        have = sum(day <= history.dates[-1] for day in dates)
        raise history.refusal(
            f"ends too soon, on {history.dates[-1]}, with {have} of the contract's {scenario.days} days from {start}. "
            "The straight line needs them all. Download more, start earlier, or use `asr order` on a running deal."
        )
    rows = [history.row_up_to(day) for day in needed]
    prices = np.append(history.closes[rows[0]], history.fixings[rows[1:]])
    missing = [
        str(day)
        for day, row, price in zip(needed, rows, prices, strict=True)
        if history.dates[row] != day or np.isnan(price)
    ]
    if missing:
        column = history.fixing_column if np.isfinite(prices[0]) else history.price_column
        raise history.refusal(
            f"has no {column} for {some_of(missing)}, "
            "which the contract needs. Download it again, or list a day without a fixing under `excluded_dates`."
        )
    warnings = [*history.warnings, *history.check_jumps(rows[0], rows[-1], allow_jumps)]
    if not scenario.schedule.dates:
        warnings += history.check_gaps(rows[0], rows[-1])
        if start > history.dates[-1] and np.busday_count(spot_date, start) > 1:
            warnings.append(
                f"The spot is the close of {spot_date}, the last in {history.file}: check that none is newer."
            )
    return Fixings(scenario, prices, dates, spot_date, tuple(warnings))
