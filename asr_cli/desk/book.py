"""Deals brought to the evening on which they are valued, and what a book of them adds up to."""

import datetime
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

from asr_cli.batch.local import Job
from asr_cli.desk import account
from asr_cli.desk.evenings import Evening, with_live
from asr_cli.desk.explain import Explanation
from asr_cli.desk.order import Order
from asr_cli.desk.records import Records
from asr_cli.desk.value import Valuation, ladder, value
from asr_cli.errors import AsrError, InputError, some_of
from asr_cli.market_data.fills.reader import Blotter
from asr_cli.provenance import stamped
from asr_cli.results import Results
from asr_cli.scenario import live, values
from asr_cli.scenario.loading import OVERRIDDEN
from asr_cli.scenario.scenario import Scenario

Line = TypeVar("Line", Valuation, Order, Explanation)
_shift = values.signed_rate(0.5, -0.9, 9)  # a bare 1 or 10 is more likely meant as a percentage


class Book(Results[Line]):
    """The results of several deals. `refused` has the error of each other one, by its place in the list given."""

    refused: dict[int, AsrError]


class Mark(NamedTuple, Generic[Line]):
    """A deal's result on its latest evening."""

    result: Line
    share: str | None  # alike for deals on one share


class Group(NamedTuple):
    """What the results that may be added have in common."""

    currency: str | None
    date: datetime.date | None
    share: str | None = None


def parse_shifts(given: object) -> tuple[float, ...]:
    """A ladder's moves, from a list or from text with commas."""
    parts = given.split(",") if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
    if not (shifts := tuple(map(_shift, parts))):
        raise ValueError("is empty. Give moves such as -10%,0,10%.")
    return shifts


def valued(scenario: Scenario, shifts: Sequence[float] | None) -> Sequence[Valuation]:
    """One valuation, or one for each move of a ladder."""
    results: Sequence[Valuation] = [value(scenario)] if shifts is None else ladder(scenario, shifts)
    return [stamped(each, scenario, getattr(each, "shift", None)) for each in results]


def warnings_of(results: Sequence[Line]) -> list[str]:
    """Those that the points of a ladder share come once."""
    return list(dict.fromkeys(warning for each in results for warning in each.warnings))


def _about_set_spot(scenario: Scenario) -> Iterator[str]:
    day = scenario.terms.live and scenario.terms.live.day
    if scenario.origin.places.get("market.spot") == OVERRIDDEN and day and day not in scenario.schedule.sessions[:1]:
        yield (
            "`spot` is the price on the eve. Setting it resizes the terms given in percent, such as the initial "
            "delivery, and leaves tonight's price as it is. To move that, use --ladder=-10%,0,10%."
        )


def _with_cash(tonight: Evening, blotter: Blotter, allow_jumps: bool) -> Scenario:
    """A closed deal's account stops with its last entry. On the eve, the mid still holds the prepayment."""
    entries = account.entries(
        tonight.earlier(account.last_entry(tonight, blotter)) if tonight.is_closed else tonight, blotter
    )
    cash = entries[-1].cash - tonight.scenario.rough_problem.settlement.prepayment * (len(entries) == 1)
    return replace(with_live(tonight.warned(*account.about_cash(entries, allow_jumps))), cash=cash)


def on_its_evening(scenario: Scenario, records: Records) -> Scenario:
    """In that evening's market, and with the `live` section that its prices and holding give, if it has prices."""
    if records.has_prices(scenario):
        tonight, blotter = records.evening(scenario)
        source = records.provenance_of(scenario, tonight)
        scenario = _with_cash(tonight, blotter, records.allow_jumps) if blotter else with_live(tonight)
        scenario = replace(scenario, given_provenance=source)
    else:
        given = {records.called(name): getattr(records, name) for name in ("held", "spent", "trades", "start", "date")}
        given["live.trades"] = scenario.live.trades
        for name in (name for name, each in given.items() if each is not None):
            fix = f"Add {records.called('prices')} or `live.prices`, or give the state under `live`."
            raise InputError(f"{name}: goes with a price file. {fix}")
        scenario = live.in_its_market(scenario)
    return replace(scenario, notes=(*scenario.notes, *_about_set_spot(scenario)))


