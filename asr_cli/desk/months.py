"""A settlement for each averaging day of a month, since a filing seldom gives the day."""

import datetime

from asr_cli import inputs
from asr_cli.dates import Month
from asr_cli.desk.claims import Claim
from asr_cli.desk.deal import Deal
from asr_cli.desk.fixing_checks import about_breach
from asr_cli.desk.notices import as_of
from asr_cli.desk.settle import FinalSettlement, settle
from asr_cli.errors import InputError
from asr_cli.results import Results


class MonthOfSettlements(Results[FinalSettlement]):
    """The settlement for each averaging day of a month."""

    month: Month
    said: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings that hold whichever the day, and those of a day that alone matches."""
        return self.said

    @property
    def matching(self) -> list[FinalSettlement]:
        return [day for day in self if day.matches]

    @property
    def found(self) -> FinalSettlement | None:
        """The day that alone matches."""
        return self.matching[0] if len(self.matching) == 1 else None


def settle_month(signed: Deal, month: Month, claim: Claim) -> MonthOfSettlements:
    deal = as_of(signed, min(month.last, signed.history.dates[-1]))
    scenario, history, latest = deal.scenario, deal.history, deal.history.dates[-1]
    named, real = f"{inputs.current().called('date')} {month}", deal.fixings(min(month.last, latest), needs_spot=False)
    if month.last < real.dates[0]:
        raise InputError(f"{named} is before the first averaging day, {real.dates[0]}. Give the month of the last one.")
    if month.first > real.last_day:
        raise InputError(f"{named} is after the contract's last day, {real.last_day}. Give an earlier month.")
    if month.first > latest or not real.day:
        raise history.refusal(f"ends on {latest}, too soon for {named}. Download newer prices.")
    last_fill = max(deal.blotter.up_to(real.last_day).dates, default=None) if deal.blotter else None
    # A programme cannot have ended before its last fill, nor an ASR before its last part.
    earliest = max(month.first, last_fill or month.first, *(each.date for each in deal.parts))
    first_end = min(scenario.schedule.hedge_days + 1, real.breach or scenario.days)
    dates = [date for date in real.dates[first_end - 1 : real.day] if date >= earliest]
    if not dates:
        since = f" on or after the last fill, {last_fill}, in {history.file}" if last_fill else ""
        raise InputError(f"{named} has no averaging day{since}. Give the month in which the deal ended.")
    days = MonthOfSettlements(settle(signed, date, claim) for date in dates)
    warnings = [*real.warnings, *about_breach(real)]
    warnings += [text for text in days[0].warnings if all(text in day.warnings for day in days)]
    if last_fill:  # the doubts about fills name their day, so they differ from row to row
        warnings += settle(signed, dates[-1], Claim()).warnings
    following = next((date for date in real.dates if date > latest), latest + datetime.timedelta(1))
    if following <= min(month.last, real.last_day):
        warnings.append(f"{history.file} ends on {latest}, so the rest of {month} is left out. Download newer prices.")
    if days.found:
        warnings += days.found.warnings
    elif all(day.matches is False for day in days):
        warnings.append(f"No day of {month} matches. Check the month, the discount and any excluded days.")
    days.month, days.said = month, tuple(dict.fromkeys(warnings))
    return days
