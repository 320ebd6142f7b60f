"""The simulator: a strategy followed from the eve along paths of prices, with its own cash account.

It uses the model's raw dynamics and none of the solver's reduced formulas, which is what makes it a check on the
solver. Drawn paths and real ones, and every kind of contract, go through it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from asr_cli.arrays import Flags, Floats, Ints
from asr_cli.model.failures import NothingSettles
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import next_average
from asr_cli.policy.strategy import Decisions

Rows = Ints | slice


class Decider(Protocol):
    def decide(self, day: int, prices: Floats, averages: Floats, held: Floats) -> Decisions: ...


@dataclass(frozen=True)
class StraightLine:
    """Buy evenly, towards the shares due at the average so far, and deliver at maturity."""

    problem: Problem

    def decide(self, day: int, prices: Floats, averages: Floats, held: Floats) -> Decisions:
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


@dataclass(frozen=True)
class Ledger:
    """What happened on some paths. Daily arrays are [path, day] from day 0, and NaN after a path's delivery."""

    price: Floats
    average: Floats
    held: Floats
    cash: Floats  # spent so far, costs included
    delivery_day: Ints
    shares_delivered: Floats
    settlement: Floats  # paid at delivery for the missing shares and their penalty
    costs: Floats  # of execution, and the penalty
    pnl: Floats
    left_range: Flags  # whether some decision was taken beyond the policy's solved range

    @property
    def order(self) -> Floats:
        return np.diff(self.held, prepend=0)

    def at_delivery(self, daily: Floats) -> Floats:
        return daily[np.arange(len(daily)), self.delivery_day]


class _Evening(NamedTuple):
    """The Ledger's daily figures, on some paths."""

    price: Floats
    average: Floats
    held: Floats
    cash: Floats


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
    return _Evening(price, next_average(day, now.average, price), target, now.cash + spent + cost), cost


def _settle(problem: Problem, last: _Evening) -> tuple[Floats, Floats, Floats]:
    """The shares due, what is paid for those missing with their penalty, and that penalty."""
    due = problem.settlement.shares_due(last.average)
    if not (due > 0).all():
        raise NothingSettles
    missing = due - last.held
    penalty = problem.penalty(missing)
    paid = missing * last.price + penalty
    if impact := problem.impact:
        paid += impact.paid(due) - impact.paid(last.held) - missing * impact.move(last.held)
    return due, paid, penalty


def walk(problem: Problem, strategy: Decider, paths: Paths) -> Ledger:
    """Follow a strategy until it delivers. A path on which the prices end first has delivery day 0."""
    count, last_day = paths.prices.shape[0], paths.prices.shape[1] - 1
    book = np.full((len(_Evening._fields), last_day + 1, count), np.nan)
    book[:2, 0], book[2:, 0] = paths.prices[:, 0], 0
    costs, left_range = np.zeros(count), np.zeros(count, bool)
    delivery_day = np.full(count, problem.days * (last_day == problem.days))
    now = _Evening(*book[:, 0])
    live: Rows = slice(None)  # the paths that have not delivered
    for day in range(min(last_day + 1, problem.days)):
        deliver, target, outside = strategy.decide(day, now.price, now.average, now.held)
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

    last = _Evening(*book[:, delivery_day, np.arange(count)])
    due, paid, penalty = _settle(problem, last)
    pnl = problem.settlement.payment(last.average) - last.cash - paid
    price, average, held, cash = book.transpose(0, 2, 1)
    return Ledger(price, average, held, cash, delivery_day, due, paid, costs + penalty, pnl, left_range)


def walk_beside_line(problem: Problem, strategy: Decider, paths: Paths) -> tuple[Ledger, Ledger]:
    return walk(problem, strategy, paths), walk(problem, StraightLine(problem), paths)
