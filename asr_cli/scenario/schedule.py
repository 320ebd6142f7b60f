"""The contract's days, by number and by date."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import partial

import numpy as np

from asr_cli.dates import nearest
from asr_cli.model.dynamics import TRADING_DAYS_A_YEAR
from asr_cli.scenario.calendars import CalendarError, calendar_around, trading_days
from asr_cli.scenario.draft import Origin
from asr_cli.scenario.sections import MAX_DAYS, Contract, MarketTerms, Terms
from asr_cli.scenario.values import Day, first_date_after

_EARLY = "contract.early_delivery"
_HEDGE = "contract.hedge_period"
_FIXINGS = "contract.fixing_dates"
_LATEST_PREPAYMENT = 5  # exchange days after the eve
_DAYS_A_YEAR, _WEEKDAYS_A_YEAR = 365, 261
_FARTHEST_SESSION = timedelta(5 * _DAYS_A_YEAR)  # after maturity; further on, exchange days are estimated

Dates = tuple[date, ...]


@dataclass(frozen=True)
class Schedule:
    """A contract's days, by number and by date.

    Day 1 has the first fixing and day `days` the last. `early_days` lie before maturity. A contract given in days has
    no `dates` and no `sessions`.
    """

    days: int
    early_days: frozenset[int]
    dates: Dates = ()  # of days 1 and on
    sessions: Dates = ()  # the exchange's days, from the eve to maturity or to the next point of the volatility curve
    half_days: Dates = field(default=(), compare=False)  # among `dates`; these two are not kept in a policy file
    doubtful_years: tuple[int, ...] = field(default=(), compare=False)  # whose holidays the calendar lacks
    earlier_sessions: Dates = ()  # before the eve, back to the market's date
    day_numbers: tuple[tuple[date, int], ...] = ()  # of the markets' dates, in a contract given in days
    hedge_days: int = 0  # the first fixings, which are not averaged
    weights: tuple[tuple[int, float], ...] = ()  # of the days that a notice has made count for less
    prepayment_delay: int = 0  # in exchange days from the eve

    def label(self, day: Day) -> str:
        """A day's number, with its date if it has one."""
        return f"{day} ({self.date_of(day)})" if self.dates and isinstance(day, int) and day <= self.days else str(day)

    def evening_name(self, day: Day) -> str:
        if day == 0:
            return f"the eve ({self.sessions[0]})" if self.dates else "the eve"
        return f"day {self.label(day)}" if isinstance(day, int) else str(day)

    def date_of(self, day: int) -> date:
        return self.dates[day - 1] if day else self.sessions[0]

    @property
    def prepaid_on(self) -> Day:
        """The day on which the bank receives the prepayment."""
        return self.sessions[self.prepayment_delay] if self.dates else self.prepayment_delay

    def knows(self, day: Day | None) -> bool:
        """Whether the schedule is sure of a day's place."""
        return isinstance(day, int) or bool(self.dates) or day in dict(self.day_numbers)

    def _anchor(self, day: date) -> tuple[date, int] | None:
        """The placed date, with its day number, from which a date is counted; None if no date is placed.

        A date that is not placed itself is counted from the first that is.
        """
        return next(
            (each for each in self.day_numbers if each[0] == day), self.day_numbers[0] if self.day_numbers else None
        )

    def exchange_days(self, day: Day) -> float:
        """The number of exchange days from the eve to the end of a day.

        Past maturity, day numbers count exchange days.
        """
        if isinstance(day, int):
            last = min(day, self.days)
            return day - last + self.exchange_days(self.date_of(last)) if self.dates else day
        known = self.earlier_sessions + self.sessions
        if known and known[0] <= day <= known[-1]:
            return bisect_right(known, day) - 1 - len(self.earlier_sessions)
        edge, time = self._anchor(day) or (edge := known[0 if day < known[0] else -1], self.exchange_days(edge))
        weekdays = int(np.busday_count(edge + timedelta(1), day + timedelta(1)))
        return time + weekdays * TRADING_DAYS_A_YEAR / _WEEKDAYS_A_YEAR

    def years(self, day: Day) -> float:
        """The calendar time from the eve to a day, in years."""
        if isinstance(day, date):
            edge, number = self._anchor(day) or (self.sessions[0], 0)
            return (day - edge).days / _DAYS_A_YEAR + number / TRADING_DAYS_A_YEAR
        last = min(day, self.days) if self.dates else 0
        return (self.years(self.date_of(last)) if last else 0) + (day - last) / TRADING_DAYS_A_YEAR

    def fixings_by(self, evening: Day) -> int:
        """How many fixings are known on an evening."""
        return evening if isinstance(evening, int) else bisect_right(self.dates, evening)

    def step_holding(self, day: Day) -> int | None:
        """The step that a day falls in; None up to the eve and after maturity."""
        if isinstance(day, int) or not self.dates:
            number = day if isinstance(day, int) else round(self.exchange_days(day))
            return number - 1 if 0 < number <= self.days else None
        return bisect_left(self.dates, day) if self.sessions[0] < day <= self.dates[-1] else None


