"""The command `asr validate`."""

from functools import partial
from typing import TYPE_CHECKING

from asr_cli.commands.options import (
    CORRELATION,
    REVERSION,
    VOL_OF_VOL,
    Correlation,
    Report,
    Reversion,
    Scenarios,
    VolOfVol,
)
from asr_cli.commands.runner import Run
from asr_cli.results import Results

if TYPE_CHECKING:
    from asr_cli.validation.checks import Validation


def validate(
    run: Run,
    scenario: Scenarios = None,
    report: Report = None,
    vol_of_vol: VolOfVol = VOL_OF_VOL,
    reversion: Reversion = REVERSION,
    correlation: Correlation = CORRELATION,
) -> "Results[Validation]":
    """Check a deal's price by independent means, and size the model's assumptions. Exits with 1 if a check fails."""
    from asr_cli.model.volatility_process import VolatilityProcess
    from asr_cli.report.validations import print_validation, verdict
    from asr_cli.validation import checks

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
