"""When a deal ended, and on which average, from its `live` keys and a price history."""

from collections.abc import Iterator
from datetime import date, timedelta

from asr_cli.dates import nearest
from asr_cli.desk.fixings import Fixings, about_breach
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.model.settlement import End
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.values import Day


def _date_of(scenario: Scenario, history: PriceHistory, start: date, day: Day) -> date:
    """The end of time for a day that the history does not yet reach, in a contract given in `days`."""
    if isinstance(day, date):
        return day
    if scenario.schedule.dates and day <= scenario.days:
        return scenario.schedule.date_of(day)
    row = history.row_up_to(start - timedelta(1)) + day
    return history.dates[row] if row < len(history.dates) and day <= scenario.days else date.max


def last_evening(scenario: Scenario, history: PriceHistory, start: date) -> date:
    """That of `live.ended`, or else of maturity."""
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


def settled_day(real: Fixings) -> int:
    """The last fixing in the average, of fixings that were laid up to the end."""
    given, day = real.scenario.live.settle_on, real.prices.size - 1
    if given is None and day:
        return day
    if day and is_closed_out(real) and given not in (day, real.dates[day - 1]):
        raise real.scenario.origin.refusal(
            "live.settle_on", "belongs to a delivery, and this is a close-out. Remove it."
        )
    for number in range(max(day - 1, 1), day + 1):
        if given in (number, real.dates[number - 1]):
            return number
    if given is None:
        raise real.scenario.origin.refusal("live.ended", f"is before the first fixing, {real.dates[0]}. Check it.")
    raise real.scenario.origin.refusal(
        "live.settle_on",
        f"{given} is neither the last averaging day by the deal's end, {real.dates[day - 1]}, nor the one before it. "
        "Write one of those, and give the evening of the end as `live.ended`.",
    )


def stated_close_out(real: Fixings) -> float | None:
    """`live.close_out`, if the deal ended with the last of these fixings."""
    live, day = real.scenario.live, real.prices.size - 1
    following = real.dates[day] if day < len(real.dates) else date.max
    is_tonight = live.ended == day or (isinstance(live.ended, date) and real.dates[day - 1] <= live.ended < following)
    return live.close_out if is_tonight else None


def is_closed_out(real: Fixings) -> bool:
    """Of fixings that were laid up to the end. Where the bank may deliver, it is taken to have, unless `live` says."""
    may_deliver = real.scenario.rough_problem.may_deliver(real.prices.size - 1)
    return bool(stated_close_out(real) or (real.breach and not may_deliver))


def require_average(real: Fixings, day: int) -> None:
    if day <= (period := real.scenario.schedule.hedge_days):
        raise real.scenario.origin.refusal(
            "contract.hedge_period",
            f"lasts to day {real.scenario.schedule.label(period)}, so there is no average to settle on by "
            f"{real.dates[day - 1]}. Give a later end.",
        )


def end_of(real: Fixings, last: date) -> End:
    """`real` were laid up to `last`, the evening on which the deal ended."""
    scenario, day = real.scenario, settled_day(real)
    end = End(last, day, real.dates[day - 1], real.average(day), scenario.live.notional)
    if is_closed_out(real):
        return end
    require_average(real, day)
    if (
        scenario.terms.contract.notional
        and scenario.rough_problem.settlement.flexibility > 1
        and not scenario.live.notional
    ):
        raise scenario.origin.refusal(
            "live.notional", f"is missing, and the deal ended on {last}. Add the notional that the bank chose."
        )
    return end


def about_close_out(real: Fixings) -> Iterator[str]:
    if not real.breach:
        yield "No fixing is below the termination price. Check `live.ended` and `live.close_out`."
    if not stated_close_out(real):
        yield (
            "The termination price has ended the deal, so the shares due are the model's mid at that day's fixing. "
            "The bank's own figure will differ: give it as `live.close_out`."
        )


def about_end(real: Fixings, end: End) -> Iterator[str]:
    """An end that the contract does not allow still counts, since the parties may have agreed to it."""
    scenario, day = real.scenario, real.prices.size - 1
    if is_closed_out(real):
        yield from about_close_out(real)
        return
    yield from about_breach(real)
    rights, looks_back = scenario.rough_problem.rights, end.settle_on < day
    if real.dates[day - 1] != end.date or not rights[day, int(looks_back)]:
        yield (
            f"The contract does not let the bank end on {end.date} with the average up to {end.settle_on_date}. "
            "Check `live.ended` and `live.settle_on`."
        )
    if scenario.live.ended is None and scenario.schedule.early_days:
        yield f"The deal is taken to have ended at maturity, on {end.date}. Give the real evening as `live.ended`."
    if scenario.live.settle_on is None and rights[day, 1] and real.prices[day] < end.average:
        yield (
            f"The average up to {end.settle_on_date} is used, and the lookback let the bank take the higher one of the "
            "day before. Give the day that it named as `live.settle_on`."
        )
