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
from asr_cli.solver.refinement import Refined, coarsest, refine
from asr_cli.studies.earnings import Earnings

MOVES = [step / 20 for step in range(-8, 9)]  # of the price, for the outcomes on steady paths
LOWER, HIGHER = MOVES.index(-0.2), MOVES.index(0.2)
RANGE = (5, 95)  # percentiles
_COST_PATHS = 400  # the same for each variant, so that they give a change in the mean execution cost to 0.05 bp
_SEED = 0
_LEAST_TOLERANCE_BP = 0.5


@dataclass(frozen=True)
class Ends:
    """How a deal ends on each path: the shares that the company gets, what it pays, and the day.

    Under a lookback, the last fixing in the average may be that of the day before.
    """

    shares: Floats
    paid: Floats
    days: Floats
    last_fixings: Floats
    steady_shares: Floats  # if the price makes each of MOVES
    steady_paid: Floats
    costs: float = 0.0  # of execution, that the company pays: their mean, discounted
    costs_error: float = 0.0  # two standard errors of that
    eps_change: float | None = None
    unsolved: tuple[int, ...] = ()  # the steady paths that leave the range in which the strategy is known
    warnings: tuple[str, ...] = ()  # the solver's

    @classmethod
    def certain(cls, ending: Ending) -> "Ends":
        shares, paid, day, last_fixing = np.array(ending, float)[:, None]
        return cls(shares, paid, day, last_fixing, shares.repeat(len(MOVES)), paid.repeat(len(MOVES)))

    @property
    def likeliest_day(self) -> tuple[int, float]:
        """The likeliest day of the end, with its chance. The mean may be a day on which the deal hardly ever ends."""
        counts = np.bincount(self.days.astype(int))
        return int(counts.argmax()), float(counts.max() / self.days.size)

    @property
    def price(self) -> float:
        """The mean payment for the mean number of shares; NaN if there are none."""
        return float(self.paid.mean() / self.shares.mean()) if self.shares.any() else np.nan


def extremes(sample: Floats) -> list[float]:
    """The two outcomes between which nine in ten lie. Each is one that can occur."""
    return [float(each) for each in np.percentile(sample, RANGE, method="inverted_cdf")]


def rough_execution_costs(problem: Problem) -> float:
    """The company's mean execution costs, `Ends.costs` alone, under a strategy from the coarsest lattice."""
    if not problem.company_pays_costs:
        return 0.0
    lattice = coarsest(problem)
    strategy = tabulation.tabulate(
        problem, replace(lattice, margin=tabulation.resolution_for(problem, lattice).margin), 0
    )
    ledgers = (walk(problem, strategy, paths) for paths in mirrored_paths(problem, _COST_PATHS, _SEED))
    return float(np.mean([account_of(problem).company_flows(each, problem.discounts).costs for each in ledgers]))


def path_count(problem: Problem) -> int:
    return account_of(problem).outlook_paths


def drawn(problem: Problem) -> Iterator[Paths]:
    """The batches of drawn paths, which are the same for a contract and for the open market."""
    return mirrored_paths(problem, path_count(problem), _SEED)


def of_contract(problem: Problem, earnings: Earnings | None = None, refined: Refined | None = None) -> Ends:
    """How a contract may end if its bank follows its best strategy. `refined` spares a refinement already done."""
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
    steady, error = walk(problem, strategy, steady_paths(problem, MOVES)), 2 * float(costs.std()) / costs.size**0.5
    return Ends(
        *(shares, paid, days, last_fixings, steady.shares_delivered, steady.paid, float(costs.mean()), error),
        eps_change=float(changes.mean()) if earnings else None,
        unsolved=tuple(np.flatnonzero(steady.left_range).tolist()),
        warnings=tuple(solver_warnings(loose, refined)),
    )
