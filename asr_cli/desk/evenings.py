"""Where a deal under way stands on an evening, from a price history."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from asr_cli.dates import nearest
from asr_cli.desk.endings import about_end, end_of, is_closed_out, last_evening, stated_close_out
from asr_cli.desk.fixings import Fixings, about_breach, about_spot, lay, placed
from asr_cli.desk.markets import check_spots, with_closes
from asr_cli.errors import InputError
from asr_cli.market_data.checks.window import check_jumps, require_daily
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.model.market import State
from asr_cli.model.settlement import End, next_average
from asr_cli.pricing import close_outs
from asr_cli.pricing.advice import advised
from asr_cli.pricing.mid import mid_of
from asr_cli.scenario import live
from asr_cli.scenario.kinds.choice import rules_of
from asr_cli.scenario.live import HALF_A_SHARE
from asr_cli.scenario.market_history import in_force
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sections import Live
from asr_cli.scenario.values import LARGEST, Day

_FROM_FILE = ("live.day", "live.price", "live.spot", "live.average", "live.held", "live.spent", "live.reference")


@dataclass(frozen=True)
class Evening:
    """After the close of `date`. The state's price is that close, and `fixing` the latest fixing.

    The fixings stop at the deal's `end`, which is None until that evening.
    """

    fixings: Fixings
    history: PriceHistory
    date: datetime.date
    state: State
    fixing: float
    end: End | None = None

    @property
    def scenario(self) -> Scenario:
        return self.fixings.scenario

    @property
    def has_fixing(self) -> bool:
        """The eve counts as having one."""
        day = self.state.day
        return self.date == (self.fixings.dates[day - 1] if day else self.fixings.spot_date)

    @property
    def day(self) -> Day:
        """As `live.day` names it. A contract in `days` goes on counting them after its end."""
        if self.scenario.schedule.dates:
            return self.state.day if self.has_fixing else self.date
        return self.history.row_up_to(self.date) - self.history.row_up_to(self.fixings.spot_date)

    @property
    def reference(self) -> float | None:
        """The hedge period's mean so far; None without one, and on the eve."""
        terms, state = self.scenario.rough_problem.settlement, self.state
        if not (terms.hedge_days and state.day):
            return None
        return state.average if state.day < terms.hedge_days else terms.reference

    @property
    def average(self) -> float | None:
        """None until it has a fixing."""
        return self.state.average if self.state.day > self.scenario.schedule.hedge_days else None

    @property
    def position(self) -> float:
        """Once the deal has ended: the shares that the bank holds beyond those due."""
        return self.state.held - self.scenario.rough_problem.owed(self.end, self.state).shares if self.end else np.nan

    @property
    def is_closed(self) -> bool:
        """Whether it has ended, and no whole share is left to trade."""
        return abs(self.position) < 1

    def warned(self, *warnings: str) -> "Evening":
        return replace(self, fixings=replace(self.fixings, warnings=(*self.fixings.warnings, *warnings)))

    def earlier(self, day: datetime.date) -> "Evening":
        """On an exchange day from the eve on, with nothing held."""
        return _evening_of(self.fixings, self.history, day, self.end if self.end and self.end.date <= day else None)

    def holding(self, held: float, spent: float, held_at: str, spent_at: str) -> "Evening":
        """With the shares bought, and what a programme has spent on them. A refusal names where each was given."""
        problem, kind = self.scenario.rough_problem, rules_of(self.scenario)
        most = np.inf if problem.settlement.fixed_notional or self.end else problem.shares
        if not 0 <= held <= min(most + HALF_A_SHARE, LARGEST):
            bound = "0 or more" if most == np.inf else f"from 0 to the contract's {most:,.0f}"
            raise InputError(f"{held_at}: {held:,.0f} shares is outside the model. Give {bound}.")
        if fault := kind.fault_of_spent(self.scenario, held, spent, self.state.average):
            raise InputError(f"{spent_at}: {fault}")
        spent = spent if self.end else kind.spent_by(problem, spent, self.state.price)
        held = most if abs(most - held) <= HALF_A_SHARE else held
        return replace(self, state=self.state._replace(held=held, spent=spent))


def _evening_of(real: Fixings, history: PriceHistory, tonight: datetime.date, end: End | None) -> Evening:
    day = min(sum(each <= tonight for each in real.dates), real.prices.size - 1)
    close = float(history.closes[history.row_up_to(tonight)])
    close = float(real.closes[day]) if np.isnan(close) else close
    terms, average, previous = real.scenario.rough_problem.settlement, close, close
    for earlier in range(day):  # as the simulator does, so that an order repeats a backtest's to the last digit
        average, previous = float(next_average(terms.averaged(earlier), average, real.prices[earlier + 1])), average
    average = real.scenario.live.reference or average if 0 < day == terms.hedge_days else average
    state = State(day, close, average, previous if terms.averaged(day - 1) > 0 else average, 0.0)
    return Evening(real, history, tonight, state, float(real.prices[day]) if day else close, end)


