"""The bank's profit since the start, and each day's change in it by cause."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from asr_cli.desk.blotter import about_trades
from asr_cli.desk.evenings import Evening, evening, evening_of
from asr_cli.desk.fixings import about_spot
from asr_cli.desk.greeks import delta_and_gamma
from asr_cli.desk.kinds.choosing import kind_of
from asr_cli.desk.kinds.kind import PRICE_BUMP, Flows, Mids, Step
from asr_cli.errors import InputError
from asr_cli.market_data.history import History
from asr_cli.market_data.trades import Blotter
from asr_cli.model.dynamics import after_dividend
from asr_cli.model.problem import Problem
from asr_cli.pricing.advice import advised
from asr_cli.pricing.mid import mid_of
from asr_cli.results import Result, Results
from asr_cli.scenario import cautions, rules
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.live import fault_of_spent
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver import threads

_MOST_EVENINGS = 30  # for one solve, whose nodes are closest around its start


@dataclass(frozen=True)
class Explanation(Result):
    """The bank's side of a deal on the evening of `date`, in that day's currency.

    Attributes:
        spot, held, mid: Tonight's price, the shares bought so far, and the mid of the cash flows to come.
        cash: The prepayment, less the fills and their fees, with interest, dividends and borrow. A programme has none.
        pnl, change: The profit so far, which is the mid plus the cash; and its change since the evening before.
        delta_pnl, gamma_pnl: Yesterday's Greeks on the price's move, with any dividend added back.
        theta_pnl: The change at an unchanged price less that dividend, with the day's dividend and borrow.
        trading_pnl: The day's fills against tonight's price, less their fees. For a programme, what they add to the
            mid beyond its own order filled at the fixing, which the other parts assume.
        fixing_pnl: The effect of a fixing that differs from tonight's price.
        interest_pnl: On yesterday's cash.
        unexplained: The rest of `change`.
        day: The fixings so far.
        warnings: Those of the whole run, on its last row.
    """

    scenario: str
    date: datetime.date
    spot: float
    held: float
    mid: float
    cash: float
    pnl: float
    change: float
    delta_pnl: float
    gamma_pnl: float
    theta_pnl: float
    trading_pnl: float
    fixing_pnl: float
    interest_pnl: float
    unexplained: float
    day: int
    warnings: tuple[str, ...] = ()


def _dividends(scenario: Scenario, evenings: Sequence[Evening]) -> Iterator[float]:
    """A share, since the evening before."""
    dividends, years = scenario.terms.market.dividends, scenario.schedule.years
    yield 0.0
    for before, tonight in pairwise(evenings):
        first, last, price = years(before.day), years(tonight.day), before.state.price
        due = sum(each for day, each in (dividends.entries if dividends else ()) if first < years(day) <= last)
        yield price - float(after_dividend(np.array(price), due))


def _mids(steps: Sequence[Step]) -> list[Mids]:
    return list(kind_of(steps[0].tonight).mids(steps))


def _runs(problems: Sequence[Problem]) -> Iterator[slice]:
    """A new solve starts when half of the days are gone, since a collar's kinks sharpen towards the end."""
    begin = 0
    for number, problem in enumerate(problems):
        if number - begin >= _MOST_EVENINGS or 2 * len(problem.steps) < len(problems[begin].steps):
            yield slice(begin, number)
            begin = number
    yield slice(begin, None)


def _evenings(last: Evening, history: History, blotter: Blotter) -> list[Evening]:
    """From the eve: every fixing, and every other exchange day that the file has."""
    real = last.fixings
    dates = {real.spot_date, *real.dates, *set(real.scenario.schedule.sessions).intersection(history.dates)}
    days, kind = sorted(day for day in dates if day <= last.date), kind_of(real.scenario.outline)
    evenings = [evening_of(real, history, day, blotter.held_on(day), kind.spent_on(blotter, day)) for day in days]
    for each in evenings:
        if fault := fault_of_spent(real.scenario, each.state.held, each.state.spent, each.state.average):
            raise InputError(f"{blotter.file}, the sum of its fills up to {each.date}: {fault}")
    return evenings


