"""The words and the rows in which the kinds of contract differ. Tables, plots and pages ask `wording_of` for them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from asr_cli.model.problem import Problem
from asr_cli.model.programme import Programme
from asr_cli.pricing.price import Price
from asr_cli.report.tables import bulk, fixed, per_share
from asr_cli.report.units import currency, money, percent
from asr_cli.scenario.scenario import Scenario

if TYPE_CHECKING:  # every command imports this module, and few need the reader and the simulator that these bring
    from asr_cli.desk.settle import FinalSettlement
    from asr_cli.desk.status import Status
    from asr_cli.simulator.ledger import Ledger

Rows = Iterator[tuple[str, str]]
Figures = Iterator[tuple[str, str, str]]  # a label, a number, and a remark


def _limit(problem: Problem) -> str:
    is_limited = problem.max_participation < math.inf
    return f"at most {percent(problem.max_participation)} of volume" if is_limited else "no limit"


@dataclass(frozen=True)
class Wording:
    """Of an ASR of one size."""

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
    settles_in_full = True  # whether ending now gives shares that compare with the final ones
    carry: ClassVar[tuple[str, ...]] = ("interest", "dividends", "borrow")  # the bank's own flows

    @property
    def end_day(self) -> str:
        return f"{self.end.capitalize()} day"

    def _amount(self) -> str:
        terms = self.scenario.outline.settlement
        most = f" to {bulk(terms.size * terms.flexibility)}" * (terms.flexibility > 1)
        return f"{bulk(terms.size)}{most}{currency(self.scenario)}"

    def contract(self) -> str:
        terms = self.scenario.outline.settlement
        return f"{self._amount()} fixed notional" if terms.fixed_notional else f"{bulk(terms.size)} shares"

    def payment_rows(self) -> Rows:
        problem, contract, unit = self.scenario.outline, self.scenario.terms.contract, currency(self.scenario)
        terms = problem.settlement
        if contract.prepayment is not None or problem.has_carry:
            yield "Prepayment", f"{bulk(terms.prepayment)}{unit} on the eve ({terms.prepayment / problem.notional:.1%})"
        if contract.initial_delivery is not None:
            part = terms.initial_shares / problem.shares
            yield "Initial delivery", f"{terms.whole_initial_shares:,} shares ({part:.1%})"

    def trading_rows(self, problem: Problem) -> Rows:
        yield "Trading", f"{'buy only' if problem.buy_only else 'buy or sell'}, {_limit(problem)}"
        if problem.penalty.forbidden:
            yield "Missing shares", "forbidden"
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
        owed = result.shares_to_deliver
        yield "Shares due", f"{result.shares_due:,}", "in all, rounded down"
        if result.price_paid and self.scenario.outline.settlement.is_at_bound(result.shares_due):
            yield "Price paid", per_share(result.price_paid, result.average, extra=3), "set by the bound on the shares"
        yield "Initial shares", f"{result.initial_shares:,}", "delivered at the start"
        yield "Shares to deliver", f"{owed:,}", "by the bank" if owed >= 0 else "owed by the company"
        if cash := result.cash_to_pay:
            yield self._cash_row("Cash to pay", cash, "by the company" if cash > 0 else "returned by the bank")

    def settlement_note(self, result: FinalSettlement) -> str:
        owed = result.shares_to_deliver
        return f"The bank still owes {owed:,} shares." if owed >= 0 else f"The company owes {-owed:,} shares back."

    def standing(self, status: Status) -> Iterator[str]:
        """What a status adds to the price and the average."""
        yield from ()


class FlexibleWording(Wording):
    size = "least notional"

    def contract(self) -> str:
        return f"{self._amount()} notional, as the bank chooses at delivery"

    def outcome_cells(self, ledger: Ledger, path: int) -> dict[str, str]:
        return {"Notional": money(self.scenario, ledger.paid[path])}

    def settlement_rows(self, result: FinalSettlement) -> Figures:
        if result.notional is None:
            yield self._cash_row("Notional", self.scenario.outline.settlement.size, "at the least")
        else:
            yield self._cash_row("Notional", result.notional, "as the bank chose")
        yield from super().settlement_rows(result)
        if result.most_shares_due is not None:
            yield "Most shares due", f"{result.most_shares_due:,}", "in all, at the largest notional"

    def settlement_note(self, result: FinalSettlement) -> str:
        if result.most_shares_due is None:
            return super().settlement_note(result)
        return f"From {result.shares_due:,} to {result.most_shares_due:,} shares are due in all, as the bank chooses."

    def standing(self, status: Status) -> Iterator[str]:
        if status.notional_if_ended is not None:
            yield f"If it ended now, the bank would do best with a notional of {self._money(status.notional_if_ended)}."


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
    carry = ()
    settles_in_full = False

    @property
    def size(self) -> str:  # type: ignore[override]
        return "least budget" if self.programme.settlement.flexibility > 1 else "budget"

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
        yield "Trading", f"buy only, {_limit(problem)}; each order is chosen {when}"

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


def wording_of(scenario: Scenario) -> Wording:
    problem = scenario.outline
    if isinstance(problem, Programme):
        return ProgrammeWording(scenario, problem)
    return FlexibleWording(scenario) if problem.settlement.flexibility > 1 else Wording(scenario)
