"""An evening that the user writes under `live`, in place of giving prices and fills."""

import math
from collections.abc import Iterator

from asr_cli.dates import nearest
from asr_cli.desk.evening import HALF_A_SHARE, Evening
from asr_cli.desk.fixing_checks import OTHER_UNIT
from asr_cli.model.market import State
from asr_cli.model.settlement import previous_average
from asr_cli.scenario import cautions, rules
from asr_cli.scenario.kinds.choice import rules_of
from asr_cli.scenario.market_history import in_force
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sections import Live
from asr_cli.scenario.values import Day


def _day(scenario: Scenario, day: Day) -> Day:
    """`live.day` as a day number, or as the date of an exchange day without a fixing."""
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
    problem = scenario.rough_problem.with_reference(given.reference or spot)
    kind, terms = rules_of(scenario), problem.settlement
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
    price, held = given.price or spot, given.held or 0.0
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


def _about_state(scenario: Scenario, day: Day, state: State) -> Iterator[str]:
    if state.day:
        lowest = min(scenario.live.price or math.inf, state.average)
        which = "The average" if lowest == state.average else "The latest fixing"
        yield from cautions.about_termination(scenario.rough_problem, lowest, which)
    is_undated = scenario.schedule.day_numbers and not scenario.terms.market.as_of_spot
    if day != 0 and is_undated and rules.dated_curves(scenario.terms):
        yield "A contract in `days` cannot place the date in `as_of`, so it is taken for the eve. Write a day number."


def written_evening(scenario: Scenario) -> Evening:
    """The evening that the scenario's `live` section describes, or else its eve."""
    given, schedule, refusal = scenario.live, scenario.schedule, scenario.origin.refusal
    day = 0 if given.day is None else _day(scenario, given.day)
    if given.ended and (
        given.day is None or not schedule.knows(given.ended) or schedule.years(given.ended) <= schedule.years(day)
    ):
        raise refusal("live.ended", "needs the deal's fixings. Add a price file, as `live.prices`.")
    if given.notices and given.day is not None:
        raise refusal("live.notices", "needs the deal's fixings. Add a price file, as `live.prices`.")
    if given.has_state and given.day is None:
        raise refusal("live.day", "is missing. Add the evening to value: its date, or its day number.")
    scenario = in_force(scenario, day)
    state = _state(scenario, given, schedule.fixings_by(day))
    return Evening(
        scenario,
        day,
        date=(schedule.date_of(day) if schedule.dates else None) if isinstance(day, int) else day,
        state=state,
        fixing=given.price or scenario.terms.market.spot,
        reference=given.reference if state.day else None,
        warnings=tuple(_about_state(scenario, day, state)),
    )
