"""Several policies side by side, on the same typical paths."""

from dataclasses import dataclass, field

from asr_cli.columns import Money
from asr_cli.policy.policy import Policy, solve
from asr_cli.pricing.advice import advised
from asr_cli.pricing.price import Price, price
from asr_cli.results import Results
from asr_cli.scenario.kinds.choice import rules_of
from asr_cli.scenario.loading import revised
from asr_cli.scenario.scenario import Scenario
from asr_cli.simulator.ledger import Ledger
from asr_cli.simulator.paths import typical_paths
from asr_cli.simulator.walk import walk


@dataclass(frozen=True)
class Variant:
    """A policy, and its ledger on the rising, the falling and the oscillating path."""

    label: str
    policy: Policy
    ledger: Ledger


def follow(label: str, scenario: Scenario, seed: int) -> Variant:
    policy = solve(scenario)
    with advised(scenario):
        return Variant(label, policy, walk(scenario.problem, policy.strategy, typical_paths(scenario.problem, seed)))


def with_and_without_sales(scenario: Scenario) -> dict[str, Scenario]:
    """The scenario unconstrained, then buy-only."""
    rules_of(scenario).check_may_sell(scenario)
    labels = {"unconstrained": False, "buy only": True}
    return {label: revised(scenario, "execution", buy_only=buy_only) for label, buy_only in labels.items()}


@dataclass(frozen=True, kw_only=True)
class Constrained(Price):
    """A price for a bank that may sell, or that is `buy_only`, and how much more it is than the first."""

    first_spend: None = field(default=None, repr=False)
    label: str = field(repr=False)
    buy_only: bool
    constraint_cost: Money


class BothWays(Results[Constrained]):
    """The prices with and without sales, and the two strategies if they were followed."""

    variants: list[Variant]


def cost_of_never_selling(scenario: Scenario, seed: int | None) -> BothWays:
    """The prices with and without sales. With a seed, both strategies are followed on its typical paths too."""
    both = with_and_without_sales(scenario)
    variants = [follow(label, each, seed) for label, each in both.items() if seed is not None]
    prices = [variant.policy.price for variant in variants] or list(map(price, both.values()))
    found = BothWays(
        Constrained(
            **vars(own),
            label=label,
            buy_only=each.terms.execution.buy_only,
            constraint_cost=own.price - prices[0].price,
        )
        for (label, each), own in zip(both.items(), prices, strict=True)
    )
    found.variants = variants
    return found
