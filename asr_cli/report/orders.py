"""The table of an evening's order, in the words of its kind of contract; and a book's order sheet."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from rich.console import Console

from asr_cli.desk.book import Book, by_share, limit_of, next_trade
from asr_cli.desk.evening import Evening
from asr_cli.desk.order import Order
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.kinds.wording import next_order, to_settle_words, trade_words
from asr_cli.report.tables import bulk, per_share, print_note, print_table
from asr_cli.report.terms import notice_rows
from asr_cli.report.units import currency, title
from asr_cli.report.valuations import print_waiting, share_names
from asr_cli.scenario.scenario import Scenario


def _trade(shares: float) -> str:
    return f"{'BUY' if shares > 0 else 'SELL'} {bulk(abs(shares))}" if abs(shares) >= 1 else "no order"


def _ended_rows(scenario: Scenario, order: Order) -> Iterator[tuple[str, str]]:
    shares = partial(bulk, scale=scenario.rough_problem.shares)
    how = "in a close-out" if order.closed_out else f"on the average up to {order.settle_on_date}"
    yield "Ended", f"{order.ended}, {how}"
    yield "Held", f"{shares(order.held)} of {shares(order.shares_due)} shares due"
    if order.to_settle != order.order:
        yield "To settle", to_settle_words(order)
    yield next_order(order), trade_words(scenario, order) if order.to_settle else "none: the deal is closed"


def print_order(console: Console, evening: Evening, orders: Sequence[Order]) -> None:
    scenario, order = evening.scenario, orders[0]
    unit = currency(scenario)
    fixing = f"{per_share(order.fixing, order.fixing)}{unit}"
    rows = [("Day", f"{order.day} of {scenario.days} ({order.date})")]
    rows.append(("Fixing", f"{fixing}, column {order.fixing_column!r}") if order.day else ("Spot", fixing))
    so_far = " so far" * (order.day < scenario.schedule.hedge_days)
    prices = {f"Hedge price{so_far}": order.reference, "Average": order.average}
    prices["Tonight's price"] = order.spot if order.day and order.spot != order.fixing else None
    rows += [(name, f"{per_share(price, order.fixing)}{unit}") for name, price in prices.items() if price is not None]
    rows += _ended_rows(scenario, order) if order.ended else wording_of(scenario).order_rows(order)
    rows += [("Still to buy for a part", bulk(evening.short, scenario.rough_problem.shares))] * bool(evening.short)
    if order.hedges_order is not None:
        rows += [
            ("For the hedges", _trade(order.hedges_order)),
            ("Net", _trade(next_trade(order) + order.hedges_order)),
        ]
    rows += [*notice_rows(scenario)]
    rows += [("Market as of", str(order.as_of))] * (not order.ended)
    print_table(console, title(scenario), None, rows, numbers=())


def print_order_sheet(console: Console, book: Book[Order]) -> None:
    """Print the sum of each share's orders."""
    print_waiting(console, book)
    groups, rows = by_share(book.marks), []
    is_hedged = any(mark.result.hedges_order is not None for mark in book.marks)
    for name, (group, orders) in zip(share_names(groups), groups.items(), strict=True):
        total, limit = math.fsum(map(next_trade, orders)), limit_of(orders)
        hedges = math.fsum(each.hedges_order or 0.0 for each in orders)
        trades = [_trade(total), bulk(limit) if limit else "", *[_trade(hedges), _trade(total + hedges)] * is_hedged]
        rows.append([name, group.currency or "", str(group.date), str(len(orders)), *trades])
    if rows:
        header = ("Share", "", "Evening", "Deals", "Shares", "Limit", *["For the hedges", "Net"] * is_hedged)
        print_table(console, "Order sheet", header, rows, range(3, len(header)))
        print_note(console, "Sales are netted, and a programme's cash is counted at tonight's price.")