def _sessions(contract: Contract, origin: Origin, first: date, last: date) -> Dates:
    try:
        return trading_days(contract.calendar or "", first, last)
    except CalendarError as error:
        raise origin.refusal("contract.calendar", str(error)) from None


def _fixings(contract: Contract, sessions: Sequence[date]) -> Dates:
    """The dates that have a fixing, among the exchange days from the start."""
    chosen, excluded = contract.fixing_dates, contract.excluded_dates or ()
    if chosen:
        sessions = sorted(set(chosen.value)) if chosen.value else sessions[:: chosen.every]
    return tuple(day for day in sessions if day not in excluded)


def _averaging_dates(contract: Contract, origin: Origin) -> Dates:
    start, end, calendar = contract.start, contract.end, contract.calendar
    if contract.fixing_dates and not (start or end or calendar):
        raise origin.refusal(
            _FIXINGS, "needs a dated contract. Give `start`, `end` and a `calendar` in place of `days`."
        )
    if not (start and end and calendar):
        given = [
            key for key in ("start", "end", "calendar", "excluded_dates", "fixing_dates") if getattr(contract, key)
        ]
        raise origin.refusal(
            f"contract.{next(key for key in ('start', 'end', 'calendar') if key not in given) if given else 'days'}",
            "is missing. Give `days`, such as 63, or else `start`, `end` and a `calendar` such as XPAR.",
        )
    if start > end:
        raise origin.refusal("contract.end", f"{end} is before the start, {start}. Swap them.")
    too_long = origin.refusal(
        "contract.end", f"gives more than {MAX_DAYS} averaging days, the limit. Bring it forward."
    )
    if (end - start).days > 4 * MAX_DAYS:
        raise too_long
    sessions = _sessions(contract, origin, start, end)
    named = [("start", start), ("end", end), *(("excluded_dates", day) for day in contract.excluded_dates or ())]
    named += [("fixing_dates", day) for day in (contract.fixing_dates and contract.fixing_dates.value) or ()]
    for key, day in named:
        if not (start < day < end if key == "excluded_dates" else start <= day <= end):
            raise origin.refusal(f"contract.{key}", f"{day} is not between `start` and `end`. Remove it.")
        if day not in sessions:
            raise origin.refusal(
                f"contract.{key}", f"{day} is not a trading day on {calendar}: {nearest(sessions, day)}."
            )
    dates = _fixings(contract, [day for day in sessions if start <= day <= end])
    if not dates:
        raise origin.refusal(_FIXINGS, "leaves no fixing, since every date is excluded. List others.")
    if len(dates) > MAX_DAYS:
        raise too_long
    return dates


def _sessions_around(terms: Terms, origin: Origin, start: date, maturity: date) -> Dates:
    """The exchange's days for `Schedule.sessions`: from the eve to maturity, or to the volatility's next point."""
    sessions = _sessions(terms.contract, origin, start, maturity)
    later = first_date_after(terms.market.volatility or terms.market.implied_volatility, maturity)
    last = min(later or maturity, maturity + _FARTHEST_SESSION)
    if last > sessions[-1]:
        with suppress(CalendarError):  # then the exchange days are estimated, and a warning says so
            sessions = trading_days(terms.contract.calendar or "", start, last)
    eve = max((day for day in sessions if day < start), default=start - timedelta(1))
    return (eve, *sessions[bisect_left(sessions, start) : bisect_left(sessions, last) + 1])


