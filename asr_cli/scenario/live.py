"""A deal under way: from the `live` section to a starting state."""

from datetime import date

from asr_cli.dates import nearest
from asr_cli.model.problem import ROUNDING, Problem, State
from asr_cli.model.settlement import previous_average
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.rules import check_market
from asr_cli.scenario.scenario import Scenario

HALF_A_SHARE = 0.5  # orders are not rounded, and fills are
OTHER_UNIT = 20  # a ratio of prices


def _day(scenario: Scenario, day: int | date) -> int:
    schedule, refusal = scenario.schedule, scenario.origin.refusal
    if isinstance(day, int):
        if day > schedule.days:
            raise refusal("live.day", f"day {day} is after maturity. Write a day from 0 to {schedule.days}.")
        return day
    if not schedule.dates:
        raise refusal("live.day", f"{day} is a date, in a contract given in `days`. Write a day number.")
    evenings = (schedule.date_of(0), *schedule.dates)
    if day not in evenings:
        raise refusal("live.day", f"{day} is neither the eve nor an averaging date: {nearest(evenings, day)}.")
    return evenings.index(day)


def _state(scenario: Scenario) -> State | None:
    """None without a `live` section. Raises InputError."""
    given, refusal, spot = scenario.terms.live, scenario.origin.refusal, scenario.terms.market.spot
    if given is None:
        return None
    if given.day is None:
        raise refusal("live.day", "is missing. Add the evening to value: its date, or its day number.")
    day = _day(scenario, given.day)
    wanted = {"price": "that day's fixing", "average": "the average of the fixings so far", "held": "the shares bought"}
    for key, meaning in wanted.items():
        if day and getattr(given, key) is None:
            raise refusal(f"live.{key}", f"is missing. Add {meaning}.")
    price, held, problem = given.price or spot, given.held or 0.0, scenario.outline
    average = given.average or price if day else price
    if not 1 / OTHER_UNIT < price / spot < OTHER_UNIT:
        raise refusal("live.price", f"{price:g} is out of scale with `spot`, {spot:g}. Write both in one unit.")
    previous = float(previous_average(day, average, price))
    if not 1 / OTHER_UNIT < previous / spot < OTHER_UNIT or (day == 1 and abs(average / price - 1) > 1e-4):
        raise refusal(
            "live.average",
            f"{average:g} cannot be the average up to day {day}, with a last fixing of {price:g}. Write the mean of "
            "all the fixings, tonight's included.",
        )
    if not problem.settlement.price(min(average, previous, price)) > 0:
        raise refusal("live.average", "leaves no positive settlement price. Check it and `discount_per_share`.")
    if not problem.settlement.fixed_notional and held >= problem.shares - HALF_A_SHARE:
        if held > problem.shares + HALF_A_SHARE:
            raise refusal("live.held", f"{held:,.0f} is outside the model. Give from 0 to {problem.shares:,.0f}.")
        held = problem.shares
    return State(day, price, average, previous, held)


def evening(scenario: Scenario) -> tuple[Curves, Problem]:
    """The market and the problem, from the live evening, or else from the eve."""
    start = _state(scenario)
    if start is None or start == scenario.outline.start:
        check_market(scenario, scenario.curves)
        return scenario.curves, scenario.problem
    curves = Curves(scenario.terms.market, scenario.schedule, start.day, start.price)
    check_market(scenario, curves)
    return curves, scenario.problem_in(curves, start)


def check_completion(scenario: Scenario, problem: Problem) -> None:
    short = problem.least_held[problem.start.day] - problem.start.held
    if short > ROUNDING * problem.shares:
        raise scenario.origin.refusal(
            "live.held",
            f"the contract can no longer be completed: {short:,.0f} shares will be missing at maturity, which is "
            "forbidden. Check the shares held, or price the shortfall with `terminal_penalty: {unwind_at: 25%}`.",
        )
