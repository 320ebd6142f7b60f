"""Several policies side by side, on the same typical paths."""

from dataclasses import dataclass

from asr_cli.policy.policy import Policy, solve
from asr_cli.pricing.advice import advised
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
