"""A validation's two tables and its verdict, for the terminal and the page."""

from collections.abc import Iterator

from rich.console import Console

from asr_cli.model.volatility_process import VolatilityProcess
from asr_cli.report.figures import labels
from asr_cli.report.tables import fixed, print_note, print_table
from asr_cli.report.terms import print_terms
from asr_cli.report.units import currency, money
from asr_cli.scenario.scenario import Scenario
from asr_cli.validation.checks import Validation

CHECKS, ASSUMPTIONS = "Checks", "What the assumptions are worth"
CHECK_HEADER = ("Check", "Figure", "Against", "Tolerance", "Unit", "Result")
LEGEND = (
    "A negative price is a gain to the bank, as a positive mid is. Each Greek is what a standard move is worth: 1% of "
    "the price, a point of volatility or of interest, or the time to the next fixing."
)
TWO_FITS = (
    "The terms give the fit's largest miss of any quote. The check counts only the strikes near the money, and scales "
    "an early expiry's miss by its part of the deal's length, since that is how much it moves the price."
)
_RESULTS = {True: "passed", False: "FAILED", None: "CANNOT TELL"}
_CHANGES: tuple[str, ...] = ("volatility_point_bp", "skew_point_bp", "higher_dividends_bp", "borrow_point_bp")
_CHANGES += ("half_gamma_bp", "double_gamma_bp", "half_eta_bp", "double_eta_bp")


def _figure(value: float | None, decimals: int = 2) -> str:
    return "none" if value is None else fixed(value, decimals)


def check_rows(result: Validation) -> list[tuple[str, ...]]:
    return [
        (each.name, *map(_figure, (each.figure, each.reference, each.tolerance)), each.unit, _RESULTS[each.passed])
        for each in result.checks
    ]


def assumption_rows(scenario: Scenario, result: Validation, process: VolatilityProcess) -> Iterator[tuple[str, ...]]:
    for name, label in zip(_CHANGES, labels(Validation, _CHANGES), strict=True):
        yield label, _figure(getattr(result, name), 1), "bp of value, for the bank"
    if result.short_probability is None:
        vol_of_vol, reversion, correlation = process
        about = f"bp of mid; vol of vol {vol_of_vol:.0%}, reversion {reversion:g}, correlation {correlation:.0%}"
        yield "Stochastic volatility", _figure(result.stochastic_volatility_bp, 1), about
    else:
        yield "Chance of ending short", f"{result.short_probability:.1%}", "of paths"
        left = money(scenario, result.mean_unspent or 0.0)
        yield "Cash left", left, f"{currency(scenario)} of what had to be spent, on average over all paths".strip()


def verdict(result: Validation) -> str:
    count = len(result.checks)
    if result.passed:
        return f"All {count} checks passed. They test the numbers, and the assumptions say how far to trust the model."
    return f"{len(result.failed)} of the {count} checks did not pass: {'; '.join(result.failed)}."


def print_validation(console: Console, scenario: Scenario, result: Validation, process: VolatilityProcess) -> None:
    print_terms(console, scenario)
    print_table(console, CHECKS, CHECK_HEADER, check_rows(result), range(1, 4))
    print_note(console, LEGEND + f" {TWO_FITS}" * (result.fit_error is not None))
    print_table(console, ASSUMPTIONS, None, list(assumption_rows(scenario, result, process)), [1])
    print_note(console, f"{verdict(result)} This is asr {result.version}, on the inputs {result.inputs}.")
