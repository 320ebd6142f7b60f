"""The table of an evening's order, in the words of its kind of contract; and a book's order sheet."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from rich.console import Console

from asr_cli.desk.book import Mark, by_share, limit_of, next_trade
from asr_cli.desk.kinds.choosing import kind_of
from asr_cli.desk.kinds.kind import WIDEST_MOVE
from asr_cli.desk.order import Order
from asr_cli.report.tables import bulk, per_share, print_note, print_table
from asr_cli.report.units import currency, money, title
from asr_cli.report.valuations import share_names
from asr_cli.scenario.scenario import Scenario


def _next_order(order: Order) -> str:
    return f"Order for {order.next_date}" if order.next_date else "Next order"


def _turn(scenario: Scenario, order: Order, verb: str) -> str | None:
    if order.delivery_fixing is None:
        return f"{verb}, whatever the close" if order.delivery_side else None
    level, slope = per_share(order.delivery_fixing, order.fixing), order.delivery_slope or 0.0
    rule = f"{verb} if the close is at or {order.delivery_side} {level}{currency(scenario)}"
    sign = "+" if slope > 0 else "-"
    return rule + f" {sign} {abs(slope):.2f} x (that day's fixing - {level})" * (abs(slope) >= 0.005)


def _why_no_delivery(scenario: Scenario, order: Order) -> str:
    if not scenario.outline.may_deliver(order.day + 1):
        return "no delivery: it is not a delivery day"
    if scenario.outline.penalty.forbidden and order.shares_due - order.held - order.order >= 1:
        return "no delivery: shares will still be missing"
    return f"no delivery at any close within {WIDEST_MOVE} daily deviations"


def _to_settle(order: Order) -> str:
    trade = f"{'buy' if order.to_settle > 0 else 'sell'} {bulk(abs(order.to_settle))} shares"
    return trade + f", in {order.days_to_settle:.1f} days" * (order.days_to_settle > 1)


def _trade(scenario: Scenario, order: Order) -> str:
    shares, none = (bulk(each, scenario.outline.shares) for each in (abs(order.order), 0))
    trade = f"{'BUY' if order.order > 0 else 'SELL'} {shares} shares, {order.participation:.1%} of volume"
    return "no order" if shares == none else trade


def _delivery_rows(scenario: Scenario, order: Order) -> Iterator[tuple[str, str]]:
    if scenario.outline.lookback:
        whose = "tonight's" if order.settle_on_day == order.day else "the day before's"
        yield "Name as last day", f"{order.settle_on_day} ({order.settle_on_date}): {whose} average"
    if order.notional is not None:
        yield "Notional to choose", f"{money(scenario, order.notional)}{currency(scenario)}"
    if abs(order.to_settle) >= 1:
        yield "To settle", _to_settle(order)


def _asr_rows(scenario: Scenario, order: Order) -> Iterator[tuple[str, str]]:
    unit, shares = currency(scenario), partial(bulk, scale=scenario.outline.shares)
    yield "Held", f"{shares(order.held)} of {shares(order.shares_due)} shares due"
    yield "Deliver now", "YES" if order.deliver else "no"
    if order.delivery_gain is not None:
        gain = f"{money(scenario, order.delivery_gain)}{unit} over waiting, if missing shares cost the day's price"
        yield "Delivery gain", gain
    if order.deliver:
        yield from _delivery_rows(scenario, order)
        return
    yield _next_order(order), _trade(scenario, order)
    yield "That evening", _turn(scenario, order, "deliver") or _why_no_delivery(scenario, order)


def _why_no_end(scenario: Scenario, order: Order) -> str:
    if not scenario.outline.may_deliver(order.day + 1):
        return "no end: it is not a day on which the programme may end"
    if scenario.outline.settlement.size - (order.spent or 0) - (order.spend or 0) >= max(
        order.spot, scenario.outline.basis_point
    ):
        return "no end: this order leaves some of the budget to spend"
    return "no end at any likely close"


def _programme_rows(scenario: Scenario, order: Order) -> Iterator[tuple[str, str]]:
    unit, shares, terms = currency(scenario), partial(bulk, scale=scenario.outline.shares), scenario.outline.settlement
    budget = " to ".join(dict.fromkeys(money(scenario, terms.size * times) for times in (1, terms.flexibility)))
    yield "Spent", f"{money(scenario, order.spent or 0)} of {budget}{unit}"
    yield "Bought", f"{shares(order.held)} shares"
    yield "End now", "YES" if order.deliver else "no"
    if order.delivery_gain is not None:
        yield "Gain from ending", f"{money(scenario, order.delivery_gain)}{unit} over going on"
    if order.deliver:
        return
    if shares(order.order) == shares(0):
        yield _next_order(order), "no order"
    else:
        most = f"buy at most {shares(order.most_shares or 0)} shares"
        yield _next_order(order), f"SPEND {money(scenario, order.spend or 0)}{unit}, costs included; {most}"
        yield "At tonight's price", f"{shares(order.order)} shares, {order.participation:.1%} of volume"
    yield "That evening", _turn(scenario, order, "end") or _why_no_end(scenario, order)


def _ended_rows(scenario: Scenario, order: Order) -> Iterator[tuple[str, str]]:
    shares = partial(bulk, scale=scenario.outline.shares)
    yield "Ended", f"{order.ended}, on the average up to {order.settle_on_date}"
    yield "Held", f"{shares(order.held)} of {shares(order.shares_due)} shares due"
    if order.to_settle != order.order:
        yield "To settle", _to_settle(order)
    yield _next_order(order), _trade(scenario, order) if order.to_settle else "none: the deal is closed"


_ROWS = {"asr": _asr_rows, "programme": _programme_rows}


def _decision_rows(scenario: Scenario, order: Order) -> Iterator[tuple[str, str]]:
    return (_ended_rows if order.ended else _ROWS[kind_of(scenario.outline).name])(scenario, order)


def print_order(console: Console, scenario: Scenario, order: Order) -> None:
    unit = currency(scenario)
    fixing = f"{per_share(order.fixing, order.fixing)}{unit}"
    rows = [("Day", f"{order.day} of {scenario.days} ({order.date})")]
    if order.average is None:
        rows.append(("Spot", fixing))
    else:
        rows.append(("Fixing", f"{fixing}, column {order.fixing_column!r}"))
        rows.append(("Average", f"{per_share(order.average, order.fixing)}{unit}"))
    if order.average is not None and order.spot != order.fixing:
        rows.append(("Tonight's price", f"{per_share(order.spot, order.fixing)}{unit}"))
    rows += _decision_rows(scenario, order)
    rows += [("Market as of", str(order.as_of))] * (not order.ended)
    print_table(console, title(scenario), None, rows, numbers=())


def print_order_sheet(console: Console, deals: Sequence[Scenario], marks: Sequence[Mark[Order]]) -> None:
    """Each deal's decision, then the sum of each share's orders."""
    for deal, (order, _) in zip(deals, marks, strict=True):
        print_order(console, deal, order)
    groups, rows = by_share(marks), []
    for name, (group, orders) in zip(share_names(groups), groups.items(), strict=True):
        total, limit = math.fsum(map(next_trade, orders)), limit_of(orders)
        trade = f"{'BUY' if total > 0 else 'SELL'} {bulk(abs(total))}" if abs(total) >= 1 else "no order"
        rows.append(
            [name, group.currency or "", str(group.date), str(len(orders)), trade, bulk(limit) if limit else ""]
        )
    if rows:
        print_table(console, "Order sheet", ("Share", "", "Evening", "Deals", "Shares", "Limit"), rows, range(3, 6))
        print_note(console, "Sales are netted, and a programme's cash is counted at tonight's price.")
