"""The simulator: a strategy followed along paths of prices, with its own cash account.

It uses the model's raw dynamics and none of the solver's reduced formulas, which is what makes it a check on the
solver. Drawn paths and real ones, and every kind of contract, go through it.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from asr_cli.arrays import Flags, Floats, Ints
from asr_cli.model.settlement import next_average
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.policy import Decisions, allowed_targets


class Strategy(Protocol):
    def decide(self, day: int, prices: Floats, averages: Floats, held: Floats) -> Decisions: ...


@dataclass(frozen=True)
class StraightLine:
    """Buy evenly, towards the shares due at the average so far, and deliver at maturity."""

    scenario: Scenario

    def decide(self, day: int, prices: Floats, averages: Floats, held: Floats) -> Decisions:
        wanted = self.scenario.settlement.shares_due(averages) * ((day + 1) / self.scenario.days)
        never = np.zeros(held.size, bool)
        return Decisions(never, np.clip(wanted, *allowed_targets(self.scenario, day, held)), never)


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


def _trade(
    scenario: Scenario, paths: Paths, day: int, live: Ints | slice, price: Floats, held: Floats, target: Floats
) -> tuple[Floats, Floats]:
    """The next fixing, and what the shares bought on the way to it are paid, before execution costs."""
    fixing, impact = paths.prices[live, day + 1], scenario.impact
    if impact is None:
        return fixing, (target - held) * fixing
    fixing = fixing if paths.include_impact else fixing + impact.move(target)
    noise = 0 if paths.fill_noise is None else paths.fill_noise[live, day] * scenario.dynamics.sigma / math.sqrt(12)
    # An even order pays the mean of the two closes, each less its impact, and then the impact as it builds up.
    middle = (price - impact.move(held) + fixing - impact.move(target)) / 2
    return fixing, (target - held) * (middle - noise) + impact.paid(target) - impact.paid(held)


def walk(scenario: Scenario, strategy: Strategy, paths: Paths) -> Ledger:
    """Follow a strategy until it delivers. A path on which the prices end first has delivery day 0."""
    count, last_day = paths.prices.shape[0], paths.prices.shape[1] - 1
    book = np.full((4, last_day + 1, count), np.nan)
    book[:2, 0], book[2:, 0] = paths.prices[:, 0], 0
    price, average, held, cash = book[:, 0]  # today's, on the paths still live
    costs, left_range = np.zeros(count), np.zeros(count, bool)
    delivery_day = np.full(count, scenario.days * (last_day == scenario.days))
    live: Ints | slice = slice(None)
    for day in range(min(last_day + 1, scenario.days)):
        deliver, target, outside = strategy.decide(day, price, average, held)
        left_range[live] |= outside
        if deliver.any():
            numbers, stay = np.arange(count)[live], np.flatnonzero(~deliver)
            delivery_day[numbers[deliver]], live = day, numbers[stay]
            price, average, held, cash, target = (each[stay] for each in (price, average, held, cash, target))
        if day == last_day or not target.size:
            break
        cost = scenario.cost(target - held, scenario.volumes[day])
        price, spent = _trade(scenario, paths, day, live, price, held, target)
        average, held, cash = next_average(day, average, price), target, cash + spent + cost
        costs[live] += cost
        for column, today in zip(book[:, day + 1], (price, average, held, cash), strict=True):
            column[live] = today

    last_price, last_average, last_held, last_cash = book[:, delivery_day, np.arange(count)]
    due = scenario.settlement.shares_due(last_average)
    if not (due > 0).all():
        raise scenario.origin.refusal(
            "contract.notional",
            "on some path the settlement price falls to zero, so no number of shares settles the contract. "
            "Add a `floor`, or use `dynamics: lognormal`.",
        )
    penalty = scenario.penalty(due - last_held)
    settlement = (due - last_held) * last_price + penalty
    if scenario.impact:
        impact = scenario.impact
        settlement += impact.paid(due) - impact.paid(last_held) - (due - last_held) * impact.move(last_held)
    pnl = scenario.settlement.payment(last_average) - last_cash - settlement
    price, average, held, cash = book.transpose(0, 2, 1)
    return Ledger(price, average, held, cash, delivery_day, due, settlement, costs + penalty, pnl, left_range)


def walk_beside_line(scenario: Scenario, strategy: Strategy, paths: Paths) -> tuple[Ledger, Ledger]:
    return walk(scenario, strategy, paths), walk(scenario, StraightLine(scenario), paths)
