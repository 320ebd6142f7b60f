"""The bank's cash account under an ASR."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from asr_cli.arrays import Flags, Floats, Ints
from asr_cli.model.dynamics import dividend_paid
from asr_cli.model.failures import NothingSettles
from asr_cli.model.problem import ROUNDING, Problem
from asr_cli.policy.decisions import Decisions, States
from asr_cli.pricing import close_outs
from asr_cli.simulator.account import Balances, CompanyFlows, Paths, Rows, references
from asr_cli.simulator.ledger import Ledger


def _fill(problem: Problem, paths: Paths, day: int, live: Rows, now: Balances, target: Floats) -> tuple[Floats, Floats]:
    """The next fixing, and what the shares bought on the way to it are paid, before execution costs."""
    fixing, impact, order = paths.prices[live, day + 1], problem.impact, target - now.held
    if impact is None:
        return fixing, order * fixing
    fixing = fixing if paths.include_impact else fixing + impact.move(target)
    noise = 0 if paths.fill_noise is None else paths.fill_noise[live, day] * math.sqrt(problem.fill_variances[day])
    # An even order pays a price between the two closes, each less its impact, and then the impact as it builds up.
    before, after = now.price - impact.move(now.held), fixing - impact.move(target)
    middle = after - problem.fills[day] * (after - before)
    return fixing, order * (middle - noise) + impact.paid(target) - impact.paid(now.held)


def _carry(problem: Problem, days: Balances) -> Floats:
    """The carry that the bank has received so far, as [interest, dividends and borrow; day; path].

    `days` holds [day, path].
    """
    if not problem.has_carry:
        return np.broadcast_to(0.0, (3, *days.held.shape))
    flows = np.zeros((3, *days.held.shape))
    flows[0, 0] = problem.prepaid - problem.settlement.prepayment  # the interest that a late prepayment will miss
    for step in range(len(days.held) - 1):
        balance = problem.settlement.prepayment - days.cash[step] + flows[:, step].sum(axis=0)
        position = days.held[step] - problem.settlement.initial_shares
        flows[:, step + 1] = flows[:, step] + (
            balance * (problem.discounts[step] / problem.discounts[step + 1] - 1),
            position * dividend_paid(days.price[step + 1], problem.dividends[step]),
            position * days.close[step] * problem.borrow_fees[step],
        )
    return np.where(np.isnan(days.held), np.nan, flows + 0.0)


class _Delivery(NamedTuple):
    due: Floats
    paid: Floats  # for the shares missing, with their penalty
    penalty: Floats
    proceeds: Floats  # the contract's payment, less that


def _deliver(problem: Problem, last: Balances, average: Floats) -> _Delivery:
    due = problem.chosen_shares(last.close, average, last.held)
    if not (due > 0).all():
        raise NothingSettles
    missing = due - last.held
    penalty = problem.penalty(missing)
    paid = missing * last.close + penalty
    if impact := problem.impact:
        paid += impact.paid(due) - impact.paid(last.held) - missing * impact.move(last.held)
    return _Delivery(due, paid, penalty, problem.settlement.payment(average, due) - paid)


def _close_out(
    problem: Problem, days: Balances, last: Balances, means: Floats, delivery_day: Ints, ended: Flags
) -> _Delivery:
    """The settlement on the paths that a termination price has `ended`.

    The holding is worth the fixing, and there is no penalty.
    """
    due = np.zeros(ended.size)
    states = np.stack([last.price, last.average, days.average[delivery_day - 1, np.arange(ended.size)], means])
    for day in np.unique(delivery_day[ended]).tolist():
        rows = ended & (delivery_day == day)
        due[rows] = close_outs.along_paths(problem, day, states[:, rows])
    paid = (due - last.held) * last.price
    return _Delivery(due, paid, 0 * due, problem.settlement.at(means).payment(last.average) - paid)


def _close(unset: Problem, book: Floats, delivery_day: Ints, costs: Floats, left_range: Flags) -> Ledger:
    """Settle each path on its delivery day, on the better average where a lookback gives two."""
    paths = np.arange(delivery_day.size)
    days, last = Balances(*book), Balances(*book[:, delivery_day, paths])
    means = references(unset, days.average)
    problem = unset.with_reference(means)
    delivery, settle_on_day = _deliver(problem, last, last.average), delivery_day
    if problem.lookback:
        on_own, on_previous = problem.rights[delivery_day].T
        earlier = _deliver(problem, last, days.average[delivery_day - on_previous, paths])
        looks_back = on_previous & (~on_own | (earlier.proceeds > delivery.proceeds))
        delivery, settle_on_day = _Delivery(*np.where(looks_back, earlier, delivery)), delivery_day - looks_back
    ended = (delivery_day > problem.start.day) & problem.closes_out(last.price)
    if ended.any():
        delivery = _Delivery(*np.where(ended, _close_out(unset, days, last, means, delivery_day, ended), delivery))
        settle_on_day = np.where(ended, delivery_day, settle_on_day)
    extras: dict[str, Floats] = (
        {"notional": delivery.proceeds + delivery.paid} if problem.settlement.flexibility > 1 else {}
    )
    extras |= {"reference": means} if problem.settlement.hedge_days else {}
    extras |= {"closed_out": ended.astype(float)} if problem.termination_price else {}
    carry, discount = _carry(problem, days), problem.discounts[delivery_day]
    interest, dividends, borrow = carry.transpose(0, 2, 1)
    return Ledger(
        price=days.price.T,
        average=days.average.T,
        held=days.held.T,
        cash=days.cash.T,
        delivery_day=delivery_day,
        shares_delivered=delivery.due,
        settlement=delivery.paid,
        costs=costs + delivery.penalty,
        pnl=(delivery.proceeds - last.cash + carry[:, delivery_day, paths].sum(axis=0)) * discount,
        left_range=left_range,
        interest=interest,
        dividends=dividends,
        borrow=borrow,
        settle_on_day=settle_on_day,
        discount_factor=discount,
        paid=delivery.proceeds + delivery.paid,
        extras=extras,
    )


@dataclass(frozen=True)
class AsrAccount:
    problem: Problem
    outlook_paths: ClassVar[int] = 40_000

    def trade(self, paths: Paths, day: int, live: Rows, now: Balances, target: Floats) -> tuple[Balances, Floats]:
        cost = self.problem.cost(target - now.held, self.problem.volumes[day])
        price, spent = _fill(self.problem, paths, day, live, now, target)
        return now.after(self.problem, paths, day, live, price, target, spent + cost), cost

    def close(self, book: Floats, delivery_day: Ints, costs: Floats, left_range: Flags) -> Ledger:
        return _close(self.problem, book, delivery_day, costs, left_range)

    def decide(self, states: States) -> Decisions:
        """The straight line's decisions, which buy evenly towards the shares due at the average so far."""
        terms = self.problem.settlement
        terms = terms if states.references is None else terms.at(states.references)
        wanted = terms.shares_due(states.averages) * ((states.day + 1) / self.problem.days)
        never = np.zeros(wanted.size, bool)
        return Decisions(never, np.clip(wanted, *self.problem.allowed_targets(states.day, states.held)), never)

    def nearest(self, states: States, orders: Floats, deliver: Flags) -> tuple[Decisions, Floats]:
        problem, wanted = self.problem, states.held + orders
        may_deliver = (states.held >= problem.shares * (1 - 8 * ROUNDING)) | (not problem.penalty.forbidden)
        targets = np.clip(wanted, *problem.allowed_targets(states.day, states.held))
        deliver = deliver & may_deliver & problem.may_deliver(states.day)
        return Decisions(deliver, targets, np.zeros(orders.size, bool)), targets - wanted

    def company_flows(self, ledger: Ledger, weights: Floats) -> CompanyFlows:
        """The company's weighted shares and cash on each path, which change hands on the eve and at delivery."""
        terms, first, last = self.problem.settlement, weights[0], weights[ledger.delivery_day]
        shares = terms.initial_shares * first + (ledger.shares_delivered - terms.initial_shares) * last
        first = np.interp(terms.prepayment_day, range(weights.size), weights)
        return CompanyFlows(shares, terms.prepayment * first + (ledger.paid - terms.prepayment) * last, 0 * shares)