def _number(contract: Contract, origin: Origin, days: int, dates: Dates, day: Day, key: str, or_else: int = 0) -> int:
    """The number of a day that is given as a number or a date.

    `or_else` is 1 or −1 if the next or the last fixing may stand in for a date that has none.
    """
    if isinstance(day, int):
        if day > days:
            raise origin.refusal(key, f"day {day} is after maturity, day {days}. Write a day from 1 to {days}.")
        return day
    if not (contract.start and contract.end):
        raise origin.refusal(key, f"{day} is a date, in a contract given in `days`. Write a day number.")
    if day in dates:
        return dates.index(day) + 1
    is_passed_over = contract.fixing_dates or day in (contract.excluded_dates or ())
    if or_else and is_passed_over and contract.start <= day <= contract.end:
        return min(bisect_left(dates, day) + (or_else > 0), days)
    raise origin.refusal(key, f"{day} is not a trading day of the contract: {nearest(dates, day)}.")


def _early_days(contract: Contract, number: Callable[..., int], days: int, origin: Origin) -> frozenset[int]:
    early = contract.early_delivery
    if early.value is not None:
        return frozenset(number(day, _EARLY) for day in early.value) - {days}
    if early.first is None:
        raise origin.refusal(f"{_EARLY}.first", "is missing. Add the first day on which the bank may deliver.")
    first = number(early.first, f"{_EARLY}.first", 1)
    last = days if early.last is None else number(early.last, f"{_EARLY}.last", -1)
    if first > last:
        raise origin.refusal(f"{_EARLY}.first", f"day {first} is after `last`, day {last}. Swap them.")
    return frozenset(range(first, last + 1)) - {days}


def _numbered(contract: Contract, origin: Origin, days: int, dates: Dates = ()) -> Schedule:
    number = partial(_number, contract, origin, days, dates)
    early_days, hedge_days = _early_days(contract, number, days, origin), number(contract.hedge_period or 0, _HEDGE, -1)
    if hedge_days >= days:
        raise origin.refusal(_HEDGE, f"takes all {days} fixings, and leaves none for the average. Shorten it.")
    if min(early_days, default=days) <= hedge_days and not origin.is_assumed(_EARLY):
        raise origin.refusal(
            _EARLY,
            f"starts on day {min(early_days)}, within `hedge_period`, when there is no average yet. Start it on day "
            f"{hedge_days + 1} or later, or shorten that period.",
        )
    return Schedule(days, frozenset(day for day in early_days if day > hedge_days), dates, hedge_days=hedge_days)


def _with_notes(schedule: Schedule, contract: Contract) -> Schedule:
    first, last = schedule.sessions[1], schedule.dates[-1]
    calendar = calendar_around(contract.calendar or "", first, last)
    doubtful = range(max(calendar.first_doubtful_year or last.year + 1, first.year), last.year + 1)
    half_days = tuple(day for day in calendar.half_days if day in schedule.dates)
    return replace(schedule, half_days=half_days, doubtful_years=tuple(doubtful))


def _volatility_date(market: MarketTerms) -> Day | None:
    return market.as_of if market.volatility_as_of is None else market.volatility_as_of


def _from_market_date(schedule: Schedule, terms: Terms, origin: Origin) -> Schedule:
    """The schedule with the sessions back to the date of a volatility that was read before the eve."""
    as_of, eve = _volatility_date(terms.market), schedule.sessions[0]
    if not isinstance(as_of, date) or as_of >= eve:
        return replace(schedule, earlier_sessions=())
    if eve - as_of > _FARTHEST_SESSION:
        raise origin.refusal("market.as_of", f"{as_of} is years before the eve, {eve}. Give a newer market.")
    sessions = _sessions(terms.contract, origin, as_of, eve)
    first = max(bisect_right(sessions, as_of) - 1, 0)
    return replace(schedule, earlier_sessions=sessions[first : bisect_left(sessions, eve)])


def taken_for(as_of: Day | None, has_price: bool, terms: Terms) -> tuple[tuple[date, int], ...]:
    """The day number of a market's date without a price file: the eve, or the live evening if it has its own price."""
    live_day = terms.live.day if terms.live and has_price else 0
    return ((as_of, live_day if isinstance(live_day, int) else 0),) if isinstance(as_of, date) else ()


