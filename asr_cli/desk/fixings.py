"""A contract's days, and the real prices that a price history has for them."""

import math
from bisect import bisect_right
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.dates import nearest
from asr_cli.errors import InputError, some_of
from asr_cli.market_data.checks.sessions import require_aligned
from asr_cli.market_data.checks.window import require_daily
from asr_cli.market_data.days.closures import LONGEST_HOLIDAY
from asr_cli.market_data.hints import offer
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import next_average
from asr_cli.scenario.calendars import CalendarError, trading_days
from asr_cli.scenario.loading import load_scenario
from asr_cli.scenario.scenario import Scenario


@dataclass(frozen=True)
class Fixings:
    """A deal's real prices, from its eve to some evening.

    Attributes:
        eve, dates: The dates of day 0, and of the averaging days as far as they are known. Some may still be to come.
        prices: The close on the eve, then each fixing so far.
        closes: Those days' last prices, which differ from the fixings where the file has VWAPs too.
    """

    scenario: Scenario
    eve: date
    dates: tuple[date, ...]
    prices: Floats
    closes: Floats
    warnings: tuple[str, ...] = ()

    @property
    def day(self) -> int:
        """The number of fixings so far."""
        return self.prices.size - 1

    @property
    def latest(self) -> date:
        """The date of the latest fixing, or the eve if there is none."""
        return self.dates[self.day - 1] if self.day else self.eve

    @property
    def last_day(self) -> date:
        """The contract's last averaging day, or the end of time if the file does not reach that of one in `days`."""
        return self.dates[-1] if len(self.dates) == self.scenario.days else date.max

    def up_to(self, evening: date) -> "Fixings":
        known = bisect_right(self.dates, evening) + 1
        return replace(self, prices=self.prices[:known], closes=self.closes[:known])

    def average(self, day: int) -> float:
        """The average up to a day from 1 on. Within a hedge period, it is that period's mean so far.

        While no fixing has any weight, it is the latest.
        """
        period = self.scenario.schedule.hedge_days
        days = range(1 + period * (day > period), day + 1)
        total = math.fsum(map(self.weight, days))
        return (
            math.fsum(self.weight(each) * self.prices[each] for each in days) / total
            if total
            else float(self.prices[day])
        )

    def weight(self, day: int) -> float:
        """The part of a day that its fixing counts for."""
        return self._weights.get(day, 1.0)

    @cached_property
    def _weights(self) -> dict[int, float]:
        return dict(self.scenario.schedule.weights)

    @property
    def reference(self) -> float | None:
        """The hedge period's mean so far, or None. Once the period is over, `live.reference` comes before the file."""
        period = self.scenario.schedule.hedge_days
        if not any(map(self.weight, range(1, (day := min(period, self.day)) + 1))):
            return None
        return (self.scenario.live.reference if day == period else None) or self.average(day)

    @cached_property
    def contract(self) -> Problem:
        """The contract as numbers, with the bounds that its hedge period has set so far."""
        problem = self.scenario.rough_problem
        return problem.with_reference(self.reference) if self.reference else problem

    @property
    def breach(self) -> int | None:
        """The first day whose fixing is below the termination price."""
        below = np.flatnonzero(self.scenario.rough_problem.closes_out(self.prices[1:]))
        return int(below[0]) + 1 if below.size else None

    def state(self, price: float) -> State:
        """The model's state after these fixings, at a price and with nothing held."""
        terms, day, average, previous = self.scenario.rough_problem.settlement, self.day, price, price
        for step in range(day):  # as the simulator does, so that an order repeats a backtest's to the last digit
            average, previous = float(next_average(terms.averaged(step), average, self.prices[step + 1])), average
        if terms.weights and day:
            average, previous = self.average(day), self.average(day - 1) if day > 1 else price
            average = average if terms.averaged(day) > 0 or day == terms.hedge_days else price
        if self.reference and day == terms.hedge_days:
            average = self.reference
        return State(day, price, average, previous if terms.averaged(day - 1) > 0 else average, 0.0)


