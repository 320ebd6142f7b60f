"""A programme's words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from asr_cli.model.problem import Problem
from asr_cli.model.programme import Programme
from asr_cli.pricing.price import Price
from asr_cli.report.kinds.wording import Figures, Rows, Wording, limit_words, next_order, turn_words
from asr_cli.report.tables import bulk, fixed, per_share
from asr_cli.report.units import currency, money, percent
from asr_cli.scenario.scenario import Scenario

if TYPE_CHECKING:  # every command imports this module, and few need the reader and the simulator that these bring
    from asr_cli.desk.order import Order
    from asr_cli.desk.settle import FinalSettlement
    from asr_cli.desk.status import Status
    from asr_cli.simulator.ledger import Ledger


def _why_no_end(scenario: Scenario, order: Order) -> str:
    if not scenario.rough_problem.may_deliver(order.day + 1):
        return "no end: it is not a day on which the programme may end"
    if scenario.rough_problem.settlement.size - (order.spent or 0) - (order.spend or 0) >= max(
        order.spot, scenario.rough_problem.basis_point
    ):
        return "no end: this order leaves some of the budget to spend"
    return "no end at any likely close"


def _programme_rows(scenario: Scenario, order: Order) -> Iterator[tuple[str, str]]:
    unit, shares, terms = (
        currency(scenario),
        partial(bulk, scale=scenario.rough_problem.shares),
        scenario.rough_problem.settlement,
    )
    budget = " to ".join(dict.fromkeys(money(scenario, terms.size * times) for times in (1, terms.flexibility)))
    yield "Spent", f"{money(scenario, order.spent or 0)} of {budget}{unit}"
    yield "Bought", f"{shares(order.held)} shares"
    yield "End now", "YES" if order.deliver else "no"
    if order.delivery_gain is not None:
        yield "Gain from ending", f"{money(scenario, order.delivery_gain)}{unit} over going on"
    if order.deliver:
        return
    if shares(order.order) == shares(0):
        yield next_order(order), "no order"
    else:
        most = f"buy at most {shares(order.most_shares or 0)} shares"
        yield next_order(order), f"SPEND {money(scenario, order.spend or 0)}{unit}, costs included; {most}"
        yield "At tonight's price", f"{shares(order.order)} shares, {order.participation:.1%} of volume"
    yield "That evening", turn_words(scenario, order, "end") or _why_no_end(scenario, order)


@dataclass(frozen=True)
class ProgrammeWording(Wording):
    programme: Programme

    profit = "fee"
    end = "end"
    ends = "ends"
    ended = "ended"
    held = "bought"
    delivered = "bought"
    settlement = "Benchmark"
    cash = "Cash in all, with the fee"
    shares = "Shares bought"
    balance = "Fee to the bank"
    price_paid = "the price paid a share, with the fee"
    no_cash_limit = "the fee has none"
    holding = "{held} shares bought for {spent}"
    delta = "shares; those bought are the company's"
    end_now = "End now"
    value_note = (
        "Value is the bank's certainty equivalent of its fee. Mid is the same without costs or risk aversion, and the "
        "Greeks are the mid's."
    )
    delivers = False
    carry = ()
    settles_in_full = False

    @property
    def size(self) -> str:  # type: ignore[override]
        return "least budget" if self.programme.settlement.flexibility > 1 else "budget"

    @property
    def label(self) -> str:
        return "Programme"

    def order_rows(self, order: Order) -> Rows:
        return _programme_rows(self.scenario, order)

    def meanings(self) -> Iterator[str]:
        yield "In a programme, a bank buys with your budget, and then you pay it a fee."
        if self.programme.can_lose:
            yield "Under a guaranteed discount the fee can be negative, and the bank then pays you."

    def contract(self) -> str:
        return f"agency programme, with a budget of {self._amount()}"

    def payment_rows(self) -> Rows:
        gain, loss = self.programme.fee_on_gain, self.programme.fee_on_loss
        bears = f"refunds {percent(loss)} of any excess" if loss else "refunds no excess"
        shared = f"the bank gets {percent(gain)} of what it saves against the benchmark, and {bears}"
        guaranteed = "the company pays the benchmark: the bank gets what it saves against that, and refunds any excess"
        yield "Fee", guaranteed if gain == loss == 1 else shared

    def trading_rows(self, problem: Problem) -> Rows:
        when = "once the day's fixing is known" if self.programme.same_day else "the evening before"
        yield "Trading", f"buy only, {limit_words(problem)}; each order is chosen {when}"

    def price_note(self, price: Price) -> str:
        amount = (
            f"{money(self.scenario, abs(price.price))}{currency(self.scenario)}, or {fixed(abs(price.price_bp), 2)} bp "
            f"of the {self.size}"
        )
        if price.price <= 0:
            return f"The fee is worth {amount}, to the bank. The price is minus that."
        return f"The price is positive: the bank must be paid {amount}, to take this programme."

    def outcome_cells(self, ledger: Ledger, path: int) -> dict[str, str]:
        return {"Spent": money(self.scenario, ledger.at_delivery(ledger.cash)[path])}

    def settlement_rows(self, result: FinalSettlement) -> Figures:
        spent, fee = result.spent or 0.0, result.fee or 0.0
        yield "Shares bought", f"{result.shares_due:,}", "in all"
        yield self._cash_row(
            "Cash spent", spent, f"with costs, {spent / self.programme.least_budget:.2%} of the {self.size}"
        )
        way = "less" if (result.gain or 0) > 0 else "more"
        remark = f"for the same shares, so the bank bought them for {way}"
        yield self._cash_row("At the benchmark", spent + (result.gain or 0.0), remark)
        payer = "which the bank pays to the company" if fee < 0 else "which the company pays to the bank, on top"
        yield self._cash_row("Refund" if fee < 0 else "Fee", abs(fee), payer if fee else "")
        yield self._cash_row("The company pays", spent + fee, "in all")
        price = per_share((spent + fee) / max(result.shares_due, 1), result.average, extra=3)
        yield "Price paid", price, f"{currency(self.scenario)} a share, with the fee".strip()
        if (over := result.over_vwap_bp) is not None:
            yield (
                "Fills against VWAP",
                fixed(abs(over), 1),
                f"bp {'above' if over > 0 else 'below'} each day's, on average",
            )
        if result.most_participation is not None:
            yield (
                "Busiest day",
                f"{result.most_participation:.1%}",
                f"of its volume, where the limit is {percent(self.programme.max_participation)}",
            )

    def settlement_note(self, result: FinalSettlement) -> str:
        if not (fee := result.fee):
            return "No fee is due."
        if fee > 0:
            return f"The company owes the bank a fee of {self._money(fee)}, on top of the cash spent."
        return f"The bank owes the company {self._money(-fee)}, since it bought above the benchmark price."

    def standing(self, status: Status) -> Iterator[str]:
        if status.spent is None or status.fee_if_ended is None:
            return
        fee = self._money(abs(status.fee_if_ended))
        side = f"you would owe a fee of {fee}" if status.fee_if_ended >= 0 else f"the bank would owe you {fee}"
        yield (
            f"The bank has spent {self._money(status.spent)}, or {status.spent / self.programme.least_budget:.0%} of "
            f"the {self.size}, on {status.shares_if_ended:,} shares. If it ended now, {side}."
        )


def wording(problem: Programme, scenario: Scenario) -> Wording:
    return ProgrammeWording(scenario, problem)
