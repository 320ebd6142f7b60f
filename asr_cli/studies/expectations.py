"""What the company can expect of a contract, and of buying in the open market, on the same drawn paths."""

from dataclasses import dataclass, replace

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.problem import Problem
from asr_cli.policy import tabulation
from asr_cli.simulator.paths import mirrored_paths
from asr_cli.simulator.walk import account_of, walk
from asr_cli.solver.refinement import refine

_SEED = 0


@dataclass(frozen=True)
class Ends:
    """An entry per path: the shares that the company gets, what it pays, and the day on which it ends.

    Under a lookback, the last fixing in the average may be that of the day before.
    """

    shares: Floats
    paid: Floats
    days: Floats
    last_fixings: Floats

    @property
    def price(self) -> float:
        """The mean payment for the mean number of shares."""
        return float(self.paid.mean() / self.shares.mean())


def path_count(problem: Problem) -> int:
    return account_of(problem).outlook_paths


def of_contract(problem: Problem) -> Ends:
    """The problem's bank follows its best strategy."""
    loose = replace(problem, method=replace(problem.method, tolerance_bp=max(problem.tolerance_bp, 0.5)))
    refined = refine(loose) if problem.steps else None
    if refined is None or problem.tonight().loss <= refined.price:
        return Ends(*np.array(problem.ending_tonight(), float)[:, None])
    strategy = tabulation.tabulate(loose, tabulation.resolution_for(loose, refined.resolution), refined.first_order)
    ends = []
    for paths in mirrored_paths(problem, path_count(problem), _SEED):
        ledger = walk(problem, strategy, paths)
        ends.append((ledger.shares_delivered, ledger.paid, ledger.delivery_day, ledger.settle_on_day))
    return Ends(*np.concatenate(ends, axis=1))


def of_open_market(problem: Problem) -> tuple[Ends, float]:
    """The company buys an equal part on each averaging day to maturity, at the fixing plus the problem's execution
    cost. Also the present value of that cost, which is all that it gives up."""
    per_share = problem.cost.per_share(problem.shares / problem.days / problem.volumes)
    part, ends, costs = problem.settlement.size / problem.days, [], []
    for paths in mirrored_paths(problem, path_count(problem), _SEED):
        prices = paths.prices[:, 1:] + per_share
        shares = part / prices if problem.settlement.fixed_notional else np.full(prices.shape, part)
        ends.append((shares.sum(axis=1), (shares * prices).sum(axis=1), *np.full((2, len(prices)), problem.days)))
        costs.append(shares @ (per_share * problem.discounts[1:]))
    return Ends(*np.concatenate(ends, axis=1)), float(np.concatenate(costs).mean())
