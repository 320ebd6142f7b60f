"""Laying a contract's days over a price history."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.dates import nearest
from asr_cli.errors import InputError, some_of
from asr_cli.market_data.checks.sessions import require_aligned
from asr_cli.market_data.checks.window import (
    check_days,
    check_doubts,
    check_end,
    check_gaps,
    check_jumps,
    require_daily,
    wide_stretch,
)
from asr_cli.market_data.days.closures import LONGEST_HOLIDAY
from asr_cli.market_data.hints import offer
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.scenario.calendars import CalendarError, trading_days
from asr_cli.scenario.cautions import about_termination
from asr_cli.scenario.loading import load_scenario, moved
from asr_cli.scenario.scenario import Scenario

OTHER_SPOT, _SAME_SPOT = 0.02, 1e-4


@dataclass(frozen=True)
class Fixings:
    """`prices` is the spot, then a fixing for each of the first `dates`. Later dates are still to come.

    `closes` are those days' last prices, which differ from the fixings where the file has VWAPs too.
    """

    scenario: Scenario  # on these dates, if it has any
    prices: Floats
    dates: tuple[date, ...]
    spot_date: date
    warnings: tuple[str, ...]
    closes: Floats

    def average(self, day: int) -> float:
        """Up to a day from 1 on. Within a hedge period, it is that period's mean so far."""
        count = self.scenario.rough_problem.settlement.averaged(day - 1) + 1
        return math.fsum(self.prices[day - count + 1 : day + 1]) / count

    @property
    def breach(self) -> int | None:
        """The first day whose fixing is below the termination price."""
        below = np.flatnonzero(self.prices[1:] < self.scenario.rough_problem.termination_price)
        return int(below[0]) + 1 if below.size else None

    @property
    def last_day(self) -> date:
        """Of the contract, or the end of time if the file does not yet reach that of one in `days`."""
        return self.dates[-1] if len(self.dates) == self.scenario.days else date.max


def _rows_as_days(
    scenario: Scenario, history: PriceHistory, start: date, until: date, needs_spot: bool
) -> tuple[date, tuple[date, ...]]:
    """For a contract in days: the date of the spot, and the averaging dates as far as they are known."""
    before = history.row_up_to(start - timedelta(1))
    require_daily(history, before, min(before + scenario.days, history.row_up_to(until)))
    if before < 0 and needs_spot:
        raise history.refusal(f"starts on {history.dates[0]}, so it has no close before {start}. Give a later --start.")
    dates = history.dates[before + 1 : before + 1 + scenario.days]
    if dates and dates[0] != start:
        raise history.refusal(f"--start {start} is not a trading day in it: {nearest(history.dates, start)}.")
    if not dates and (start - history.dates[-1]).days > LONGEST_HOLIDAY:
        raise history.refusal(f"ends on {history.dates[-1]}, too soon for a start on {start}. Download newer prices.")
    if not dates and start.weekday() not in {day.weekday() for day in history.dates} | {0, 1, 2, 3, 4}:
        raise history.refusal(f"--start {start} is a {start:%A}, and the file has none. Give a trading day.")
    return history.dates[before] if before >= 0 else start - timedelta(1), dates or (start,)


def _first_day(scenario: Scenario, start: date | None) -> date:
    start = start or scenario.terms.contract.start
    if start is None:
        raise scenario.origin.refusal("contract.start", "is not given. Add --start with the first averaging day.")
    return start


def _require_aligned(scenario: Scenario, history: PriceHistory) -> None:
    """By the days around the contract too, if the calendar still knows them: a short one may span no weekend."""
    calendar, schedule = scenario.terms.contract.calendar or "", scenario.schedule
    sessions = schedule.sessions
    with suppress(CalendarError):
        sessions = trading_days(calendar, sessions[1], schedule.dates[-1])
    require_aligned(history, calendar, sessions, schedule.date_of(0), schedule.dates[-1])


def placed(scenario: Scenario, history: PriceHistory, start: date | None) -> tuple[Scenario, PriceHistory, date]:
    """The contract from its first day. A dated one counts the days of a halt, so they go back into the history."""
    start = _first_day(scenario, start)
    if scenario.schedule.dates:
        scenario = scenario if start == scenario.terms.contract.start else moved(scenario, start)
        _require_aligned(scenario, history)
        history = history.with_sessions(scenario.schedule.sessions)
    return scenario, history, start


def _may_exclude(scenario: Scenario, days: list[date]) -> bool:
    """Whether the contract would be accepted with these days under `excluded_dates`."""
    if not scenario.schedule.dates or not set(days) <= set(scenario.schedule.dates):
        return False
    try:
        load_scenario(scenario, {"excluded_dates": [*(scenario.terms.contract.excluded_dates or ()), *days]})
    except InputError:
        return False
    return True


def _missing(scenario: Scenario, history: PriceHistory, days: list[date], spot_date: date) -> InputError:
    if days[0] == spot_date:
        later = f", and no {history.fixing_column} for {some_of(days[1:])}" if days[1:] else ""
        return history.refusal(
            f"has no {history.price_column} for {spot_date}, the last trading day before the start, whose close is "
            f"the spot{later}. Download prices from that day on."
        )
    fix = "Download it again"
    if days[-1] < history.dates[-1] and _may_exclude(scenario, days):
        fix += ", or list a day without a fixing under `excluded_dates`"
    if history.fixing_column != history.price_column and set(days) <= set(history.dates):
        fix += f", or give {offer('price_column', history.price_column)} to use the closes"
    return history.refusal(f"has no {history.fixing_column} for {some_of(days)}, which the contract needs. {fix}.")


