"""Several policies side by side, on the same typical paths."""

from dataclasses import dataclass

from asr_cli.analysis.paths import typical_paths
from asr_cli.analysis.walk import Ledger, walk
from asr_cli.scenario.loading import load_scenario
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver import solving
from asr_cli.solver.policy import Policy


@dataclass(frozen=True)
class Variant:
    """A policy, and its ledger on the rising, the falling and the oscillating path."""

    label: str
    policy: Policy
    ledger: Ledger


def follow(label: str, scenario: Scenario, seed: int) -> Variant:
    policy = solving.solve(scenario)
    return Variant(label, policy, walk(scenario, policy, typical_paths(scenario, seed)))


def with_and_without_sales(scenario: Scenario) -> dict[str, Scenario]:
    """The scenario unconstrained, then buy-only."""
    labels = {"unconstrained": False, "buy only": True}
    return {label: load_scenario(scenario, {"buy_only": buy_only}) for label, buy_only in labels.items()}
