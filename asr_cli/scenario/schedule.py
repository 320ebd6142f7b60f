"""The contract's days, by number and by date."""

from dataclasses import dataclass
from datetime import date

from asr_cli.dates import nearest
from asr_cli.scenario.calendars import trading_days
from asr_cli.scenario.draft import Origin
from asr_cli.scenario.sections import MAX_DAYS, Contract

_EARLY = "contract.early_delivery"


@dataclass(frozen=True)
class Schedule:
    """Day 1 has the first fixing and day `days` the last. `early_days` lie before maturity."""

    days: int
    early_days: frozenset[int]
    dates: tuple[date, ...] = ()  # of days 1 and on; none if the contract is given in days

    def label(self, day: int) -> str:
        """A day's number, with its date if it has one."""
        return f"{day} ({self.dates[day - 1]})" if self.dates else str(day)


def _averaging_dates(contract: Contract, origin: Origin) -> tuple[date, ...]:
    start, end, calendar = contract.start, contract.end, contract.calendar
    if not (start and end and calendar):
        given = [key for key in ("start", "end", "calendar", "excluded_dates") if getattr(contract, key)]
        raise origin.refusal(
            f"contract.{next(key for key in ('start', 'end', 'calendar') if key not in given) if given else 'days'}",
            "is missing. Give `days`, such as 63, or else `start`, `end` and a `calendar` such as XPAR.",
        )
    if start > end:
        raise origin.refusal("contract.end", f"{end} is before the start, {start}. Swap them.")
    too_long = origin.refusal(
        "contract.end", f"gives more than {MAX_DAYS} averaging days, the limit. Bring it forward."
    )
    if (end - start).days > 4 * MAX_DAYS:
        raise too_long
    try:
        sessions = trading_days(calendar, start, end)
    except ValueError as error:
        raise origin.refusal("contract.calendar", str(error)) from None
    excluded = contract.excluded_dates or ()
    for key, day in (("start", start), ("end", end), *(("excluded_dates", day) for day in excluded)):
        if key == "excluded_dates" and not start < day < end:
            raise origin.refusal(f"contract.{key}", f"{day} is not between `start` and `end`. Remove it.")
        if day not in sessions:
            raise origin.refusal(
                f"contract.{key}", f"{day} is not a trading day on {calendar}: {nearest(sessions, day)}."
            )
    dates = tuple(day for day in sessions if start <= day <= end and day not in excluded)
    if len(dates) > MAX_DAYS:
        raise too_long
    return dates


def make_schedule(contract: Contract, origin: Origin, known_dates: tuple[date, ...] = ()) -> Schedule:
    """`known_dates` take the calendar's place, for a stored scenario whose holidays may since have been revised."""
    dates = () if contract.days else known_dates or _averaging_dates(contract, origin)
    days = contract.days or len(dates)

    def number(day: int | date, key: str) -> int:
        if isinstance(day, int):
            if day > days:
                raise origin.refusal(key, f"day {day} is after maturity, day {days}. Write a day from 1 to {days}.")
            return day
        if not dates:
            raise origin.refusal(key, f"{day} is a date, in a contract given in `days`. Write a day number.")
        if day not in dates:
            raise origin.refusal(key, f"{day} is not a trading day of the contract: {nearest(dates, day)}.")
        return dates.index(day) + 1

    early = contract.early_delivery
    if early.value is not None:
        return Schedule(days, frozenset(number(day, _EARLY) for day in early.value) - {days}, dates)
    if early.first is None:
        raise origin.refusal(f"{_EARLY}.first", "is missing. Add the first day on which the bank may deliver.")
    first = number(early.first, f"{_EARLY}.first")
    last = days if early.last is None else number(early.last, f"{_EARLY}.last")
    if first > last:
        raise origin.refusal(f"{_EARLY}.first", f"day {first} is after `last`, day {last}. Swap them.")
    return Schedule(days, frozenset(range(first, last + 1)) - {days}, dates)
