"""A scenario's strategy, with its price."""

import warnings
from typing import TypeVar

from asr_cli import provenance
from asr_cli.arrays import Flags, Floats
from asr_cli.errors import AsrWarning
from asr_cli.files import PathLike, checked_path
from asr_cli.policy import file, tabulation
from asr_cli.policy.decisions import AnyStrategy
from asr_cli.policy.state import State, answer
from asr_cli.pricing.advice import advised
from asr_cli.pricing.price import Price, describe
from asr_cli.provenance import Provenance
from asr_cli.scenario import rules
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.refinement import refine

Given = TypeVar("Given")


class Policy:
    """The best order and the delivery decision, for every day and state of a scenario. Made by `solve` or `load`.

    `scenario`, `price`, `save` and `load` are public, and so is calling it with a State. The other members serve the
    package.
    """

    def __init__(self, scenario: Scenario, price: Price, strategy: AnyStrategy) -> None:
        self.scenario, self.price, self.strategy = scenario, price, strategy

    def __repr__(self) -> str:
        price = self.price
        figures = f"price {price.price:,.0f} ({price.price_bp:.2f} bp), first order {price.first_order:,.0f} shares"
        return f"<Policy for {self.scenario.name!r}: {self.scenario.days} days, {figures}>"

    def __call__(self, state: State) -> tuple[Floats, Flags]:
        """The best order in each of some states, in shares or a programme's cash, and whether to deliver instead."""
        orders, deliver, outside = answer(self.strategy, state)
        if outside.any():
            text = f"On day {state.day}, some states lie beyond the solved range, and get the decisions at its edge."
            warnings.warn(text, AsrWarning, stacklevel=2)
        return orders, deliver

    @property
    def provenance(self) -> Provenance:
        """A digest of the scenario and of the release that solved it, from which the tables follow."""
        return provenance.of(self.scenario.provenance, self.price.version)

    def save(self, path: PathLike) -> None:
        """Write a policy file. An older file of that name stays whole until the new one is."""
        file.save(file.Contents(self.scenario, self.price, self.strategy), checked_path(path))

    @staticmethod
    def load(path: PathLike) -> "Policy":
        """Read a policy file. Raises InputError if it is cut, foreign or from a newer release."""
        return Policy(*file.load(checked_path(path)))


def solve(scenario: Scenario) -> Policy:
    """The policy, with the same price as `price` gives."""
    rules.check_for_pricing(scenario)
    problem = scenario.problem
    with advised(scenario):
        tabulation.check_size(problem)
        refined = refine(problem)
        strategy = tabulation.tabulate(
            problem, tabulation.resolution_for(problem, refined.resolution), refined.first_order
        )
        return Policy(scenario, describe(scenario, problem, refined), strategy)


def scenario_of(terms: Policy | Given) -> Scenario | Given:
    """The scenario of a policy. Anything else is returned as it is."""
    return terms.scenario if isinstance(terms, Policy) else terms
