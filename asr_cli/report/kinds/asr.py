"""An ASR's words."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from asr_cli.desk.kinds.kind import WIDEST_MOVE
from asr_cli.model.problem import Problem
from asr_cli.report.kinds.wording import (
    Figures,
    Rows,
    Wording,
    next_order,
    to_settle_words,
    trade_words,
    turn_words,
)
from asr_cli.report.tables import bulk
from asr_cli.report.units import currency, money
from asr_cli.scenario.scenario import Scenario

if TYPE_CHECKING:  # every command imports this module, and few need the reader and the simulator that these bring
    from asr_cli.desk.order import Order
    from asr_cli.desk.settle import FinalSettlement
    from asr_cli.desk.status import Status
    from asr_cli.simulator.ledger import Ledger


def _why_no_delivery(scenario: Scenario, order: Order) -> str:
    if not scenario.rough_problem.may_deliver(order.day + 1):
        return "no delivery: it is not a delivery day"
    if scenario.rough_problem.penalty.forbidden and order.shares_due - order.held - order.order >= 1:
        return "no delivery: shares will still be missing"
    return f"no delivery at any close within {WIDEST_MOVE} daily deviations"


def _delivery_rows(scenario: Scenario, order: Order) -> Iterator[tuple[str, str]]:
    if scenario.rough_problem.lookback:
        whose = "tonight's" if order.settle_on_day == order.day else "the day before's"
        yield "Name as last day", f"{order.settle_on_day} ({order.settle_on_date}): {whose} average"
    if order.notional is not None:
        yield "Notional to choose", f"{money(scenario, order.notional)}{currency(scenario)}"
    if abs(order.to_settle) >= 1:
        yield "To settle", to_settle_words(order)


def _asr_rows(scenario: Scenario, order: Order) -> Iterator[tuple[str, str]]:
    unit, shares = currency(scenario), partial(bulk, scale=scenario.rough_problem.shares)
    yield "Held", f"{shares(order.held)} of {shares(order.shares_due)} shares due"
    yield "Deliver now", "YES" if order.deliver else "no"
    if order.delivery_gain is not None:
        gain = f"{money(scenario, order.delivery_gain)}{unit} over waiting, if missing shares cost the day's price"
        yield "Delivery gain", gain
    if order.deliver:
        yield from _delivery_rows(scenario, order)
        return
    yield next_order(order), trade_words(scenario, order)
    yield "That evening", turn_words(scenario, order, "deliver") or _why_no_delivery(scenario, order)


class AsrWording(Wording):
    @property
    def label(self) -> str:
        return "Collared ASR" if self.scenario.rough_problem.settlement.has_kinks else "ASR"

    def order_rows(self, order: Order) -> Rows:
        return _asr_rows(self.scenario, order)

    def meanings(self) -> Iterator[str]:
        yield (
            "In an ASR (accelerated share repurchase), a bank sells you shares at their average price, less a "
            "discount, and picks the end date."
        )
        if self.scenario.rough_problem.settlement.has_kinks:
            yield "A collar keeps that average between limits."
        if self.scenario.rough_problem.settlement.following:
            yield "Limits that are set later follow the share's average price over the first days, the hedge period."


class FlexibleWording(AsrWording):
    size = "least notional"

    @property
    def label(self) -> str:
        return "Flexible ASR"

    def meanings(self) -> Iterator[str]:
        yield from super().meanings()
        yield "In a flexible ASR, the bank picks the amount."

    def contract(self) -> str:
        return f"{self._amount()} notional, as the bank chooses at delivery"

    def outcome_cells(self, ledger: Ledger, path: int) -> dict[str, str]:
        return {"Notional": money(self.scenario, ledger.paid[path])}

    def settlement_rows(self, result: FinalSettlement) -> Figures:
        if result.notional is None:
            yield self._cash_row("Notional", self.scenario.rough_problem.settlement.size, "at the least")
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


def wording(problem: Problem, scenario: Scenario) -> Wording:
    return FlexibleWording(scenario) if problem.settlement.flexibility > 1 else AsrWording(scenario)