def require_calendar_fits(scenario: Scenario, history: PriceHistory) -> None:
    """Refuse a price file whose dates are all a day off the contract's calendar.

    The days around the contract count too, if the calendar knows them, since a short one may span no weekend.
    """
    calendar, schedule = scenario.terms.contract.calendar or "", scenario.schedule
    sessions = schedule.sessions
    with suppress(CalendarError):
        sessions = trading_days(calendar, sessions[1], schedule.dates[-1])
    require_aligned(history, calendar, sessions, schedule.date_of(0), schedule.dates[-1])


def days_of(scenario: Scenario, history: PriceHistory, start: date) -> tuple[date, ...]:
    """The dates of the eve and of the averaging days. A contract in `days` takes the file's rows, as far as they go."""
    if scenario.schedule.dates:
        return (scenario.schedule.date_of(0), *scenario.schedule.dates)
    before = history.row_up_to(start - timedelta(1))
    dates = history.dates[before + 1 : before + 1 + scenario.days]
    return (history.dates[before] if before >= 0 else start - timedelta(1), *(dates or (start,)))


def _require_rows(scenario: Scenario, history: PriceHistory, start: date, until: date, needs_spot: bool) -> None:
    """Refuse a price file whose rows cannot be the days of a contract given in `days`."""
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


def may_exclude(scenario: Scenario, days: list[date]) -> bool:
    """Whether the contract would be accepted with these days under `excluded_dates`."""
    if not scenario.schedule.dates or not set(days) <= set(scenario.schedule.dates):
        return False
    try:
        load_scenario(scenario, {"excluded_dates": [*(scenario.terms.contract.excluded_dates or ()), *days]})
    except InputError:
        return False
    return True


def _missing(scenario: Scenario, history: PriceHistory, days: list[date], eve: date) -> InputError:
    if days[0] == eve:
        later = f", and no {history.fixing_column} for {some_of(days[1:])}" if days[1:] else ""
        return history.refusal(
            f"has no {history.price_column} for {eve}, the last trading day before the start, whose close is "
            f"the spot{later}. Download prices from that day on."
        )
    fix = "Download it again"
    if days[-1] < history.dates[-1] and scenario.schedule.dates:
        fix += f", or if trading was disrupted, add {{date: {days[0]}, weights: {{{days[0]}: 0}}}} under `live.notices`"
    if days[-1] < history.dates[-1] and may_exclude(scenario, days):
        fix += ", or list a day that the contract never counted under `excluded_dates`"
    if history.fixing_column != history.price_column and set(days) <= set(history.dates):
        fix += f", or give {offer('price_column', history.price_column)} to use the closes"
    return history.refusal(f"has no {history.fixing_column} for {some_of(days)}, which the contract needs. {fix}.")


def fixings_up_to(
    scenario: Scenario, history: PriceHistory, start: date, until: date, needs_spot: bool = True
) -> Fixings:
    """The contract's prices up to a date. A missing one is refused, but a spot that is not needed may be NaN."""
    if not scenario.schedule.dates:
        _require_rows(scenario, history, start, until, needs_spot)
    eve, *dates = days_of(scenario, history, start)
    needed = [eve, *(day for day in dates if day <= until)]
    rows = [max(history.row_up_to(day), 0) for day in needed]
    prices = np.append(history.closes[rows[0]], history.fixings[rows[1:]])
    prices[[history.dates[row] != day for day, row in zip(needed, rows, strict=True)]] = np.nan
    missing = [day for day, price in zip(needed, prices, strict=True) if np.isnan(price)]
    if missing := missing[int(np.isnan(prices[0]) and not needs_spot) :]:
        require_daily(history, rows[0], rows[-1])
        raise _missing(scenario, history, missing, eve)
    closes = np.where(np.isnan(history.closes[rows] + prices), prices, history.closes[rows])
    return Fixings(scenario, eve, tuple(dates), prices, closes)
