"""Laying a contract's days over a price history."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.dates import nearest
from asr_cli.errors import InputError
from asr_cli.market_data.history import LONGEST_HOLIDAY, History, some_of
from asr_cli.model.problem import State
from asr_cli.model.settlement import next_average
from asr_cli.scenario.calendars import trading_days
from asr_cli.scenario.live import HALF_A_SHARE
from asr_cli.scenario.loading import moved
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.values import LARGEST, Relative

OTHER_SPOT, _SAME_SPOT = 0.02, 1e-4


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


def _rows_as_days(scenario: Scenario, history: History, start: date, needs_spot: bool) -> tuple[date, tuple[date, ...]]:
    """For a contract in days: the date of the spot, and the averaging dates as far as they are known."""
    before = history.row_up_to(start - timedelta(1))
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


def fixings(
    scenario: Scenario, history: History, start: date | None, until: date, allow_jumps: bool, needs_spot: bool = True
) -> Fixings:
    """The contract's fixings up to a date. Nothing later is looked at. A spot that is not needed may be NaN."""
    start = _first_day(scenario, start)
    if scenario.schedule.dates:
        scenario = scenario if start == scenario.terms.contract.start else moved(scenario, start)
        spot_date, dates = scenario.schedule.date_of(0), scenario.schedule.dates
    else:
        spot_date, dates = _rows_as_days(scenario, history, start, needs_spot)
    needed = [spot_date, *(day for day in dates if day <= until)]
    rows = [max(history.row_up_to(day), 0) for day in needed]
    prices = np.append(history.closes[rows[0]], history.fixings[rows[1:]])
    prices[[history.dates[row] != day for day, row in zip(needed, rows, strict=True)]] = np.nan
    missing = [str(day) for day, price in zip(needed, prices, strict=True) if np.isnan(price)]
    if missing := missing[int(np.isnan(prices[0]) and not needs_spot) :]:
        column = history.fixing_column if np.isfinite(prices[0]) or not needs_spot else history.price_column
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


def about_spot(real: Fixings) -> Iterator[str]:
    """For work that keeps the scenario's own spot."""
    close, terms = float(real.prices[0]), real.scenario.terms
    relative = [f"`{key}`" for key, value in vars(terms.contract).items() if isinstance(value, Relative)]
    relative = [key for key in relative if key != "`prepayment`" or terms.contract.shares]
    if abs(close / terms.market.spot - 1) > (_SAME_SPOT if relative else OTHER_SPOT):
        follows = f", for {' and '.join(relative)} too" if relative else ""
        yield (
            f"The close on {real.spot_date} is {close:g}, and the scenario's spot {terms.market.spot:g}. The "
            f"scenario's is used{follows}: check it against the confirmation."
        )


@dataclass(frozen=True)
class Evening:
    """Where a live deal stands after the fixing of `date`."""

    fixings: Fixings
    date: date
    state: State


def evening(
    scenario: Scenario, history: History, held: float, start: date | None, asked: date | None, allow_jumps: bool
) -> Evening:
    """On the date asked, or on the file's last."""
    asked, problem = asked or history.dates[-1], scenario.problem
    most = np.inf if problem.settlement.fixed_notional else problem.shares
    if not 0 <= held <= min(most + HALF_A_SHARE, LARGEST):
        bound = "0 or more" if most == np.inf else f"from 0 to the contract's {most:,.0f}"
        raise InputError(f"--held: {held:,.0f} shares is outside the model. Give {bound}.")
    if asked not in history.dates:
        raise history.refusal(f"has no price for --date {asked}: {nearest(history.dates, asked)}.")
    real = fixings(scenario, history, start, asked, allow_jumps)
    if asked < real.spot_date:
        raise history.refusal(f"{asked} is before {real.spot_date}, the eve of the start. Give a later --date.")
    if len(real.dates) == scenario.days and asked > real.dates[-1]:
        raise history.refusal(f"{asked} is after the contract's last day, {real.dates[-1]}. Give an earlier --date.")
    day = real.prices.size - 1
    last = real.dates[day - 1] if day else real.spot_date
    if last != asked:
        passed_over = f"{asked} is not a day of the contract. This is the evening of {last}, its last fixing."
        real = replace(real, warnings=(*real.warnings, passed_over))
    average = previous = float(real.prices[0])
    for earlier in range(day):
        average, previous = float(next_average(earlier, average, real.prices[earlier + 1])), average
    held = most if abs(most - held) <= HALF_A_SHARE else held
    return Evening(real, last, State(day, float(real.prices[-1]), average, previous, held))