def _about_halts(scenario: Scenario, history: PriceHistory, needed: list[date]) -> Iterator[str]:
    if halts := [day for day in needed if day in history.idle]:
        averaged = [day for day in halts if day in scenario.schedule.dates]
        fix = ": if so, list it under `excluded_dates`" if averaged and _may_exclude(scenario, averaged) else ""
        yield (
            f"{history.file} has a repeated or filled-in price and no volume of its own on {some_of(halts)}, when the "
            "exchange was open. That looks like a halt, and the row's price is used. Check whether the confirmation "
            f"makes it a disrupted day{fix}."
        )


def lay(
    scenario: Scenario, history: PriceHistory, start: date, until: date | None, allow_jumps: bool, needs_spot: bool
) -> Fixings:
    """Up to a date, or with None as far as the file goes."""
    last = until or history.dates[-1]
    if scenario.schedule.dates:
        spot_date, dates = scenario.schedule.date_of(0), scenario.schedule.dates
    else:
        spot_date, dates = _rows_as_days(scenario, history, start, last, needs_spot)
    needed = [spot_date, *(day for day in dates if day <= last)]
    rows = [max(history.row_up_to(day), 0) for day in needed]
    prices = np.append(history.closes[rows[0]], history.fixings[rows[1:]])
    prices[[history.dates[row] != day for day, row in zip(needed, rows, strict=True)]] = np.nan
    missing = [day for day, price in zip(needed, prices, strict=True) if np.isnan(price)]
    if missing := missing[int(np.isnan(prices[0]) and not needs_spot) :]:
        require_daily(history, rows[0], rows[-1])
        raise _missing(scenario, history, missing, spot_date)
    warnings = [
        *check_doubts(history, rows[0], rows[-1]),
        *check_jumps(history, rows[0], rows[-1], allow_jumps),
        *check_days(history, needed),
    ]
    if last >= history.dates[-1] and len(needed) <= scenario.days:
        warnings += check_end(history, until)
    if scenario.schedule.dates:
        warnings += _about_halts(scenario, history, needed if needs_spot else needed[1:])
        if wide := wide_stretch(history, rows[0], rows[-1]):
            warnings.append(f"{history.file} has {wide.size}. Check that each price is that of the day written.")
    else:
        warnings += check_gaps(history, rows[0], rows[-1])
        if start > history.dates[-1] and np.busday_count(spot_date, start) > 1:
            warnings.append(
                f"The spot is the close of {spot_date}, the last in {history.file}: check that none is newer."
            )
    closes = np.where(np.isnan(history.closes[rows] + prices), prices, history.closes[rows])
    return _with_reference(Fixings(scenario, prices, dates, spot_date, tuple(warnings), closes))


def _with_reference(real: Fixings) -> Fixings:
    """Once the hedge period is over, the bank's notice in `live.reference` comes before the file."""
    scenario, period = real.scenario, real.scenario.schedule.hedge_days
    if not (day := min(period, real.prices.size - 1)):
        return real
    mean, given = real.average(day), scenario.live.reference
    reference = given if given and day == period else mean
    said = (
        f"The hedge period's fixings have a mean of {mean:g}, and `live.reference` is {given:g}. The "
        f"{'latter sets the collar: check it against the notice' if day == period else 'former is used until it ends'}."
        if given and abs(given / mean - 1) > _SAME_SPOT
        else ""
    )
    warnings = (*real.warnings, said) if said else real.warnings
    return replace(real, scenario=replace(scenario, given_reference=reference), warnings=warnings)


def fixings(
    scenario: Scenario,
    history: PriceHistory,
    start: date | None,
    until: date | None,
    allow_jumps: bool,
    needs_spot: bool = True,
) -> Fixings:
    """The contract's fixings up to a date. A spot that is not needed may be NaN.

    With None they go as far as the file does, through a halt that ends it.
    """
    return lay(*placed(scenario, history, start), until, allow_jumps, needs_spot)


def about_breach(real: Fixings) -> Iterator[str]:
    if day := real.breach:
        yield from about_termination(
            real.scenario.rough_problem, real.prices[day], f"The fixing of {real.dates[day - 1]}"
        )


def about_spot(real: Fixings) -> Iterator[str]:
    """For work that keeps the scenario's own spot."""
    close, terms = float(real.prices[0]), real.scenario.terms
    relative = [f"`{key}`" for key in real.scenario.parts_of_spot if key != "prepayment" or terms.contract.shares]
    if abs(close / terms.market.spot - 1) > (_SAME_SPOT if relative else OTHER_SPOT):
        follows = f", for {' and '.join(relative)} too" if relative else ""
        yield (
            f"The close on {real.spot_date} is {close:g}, and the scenario's spot {terms.market.spot:g}. The "
            f"scenario's is used{follows}: check it against the confirmation."
        )
