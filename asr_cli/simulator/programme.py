"""The company's cash and shares under a programme, and the bank's fee."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from asr_cli.arrays import Flags, Floats, Ints
from asr_cli.model.programme import Programme
from asr_cli.policy.decisions import Decisions, States
from asr_cli.simulator.account import Balances, CompanyFlows, Paths, Rows
from asr_cli.simulator.ledger import Ledger


@dataclass(frozen=True)
class ProgrammeAccount:
    problem: Programme
    outlook_paths: ClassVar[int] = 4000

    def trade(self, paths: Paths, day: int, live: Rows, now: Balances, target: Floats) -> tuple[Balances, Floats]:
        fixing, spend = paths.prices[live, day + 1], np.maximum(target - now.cash, 0)
        a_share = self.problem.cost_a_share(day, spend, fixing if self.problem.same_day else now.close)
        bought = spend / (fixing + a_share)
        return now.after(self.problem, paths, day, live, fixing, now.held + bought, spend), bought * a_share

    def close(self, book: Floats, delivery_day: Ints, costs: Floats, left_range: Flags) -> Ledger:
        problem, days = self.problem, Balances(*book.transpose(0, 2, 1))
        last = Balances(*book[:, delivery_day, np.arange(delivery_day.size)])
        fee, discount = problem.fee(problem.gain(last.average, last.held, last.cash)), problem.discounts[delivery_day]
        no_carry = np.broadcast_to(0.0, days.held.shape)
        return Ledger(
            price=days.price,
            average=days.average,
            held=days.held,
            cash=days.cash,
            delivery_day=delivery_day,
            shares_delivered=last.held,
            settlement=np.zeros(fee.size),
            costs=costs,
            pnl=fee * discount,
            left_range=left_range,
            interest=no_carry,
            dividends=no_carry,
            borrow=no_carry,
            settle_on_day=delivery_day,
            discount_factor=discount,
            paid=last.cash + fee,
            extras={"spend": np.diff(days.cash, prepend=0), "spent": days.cash},
        )

    def decide(self, states: States) -> Decisions:
        """The straight line's decisions, which spend evenly towards the least budget."""
        even = (self.problem.least_budget - states.spent) / (self.problem.days - states.day)
        return self.nearest(states, even, np.zeros(even.size, bool))[0]

    def nearest(self, states: States, orders: Floats, deliver: Flags) -> tuple[Decisions, Floats]:
        problem, day = self.problem, states.day
        prices = states.next_fixings if problem.same_day and states.next_fixings is not None else states.prices
        spend = np.clip(orders, *problem.allowed_spend(day, prices, states.spent))
        deliver = deliver & problem.may_end(day, states.spent)
        return Decisions(deliver, states.spent + spend, np.zeros(orders.size, bool)), spend - orders

    def company_flows(self, ledger: Ledger, weights: Floats) -> CompanyFlows:
        """The company's weighted shares, cash and costs on each path.

        The purchases count day by day, and the fee at the end.
        """
        bought, spend = np.nan_to_num(ledger.order), np.nan_to_num(ledger.extras["spend"])
        fee = (ledger.paid - ledger.at_delivery(ledger.cash)) * weights[ledger.delivery_day]
        return CompanyFlows(
            bought @ weights, spend @ weights + fee, np.nan_to_num(spend - bought * ledger.price) @ weights
        )
