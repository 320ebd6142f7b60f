"""A deal under way: from the `live` section to a starting state."""

from dataclasses import replace

from asr_cli.dates import nearest
from asr_cli.model.market import State
from asr_cli.model.problem import ROUNDING, Problem
from asr_cli.model.settlement import previous_average
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.kinds.choice import rules_of
from asr_cli.scenario.market_history import in_force
from asr_cli.scenario.rules import check_market
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sections import Live
from asr_cli.scenario.values import Day

HALF_A_SHARE = 0.5  # orders are not rounded, and fills are
OTHER_UNIT = 20  # a ratio of prices


def _evening(scenario: Scenario, day: Day) -> Day:
    """A day number, or the date of an exchange day without a fixing."""
    schedule, refusal = scenario.schedule, scenario.origin.refusal
    if isinstance(day, int):
        if day > schedule.days:
            raise refusal("live.day", f"day {day} is after maturity. Write a day from 0 to {schedule.days}.")
        return day
    if not schedule.dates:
        raise refusal("live.day", f"{day} is a date, in a contract given in `days`. Write a day number.")
    evenings = [each for each in schedule.sessions if each <= schedule.dates[-1]]
    if day not in evenings:
        raise refusal("live.day", f"{day} is not an exchange day from the eve to maturity: {nearest(evenings, day)}.")
    number = schedule.fixings_by(day)
    return number if schedule.date_of(number) == day else day


def _state(scenario: Scenario, given: Live, day: int) -> State:
    refusal, spot = scenario.origin.refusal, scenario.terms.market.spot
    wanted = {"price": "the latest fixing", "average": "the average of the fixings so far", "held": "the shares bought"}
    kind, terms = rules_of(scenario), scenario.rough_problem.settlement
    wanted |= {"reference": "the mean of the hedge period's fixings so far"} if terms.hedge_days else {}
    mean = "reference" if 0 < day <= terms.hedge_days else "average"
    if mean == "reference" and given.reference:
        if given.average not in (None, given.reference):
            raise refusal("live.average", f"does not start until day {terms.hedge_days + 1}. Remove it.")
        given = given.model_copy(update={"average": given.reference})
    elif mean == "reference":
        del wanted["average"]
    wanted |= {"spent": "the cash spent so far, costs included"} if "live.spent" in kind.keys else {}
    for key, meaning in wanted.items():
        if day and getattr(given, key) is None:
            raise refusal(f"live.{key}", f"is missing. Add {meaning}.")
    price, held, problem = given.price or spot, given.held or 0.0, scenario.rough_problem
    now = given.spot or price
    price, average = (price, given.average or price) if day else (now, now)
    for key, each in (("price", price), ("spot", now)):
        if not 1 / OTHER_UNIT < each / spot < OTHER_UNIT:
            raise refusal(
                f"live.{key}", f"{each:g} is out of scale with `market.spot`, {spot:g}. Write both in one unit."
            )
    earlier = terms.averaged(day - 1)
    previous = float(previous_average(earlier, average, price))
    is_first = earlier == 0 and day != terms.hedge_days  # a notice may give another mean for a whole hedge period
    if not 1 / OTHER_UNIT < previous / spot < OTHER_UNIT or (is_first and abs(average / price - 1) > 1e-4):
        raise refusal(
            f"live.{mean}",
            f"{average:g} cannot be the average up to day {day}, with a last fixing of {price:g}. Write the mean of "
            f"all the fixings{' after the hedge period' * (day > terms.hedge_days > 0)}, tonight's included.",
        )
    if not problem.settlement.price(min(average, previous, price)) > 0:
        raise refusal("live.average", "leaves no positive settlement price. Check it and `discount_per_share`.")
    if not problem.settlement.fixed_notional and held >= problem.shares - HALF_A_SHARE:
        if held > problem.shares + HALF_A_SHARE:
            raise refusal("live.held", f"{held:,.0f} is outside the model. Give from 0 to {problem.shares:,.0f}.")
        held = problem.shares
    spent = given.spent or 0.0
    if fault := kind.fault_of_spent(scenario, held, spent, average):
        raise refusal("live.spent", fault)
    return State(day, now, average, previous, held, spent)


def in_its_market(scenario: Scenario) -> Scenario:
    """For a state that is written under `live`, and does not come from a price file."""
    given = scenario.live
    tonight = 0 if given.day is None else _evening(scenario, given.day)
    if given.ended and not (scenario.schedule.knows(given.ended) and _is_before(scenario, tonight, given.ended)):
        raise scenario.origin.refusal("live.ended", "needs the deal's fixings. Add a price file, as `live.prices`.")
    return in_force(scenario, tonight)


def _is_before(scenario: Scenario, evening: Day, other: Day) -> bool:
    return scenario.live.day is not None and scenario.schedule.years(evening) < scenario.schedule.years(other)


def evening(scenario: Scenario) -> tuple[Curves, Problem]:
    """The market and the problem, from the live evening, or else from the eve."""
    given, curves = scenario.live, scenario.curves
    if not given.has_state:
        check_market(scenario, curves)
        return curves, scenario.problem
    if given.day is None:
        raise scenario.origin.refusal("live.day", "is missing. Add the evening to value: its date, or its day number.")
    tonight = _evening(scenario, given.day)
    start = _state(scenario, given, scenario.schedule.fixings_by(tonight))
    is_the_eve = tonight == 0 and start == scenario.rough_problem.start
    curves = curves if is_the_eve else replace(curves, evening=tonight, price=start.price)
    check_market(scenario, curves)
    return curves, scenario.problem if is_the_eve else scenario.problem_in(curves, start)


def check_completion(scenario: Scenario, problem: Problem) -> None:
    short = problem.least_held[problem.start.day] - problem.start.held
    if short > ROUNDING * problem.shares:
        raise scenario.origin.refusal(
            "live.held",
            f"the contract can no longer be completed: {short:,.0f} shares will be missing at maturity, which is "
            "forbidden. Check the shares held, or price the shortfall with `terminal_penalty: {unwind_at: 25%}`.",
        )