def _under_way(real: Fixings, history: PriceHistory, asked: datetime.date, allow_jumps: bool) -> Evening:
    day, warnings = real.prices.size - 1, []
    last = real.dates[day - 1] if day else real.spot_date
    sessions = real.scenario.schedule.sessions
    tonight = max((each for each in sessions if each <= asked and each in history.dates), default=last)
    if tonight != asked:
        warnings.append(f"{asked} is not an exchange day of the contract. This is the evening of {tonight}.")
    if tonight != last:
        warnings += check_jumps(history, history.row_up_to(last), history.row_up_to(tonight), allow_jumps)
    return _evening_of(real, history, tonight, None).warned(*warnings, *about_breach(real))


def close_out(real: Fixings, history: PriceHistory) -> float:
    """The company's shares in all, if the termination price ends the deal with the last of these fixings."""
    scenario, day = real.scenario, real.prices.size - 1
    if scenario.live.notional:
        raise scenario.origin.refusal("live.notional", "belongs to a delivery, and this is a close-out. Remove it.")
    if stated := stated_close_out(real):
        return stated
    if scenario.origin.is_assumed("market.volatility"):
        raise scenario.origin.refusal(
            "market.volatility",
            f"is missing. An end on {real.dates[day - 1]} is a close-out at the deal's mid, which needs one. Add it, "
            "or give `live.ended` and the bank's total of shares as `live.close_out`.",
        )
    at = _evening_of(
        replace(real, scenario=in_force(with_closes(real, history), day, False)), history, real.dates[day - 1], None
    )
    deal = with_live(replace(at, state=at.state._replace(price=at.fixing)))
    curves, problem = live.evening(deal)
    with advised(deal):
        return close_outs.tonight(mid_of(problem, curves))


def evening(
    scenario: Scenario,
    history: PriceHistory,
    start: datetime.date | None,
    asked: datetime.date | None,
    allow_jumps: bool,
    with_named: bool = True,
) -> Evening:
    """On the date asked or the file's last, in the market then in force, and with nothing held.

    On the evening of maturity the bank has still to deliver, unless `live` says how it did.
    """
    scenario, history, start = placed(scenario, history, start)
    until, asked, last = asked, asked or history.dates[-1], last_evening(scenario, history, start)
    has_ended = last <= history.dates[-1] and (asked > last or (asked == last and scenario.live.gives_end))
    if has_ended:  # a closed deal needs no newer prices
        until, asked = last, history.dates[history.row_up_to(asked)]
    if asked not in history.dates:
        require_daily(history, 0, history.row_up_to(asked))
        raise history.refusal(f"has no price for --date {asked}: {nearest(history.dates, asked)}.")
    real = lay(scenario, history, start, until, allow_jumps, needs_spot=True)
    if asked < real.spot_date:
        raise history.refusal(f"{asked} is before {real.spot_date}, the eve of the start. Give a later --date.")
    if has_ended:
        end = end_of(real, last)._replace(close_out=close_out(real, history) if is_closed_out(real) else None)
        found = _evening_of(real, history, asked, end).warned(*about_end(real, end))
    else:
        found = _under_way(real, history, asked, allow_jumps)
    day = found.earlier(min(last, found.date)).day
    marked = in_force(with_closes(real, history), day, with_named and not has_ended)
    real = replace(found.fixings, scenario=marked)
    return replace(found, fixings=real).warned(*check_spots(real, history))


def about_ended(tonight: Evening, asked: datetime.date | None) -> Iterator[str]:
    """Once the holding is known."""
    if tonight.end is None:
        return
    problem, spent = tonight.scenario.rough_problem, tonight.state.spent
    if asked and asked != tonight.date and not tonight.is_closed:
        yield f"{tonight.history.file} has no price for {asked}. This is the evening of {tonight.date}."
    yield from rules_of(tonight.scenario).about_end(problem, spent, tonight.state.day)


def with_live(tonight: Evening) -> Scenario:
    """The scenario with the `live` section that the price file gives."""
    state, real, scenario = tonight.state, tonight.fixings, tonight.scenario
    section = Live.model_construct(
        day=state.day if tonight.end else tonight.day,
        price=tonight.fixing,
        spot=state.price,
        average=state.average,
        held=state.held,
        spent=state.spent,
        reference=tonight.reference,
    )
    places = {**scenario.origin.places, **dict.fromkeys(_FROM_FILE, f"with {tonight.history.file}")}
    return replace(
        scenario,
        terms=scenario.terms.model_copy(update={"live": section}),
        origin=replace(scenario.origin, places=places),
        notes=(*real.warnings, *about_spot(real)),
        evening=tonight.date,
        end=tonight.end,
    )
