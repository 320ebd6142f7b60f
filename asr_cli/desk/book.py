"""What the results of several deals add up to."""

import datetime
import math
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Generic, NamedTuple, TypeVar

from asr_cli.codes import are_alike, plain_currency
from asr_cli.desk.evening import Evening
from asr_cli.desk.explain import Explanation
from asr_cli.desk.order import Order
from asr_cli.desk.value import Valuation
from asr_cli.desk.vega import Bucket
from asr_cli.errors import AsrError, some_of
from asr_cli.results import Results

Line = TypeVar("Line", Valuation, Order, Explanation, Bucket)


class Mark(NamedTuple, Generic[Line]):
    """One deal's rows, and what it has in common with other deals on its share."""

    rows: Sequence[Line]
    share: str | None

    @property
    def result(self) -> Line:
        """The row of the deal's latest evening."""
        return self.rows[-1]


class Book(Results[Line]):
    """The results of several deals. `refused` has the error of each other one, by its place in the list given."""

    refused: dict[int, AsrError]
    marks: list[Mark[Line]]  # the deals that have started
    evenings: list[Evening]  # of those deals
    waiting: list[Line]  # the others


class Group(NamedTuple):
    """What the results that may be added have in common."""

    currency: str | None
    date: datetime.date | None
    share: str | None = None


def _currency(mark: Mark[Line]) -> str | None:
    """A deal's currency in one spelling. Pence keep the sign that they are known by."""
    return mark.result.currency and plain_currency(mark.result.currency).replace("GBX", "GBp")


def about_spellings(marks: Sequence[Mark[Line]]) -> Iterator[str]:
    """Warn of deals that are added up apart, and may be on one share."""
    listings = {(mark.share, _currency(mark)): mark.result.scenario for mark in marks if mark.share}
    for one, other in combinations(listings, 2):
        are_tickers = not any(os.path.isabs(each[0]) for each in (one, other))  # noqa: PTH117
        if one[0] == other[0] or (are_tickers and are_alike(one[0], other[0])):
            named = (f"{listings[each]} ({' in '.join(filter(None, each))})" for each in (one, other))
            yield (
                f"{' and '.join(named)} are added up apart, and no joint limit is checked. If they are on one share, "
                "give them one `ticker` and one `currency`."
            )


def _dates(marks: Sequence[Mark[Line]]) -> list[datetime.date | None]:
    """The date under which each mark is added up. A closed deal counts on the book's latest evening."""
    latest = max((mark.result.date for mark in marks if mark.result.date), default=None)
    return [latest if mark.result.is_closed else mark.result.date for mark in marks]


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
    for mark, day in zip(marks, _dates(marks), strict=True):
        groups[Group(_currency(mark), day)].append(mark.result)
    return groups


def by_share(marks: Sequence[Mark[Line]]) -> dict[Group, list[Line]]:
    """The results whose shares may be added: of one share, currency and date. An unknown share is in no group."""
    groups = defaultdict(list)
    for mark, day in zip(marks, _dates(marks), strict=True):
        if mark.share:
            groups[Group(_currency(mark), day, mark.share)].append(mark.result)
    return groups


def next_trade(order: Order) -> float:
    """The shares that a deal buys on the next day. What a delivery leaves is traded within the limit."""
    most = order.most_shares or math.inf
    return max(-most, min(order.to_settle, most)) if order.deliver else order.order


def limit_of(orders: Sequence[Order]) -> float | None:
    """The strictest participation limit among the deals that trade, in shares."""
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
    if unknown := [mark.result.scenario for mark in marks if not mark.share and len(marks) > 1]:
        yield f"The orders of {some_of(unknown)} are not added to the others. Give each deal its `ticker`."
