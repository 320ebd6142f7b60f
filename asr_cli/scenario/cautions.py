"""What is allowed in a scenario, and yet should be said beside any result."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from asr_cli.errors import some_of
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.file_cautions import about_files
from asr_cli.scenario.forwards import about_forwards
from asr_cli.scenario.kinds.choice import rules_of
from asr_cli.scenario.rules import dated_curves, mappings
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sections import Execution
from asr_cli.scenario.values import Relative, absolute, first_date_after

_LARGE_DIVIDEND = 0.4  # of the price; the model takes at most half
# Parts of the spot. A collar lies around the spot; one outside these is more often a slip, such as a missing % sign.
_USUAL_BOUNDS = {"floor": (2 / 3, 1.1), "cap": (0.9, 1.5), "termination_price": (0.35, 1.0)}
CLOSE_FIT, _STRIKES_THAT_COUNT = 0.003, (0.8, 1.2)
_NEAR = 0.05  # as a part of a price, or of the days
_FEW_DAYS = 10  # over which skew is worth next to nothing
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
        if not written or lowest <= bound / spot <= highest:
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


def _about_unused(scenario: Scenario) -> Iterator[str]:
    origin = scenario.origin
    if blank := [key for key in origin.still_blank if "." in key]:
        listed = some_of([f"`{key}` ({origin.places[key]})" for key in blank])
        yield f"{origin.file} leaves {listed} blank, which counts as not given. Fill that in, or delete it."
    execution, own = scenario.terms.execution, scenario.terms.open_market
    if execution.cost and execution.phi != Execution().phi and not (own and own.eta is not None):
        yield "`phi` is not used, since the table under `cost` takes its place. Remove it."
    if scenario.bids:
        yield (
            f"These are the terms before any of the file's `bids` ({some_of(list(scenario.bids))}). Name one with "
            "--bid, or rank them with `asr compare`."
        )


def about_contract(scenario: Scenario) -> Iterator[str]:
    """The warnings about a scenario that every command gives."""
    yield from _about_unused(scenario)
    yield from about_calendar(scenario)
    yield from _about_collar(scenario)
    yield from _about_repeats(scenario)
    yield from about_files(scenario)


def about_holding(scenario: Scenario, problem: Problem, state: State) -> Iterator[str]:
    yield from rules_of(scenario).about_spending(problem, state.spent)
    due = float(problem.settlement.shares_due(state.average)) * problem.settlement.flexibility
    if state.held > _MOST_HELD * due:
        yield (
            f"The {state.held:,.0f} shares held are {state.held / due:.1f} times the {due:,.0f} that are due at "
            "tonight's average. Check the holding."
        )


def about_termination(problem: Problem, fixing: float, when: str) -> Iterator[str]:
    if problem.closes_out(fixing):
        yield (
            f"{when}, {fixing:g}, is below the termination price of {problem.termination_price:g}, so the bank may "
            "have closed the deal out. If so, give that evening as `live.ended`, and the company's shares in all as "
            "`live.close_out`."
        )


def _days_gone(curves: Curves) -> float:
    return curves.schedule.exchange_days(curves.evening) - curves.schedule.exchange_days(curves.as_of)


class Miss(NamedTuple):
    """The fit's error in one quote's volatility. Its `size` counts a short option by its part of the deal's length."""

    size: float
    error: float
    strike: float
    expiry: str


def fit_misses(curves: Curves) -> Iterator[Miss]:
    """The fit's miss at each quote that counts. An option that has expired by the evening no longer does."""
    low, high = _STRIKES_THAT_COUNT
    for expiry, errors in zip(curves.expiries, curves.fit.errors, strict=True):
        for strike, error in zip(expiry.strikes, errors, strict=True):
            if low - 1e-9 <= strike <= high + 1e-9 and expiry.time > _days_gone(curves):
                yield Miss(abs(error) * min(expiry.time / curves.days_to_maturity, 1), error, strike, expiry.name)


def worst_miss(curves: Curves) -> float:
    """The largest of the fit's misses, or 0 for a market that is not fitted."""
    return max((miss.size for miss in fit_misses(curves)), default=0.0) if curves.is_fitted else 0.0


