"""What is allowed in a scenario, and yet should be said beside any result."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from asr_cli.model.problem import Problem, State
from asr_cli.scenario.rules import mappings
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.values import ByDay, Relative, absolute

_LARGE_DIVIDEND = 0.4  # of the price; the model takes at most half
# Parts of the spot. A collar lies around the spot; one outside these is more often a slip, such as a missing % sign.
_USUAL_BOUNDS = {"floor": (2 / 3, 1.1), "cap": (0.9, 1.5)}
_MOST_HELD = 2  # times the shares due: no hedge comes near it


def about_calendar(scenario: Scenario) -> Iterator[str]:
    if years := scenario.schedule.doubtful_years:
        name = scenario.terms.contract.calendar
        yield (
            f"The {name} calendar seems to lack holidays in {' and '.join(map(str, years))}: "
            "it lists far fewer than in earlier years, so closed days may count as averaging days. Upgrade "
            "exchange-calendars, or list the exchange's other holidays under `excluded_dates`."
        )


def _about_collar(scenario: Scenario) -> Iterator[str]:
    spot = scenario.terms.market.spot
    for key, (lowest, highest) in _USUAL_BOUNDS.items():
        written = getattr(scenario.terms.contract, key)
        bound = absolute(written, spot, spot)
        if lowest <= bound / spot <= highest:
            continue
        if isinstance(written, Relative):
            yield f"The `{key}` is {bound / spot:.0%} of the spot, at {bound:g}. Check it: it is a level, not a move."
        else:
            yield f"The `{key}` of {bound:g} is a price, far from the spot of {spot:g}. For a part of the spot, add %."


def _about_repeats(scenario: Scenario) -> Iterator[str]:
    contract = scenario.terms.contract
    lists = {
        "fixing_dates": contract.fixing_dates.value if contract.fixing_dates else None,
        "excluded_dates": contract.excluded_dates,
        "early_delivery": contract.early_delivery.value,
    }
    for key, days in lists.items():
        if repeated := [str(day) for day, count in Counter(days or ()).items() if count > 1]:
            yield f"`{key}` lists {', '.join(repeated)} twice, which counts once. Check whether another day was meant."


def about_contract(scenario: Scenario) -> Iterator[str]:
    """For every command."""
    yield from about_calendar(scenario)
    yield from _about_collar(scenario)
    yield from _about_repeats(scenario)


def about_holding(problem: Problem, state: State) -> Iterator[str]:
    due = float(problem.settlement.shares_due(state.average))
    if state.held > _MOST_HELD * due:
        yield (
            f"The {state.held:,.0f} shares held are {state.held / due:.1f} times the {due:,.0f} that are due at "
            "tonight's average. Check the holding."
        )


def about_market(scenario: Scenario, problem: Problem) -> Iterator[str]:
    """`problem` is the scenario's, from the eve or from a later evening."""
    schedule, market = scenario.schedule, scenario.terms.market
    yield from about_contract(scenario)
    if problem.method.tree and schedule.exchange_days(schedule.days) > schedule.days:
        yield (
            "The exact tree leaves out the price's moves on `excluded_dates`, which understates the volatility. "
            "Use `method: grid` to keep them."
        )
    for step in np.flatnonzero(problem.dividends > _LARGE_DIVIDEND * problem.forwards[:-1]):
        part = problem.dividends[step] / problem.forwards[step]
        yield (
            f"The dividend by day {schedule.label(int(step) + 1)} is {part:.0%} of the price, and the model lets one "
            "take at most half. Check that it is in the same unit as `spot`."
        )
    for key, curve in mappings(scenario.terms):
        day, last = max(curve.entries, key=lambda entry: schedule.years(entry[0]))
        is_past = schedule.years(day) <= schedule.years(problem.start.day) < schedule.years(schedule.days)
        if key in ("volatility", "rate") and is_past:
            yield f"Every point of the `{key}` curve lies in the past. Its last, {last:.2%}, is used throughout."
    if isinstance(market.volatility, ByDay) and schedule.dates:
        later = market.volatility.first_date_after(schedule.dates[-1])
        if later and later > schedule.sessions[-1]:
            yield f"The exchange days up to {later}, on the `volatility` curve, are estimated from the weekdays."


def about_trading(problem: Problem) -> Iterator[str]:
    start = problem.start
    limits, due = problem.order_limits[start.day :], float(problem.settlement.shares_due(start.average))
    rest = due - start.held - limits.sum()
    if problem.settlement.fixed_notional and rest >= 1 and limits.size:
        days = math.ceil(rest / limits.mean())
        yield (
            f"The participation limit buys {limits.sum():,.0f} shares in the {limits.size} days"
            f"{' left' * bool(start.day)}, and about {due - start.held:,.0f} are needed. The rest would take {days:,} "
            f"more day{'s' * (days > 1)}, and is priced by `terminal_penalty` alone. Lengthen the contract, or check "
            "`volume` and `max_participation`."
        )


def about_live(scenario: Scenario) -> Iterator[str]:
    """For a result that starts on the eve."""
    if scenario.terms.live:
        yield "This is the deal on its eve: only `asr value` reads the `live` section."
