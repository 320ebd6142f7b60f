"""A notice, which changes a deal from the evening of its date on: what it may say, and reading a list of them."""

import datetime
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from asr_cli.dates import parse_date
from asr_cli.errors import parse
from asr_cli.scenario import values

_EXAMPLE = "{date: 2027-03-09, weights: {2027-03-09: 40%}}"


@dataclass(frozen=True)
class Notice:
    """What a notice says. Its amounts are in the shares of its date.

    Attributes:
        weights, fixings: For some days up to its date, the part of a day that each counts for, and the agent's price.
        contract: Amended keys of the contract, as they were written.
        split: New shares for each old one, which trade from this date on.
        accelerated, settle_on: The part of the original size that the bank settles, and the last day of its average.
    """

    date: datetime.date
    weights: Mapping[datetime.date, float] = field(default_factory=dict)
    fixings: Mapping[datetime.date, float] = field(default_factory=dict)
    contract: Mapping[str, Any] = field(default_factory=dict)
    split: float | None = None
    accelerated: float | None = None
    settle_on: datetime.date | None = None

    @property
    def changes_terms(self) -> bool:
        """Whether it does more than change the unit of the shares."""
        return bool(self.weights or self.fixings or self.contract or self.accelerated)

    def as_data(self) -> dict[str, object]:
        dated = {name: {str(day): each for day, each in getattr(self, name).items()} for name in ("weights", "fixings")}
        days = {"date": str(self.date), "settle_on": self.settle_on and str(self.settle_on)}
        return {name: each for name, each in (vars(self) | dated | days).items() if each}


def _by_date(parse_one: Callable[[object], float], example: str) -> Callable[[object], dict[datetime.date, float]]:
    def read(value: object) -> dict[datetime.date, float]:
        if not isinstance(value, dict) or None in value.values():
            raise ValueError(f"is not given by date. Write {{2027-03-09: {example}}}.")
        found = {parse_date(day): parse(str(day), parse_one, each) for day, each in value.items()}
        if len(found) < len(value):
            raise ValueError("gives a day twice. Keep one of the two.")
        return dict(sorted(found.items()))

    return read


def _keys(value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError("takes the keys that are amended. Write {end: 2027-08-10}.")
    return value


def _ratio(value: object) -> float:
    """A split's new shares for each old one, from 4, 4:1 or 4-for-1."""
    new, _, old = str(value).lower().replace("-for-", ":").replace(" for ", ":").replace("/", ":").partition(":")
    if (ratio := values.positive(new) / values.positive(old or 1)) == 1:
        raise ValueError("is 1, which splits nothing. Write the new shares for each old one, such as 4, or 1:10.")
    return ratio


_part = values.signed_rate(1, 0, 1)
_PARSERS: dict[str, Callable[[object], Any]] = {
    "date": parse_date,
    "weights": _by_date(_part, "40%"),
    "fixings": _by_date(values.positive, "151.07"),
    "contract": _keys,
    "split": _ratio,
    "accelerated": _part,
    "settle_on": parse_date,
}


def _notice(given: object, number: int) -> Notice:
    if not isinstance(given, dict) or given.get("date") is None:
        raise ValueError(f"item {number} has no `date`. Write each notice as {_EXAMPLE}.")
    name = f"the notice of {parse(f'item {number}', parse_date, given['date'])}"
    for key in (key for key in given if key not in _PARSERS or given[key] is None):
        fault = f"leaves `{key}` blank" if key in _PARSERS else f"has the unknown key {key!r}"
        raise ValueError(f"{name} {fault}. A notice takes {', '.join(each.name for each in fields(Notice))}.")
    notice = Notice(**{key: parse(f"{name}: {key}", _PARSERS[key], each) for key, each in given.items()})
    if notice.settle_on and not notice.accelerated:
        raise ValueError(f"{name} has `settle_on`, which goes with `accelerated`. Add that, or use `live.settle_on`.")
    if not (notice.changes_terms or notice.split):
        raise ValueError(f"{name} changes nothing. Write it as {_EXAMPLE}, or remove it.")
    for day in (day for day in (*notice.weights, *notice.fixings, notice.settle_on) if day and day > notice.date):
        raise ValueError(f"{name} speaks of {day}, which is later. For days to come, amend `excluded_dates`.")
    return notice


def _claims(notice: Notice) -> Iterator[tuple[str, object]]:
    """What a notice settles, each with its value. No other notice may settle it differently."""
    yield from ((f"the weight of {day}", each) for day, each in notice.weights.items())
    yield from ((f"the fixing of {day}", each) for day, each in notice.fixings.items())
    yield from ((f"`{key}` on {notice.date}", each) for key, each in notice.contract.items() if key != "excluded_dates")
    yield from [(f"the split of {notice.date}", id(notice))] * bool(notice.split)


def read_notices(value: object) -> tuple[Notice, ...]:
    """Some notices in order of date, once none contradicts another."""
    items = value if isinstance(value, list | tuple) else [value]
    notices = sorted((_notice(each, number) for number, each in enumerate(items, 1)), key=lambda each: each.date)
    settled: dict[str, tuple[object, datetime.date]] = {}
    accelerated = 0.0
    for notice in notices:
        for what, said in _claims(notice):
            if (first := settled.setdefault(what, (said, notice.date)))[0] != said:
                raise ValueError(f"the notice of {notice.date} contradicts that of {first[1]} on {what}. Keep one.")
        if (accelerated := accelerated + (notice.accelerated or 0)) > 1 - 1e-9:
            raise ValueError(f"the notice of {notice.date} leaves nothing of the deal. Give its end as `live.ended`.")
    return tuple(notices)
