"""The words and the rows in which the kinds of contract differ. Tables, plots and pages ask `wording_of` for them."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from asr_cli.desk.evening import as_whole, received, totals
from asr_cli.errors import some_of
from asr_cli.model.problem import Problem
from asr_cli.pricing.price import Price
from asr_cli.report.tables import bulk, per_share
from asr_cli.report.units import currency, money, percent
from asr_cli.scenario.scenario import Scenario

if TYPE_CHECKING:  # every command imports this module, and few need the reader and the simulator that these bring
    from asr_cli.desk.order import Order
    from asr_cli.desk.settle import FinalSettlement
    from asr_cli.desk.status import Status
    from asr_cli.simulator.ledger import Ledger

Rows = Iterator[tuple[str, str]]
Figures = Iterator[tuple[str, str, str]]  # a label, a number, and a remark


def limit_words(problem: Problem) -> str:
    is_limited = problem.max_participation < math.inf
    return f"at most {percent(problem.max_participation)} of volume" if is_limited else "no limit"


def next_order(order: Order) -> str:
    return f"Order for {order.next_date}" if order.next_date else "Next order"


def turn_words(scenario: Scenario, order: Order, verb: str) -> str | None:
    if order.delivery_fixing is None:
        return f"{verb}, whatever the close" if order.delivery_side else None
    level, slope = per_share(order.delivery_fixing, order.fixing), order.delivery_slope or 0.0
    rule = f"{verb} if the close is at or {order.delivery_side} {level}{currency(scenario)}"
    sign = "+" if slope > 0 else "-"
    return rule + f" {sign} {abs(slope):.2f} x (that day's fixing - {level})" * (abs(slope) >= 0.005)


def to_settle_words(order: Order) -> str:
    trade = f"{'buy' if order.to_settle > 0 else 'sell'} {bulk(abs(order.to_settle))} shares"
    return trade + f", in {order.days_to_settle:.1f} days" * (order.days_to_settle > 1)


def trade_words(scenario: Scenario, order: Order) -> str:
    shares, none = (bulk(each, scenario.rough_problem.shares) for each in (abs(order.order), 0))
    trade = f"{'BUY' if order.order > 0 else 'SELL'} {shares} shares, {order.participation:.1%} of volume"
    return "no order" if shares == none else trade


@dataclass(frozen=True)
class Wording(ABC):
    """The words and the rows of one kind of contract. The words are an ASR's, unless a kind has its own."""

    scenario: Scenario

    size = "notional"
    profit = "profit"
    end = "delivery"
    ends = "delivers"
    ended = "delivered"
    held = "held"
    delivered = "delivered"
    settlement = "Settlement"
    cash = "Cash to pay"
    shares = "Shares due"
    balance = "Cash to pay"  # at the end, beyond what was paid before
    price_paid = "the price paid a share"
    no_cash_limit = "it depends on the share's price"
    holding = "{held} shares held"  # with places for the shares and the cash
    delta = "shares, those held included"
    end_now = "Deliver now"
    value_note = (
        "Value is the bank's certainty equivalent of the cash flows still to come. Mid is the same without costs, "
        "limits or risk aversion, and the Greeks are the mid's."
    )
    delivers = True  # whether the bank owes shares at the end, for a price that its discount sets
    settles_in_full = True  # whether ending now gives shares that compare with the final ones
    carry: ClassVar[tuple[str, ...]] = ("interest", "dividends", "borrow")  # the bank's own flows

    @property
    def end_day(self) -> str:
        return f"{self.end.capitalize()} day"

    @property
    @abstractmethod
    def label(self) -> str:
        """What a table of bids calls this kind of contract."""

    @abstractmethod
    def order_rows(self, order: Order) -> Rows:
        """The rows of an order's table, for a deal that has not ended."""

    @abstractmethod
    def meanings(self) -> Iterator[str]:
        """Sentences that explain this kind of contract to a reader who does not know it."""

    def _amount(self) -> str:
        terms = self.scenario.rough_problem.settlement
        most = f" to {bulk(terms.size * terms.flexibility)}" * (terms.flexibility > 1)
        return f"{bulk(terms.size)}{most}{currency(self.scenario)}"

    def contract(self) -> str:
        terms = self.scenario.rough_problem.settlement
        return f"{self._amount()} fixed notional" if terms.fixed_notional else f"{bulk(terms.size)} shares"

    def payment_rows(self) -> Rows:
        problem, contract, unit = self.scenario.rough_problem, self.scenario.terms.contract, currency(self.scenario)
        terms = problem.settlement
        schedule = self.scenario.schedule
        day = schedule.evening_name(schedule.prepaid_on) if schedule.prepayment_delay else "the eve"
        yield "Prepayment", f"{bulk(terms.prepayment)}{unit} on {day} ({terms.prepayment / problem.notional:.1%})"
        if contract.initial_delivery is not None:
            part = terms.initial_shares / problem.shares
            yield "Initial delivery", f"{terms.whole_initial_shares:,} shares ({part:.1%})"

    def trading_rows(self, problem: Problem) -> Rows:
        yield "Trading", f"{'buy only' if problem.buy_only else 'buy or sell'}, {limit_words(problem)}"
        if problem.penalty.forbidden:
            yield "Missing shares", "forbidden"
        elif table := problem.penalty.table:
            yield (
                "Missing shares",
                f"cost {some_of([f'{bulk(y)} for {bulk(x)}' for x, y in zip(table.xs, table.ys, strict=True)])}",
            )
        elif problem.unwind_rate:
            yield "Missing shares", f"unwound at {percent(problem.unwind_rate)} of volume"
        else:
            yield (
                "Missing shares",
                f"cost {problem.penalty.linear:g}·|r| + {problem.penalty.quadratic:g}·r² for r shares",
            )

    def price_note(self, price: Price) -> str:
        contract, spot = self.scenario.terms.contract, self.scenario.terms.market.spot
        amount = f"{per_share(abs(price.price_per_share), spot)}{currency(self.scenario)} a share"
        further = "a further " * bool(contract.discount > 0 or contract.discount_per_share > 0)
        if price.price < 0:
            return f"The price is negative: the bank can afford to give {further}{amount} as a discount."
        return f"The price is positive: the bank must be paid {amount} to take this contract."

    def outcome_cells(self, ledger: Ledger, path: int) -> dict[str, str]:
        """What a path's row has between its shares and its costs."""
        return {}

    def _money(self, amount: float) -> str:
        return f"{money(self.scenario, amount)}{currency(self.scenario)}"

    def _cash_row(self, label: str, amount: float, remark: str = "") -> tuple[str, str, str]:
        return label, money(self.scenario, amount), f"{currency(self.scenario)} {remark}".strip()

    def settlement_rows(self, result: FinalSettlement) -> Figures:
        owed, terms = result.shares_to_deliver, as_whole(self.scenario.rough_problem.settlement, result.parts)
        yield "Shares due", f"{result.shares_due:,}", "in all, rounded down"
        if result.price_paid and terms.at(result.reference or terms.reference).is_at_bound(result.shares_due):
            yield "Price paid", per_share(result.price_paid, result.average, extra=3), "set by the bound on the shares"
        yield "Initial shares", f"{result.initial_shares:,}", "delivered at the start"
        yield "Shares to deliver", f"{owed:,}", "by the bank" if owed >= 0 else "owed by the company"
        if cash := result.cash_to_pay:
            yield self._cash_row("Cash to pay", cash, "by the company" if cash > 0 else "returned by the bank")
        if result.parts:
            shares, cash = self.settled_before(result)
            yield "Of which settled", f"{shares:,}", "shares, with the accelerated parts"
            yield from [self._cash_row("Of which paid", cash, "with those parts")] * (abs(cash) >= 1)

    def settled_before(self, result: FinalSettlement) -> tuple[int, float]:
        """The shares beyond the initial ones, and the cash beyond the prepayment, that the parts have settled."""
        return received(result.initial_shares, result.parts) - result.initial_shares, totals(result.parts).cash

    def settlement_note(self, result: FinalSettlement) -> str:
        owed = result.shares_to_deliver - self.settled_before(result)[0]
        return f"The bank still owes {owed:,} shares." if owed >= 0 else f"The company owes {-owed:,} shares back."

    def standing(self, status: Status) -> Iterator[str]:
        """What a status adds to the price and the average."""
        yield from ()