def in_market(schedule: Schedule, terms: Terms, origin: Origin) -> Schedule:
    """The schedule with the exchange days that the volatility of these terms spans."""
    if not schedule.dates:
        first = _volatility_date(terms.market)
        return replace(schedule, day_numbers=tuple(sorted(schedule.day_numbers, key=lambda each: each[0] != first)))
    sessions = _sessions_around(terms, origin, schedule.sessions[1], schedule.dates[-1])
    later = tuple(day for day in sessions if day > schedule.dates[-1])
    kept = schedule.sessions[: bisect_right(schedule.sessions, schedule.dates[-1])]
    return _from_market_date(replace(schedule, sessions=kept + later), terms, origin)


def reaching(schedule: Schedule, terms: Terms, origin: Origin, horizon: Day) -> Schedule:
    """The schedule with the exchange days up to a later day, and on to the volatility's next point."""
    if not (schedule.dates and isinstance(horizon, date) and horizon > schedule.dates[-1]):
        return schedule
    sessions = _sessions_around(terms, origin, schedule.sessions[1], horizon)
    return replace(schedule, sessions=schedule.sessions + tuple(day for day in sessions if day > schedule.sessions[-1]))


def _with_prepayment(schedule: Schedule, given: Day | None, origin: Origin) -> Schedule:
    if not given:
        return schedule
    key, latest = "contract.prepayment_date", min(_LATEST_PREPAYMENT, round(schedule.exchange_days(schedule.days)))
    if isinstance(given, date) and not schedule.dates:
        raise origin.refusal(key, f"{given} is a date, in a contract given in `days`. Write a day number.")
    allowed: Sequence[Day] = schedule.sessions[: latest + 1] if isinstance(given, date) else range(latest + 1)
    if given not in allowed:
        fix = f"Write an exchange day from the eve, {allowed[0]}, to {allowed[-1]}."
        raise origin.refusal(key, f"{given} is not one of the {latest} exchange days after the eve. {fix}")
    return replace(schedule, prepayment_delay=allowed.index(given))


def make_schedule(terms: Terms, origin: Origin, known_dates: Dates = (), known_sessions: Dates = ()) -> Schedule:
    """The schedule of a scenario's terms.

    Known dates and sessions take the calendar's place, for a stored scenario whose holidays may since have been
    revised.
    """
    contract = terms.contract
    if contract.days:
        placed = taken_for(terms.market.as_of, bool(terms.market.as_of_spot), terms)
        schedule = replace(_numbered(contract, origin, contract.days), day_numbers=placed)
        return _with_prepayment(schedule, contract.prepayment_date, origin)
    dates, sessions = known_dates or _averaging_dates(contract, origin), known_sessions
    if not sessions:
        sessions = _sessions_around(terms, origin, contract.start or dates[0], dates[-1])
    if known_dates and not known_sessions:  # only the eve is asked of the calendar
        sessions = (sessions[0], *sorted({*dates, *(contract.excluded_dates or ())}))
    schedule = replace(_numbered(contract, origin, len(dates), dates), sessions=sessions)
    schedule = _with_prepayment(_from_market_date(schedule, terms, origin), contract.prepayment_date, origin)
    return schedule if known_dates else _with_notes(schedule, contract)


def starting_on(schedule: Schedule, terms: Terms, origin: Origin, start: date) -> Schedule:
    """A dated contract's schedule from another first day, with the same day numbers."""
    contract = terms.contract
    if contract.fixing_dates and contract.fixing_dates.value:
        raise origin.refusal(
            _FIXINGS, "lists dates, which --start cannot move. Leave --start out, or write {every: 2}."
        )
    dates: Dates = ()
    year = start.year
    while len(dates) < schedule.days:  # a year at a time: the calendar may know no later one
        sessions, year = _sessions(contract, origin, start, date(year, 12, 31)), year + 1
        if start not in sessions:
            raise origin.refusal(
                "", f"--start {start} is not a trading day on {contract.calendar}: {nearest(sessions, start)}."
            )
        dates = _fixings(contract, sessions[sessions.index(start) :])[: schedule.days]
    sessions = _sessions_around(terms, origin, start, dates[-1])
    return _with_notes(_from_market_date(replace(schedule, dates=dates, sessions=sessions), terms, origin), contract)