def label(deals: Sequence[Job], deal: Job, outcome: object) -> str:
    """In a book, a deal's file, if its refusal names only a price file or a blotter."""
    file = deal.origin.file if isinstance(deal, Scenario) and len(deals) > 1 else ""
    return file if isinstance(outcome, AsrError) and not str(outcome).startswith(file) else ""


def about_shared_records(jobs: Sequence[Job], records: Records) -> Iterator[str]:
    """A holding that several deals are given is counted once for each."""
    if len(jobs) > 1 and any(each is not None for each in (records.prices, records.held, records.trades)):
        flags = [records.called(name) for name in ("prices", "held", "trades") if getattr(records, name) is not None]
        yield f"Every deal gets the same {' and '.join(flags)}. For a book, give each its own under `live`."
    if records.held is None and records.trades is None:
        users = defaultdict(list)
        for job in jobs:
            if isinstance(job, Scenario) and job.terms.live and job.terms.live.trades:
                users[job.terms.live.trades, records.share(job)].append(job.name)
        for (file, _), names in users.items():
            if len(names) > 1:
                yield f"{some_of(names)} each hold all the fills in {file}. Give each deal its own."


def _dates(marks: Sequence[Mark[Line]]) -> list[datetime.date | None]:
    """A closed deal counts on the book's latest evening, however old its prices."""
    latest = max((each.date for each, _ in marks if each.date), default=None)
    return [latest if each.is_closed else each.date for each, _ in marks]


def about_dates(marks: Sequence[Mark[Line]]) -> Iterator[str]:
    dates = sorted({str(day or "no date") for day in _dates(marks)})
    if len(dates) > 1:
        yield (
            f"The marks are of different evenings ({some_of(dates)}), which are not added together. Bring the prices "
            "up to one date, or give --date."
        )


def by_currency(marks: Sequence[Mark[Line]]) -> dict[Group, list[Line]]:
    """The results whose money may be added: those of one currency and one date."""
    groups = defaultdict(list)
    for (each, _), day in zip(marks, _dates(marks), strict=True):
        groups[Group(each.currency, day)].append(each)
    return groups


def by_share(marks: Sequence[Mark[Line]]) -> dict[Group, list[Line]]:
    """Likewise for shares, whose listings in two currencies are two. A deal whose share is not known is in no group."""
    groups = defaultdict(list)
    for (each, share), day in zip(marks, _dates(marks), strict=True):
        if share:
            groups[Group(each.currency, day, share)].append(each)
    return groups


def next_trade(order: Order) -> float:
    """The shares that a deal buys on the next day. What a delivery leaves is traded within the limit."""
    most = order.most_shares or math.inf
    return max(-most, min(order.to_settle, most)) if order.deliver else order.order


def limit_of(orders: Sequence[Order]) -> float | None:
    """The strictest among the deals that trade."""
    return min((each.most_shares for each in orders if each.most_shares and abs(next_trade(each)) >= 1), default=None)


def about_limits(marks: Sequence[Mark[Order]]) -> Iterator[str]:
    for group, orders in by_share(marks).items():
        total, limit = math.fsum(map(next_trade, orders)), limit_of(orders)
        if limit and abs(total) > limit + 1 and len(orders) > 1:
            names = [each.scenario for each in orders if abs(next_trade(each)) >= 1]
            yield (
                f"Together, {some_of(names)} {'buy' if total > 0 else 'sell'} {abs(total):,.0f} shares after "
                f"{group.date}, and the strictest of their limits is {limit:,.0f}. Each was found alone: cut them."
            )
    if unknown := [each.scenario for each, share in marks if not share and len(marks) > 1]:
        yield f"The orders of {some_of(unknown)} are not added to the others. Give each deal its `ticker`."