def _about_market(scenario: Scenario, problem: Problem, curves: Curves) -> Iterator[str]:
    yield from cautions.about_market(scenario, problem, curves)
    market = scenario.terms.market
    if market.as_of is None and (rules.dated_curves(scenario.terms) or rules.depends_on_price(market)):
        yield (
            "With no `as_of`, this takes the market for the eve's, and `asr value` takes it for tonight's, so their "
            "mids differ. Give the market's date as `as_of`."
        )


def _row(name: str, date: datetime.date, step: Step, old: Mids, new: Mids, flows: Flows, cash: float) -> Explanation:
    """`old` and `cash` are yesterday's."""
    state, price = step.tonight.start, step.before.start.price
    move, (delta, gamma) = state.price - step.unchanged_price, delta_and_gamma(price, old.down, old.mid, old.up)
    change = new.mid + flows.cash - old.mid - cash
    parts = {
        "delta_pnl": delta * move,
        "gamma_pnl": gamma / (PRICE_BUMP * price) * move**2 / 2,
        "theta_pnl": new.at_unchanged_price - old.mid + flows.carry,
        "trading_pnl": flows.trading + (new.mid - new.before_trading),
        "fixing_pnl": new.before_trading - new.at_own_fixing,
        "interest_pnl": flows.interest,
    }
    rest = change - math.fsum(parts.values())
    totals = (new.mid, flows.cash, new.mid + flows.cash, change)
    return Explanation(
        name, date, state.price, state.held, *totals, **parts, unexplained=rest, day=state.day, warnings=()
    )


def explain(
    scenario: Scenario,
    history: History,
    blotter: Blotter,
    start: datetime.date | None,
    since: datetime.date | None,
    date: datetime.date | None,
    allow_jumps: bool,
) -> Results[Explanation]:
    """A row for each evening from `since`, or from the first after the eve, up to `date`. All share one market."""
    last = evening(scenario, history, 0.0, start, date, allow_jumps)
    real, scenario = last.fixings, last.fixings.scenario
    evenings = _evenings(last, history, blotter)
    first = max(sum(each.date < (since or real.spot_date) for each in evenings) - 1, 0)
    if first + 1 >= len(evenings):
        fix = "Give an earlier --since." if since and len(evenings) > 1 else "Give a later --date, or newer prices."
        raise InputError(f"{history.file}: there is no evening to explain up to {last.date}. {fix}")
    given = scenario.terms.market
    market = given if given.as_of is not None else given.model_copy(update={"as_of": 0, "as_of_spot": None})
    curves = Curves(market, scenario.schedule, evenings[first].day, evenings[first].state.price)
    rules.check_market(scenario, curves)
    opening = scenario.problem_in(curves, evenings[first].state)
    warnings = [*real.warnings, *about_spot(real), *_about_market(scenario, opening, curves)]
    warnings += about_trades(blotter, history, real.dates[0], real.last_day)

    dividends = list(_dividends(scenario, evenings))
    flows = list(kind_of(opening).flows(scenario, curves, evenings, dividends, blotter))[first:]
    evenings, dividends = evenings[first:], [0.0, *dividends[first + 1 :]]
    later = (replace(curves, evening=each.day, price=each.state.price, known=curves.ordinary) for each in evenings)
    problems = [mid_of(scenario.problem_in(each, at.state), each) for each, at in zip(later, evenings, strict=True)]
    steps = list(map(Step, problems[:1] + problems, problems, dividends))
    with advised(scenario):
        jobs = [partial(_mids, steps[run]) for run in _runs(problems)]
        marks = [mark for run in threads.side_by_side(jobs, hear_first=True) for mark in run]
    rows = [
        _row(
            scenario.name, evenings[at + 1].date, steps[at + 1], marks[at], marks[at + 1], flows[at + 1], flows[at].cash
        )
        for at in range(len(evenings) - 1)
    ]
    return Results([*rows[:-1], replace(rows[-1], warnings=tuple(warnings))])
