"""A scenario's name, money and shares, as tables and plots write them."""

from asr_cli.report.tables import bulk, fixed
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sources import BUILT_IN


def currency(scenario: Scenario) -> str:
    """The currency after a space, or nothing."""
    return f" {scenario.terms.currency}" if scenario.terms.currency else ""


def in_currency(label: str, scenario: Scenario) -> str:
    return f"{label} ({scenario.terms.currency or 'currency units'})"


def money(scenario: Scenario, value: float) -> str:
    return bulk(value, scenario.rough_problem.basis_point * 100)


def millions(scenario: Scenario, value: float, are_shares: bool = False) -> str:
    """Money or shares in millions, to three figures at least, unless the contract is too small for millions."""
    problem, size = scenario.rough_problem, abs(value) / 1e6
    if (problem.shares if are_shares else problem.notional / 10) < 1e6 or not value:
        return bulk(value, problem.shares) if are_shares else money(scenario, value)
    return fixed(value / 1e6, 0 if size >= 1000 else 1 if size >= 10 else 2 if size >= 0.1 else 3) + "M"


def title(scenario: Scenario) -> str:
    return f"{scenario.name} (built-in scenario)" if scenario.origin.file == BUILT_IN else scenario.name


def percent(fraction: float) -> str:
    return f"{fraction * 100:.6g}%"
