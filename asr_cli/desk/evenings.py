"""Where a deal under way stands on an evening, from a price history."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from asr_cli.dates import nearest
from asr_cli.desk.fixings import Fixings, about_spot, lay, placed
from asr_cli.errors import InputError
from asr_cli.market_data.checks.window import check_jumps, require_daily
from asr_cli.market_data.history import History
from asr_cli.model.market import State
from asr_cli.model.settlement import next_average
from asr_cli.scenario.live import HALF_A_SHARE, fault_of_spent
from asr_cli.scenario.loading import with_later_market
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sections import Live
from asr_cli.scenario.values import LARGEST, Day

_FROM_FILE = ("live.day", "live.price", "live.spot", "live.average", "live.held", "live.spent")


@dataclass(frozen=True)
class Evening:
    """After the close of `date`. The state's price is that close, and `fixing` the latest fixing."""

    fixings: Fixings
    date: date
    state: State
    fixing: float

    @property
    def has_fixing(self) -> bool:
        """The eve counts as having one."""
        day = self.state.day
        return self.date == (self.fixings.dates[day - 1] if day else self.fixings.spot_date)

    @property
    def day(self) -> Day:
        """As `live.day` names it."""
        return self.state.day if self.has_fixing else self.date


def evening_of(real: Fixings, history: History, tonight: date, held: float, spent: float = 0.0) -> Evening:
    """On an exchange day that the fixings and the history reach."""
    day = int(np.searchsorted(np.array(real.dates, "datetime64[D]"), np.datetime64(tonight), side="right"))
    close = float(history.closes[history.row_up_to(tonight)])
    close = float(real.closes[day]) if np.isnan(close) else close
    if (budget := real.scenario.terms.contract.budget) and 0 < budget.least - spent < close:
        spent = budget.least  # what is left buys no whole share
    average = previous = close
    for earlier in range(day):
        average, previous = float(next_average(earlier, average, real.prices[earlier + 1])), average
    state = State(day, close, average, previous if day > 1 else average, held, spent)
    return Evening(real, tonight, state, float(real.prices[day]) if day else close)


def _market_placed(real: Fixings, history: History) -> Scenario:
    """The history gives the market's price, and for a contract in `days` the day number of its date."""
    scenario, as_of = real.scenario, real.scenario.terms.market.as_of
    if isinstance(as_of, date) and not scenario.schedule.dates:
        beyond = int(np.busday_count(history.dates[-1], as_of)) if as_of > history.dates[-1] else 0
        number = history.row_up_to(as_of) + beyond - history.row_up_to(real.spot_date)
        scenario = replace(scenario, schedule=replace(scenario.schedule, known_date=(as_of, number)))
    if as_of is not None and scenario.schedule.years(as_of) <= 0:
        return scenario
    scenario = with_later_market(scenario)
    day = real.dates[as_of - 1] if isinstance(as_of, int) and as_of <= len(real.dates) else as_of
    if isinstance(day, date) and not scenario.terms.market.as_of_spot and day <= history.dates[-1]:
        market = scenario.terms.market.model_copy(update={"as_of_spot": float(history.closes[history.row_up_to(day)])})
        scenario = replace(scenario, terms=scenario.terms.model_copy(update={"market": market}))
    return scenario


def evening(
    scenario: Scenario,
    history: History,
    held: float,
    start: date | None,
    asked: date | None,
    allow_jumps: bool,
    spent: float = 0.0,
) -> Evening:
    """On the date asked, or on the file's last. `spent` is of a programme's budget."""
    problem = scenario.outline
    most = np.inf if problem.settlement.fixed_notional else problem.shares
    if not 0 <= held <= min(most + HALF_A_SHARE, LARGEST):
        bound = "0 or more" if most == np.inf else f"from 0 to the contract's {most:,.0f}"
        raise InputError(f"--held: {held:,.0f} shares is outside the model. Give {bound}.")
    scenario, history, start = placed(scenario, history, start)
    until, asked = asked, asked or history.dates[-1]
    if asked not in history.dates:
        require_daily(history, 0, history.row_up_to(asked))
        raise history.refusal(f"has no price for --date {asked}: {nearest(history.dates, asked)}.")
    real = lay(scenario, history, start, until, allow_jumps, needs_spot=True)
    if asked < real.spot_date:
        raise history.refusal(f"{asked} is before {real.spot_date}, the eve of the start. Give a later --date.")
    if len(real.dates) == scenario.days and asked > real.dates[-1]:
        raise history.refusal(f"{asked} is after the contract's last day, {real.dates[-1]}. Give an earlier --date.")
    day, warnings = real.prices.size - 1, list(real.warnings)
    last = real.dates[day - 1] if day else real.spot_date
    tonight = max(
        (each for each in scenario.schedule.sessions if each <= asked and each in history.dates), default=last
    )
    if tonight != asked:
        warnings.append(f"{asked} is not an exchange day of the contract. This is the evening of {tonight}.")
    if tonight != last:
        warnings += check_jumps(history, history.row_up_to(last), history.row_up_to(tonight), allow_jumps)
    real = replace(real, scenario=_market_placed(real, history), warnings=tuple(warnings))
    found = evening_of(real, history, tonight, most if abs(most - held) <= HALF_A_SHARE else held, spent)
    if fault := fault_of_spent(scenario, held, spent, found.state.average):
        raise InputError(f"--spent: {fault}")
    return found


def with_live(tonight: Evening, file: str) -> Scenario:
    """The scenario with the `live` section that the price file gives."""
    state, real = tonight.state, tonight.fixings
    section = Live.model_construct(
        day=tonight.day,
        price=tonight.fixing,
        spot=state.price,
        average=state.average,
        held=state.held,
        spent=state.spent,
    )
    scenario = real.scenario
    origin = replace(scenario.origin, places={**scenario.origin.places, **dict.fromkeys(_FROM_FILE, f"with {file}")})
    terms, notes = scenario.terms.model_copy(update={"live": section}), (*real.warnings, *about_spot(real))
    return replace(scenario, terms=terms, origin=origin, notes=notes, evening=tonight.date)
