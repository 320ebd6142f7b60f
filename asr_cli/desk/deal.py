"""A deal under way: its contract, prices, fills, markets and end. Every command on real prices asks it."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from asr_cli.dates import nearest
from asr_cli.desk import endings
from asr_cli.desk.account import carry_between
from asr_cli.desk.blotter import about_later_fills, about_trades
from asr_cli.desk.evening import HALF_A_SHARE, Evening, Part, totals
from asr_cli.desk.fixing_checks import about_breach, about_prices, about_spot, require_scale
from asr_cli.desk.fixings import Fixings, days_of, fixings_up_to, require_calendar_fits
from asr_cli.desk.kinds.choice import kind_of
from asr_cli.desk.limits import about_gaps, four_week_volume
from asr_cli.desk.markets import check_spots, with_closes
from asr_cli.desk.splits import Splits
from asr_cli.errors import InputError
from asr_cli.market_data.checks.window import check_jumps, require_daily
from asr_cli.market_data.fills.reader import Blotter
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.market_data.table.stamps import FRIDAY
from asr_cli.model.market import State
from asr_cli.model.settlement import End
from asr_cli.pricing import close_outs
from asr_cli.pricing.advice import advised
from asr_cli.pricing.mid import mid_of
from asr_cli.scenario import rules
from asr_cli.scenario.file_cautions import about_past_cash
from asr_cli.scenario.kinds.choice import rules_of
from asr_cli.scenario.loading import moved
from asr_cli.scenario.market_history import require_lent_keys, with_files
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.values import LARGEST, Day


class Holding(NamedTuple):
    """The shares bought so far, and what a programme has spent on them, with where the user gave each."""

    held: float = 0.0
    spent: float = 0.0
    held_at: str = ""
    spent_at: str = ""


@dataclass(frozen=True)
class Deal:
    """A signed contract and its records. `on` gives any evening, from no price, fill or market dated later.

    `notices.as_of` gives the deal under the notices of some evening, which `on` needs first if there are any.

    A contract in `days` has no calendar of its own, so it takes the price file's dates, later ones too.

    Attributes:
        scenario: The terms from the real first day, `start`, with their history of markets and their `live` keys.
        blotter: The bank's fills. Without them, `holding` is that of whichever evening is asked for.
        earlier: The date of the latest notices that changed the terms, and the deal before them.
        splits, parts, skipped, remarks: What its notices have brought: the splits, the parts that were accelerated,
            the lost days that have no evening, and what should be said of them.
    """

    scenario: Scenario
    history: PriceHistory
    start: datetime.date
    allow_jumps: bool = False
    blotter: Blotter | None = None
    holding: Holding | None = None
    earlier: "tuple[datetime.date, Deal] | None" = None
    splits: Splits = field(default_factory=Splits)
    parts: tuple[Part, ...] = ()
    skipped: frozenset[datetime.date] = frozenset()
    remarks: tuple[str, ...] = ()
    _markets: dict[int, Scenario] = field(default_factory=dict, init=False)  # by the number of files in force

    @classmethod
    def of(
        cls, scenario: Scenario, history: PriceHistory, start: datetime.date | None = None, allow_jumps: bool = False
    ) -> "Deal":
        """The deal from a first day, or from the contract's own. It has no fills yet."""
        start = start or scenario.terms.contract.start
        if start is None:
            raise scenario.origin.refusal("contract.start", "is not given. Add --start with the first averaging day.")
        if scenario.schedule.dates:
            scenario = scenario if start == scenario.terms.contract.start else moved(scenario, start)
            require_calendar_fits(scenario, history)
            history = history.with_sessions(scenario.schedule.sessions)  # a dated contract counts the days of a halt
        return cls(scenario, history, start, allow_jumps)

    @cached_property
    def days(self) -> tuple[datetime.date, ...]:
        """The date of each day from the eve on, as far as it is known."""
        return days_of(self.scenario, self.history, self.start)

    @cached_property
    def last_evening(self) -> datetime.date:
        return endings.last_evening(self.scenario, self.history, self.start)

    def has_ended(self, date: datetime.date | None) -> bool:
        """Whether the deal has reached its end by a date, or by the last of its prices."""
        return self.last_evening <= min(date or datetime.date.max, self.history.dates[-1])

    def fixings(self, until: datetime.date | None, needs_spot: bool = True) -> Fixings:
        """The fixings up to a date, or as far as the prices go, with their warnings. They run on past `live.ended`."""
        real = fixings_up_to(self.scenario, self.history, self.start, until or self.history.dates[-1], needs_spot)
        return replace(real, warnings=(*self.remarks, *about_prices(real, self.history, until, self.allow_jumps)))

    # One evening

    def on(self, date: datetime.date | None = None, with_named: bool = True) -> Evening:
        """The deal on the evening of a date, or of its last price, with all that should be said of it.

        A later market that the command named is refused, not passed over, unless `with_named` is false.
        """
        real, tonight, said = self._fixings_for(date)
        evening = self._evening(real, tonight, with_named)
        real = replace(real, scenario=evening.scenario)
        rules.check(evening.scenario, is_under_way=True)
        require_lent_keys(evening.scenario)
        require_scale(real, self.history, evening.fixing if evening.end else evening.state.price)
        self.require_holding(evening)
        if evening.limit is None and self.scenario.terms.execution.limit_base == "four_weeks" and not evening.is_closed:
            raise self.history.refusal(
                f"lacks the volumes of the four weeks that set the limit after {tonight}. Download them, or remove "
                "`limit_base`."
            )
        said += about_gaps(self.history, self._day_after(tonight)) if evening.limit else ()
        said += endings.about_end(real, evening.end, tonight) if evening.end else about_breach(real)
        said += [*check_spots(evening.scenario, self.days, self.history), *about_spot(real)]
        said += self._about_holding(evening, real, date)
        if self.blotter:
            last = self.evenings(self.last_entry(evening) if evening.is_closed else tonight)[-1]
            evening = replace(evening, cash=last.cash, cash_warnings=last.cash_warnings)
        return evening.warned(*real.warnings, *said)

    def _fixings_for(self, date: datetime.date | None) -> tuple[Fixings, datetime.date, list[str]]:
        """The fixings that an evening rests on, the exchange day that stands for its date, and warnings about that."""
        history, asked = self.history, date or self.history.dates[-1]
        if self.has_ended(date):  # which needs no newer prices
            return self.fixings(self.last_evening), history.dates[history.row_up_to(asked)], []
        if asked in self.skipped:
            raise history.refusal(f"has no price for {asked}, a fully disrupted day. Give another --date.")
        if asked not in history.dates:
            require_daily(history, 0, history.row_up_to(asked))
            raise history.refusal(f"has no price for --date {asked}: {nearest(history.dates, asked)}.")
        real, said = self.fixings(date), []
        if asked < real.eve:
            raise history.refusal(f"{asked} is before {real.eve}, the eve of the start. Give a later --date.")
        sessions = set(self.scenario.schedule.sessions).intersection(history.dates)
        tonight = max((each for each in sessions if each <= asked), default=real.latest)
        if tonight != asked:
            said.append(f"{asked} is not an exchange day of the contract. This is the evening of {tonight}.")
        said += check_jumps(history, history.row_up_to(real.latest), history.row_up_to(tonight), self.allow_jumps, True)
        return real, tonight, said

    def _evening(self, real: Fixings, date: datetime.date, with_named: bool = False) -> Evening:
        """The deal on an exchange day, without its cash. After the end, its market stays that of the end."""
        real, end = real.up_to(date), self._end_by(date)
        close = float(self.history.closes[self.history.row_up_to(date)])
        state = self._with_holding(real.state(float(real.closes[-1]) if np.isnan(close) else close), date, end)
        scenario = self._in_force(self._day(end.date if end else date), with_named and not end)
        fixing = float(real.prices[-1]) if real.day else state.price
        evening = Evening(scenario, self._day(date), date, state, fixing, real.reference, end)
        return replace(evening, parts=self.parts, limit=self._limit_after(date))

    def _day_after(self, date: datetime.date) -> datetime.date:
        coming = (day for day in self.scenario.schedule.sessions or self.history.dates if day > date)
        return next(coming, date + datetime.timedelta(3 if date.weekday() == FRIDAY else 1))

    def _limit_after(self, date: datetime.date) -> float | None:
        """The next exchange day's limit in shares, if the four weeks before it set that, and the history has them."""
        if self.scenario.terms.execution.limit_base != "four_weeks":
            return None
        volume = four_week_volume(self.history, self._day_after(date))
        return volume and volume * self.scenario.rough_problem.max_participation

    def _day(self, date: datetime.date) -> Day:
        """An evening as `Evening.day` names it."""
        if not self.scenario.schedule.dates:
            return self.history.row_up_to(date) - self.history.row_up_to(self.days[0])
        return self.days.index(date) if date in self.days and date <= self.last_evening else date

    @cached_property
    def _with_closes(self) -> Scenario:
        return with_closes(self.scenario, self.days, self.history)

    def _in_force(self, day: Day, with_named: bool = False) -> Scenario:
        """The scenario in the market of an evening, not yet checked. Evenings in one market share it."""
        scenario = self._with_closes
        files = scenario.markets.known_on(day, scenario.schedule)
        if with_named and (named := scenario.markets.known_on(day, scenario.schedule, with_named)) != files:
            return with_files(scenario, named)
        if len(files) not in self._markets:
            self._markets[len(files)] = with_files(scenario, files)
        return self._markets[len(files)]

    def in_market_of(self, date: datetime.date) -> Scenario:
        """The scenario in the market of any date, even one after the deal's end. Before the eve it is the eve's."""
        return self._in_force(self._day(max(date, self.days[0])))

    # The end

    def _end_by(self, date: datetime.date) -> End | None:
        """The deal's end, if it has come. On the evening of maturity the bank may still have a notional to choose."""
        is_open = endings.chooses_notional(self.scenario) and not self.scenario.live.gives_end
        return None if date < self.last_evening or (date == self.last_evening and is_open) else self._end

    @cached_property
    def _end(self) -> End:
        real = fixings_up_to(self.scenario, self.history, self.start, self.last_evening)
        end = endings.end_of(real, self.last_evening, self.close_out(real))
        return end._replace(split=self.splits.since(end.date))

    def close_out(self, real: Fixings) -> float | None:
        """The company's shares in all, if an end with the last of these fixings is a close-out; else None."""
        if not (real.day and endings.is_closed_out(real)):
            return None
        origin = self.scenario.origin
        if self.scenario.live.notional:
            raise origin.refusal("live.notional", endings.NOT_FOR_A_CLOSE_OUT)
        if stated := endings.stated_close_out(real):
            return stated - totals(self.parts).shares
        scenario, fixing = self._in_force(real.day), float(real.prices[-1])
        if origin.is_assumed("market.volatility"):
            raise origin.refusal(
                "market.volatility",
                f"is missing. An end on {real.latest} is a close-out at the deal's mid, which needs one. Add it, "
                "or give `live.ended` and the bank's total of shares as `live.close_out`.",
            )
        rules.check(scenario, is_under_way=True)
        evening = Evening(scenario, real.day, real.latest, real.state(fixing), fixing, real.reference)
        with advised(scenario):
            return close_outs.tonight(mid_of(evening.problem, evening.curves))

    # The holding

    def _holding_on(self, date: datetime.date, end: End | None) -> Holding:
        if not self.blotter:
            return self.holding or Holding()
        kind = kind_of(self.scenario.rough_problem)
        day = min(date, kind.last_fill_day(end.date)) if end else date
        source = f"{self.blotter.file}, the sum of its fills up to {day}"
        return Holding(self.blotter.held_on(day), kind.spent_on(self.blotter, day), source, source)

    def _most_held(self, end: End | None) -> float:
        problem = self.scenario.rough_problem
        return np.inf if problem.settlement.fixed_notional or end else problem.shares + totals(self.parts).shares

    def _with_holding(self, state: State, date: datetime.date, end: End | None) -> State:
        """The state with its shares and cash. What falls short of the contract only by rounding completes it."""
        (held, spent, *_), most = self._holding_on(date, end), self._most_held(end)
        spent = spent if end else rules_of(self.scenario).spent_by(self.scenario.rough_problem, spent, state.price)
        settled = totals(self.parts).shares * bool(self.blotter or self.holding)
        return state._replace(held=(most if abs(most - held) <= HALF_A_SHARE else held) - settled, spent=spent)

    def require_holding(self, evening: Evening) -> None:
        """Refuse a holding that the model cannot start from, by where the user gave it."""
        assert evening.date
        if self.earlier and evening.date < self.earlier[0]:
            self.earlier[1].require_holding(evening)
            return
        (held, spent, held_at, spent_at), most = (
            self._holding_on(evening.date, evening.end),
            self._most_held(evening.end),
        )
        if not 0 <= held <= min(most + HALF_A_SHARE, LARGEST):
            bound = "0 or more" if most == np.inf else f"from 0 to the contract's {most:,.0f}"
            raise InputError(f"{held_at}: {held:,.0f} shares is outside the model. Give {bound}.")
        if fault := rules_of(self.scenario).fault_of_spent(self.scenario, held, spent, evening.state.average):
            raise InputError(f"{spent_at}: {fault}")

    def _about_holding(self, evening: Evening, real: Fixings, asked: datetime.date | None) -> Iterator[str]:
        if self.blotter:
            last = kind_of(evening.contract).last_fill_day(evening.end.date if evening.end else real.last_day)
            blotter = self.blotter.up_to(asked or datetime.date.max)
            yield from about_trades(blotter, self.history, self.start, last, self.scenario)
            yield from about_later_fills(blotter, self.history, last)
        if evening.end and (self.blotter or self.holding):
            if asked and asked != evening.date and not evening.is_closed:
                yield f"{self.history.file} has no price for {asked}. This is the evening of {evening.date}."
            yield from rules_of(self.scenario).about_end(evening.contract, evening.state.spent, evening.state.day)

    # The account

    def last_entry(self, tonight: Evening) -> datetime.date:
        """The last evening with news for the account: tonight, or after the end the later of it and the last fill."""
        assert tonight.date and self.blotter
        if tonight.end is None:
            return tonight.date
        last = min(tonight.date, kind_of(tonight.contract).last_fill_day(tonight.end.date))
        latest = max([tonight.end.date, *self.blotter.up_to(last).dates])
        return next(day for day in self.history.dates if day >= latest)

    def _run(self, dates: Sequence[datetime.date]) -> list[Evening]:
        """Some evenings in a row from the eve on, each under the notices that were known then."""
        since, earlier = self.earlier or (dates[0], self)
        before, own = [day for day in dates if day < since], [day for day in dates if day >= since]
        if not own:
            return earlier._run(dates)
        real = fixings_up_to(self.scenario, self.history, self.start, min(own[-1], self.last_evening))
        first, *others = (self._evening(real, day) for day in own)
        if not before:
            return [first, *others]
        while earlier.earlier and earlier.earlier[0] > before[-1]:  # all the notices since the evening before
            earlier = earlier.earlier[1]
        *found, unnoticed = earlier._run([*before, min(own[0], max(earlier.last_evening, before[-1]))])
        return [*found, replace(first, before_notices=unnoticed), *others]

    def evenings(self, last: datetime.date) -> list[Evening]:
        """Each evening from the eve to a date, with its cash. An exchange day without a price has none."""
        assert self.blotter
        history, end = self.history, min(last, self.last_evening)
        under_way = {*self.days, *set(self.scenario.schedule.sessions).intersection(history.dates)}
        dates = [*sorted(day for day in under_way if day < end), *(day for day in history.dates if end <= day <= last)]
        dates = [day for day in dates if day not in self.skipped]
        evenings = self._run(dates)
        markets = [self._in_force(each.day).terms.market for each in evenings]
        evenings[1:] = [
            replace(
                tonight,
                dividend=carry_between(
                    market, tonight.scenario.schedule, before.day, tonight.day, before.state.price
                ).dividend,
            )
            for (before, tonight), market in zip(pairwise(evenings), markets, strict=False)
        ]
        spent = list(map(self.blotter.spent_on, dates))
        *earlier, tonight = kind_of(self.scenario.rough_problem).with_cash(evenings, markets, spent)
        jumps = check_jumps(history, history.row_up_to(end), history.row_up_to(last), self.allow_jumps, True)
        rewritten = about_past_cash(self.scenario) if earlier else ()
        return [*earlier, replace(tonight, cash_warnings=(*jumps, *tonight.cash_warnings, *rewritten))]
