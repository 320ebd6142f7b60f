"""When a deal ended, and on which average, from its `live` keys and its prices.

Each function that takes fixings takes those up to the evening of the end.
"""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from asr_cli.dates import nearest
from asr_cli.desk.fixing_checks import about_breach
from asr_cli.desk.fixings import Fixings
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.model.settlement import End
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.values import Day

NOT_FOR_A_CLOSE_OUT = "belongs to a delivery, and this is a close-out. Remove it."


def _date_of(scenario: Scenario, history: PriceHistory, start: date, day: Day) -> date:
    """A day's date, or the end of time if a contract in `days` has no row for it yet."""
    if isinstance(day, date):
        return day
    if scenario.schedule.dates and day <= scenario.days:
        return scenario.schedule.date_of(day)
    row = history.row_up_to(start - timedelta(1)) + day
    return history.dates[row] if row < len(history.dates) and day <= scenario.days else date.max


def last_evening(scenario: Scenario, history: PriceHistory, start: date) -> date:
    """The evening on which the deal ends: `live.ended`, or else maturity."""
    ended, refusal = scenario.live.ended, scenario.origin.refusal
    maturity = _date_of(scenario, history, start, scenario.days)
    if ended is None:
        return maturity
    last = _date_of(scenario, history, start, ended)
    if not start <= last <= maturity or (isinstance(ended, int) and ended > scenario.days):
        span = f"from {start} to {'day ' + str(scenario.days) if maturity == date.max else maturity}"
        raise refusal("live.ended", f"{ended} is outside the averaging, {span}. Write the evening on which it ended.")
    if last < history.dates[-1] and last not in history.dates:
        raise refusal("live.ended", f"{last} has no price in {history.file}: {nearest(history.dates, last)}.")
    return last


def chooses_notional(scenario: Scenario) -> bool:
    """Whether the bank chooses the notional when it delivers."""
    return bool(scenario.terms.contract.notional) and scenario.rough_problem.settlement.flexibility > 1


def _gains_by_looking_back(real: Fixings) -> bool:
    """Whether a lookback lets the bank settle on the day before's average, and that one is better for it."""
    if not real.contract.rights[real.day, 1]:
        return False
    averages = np.array([real.average(real.day), real.average(real.day - 1)])
    own, previous = real.contract.delivery(real.day, real.closes[-1], averages)[1]
    return bool(previous < own)


def settled_day(real: Fixings) -> int:
    """The last day in the average. Where `live` does not give the end, the bank is taken to have named the better."""
    live, day, refusal = real.scenario.live, real.day, real.scenario.origin.refusal
    if live.settle_on is None:
        if not day:
            raise refusal("live.ended", f"is before the first fixing, {real.dates[0]}. Check it.")
        return day - (live.ended is None and _gains_by_looking_back(real))
    if day and is_closed_out(real) and live.settle_on not in (day, real.latest):
        raise refusal("live.settle_on", NOT_FOR_A_CLOSE_OUT)
    for number in range(max(day - 1, 1), day + 1):
        if live.settle_on in (number, real.dates[number - 1]):
            return number
    raise refusal(
        "live.settle_on",
        f"{live.settle_on} is neither the last averaging day by the deal's end, {real.latest}, nor the one before it. "
        "Write one of those, and give the evening of the end as `live.ended`.",
    )


def stated_close_out(real: Fixings) -> float | None:
    """The shares in `live.close_out`, if the deal ended with the last of these fixings."""
    live, day = real.scenario.live, real.day
    following = real.dates[day] if day < len(real.dates) else date.max
    is_tonight = live.ended == day or (isinstance(live.ended, date) and real.latest <= live.ended < following)
    return live.close_out if is_tonight else None


def is_closed_out(real: Fixings) -> bool:
    """Whether the termination price ended the deal. Where the bank may deliver, it is taken to have done that."""
    return bool(stated_close_out(real) or (real.breach and not real.contract.may_deliver(real.day)))


def require_average(real: Fixings, day: int) -> None:
    if day <= (period := real.scenario.schedule.hedge_days):
        raise real.scenario.origin.refusal(
            "contract.hedge_period",
            f"lasts to day {real.scenario.schedule.label(period)}, so there is no average to settle on by "
            f"{real.dates[day - 1]}. Give a later end.",
        )


def end_of(real: Fixings, last: date, close_out: float | None) -> End:
    """The end of a deal on the evening `last`, with the shares of its close-out if it was one."""
    scenario, day = real.scenario, settled_day(real)
    if close_out is None:
        require_average(real, day)
        if chooses_notional(scenario) and not scenario.live.notional:
            raise scenario.origin.refusal(
                "live.notional", f"is missing, and the deal ended on {last}. Add the notional that the bank chose."
            )
    return End(last, day, real.dates[day - 1], real.average(day), scenario.live.notional, close_out)


def about_close_out(real: Fixings) -> Iterator[str]:
    if not real.breach:
        yield "No fixing is below the termination price. Check `live.ended` and `live.close_out`."
    if not stated_close_out(real):
        yield (
            "The termination price has ended the deal, so the shares due are the model's mid at that day's fixing. "
            "The bank's own figure will differ: give it as `live.close_out`."
        )


def about_maturity(real: Fixings, last: date) -> Iterator[str]:
    if real.scenario.live.ended is None and real.scenario.schedule.early_days:
        yield f"The deal is taken to have ended at maturity, on {last}. Give the real evening as `live.ended`."


def about_lookback(real: Fixings) -> Iterator[str]:
    """Say which average is used where `live` names none, and the lookback offered the bank a better one."""
    if real.scenario.live.settle_on is None and _gains_by_looking_back(real):
        if real.scenario.live.ended is None:
            yield (
                f"The bank is taken to have settled on the average up to {real.dates[real.day - 2]}, which the "
                "lookback allows and which is better for it. Give its notice as `live.ended` and `live.settle_on`."
            )
        else:
            yield (
                f"The average up to {real.latest} is used, and the lookback let the bank take the higher one of the "
                "day before. Give the day that it named as `live.settle_on`."
            )


def about_end(real: Fixings, end: End, tonight: date) -> Iterator[str]:
    """Warnings about a deal's end. One that the contract forbids still counts, since the parties may have agreed."""
    if end.close_out is not None:
        yield from about_close_out(real)
        return
    yield from about_breach(real)
    if real.latest != end.date or not real.contract.rights[real.day, real.day - end.settle_on]:
        yield (
            f"The contract does not let the bank end on {end.date} with the average up to {end.settle_on_date}. "
            "Check `live.ended` and `live.settle_on`."
        )
    if tonight > end.date or real.scenario.live.gives_end:
        yield from about_maturity(real, end.date)
    yield from about_lookback(real)
