"""What the company can expect of a contract, on drawn paths."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.problem import Ending, Problem
from asr_cli.policy import tabulation
from asr_cli.pricing.price import solver_warnings
from asr_cli.simulator.account import Paths
from asr_cli.simulator.paths import mirrored_paths, steady_paths
from asr_cli.simulator.walk import account_of, walk
from asr_cli.solver.refinement import refine
from asr_cli.solver.stages import Refined
from asr_cli.studies.earnings import Earnings

MOVES = (-0.2, 0.2)  # of the price, for the shares on two steady paths
_SEED = 0
_LEAST_TOLERANCE_BP = 0.5


@dataclass(frozen=True)
class Ends:
    """An entry per path: the shares that the company gets, what it pays, and the day on which it ends.

    Under a lookback, the last fixing in the average may be that of the day before.
    """

    shares: Floats
    paid: Floats
    days: Floats
    last_fixings: Floats
    if_lower: float  # the shares if the price makes each of MOVES
    if_higher: float
    costs: float = 0.0  # of execution, that the company pays: their mean, discounted
    eps_change: float | None = None
    warnings: tuple[str, ...] = ()  # the solver's

    @classmethod
    def certain(cls, ending: Ending) -> "Ends":
        shares, paid, day, last_fixing = np.array(ending, float)[:, None]
        return cls(shares, paid, day, last_fixing, ending.shares, ending.shares)

    @property
    def price(self) -> float:
        """The mean payment for the mean number of shares; NaN if there are none."""
        return float(self.paid.mean() / self.shares.mean()) if self.shares.any() else np.nan


def path_count(problem: Problem) -> int:
    return account_of(problem).outlook_paths


def drawn(problem: Problem) -> Iterator[Paths]:
    """The same for a contract and for the open market."""
    return mirrored_paths(problem, path_count(problem), _SEED)


def of_contract(problem: Problem, earnings: Earnings | None = None, refined: Refined | None = None) -> Ends:
    """The problem's bank follows its best strategy. `refined` spares a refinement that is already done."""
    loose = replace(
        problem, method=replace(problem.method, tolerance_bp=max(problem.tolerance_bp, _LEAST_TOLERANCE_BP))
    )
    refined = refined or (refine(loose) if problem.steps else None)
    if refined is None or problem.tonight().loss <= refined.price:
        return Ends.certain(problem.ending_tonight())
    strategy = tabulation.tabulate(loose, tabulation.resolution_for(loose, refined.resolution), refined.first_order)
    account, ends = account_of(problem), []
    for paths in drawn(problem):
        ledger = walk(problem, strategy, paths)
        costs = account.company_flows(ledger, problem.discounts).costs
        changes = earnings.changes(*account.company_flows(ledger, earnings.weights)[:2]) if earnings else 0 * costs
        ends.append((ledger.shares_delivered, ledger.paid, ledger.delivery_day, ledger.settle_on_day, costs, changes))
    shares, paid, days, last_fixings, costs, changes = np.concatenate(ends, axis=1)
    lower, higher = walk(problem, strategy, steady_paths(problem, MOVES)).shares_delivered.tolist()
    eps_change, warnings = float(changes.mean()) if earnings else None, tuple(solver_warnings(loose, refined))
    return Ends(shares, paid, days, last_fixings, lower, higher, float(costs.mean()), eps_change, warnings)
