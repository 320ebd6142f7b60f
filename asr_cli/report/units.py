"""A scenario's name, money and shares, as tables and plots write them."""

from asr_cli.report.tables import bulk
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sources import BUILT_IN


def currency(scenario: Scenario) -> str:
    """The currency after a space, or nothing."""
    return f" {scenario.terms.currency}" if scenario.terms.currency else ""


def in_currency(label: str, scenario: Scenario) -> str:
    return f"{label} ({scenario.terms.currency or 'currency units'})"


def money(scenario: Scenario, value: float) -> str:
    return bulk(value, scenario.outline.basis_point * 100)


def title(scenario: Scenario) -> str:
    return f"{scenario.name} (built-in scenario)" if scenario.origin.file == BUILT_IN else scenario.name


def percent(fraction: float) -> str:
    return f"{fraction * 100:.6g}%"