def _about_fit(curves: Curves) -> Iterator[str]:
    expiries, gone = curves.expiries, _days_gone(curves)
    if misses := [miss for miss in fit_misses(curves) if miss.size > CLOSE_FIT]:
        _, error, strike, name = max(misses, key=lambda miss: abs(miss.error))
        yield (
            f"The model misses {len(misses)} of the quotes in `implied_volatility` by over {CLOSE_FIT * 100:g} "
            "points. "
            f"The worst is at {name} and the strike {strike:.0%}, where the model is {abs(error) * 100:.1f} points "
            f"{'above' if error > 0 else 'below'}. Check that quote, its neighbours, and the `events` and `dividends`."
        )
    in_use = [each for each in expiries if each.time > gone] or expiries[-1:]
    for expiry in (each for each in in_use if not each.strikes[0] - _NEAR <= 1 <= each.strikes[-1] + _NEAR):
        yield (
            f"The strikes at {expiry.name} run from {expiry.strikes[0]:.0%} to {expiry.strikes[-1]:.0%} of the "
            "market's "
            "price, so none is at the money. A strike without a % sign is a price."
        )
    unquoted = curves.days_to_maturity - expiries[-1].time
    if unquoted > _NEAR * curves.days_to_maturity:
        yield (
            f"The last expiry in `implied_volatility`, {expiries[-1].name}, is {unquoted:.0f} trading days before "
            "maturity. Its last ordinary volatility is used for those days."
        )


def is_about_expired(warning: str, tonight: date, day: int) -> bool:
    """Whether a warning that a policy has stored is one on the fit to options, about an expiry that is now past."""
    found = re.search(r"(?:The worst is|The strikes) at (?:day (\d+)|(\d{4}-\d\d-\d\d))", warning)
    return bool(found and (int(found[1]) <= day if found[1] else date.fromisoformat(found[2]) <= tonight))


def _skew_lost(problem: Problem, curves: Curves) -> float:
    """The part of the skew that is lost against daily steps.

    The price's third moment comes from pairs of steps, so none arises within one.
    """
    days = np.diff([curves.schedule.exchange_days(day) for day in range(problem.start.day, problem.days + 1)])
    return float(days @ (days - 1) / max(days.sum() ** 2 - days.sum(), 1)) if days.sum() > _FEW_DAYS else 0.0


def _about_volatility(scenario: Scenario, problem: Problem, curves: Curves) -> Iterator[str]:
    market, shocks = scenario.terms.market, scenario.terms.solver.shocks
    if curves.is_fitted:
        yield from _about_fit(curves)
    if market.includes_events and market.events and any(curves.is_to_come(day) for day, _ in market.events.entries):
        yield (
            "The `volatility` is a historical one that includes results days, and `events` adds the coming ones on "
            "top, so they count twice. Calibrate again with --exclude and the past results days."
        )
    if "market.dynamics" in scenario.implied and not problem.dynamics.lognormal and problem.settlement.has_kinks:
        yield (
            "`dynamics` defaulted to normal, and the value of a floor, a cap or a bound on the shares depends on that "
            "choice, often by tens of basis points. Any `rate`, even 0, makes the default lognormal, which is how "
            "options are quoted. Write `dynamics: lognormal` or `dynamics: normal`."
        )
    if problem.skew and (lost := _skew_lost(problem, curves)) > _NEAR:
        yield (
            f"The volatility follows the price only from one fixing to the next, and these fixings are so far apart "
            f"that about {lost:.0%} of the skew is lost. The model does not then give the quotes back, and a floor, a "
            "cap or a bound on the shares may be mispriced by a large part of its value."
        )
    if isinstance(shocks, str) and shocks not in ("auto", problem.dynamics.law):
        yield f"Skew needs gaussian shocks, so `shocks: {shocks}` was not used. Remove that key."
    curved = [f"`{key}`" for key in dated_curves(scenario.terms)]
    if curved and curves.evening != 0 and curves.market.as_of is None:
        yield (
            f"The {' and '.join(curved)} curve is read as tonight's, since no `as_of` dates it. If it is from an "
            "earlier evening, such as the eve, give that date as `as_of`."
        )


def about_market(scenario: Scenario, problem: Problem, curves: Curves | None = None) -> Iterator[str]:
    """The warnings about a scenario's market, after those about its contract.

    `problem` is the scenario's, from the eve or from the later evening that the `curves` are seen from.
    """
    schedule, market, curves = scenario.schedule, scenario.terms.market, curves or scenario.curves
    yield from about_contract(scenario)
    yield from _about_volatility(scenario, problem, curves)
    yield from about_forwards(curves)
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
        read_on = curves.rate_as_of if key == "rate" else curves.as_of
        is_past = schedule.years(day) <= schedule.years(read_on) < schedule.years(schedule.days)
        if key in ("volatility", "rate") and is_past:
            yield f"Every point of the `{key}` curve lies in the past. Its last, {last:.2%}, is used throughout."
    if schedule.dates:
        later = first_date_after(market.volatility or market.implied_volatility, schedule.dates[-1])
        if later and later > schedule.sessions[-1]:
            yield f"The exchange days up to {later}, on the `volatility` curve, are estimated from the weekdays."


def about_live(scenario: Scenario) -> Iterator[str]:
    """Warn that a result which starts on the eve leaves out the state under `live`."""
    if scenario.live.notices:
        yield "This is the deal as it was signed, without its `live.notices`."
    if scenario.live.has_state:
        yield "This is the deal on its eve: only `asr value` reads the `live` section."
