"""A scenario of an agency programme, which has a `budget`."""

import math
from collections.abc import Iterator

from asr_cli.model.problem import Problem
from asr_cli.model.programme import LEFT_OVER, Programme
from asr_cli.scenario.kinds.kind import Rules
from asr_cli.scenario.scenario import Scenario

_OTHER_PRICE = 2  # a ratio between the price paid and the average that no programme comes near
_OTHER_BUDGET = 1.5  # times the budget: any less may be real, and gets a warning


class ProgrammeRules(Rules):
    keys = ("contract.fee", "execution.timing", "live.spent")
    foreign_key = "belongs to an ASR, and this contract has a `budget`. Remove it."
    is_lognormal = True

    def check_keys(self, scenario: Scenario) -> None:
        terms, refusal = scenario.terms, scenario.origin.refusal
        for part in ("gain", "loss"):
            if terms.contract.fee and getattr(terms.contract.fee, part) is None:
                raise refusal(
                    f"contract.fee.{part}", "is missing. Give both parts of the fee, as {gain: 25%, loss: 0%}."
                )
        if terms.market.dynamics != "lognormal":
            raise refusal("market.dynamics", "must be lognormal for a programme. Remove it.")
        if terms.solver.method == "tree":
            raise refusal("solver.method", "the exact tree has no programme. Use `method: grid` (--set solver=null).")

    def check_size(self, scenario: Scenario) -> None:
        problem = scenario.rough_problem
        can_spend = float(problem.order_limits.sum()) * problem.dynamics.spot
        if can_spend < problem.settlement.size * (1 - 1e-9):
            needed = math.ceil(problem.max_participation * problem.settlement.size / can_spend * 1e4) / 100
            raise scenario.origin.refusal(
                "contract.budget",
                f"{problem.settlement.size:,.0f} cannot be spent in time: {problem.max_participation * 100:.4g}% of "
                f"the volume buys {can_spend:,.0f} in {problem.days} days at the spot. Lower the budget, lengthen the "
                f"contract, or raise `max_participation` to at least {needed:g}%.",
            )

    def fault_of_spent(self, scenario: Scenario, held: float, spent: float, average: float) -> str | None:
        budget, worth = scenario.terms.contract.budget, held * average
        if not budget or worth / _OTHER_PRICE <= spent <= min(worth * _OTHER_PRICE, budget.most * _OTHER_BUDGET):
            return None
        return (
            f"{spent:,.0f} does not fit a budget of at most {budget.most:,.0f}, and {held:,.0f} shares bought around "
            f"an average of {average:g}. Write the cash spent on them so far, costs included."
        )

    def spent_by(self, problem: Problem, spent: float, price: float) -> float:
        """The cash that counts as spent: all of the least budget, once what is left buys no whole share."""
        least = problem.settlement.size
        return least if LEFT_OVER * least <= least - spent < price else spent

    def about_trading(self, problem: Problem) -> Iterator[str]:
        assert isinstance(problem, Programme)
        start = problem.start
        can_spend, left = (
            float(problem.order_limits[start.day :].sum()) * start.price,
            problem.least_budget - start.spent,
        )
        if problem.steps and start.spent + can_spend <= problem.enough:
            yield (
                f"At tonight's price the participation limit spends {can_spend:,.0f} in the days left, and "
                f"{left:,.0f} of the budget remains. The programme ends short unless the price rises."
            )

    def check_may_sell(self, scenario: Scenario) -> None:
        never = "a programme never sells, so `buy-only` has nothing to compare. Use `asr price`."
        raise scenario.origin.refusal("contract.budget", never)

    def about_spending(self, problem: Problem, spent: float) -> Iterator[str]:
        most = problem.settlement.size * problem.settlement.flexibility
        if spent > most * (1 + LEFT_OVER):
            yield f"The fills cost {spent - most:,.0f} more than the budget allows, which is {most:,.0f}. Check them."

    def about_end(self, problem: Problem, spent: float, day: int) -> Iterator[str]:
        assert isinstance(problem, Programme)
        yield from self.about_spending(problem, spent)
        if spent <= problem.enough:
            rule = (
                "That is allowed only if the participation limit kept the bank from spending it."
                if day == problem.days
                else "The contract does not allow an early end before that is spent."
            )
            least = problem.least_budget
            yield f"The fills cost {least - spent:,.0f} less than the {least:,.0f} that must be spent. {rule}"
