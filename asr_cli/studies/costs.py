"""What a bid costs the company: at its own terms, in another market, and at another discount."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from asr_cli.model.failures import NoBreakEven
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.pricing.mid import in_other_market, mid_of
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.refinement import Refined, refine
from asr_cli.solver.roots import Root, break_even, coarse_price, discounted
from asr_cli.studies.expectations import rough_execution_costs
from asr_cli.studies.open_market import cost_of

_MOST_ROUNDS = 4
_LEAST_FEE = 0.1 * BASIS_POINT  # for a bank that bears no loss, whose fee only nears 0


def neutral_problem(scenario: Scenario, problem: Problem, curves: Curves) -> Problem:
    """The problem of the mid, with any execution costs that the company pays.

    Those are the open market's, unless the bank's are given.
    """
    mid = mid_of(problem, curves)
    if not mid.company_pays_costs:
        return mid
    has_own = scenario.terms.execution.has_cost
    return replace(mid, cost=problem.cost if has_own else replace(cost_of(scenario), psi=problem.cost.psi))


@dataclass(frozen=True)
class Cost:
    """The contract's worth to a neutral bank, plus the mean `execution` costs that the company pays. In currency."""

    neutral: Problem
    refined: Refined
    execution: float

    @property
    def total(self) -> float:
        return self.execution - self.refined.price

    @cached_property
    def _correction(self) -> float:
        return self.execution - rough_execution_costs(self.neutral)

    def _execution_of(self, variant: Problem) -> float:
        """The company's mean execution costs in a variant of the problem.

        The bank trades differently there. That change in the costs is measured on the coarsest lattice.
        """
        return self._correction + rough_execution_costs(variant)

    def in_market(self, curves: Curves) -> float | None:
        """The total cost in the market of other curves; None if there is no such market."""
        other = in_other_market(self.neutral, curves)
        return None if other is None else self._execution_of(other) - refine(other).price

    def discount_for(self, total: float) -> float | None:
        """The discount, as a fraction and in place of the bid's own, that makes the cost `total`; None if none does.

        The execution costs move a little with the discount, so each is found from the other until they settle.
        """
        problem, family = self.neutral, discounted(self.neutral)
        own, execution = problem.settlement.discount_at(problem.dynamics.spot), self.execution
        root = Root(own, correction=self.refined.price / problem.notional - coarse_price(problem))
        with suppress(NoBreakEven):
            for _ in range(_MOST_ROUNDS):
                margin = (total - execution) / problem.notional
                margin = margin if problem.can_lose else max(margin, _LEAST_FEE)
                root, before = break_even(family, root, margin, self.refined), execution
                tolerance = problem.tolerance_bp * problem.basis_point / 4 * min(root.slope, 1)
                execution = self._execution_of(family(root.value))
                if abs(execution - before) <= tolerance:
                    break
            miss = abs(margin * problem.notional + execution - total)
            return root.value if miss <= max(4 * tolerance, _LEAST_FEE * problem.notional) else None
        return None
