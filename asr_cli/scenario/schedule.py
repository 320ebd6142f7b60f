"""The contract's days."""

from dataclasses import dataclass
from datetime import date

from asr_cli.scenario.draft import Origin
from asr_cli.scenario.sections import Contract

_EARLY = "contract.early_delivery"


@dataclass(frozen=True)
class Schedule:
    """Day 1 has the first fixing and day `days` the last. `early_days` lie before maturity."""

    days: int
    early_days: frozenset[int]
    dates: tuple[date, ...] = ()  # of days 1 and on; none if the contract is given in days

    def may_deliver(self, day: int) -> bool:
        return day == self.days or day in self.early_days


def make_schedule(contract: Contract, origin: Origin) -> Schedule:
    if contract.days is None:
        raise origin.refusal("contract.days", "is missing. Add the number of averaging days, such as `days: 63`.")
    days = contract.days

    def number(day: int, key: str) -> int:
        if day > days:
            raise origin.refusal(key, f"day {day} is after maturity, day {days}. Write a day from 1 to {days}.")
        return day

    early = contract.early_delivery
    if early.value is not None:
        return Schedule(days, frozenset(number(day, _EARLY) for day in early.value) - {days})
    if early.first is None:
        raise origin.refusal(f"{_EARLY}.first", "is missing. Add the first day on which the bank may deliver.")
    first = number(early.first, f"{_EARLY}.first")
    last = days if early.last is None else number(early.last, f"{_EARLY}.last")
    if first > last:
        raise origin.refusal(f"{_EARLY}.first", f"day {first} is after `last`, day {last}. Swap them.")
    return Schedule(days, frozenset(range(first, last + 1)) - {days})
