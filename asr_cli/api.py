"""The public functions. Each does what its command does, and raises its result's warnings as AsrWarning."""

import warnings
from collections.abc import Iterable

from asr_cli.errors import AsrWarning
from asr_cli.scenario.loading import Source, load_scenario
from asr_cli.scenario.scenario import Scenario  # noqa: F401
from asr_cli.solver import solving
from asr_cli.solver.policy import Policy
from asr_cli.solver.price import Price


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, AsrWarning, stacklevel=3)


def price(scenario: Source = None) -> Price:
    """The price and the first order. `scenario` is anything that `load_scenario` takes."""
    result = solving.price(load_scenario(scenario))
    _warn(result.warnings)
    return result


def solve(scenario: Source = None) -> Policy:
    """The whole strategy, with its price."""
    policy = solving.solve(load_scenario(scenario))
    _warn(policy.price.warnings)
    return policy
