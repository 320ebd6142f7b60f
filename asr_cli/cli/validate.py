"""`asr validate`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli import options
from asr_cli.cli.options import Format, MarketPaths, OutputFormat, ScenarioPaths, Settings
from asr_cli.cli.terminal import terminal
from asr_cli.errors import AsrError
from asr_cli.results import row_of

_Stochastic = partial(typer.Option, rich_help_panel="Stochastic volatility")


def validate(
    scenario_paths: ScenarioPaths = None,
    report: Annotated[
        Path | None, typer.Option("--report", metavar="FILE.html", help="Write it as one page, to file.")
    ] = None,
    vol_of_vol: Annotated[str, _Stochastic(metavar="RATE", help="The volatility's own, a year.")] = "150%",
    reversion: Annotated[str, _Stochastic(metavar="N", help="Its speed of reversion, a year.")] = "4",
    correlation: Annotated[str, _Stochastic(metavar="RATE", help="Its correlation with the price.")] = "-50%",
    settings: Settings = None,
    market: MarketPaths = None,
    output_format: OutputFormat = Format.table,
) -> None:
    """Check a deal's price by independent means, and size the model's assumptions. Exits with 1 if a check fails."""
    from asr_cli.cli.books import in_turn
    from asr_cli.report.validations import print_validation, verdict
    from asr_cli.validation import checks
    from asr_cli.validation.stochastic import process_of

    with terminal(output_format, report) as out:
        files.check_outputs([report], [*(scenario_paths or ()), *(market or ())])
        process, done = process_of(vol_of_vol, reversion, correlation, dashes="--"), []
        deals = options.read_jobs(scenario_paths, options.changes(settings, market))
        for scenario, result in in_turn(out, partial(checks.validate, process=process), deals):
            if out.shows_tables:
                print_validation(out.console, scenario, result, process)
            else:
                out.row(row_of(result))
            out.warn(result.warnings, result.scenario * (len(deals) > 1))
            if not result.passed:
                out.fail(AsrError(verdict(result)), result.scenario)
            done.append((scenario, result))
        if report and len(done) == len(deals):
            from asr_cli.report.pages.validation import write_validations

            write_validations(report, done, process)
            out.wrote(report)
