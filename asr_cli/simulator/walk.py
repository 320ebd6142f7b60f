"""The simulator: a strategy followed along paths of prices, with its own cash account.

It uses the model's raw dynamics and none of the solver's reduced formulas, which is what makes it a check on the
solver. Drawn paths and real ones, and every kind of contract, go through it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from asr_cli.arrays import Flags, Floats, Ints
from asr_cli.model.dynamics import dividend_paid
from asr_cli.model.failures import NothingSettles
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import next_average
from asr_cli.policy.strategy import Decisions
from asr_cli.simulator.ledger import Ledger

Rows = Ints | slice


class Decider(Protocol):
    def decide(self, day: int, prices: Floats, averages: Floats, held: Floats, previous: Floats) -> Decisions: ...


@dataclass(frozen=True)
class StraightLine:
    """Buy evenly, towards the shares due at the average so far, and deliver at maturity."""

    problem: Problem

    def decide(self, day: int, prices: Floats, averages: Floats, held: Floats, previous: Floats) -> Decisions:
        wanted = self.problem.settlement.shares_due(averages) * ((day + 1) / self.problem.days)
        never = np.zeros(held.size, bool)
        return Decisions(never, np.clip(wanted, *self.problem.allowed_targets(day, held)), never)


@dataclass(frozen=True)
class Paths:
    """Prices as [path, day], from the spot on day 0.

    Drawn prices lack the bank's own permanent impact; real ones have it already.
    """

    prices: Floats
    include_impact: bool = False
    fill_noise: Floats | None = None  # [path, day − 1]: the independent standard normal ξ of a day's fill
    closes: Floats | None = None  # where they differ from the fixings: decisions and deliveries are made at these


class _Evening(NamedTuple):
    """The Ledger's daily figures, on some paths."""

    price: Floats
    average: Floats
    held: Floats
    cash: Floats
    close: Floats


def _fill(problem: Problem, paths: Paths, day: int, live: Rows, now: _Evening, target: Floats) -> tuple[Floats, Floats]:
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


def _trade(
    problem: Problem, paths: Paths, day: int, live: Rows, now: _Evening, target: Floats
) -> tuple[_Evening, Floats]:
    """The next evening, and the execution cost on the way to it."""
    cost = problem.cost(target - now.held, problem.volumes[day])
    price, spent = _fill(problem, paths, day, live, now, target)
    close = price if paths.closes is None else paths.closes[live, day + 1]
    return _Evening(price, next_average(day, now.average, price), target, now.cash + spent + cost, close), cost


def _carry(problem: Problem, days: _Evening) -> Floats:
    """[interest, dividends and borrow; day; path]: what the bank has received so far. `days` holds [day, path]."""
    if not problem.has_carry:
        return np.broadcast_to(0.0, (3, *days.held.shape))
    flows = np.zeros((3, *days.held.shape))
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


def _deliver(problem: Problem, last: _Evening, average: Floats) -> _Delivery:
    due = problem.settlement.shares_due(average)
    if not (due > 0).all():
        raise NothingSettles
    missing = due - last.held
    penalty = problem.penalty(missing)
    paid = missing * last.close + penalty
    if impact := problem.impact:
        paid += impact.paid(due) - impact.paid(last.held) - missing * impact.move(last.held)
    return _Delivery(due, paid, penalty, problem.settlement.payment(average) - paid)


def _close(problem: Problem, book: Floats, delivery_day: Ints, costs: Floats, left_range: Flags) -> Ledger:
    """Settle each path on its delivery day, on the better average where a lookback gives two."""
    paths = np.arange(delivery_day.size)
    days, last = _Evening(*book), _Evening(*book[:, delivery_day, paths])
    delivery, settle_on_day = _deliver(problem, last, last.average), delivery_day
    if problem.lookback:
        on_own, on_previous = problem.rights[delivery_day].T
        earlier = _deliver(problem, last, days.average[delivery_day - on_previous, paths])
        looks_back = on_previous & (~on_own | (earlier.proceeds > delivery.proceeds))
        delivery, settle_on_day = _Delivery(*np.where(looks_back, earlier, delivery)), delivery_day - looks_back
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
    )


def walk(problem: Problem, strategy: Decider, paths: Paths) -> Ledger:
    """Follow a strategy until it delivers. A path on which the prices end first has delivery day 0."""
    count, last_day = paths.prices.shape[0], paths.prices.shape[1] - 1
    book = np.full((len(_Evening._fields), last_day + 1, count), np.nan)
    first, _, average, previous, held = problem.start
    book[:, : first + 1] = np.array([0, average, held, 0, 0])[:, None, None]
    book[[0, 4], : first + 1] = paths.prices[:, 0]
    book[1, : max(first, 1)] = previous if first else paths.prices[:, 0]
    costs, left_range = np.zeros(count), np.zeros(count, bool)
    delivery_day = np.full(count, problem.days * (last_day == problem.days))
    now = _Evening(*book[:, first])
    live: Rows = slice(None)  # the paths that have not delivered
    for day in range(first, min(last_day + 1, problem.days)):
        deliver, target, outside = strategy.decide(
            day, now.close, now.average, now.held, book[1, max(day - 1, 0), live]
        )
        left_range[live] |= outside
        if deliver.any():
            numbers, stay = np.arange(count)[live], np.flatnonzero(~deliver)
            delivery_day[numbers[deliver]], live = day, numbers[stay]
            now, target = _Evening(*(each[stay] for each in now)), target[stay]
        if day == last_day or not target.size:
            break
        now, cost = _trade(problem, paths, day, live, now, target)
        costs[live] += cost
        for column, today in zip(book[:, day + 1], now, strict=True):
            column[live] = today
    return _close(problem, book, delivery_day, costs, left_range)


def walk_beside_line(problem: Problem, strategy: Decider, paths: Paths) -> tuple[Ledger, Ledger]:
    return walk(problem, strategy, paths), walk(problem, StraightLine(problem), paths)
