"""`asr compare`."""

from pathlib import Path
from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli import options
from asr_cli.cli.options import Format, MarketPaths, OutputFormat, ReportPath, Settings
from asr_cli.cli.terminal import terminal
from asr_cli.results import row_of


def compare(
    scenario_paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="SCENARIO...",
            help="A YAML file with `bids`, or a file for each bid.",
            show_default=False,
            readable=False,
        ),
    ],
    report: ReportPath = None,
    settings: Settings = None,
    market: MarketPaths = None,
    output_format: OutputFormat = Format.table,
) -> None:
    """Rank banks' bids, as the company sees them."""
    from asr_cli.report.comparisons import print_comparison
    from asr_cli.report.rankings import examples, warnings_of
    from asr_cli.scenario.loading import load_contract
    from asr_cli.studies import compare as comparing

    with terminal(output_format, report) as out:
        files.check_outputs([report], [*scenario_paths, *(market or ())])
        changes = options.changes(settings, market)
        bids = comparing.compare([load_contract(path, changes) for path in scenario_paths])
        if out.shows_tables:
            print_comparison(out.console, bids)
        else:
            for bid in bids:
                out.row(row_of(bid))
        out.warn([*warnings_of(bids), *examples(bids)])
        if report:
            from asr_cli.report.pages.offers import write_comparison

            write_comparison(report, bids)
            out.wrote(report)
