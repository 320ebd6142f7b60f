"""The command `asr validate`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

from asr_cli.commands.options import (
    Report,
    Scenarios,
)
from asr_cli.commands.runner import Run
from asr_cli.option import Option
from asr_cli.results import Results
from asr_cli.scenario import values

if TYPE_CHECKING:
    from asr_cli.validation.checks import Validation


VOL_OF_VOL, REVERSION, CORRELATION = 1.5, 4.0, -0.5
_MOST_VOL_OF_VOL = 3.0  # past it, these nodes no longer span the volatilities that matter
_stochastic = partial(Option, panel="Stochastic volatility")


def validate(
    run: Run,
    scenario: Scenarios = None,
    report: Report = None,
    vol_of_vol: Annotated[
        float, _stochastic("RATE", "The volatility's own, a year.", values.signed_rate(5, 0, _MOST_VOL_OF_VOL))
    ] = VOL_OF_VOL,
    reversion: Annotated[float, _stochastic("N", "Its speed of reversion, a year.", values.non_negative)] = REVERSION,
    correlation: Annotated[
        float, _stochastic("RATE", "Its correlation with the price.", values.signed_rate(1, -1, 1))
    ] = CORRELATION,
) -> "Results[Validation]":
    """Check a deal's price by independent means, and size the model's assumptions. Exits with 1 if a check fails."""
    from asr_cli.report.validations import print_validation, verdict
    from asr_cli.validation import checks
    from asr_cli.validation.stochastic import VolatilityProcess

    process = VolatilityProcess(vol_of_vol, reversion, correlation)
    work, table = partial(checks.validate, process=process), partial(print_validation, process=process)
    done = run.each(run.jobs(scenario, run.scenario), work, table)
    for result in (result for _, result in done if not result.passed):
        run.audience.fail_check(verdict(result), result.scenario)
    if report and not run.refused:
        from asr_cli.report.pages.validation import write_validations

        with run.writing(report):
            write_validations(report, done, process)
    return Results(result for _, result in done)
