"""The simulator: a strategy followed along paths of prices, with the contract's own cash account.

It uses the model's raw dynamics and none of the solver's reduced formulas, which is what makes it a check on the
solver. Drawn paths and real ones, and every kind of contract, go through it.
"""

from collections.abc import Callable

import numpy as np

from asr_cli.arrays import Flags
from asr_cli.model.kinds import by_kind
from asr_cli.model.problem import Problem
from asr_cli.policy.decisions import Decider, States
from asr_cli.simulator.account import Account, Balances, Paths, Rows, references
from asr_cli.simulator.asr import AsrAccount
from asr_cli.simulator.ledger import Ledger
from asr_cli.simulator.programme import ProgrammeAccount

# A contract's cash account. As a strategy, it is the straight line.
account_of: Callable[[Problem], Account] = by_kind(asr=AsrAccount, programme=ProgrammeAccount)


def walk(problem: Problem, strategy: Decider, paths: Paths) -> Ledger:
    """Follow a strategy to the deal's end. A path on which the prices end first has delivery day 0."""
    count, last_day = paths.prices.shape[0], paths.prices.shape[1] - 1
    book = np.full((len(Balances._fields), last_day + 1, count), np.nan)
    (first, _, average, previous, held, spent), account = problem.start, account_of(problem)
    book[:, : first + 1] = np.array([0, average, held, spent, 0])[:, None, None]
    book[[0, 4], : first + 1] = paths.prices[:, 0]
    book[1, : max(first, 1)] = previous if first else paths.prices[:, 0]
    costs, left_range = np.zeros(count), np.zeros(count, bool)
    delivery_day = np.full(count, problem.days * (last_day == problem.days))
    now = Balances(*book[:, first])
    live: Rows = slice(None)  # the paths that have not delivered

    def end(day: int, ends: Flags) -> Flags:
        """Take some of the live paths out, and say which stay."""
        nonlocal live, now
        if ends.any():
            numbers = np.arange(count)[live]
            delivery_day[numbers[ends]], live, now = day, numbers[~ends], Balances(*(each[~ends] for each in now))
        return ~ends

    for day in range(first, min(last_day + 1, problem.days)):
        if problem.termination_price and day > first and not end(day, problem.closes_out(now.price)).any():
            break
        before, ahead = book[1, max(day - 1, 0), live], paths.prices[live, day + 1] if day < last_day else None
        means = references(problem, book[1])[live] if problem.is_hedging else None
        deliver, target, outside = strategy.decide(
            States(
                day,
                now.close,
                now.average,
                before,
                now.held,
                now.cash,
                ahead,
                means,
                paths.first + np.arange(count)[live],
            )
        )
        left_range[live] |= outside
        target = target[end(day, deliver)]
        if day == last_day or not target.size:
            break
        now, cost = account.trade(paths, day, live, now, target)
        costs[live] += cost
        for column, today in zip(book[:, day + 1], now, strict=True):
            column[live] = today
    return account.close(book, delivery_day, costs, left_range)


def walk_beside_line(problem: Problem, strategy: Decider, paths: Paths) -> tuple[Ledger, Ledger]:
    return walk(problem, strategy, paths), walk(problem, account_of(problem), paths)
