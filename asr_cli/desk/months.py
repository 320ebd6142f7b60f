"""A settlement for each averaging day of a month, since a filing seldom gives the day."""

import datetime
from dataclasses import dataclass

from asr_cli.dates import Month
from asr_cli.desk.closings.closing import Notice, closing_of
from asr_cli.desk.fixings import about_breach, fixings
from asr_cli.desk.settle import FinalSettlement, settle
from asr_cli.errors import InputError
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.results import Results
from asr_cli.scenario.scenario import Scenario


@dataclass(frozen=True)
class MonthOfSettlements:
    """`warnings` are those that hold whichever the day, and those of a day that alone matches."""

    month: Month
    days: Results[FinalSettlement]
    warnings: tuple[str, ...]

    @property
    def matching(self) -> list[FinalSettlement]:
        return [day for day in self.days if day.matches]

    @property
    def found(self) -> FinalSettlement | None:
        """The day that alone matches."""
        return self.matching[0] if len(self.matching) == 1 else None


def settle_month(scenario: Scenario, history: PriceHistory, month: Month, notice: Notice) -> MonthOfSettlements:
    records, latest = notice.records, history.dates[-1]
    named = f"{records.called('date')} {month}"
    real = fixings(scenario, history, records.start, min(month.last, latest), records.allow_jumps, needs_spot=False)
    if month.last < real.dates[0]:
        raise InputError(f"{named} is before the first averaging day, {real.dates[0]}. Give the month of the last one.")
    if month.first > real.last_day:
        raise InputError(f"{named} is after the contract's last day, {real.last_day}. Give an earlier month.")
    if month.first > latest or real.prices.size == 1:
        raise history.refusal(f"ends on {latest}, too soon for {named}. Download newer prices.")
    last_fill = closing_of(real.scenario).last_fill(records, real.last_day)
    earliest = max(month.first, last_fill or month.first)
    first = min(
        scenario.schedule.hedge_days + 1, real.breach or scenario.days
    )  # of the days on which it may have ended
    dates = [date for date in real.dates[first - 1 : real.prices.size - 1] if date >= earliest]
    if not dates:
        since = f" on or after the last fill, {last_fill}, in {history.file}" if last_fill else ""
        raise InputError(f"{named} has no averaging day{since}. Give the month in which the deal ended.")
    days = Results(settle(scenario, history, date, notice) for date in dates)
    warnings = [
        *real.warnings,
        *about_breach(real),
        *(text for text in days[0].warnings if all(text in day.warnings for day in days)),
    ]
    if last_fill:  # the doubts about fills name their day, so they differ from row to row
        warnings += settle(scenario, history, dates[-1], Notice(None, None, records)).warnings
    following = next((date for date in real.dates if date > latest), latest + datetime.timedelta(1))
    if following <= min(month.last, real.last_day):
        warnings.append(f"{history.file} ends on {latest}, so the rest of {month} is left out. Download newer prices.")
    result = MonthOfSettlements(month, days, ())
    if result.found:
        warnings += result.found.warnings
    elif all(day.matches is False for day in days):
        warnings.append(f"No day of {month} matches. Check the month, the discount and any excluded days.")
    return MonthOfSettlements(month, days, tuple(dict.fromkeys(warnings)))
