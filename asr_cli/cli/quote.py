"""`asr quote`."""

from functools import partial
from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli import options
from asr_cli.cli.options import Format, MarketPaths, OutputFormat, ReportPath, ScenarioPaths, Settings
from asr_cli.cli.terminal import terminal
from asr_cli.errors import parse
from asr_cli.results import row_of


def quote(
    scenario_paths: ScenarioPaths = None,
    margin: Annotated[str, typer.Option(metavar="10bp", help="What the bank keeps, in bp or % of the notional.")] = "0",
    report: ReportPath = None,
    settings: Settings = None,
    market: MarketPaths = None,
    output_format: OutputFormat = Format.table,
) -> None:
    """Find the discount that the bank can offer, and what it is made of."""
    from asr_cli.cli.batches import finished
    from asr_cli.report import quotes
    from asr_cli.scenario.values import marked_rate
    from asr_cli.studies import quote as quoting

    with terminal(output_format, report) as out:
        files.check_outputs([report], [*(scenario_paths or ()), *(market or ())])
        work = partial(quoting.quote, margin=parse("--margin", marked_rate, margin))
        jobs, quoted = options.read_jobs(scenario_paths, options.changes(settings, market)), []
        table = quotes.quote_list(out.console, [getattr(job, "name", "") for job in jobs])
        for _, scenario, result in finished(out, work, jobs, None):
            if not out.shows_tables:
                out.row(row_of(result))
            elif len(jobs) == 1:
                quotes.print_quote(out.console, scenario, result)
            else:
                out.hide_progress()
                table.add(quotes.quote_cells(scenario, result))
            out.warn(result.warnings, result.scenario if len(jobs) > 1 else "")
            quoted.append((scenario, result))
        if report and not out.status:
            from asr_cli.report.pages.offers import write_quotes
            from asr_cli.studies.compare import compare

            with_bids = [scenario for scenario, _ in quoted if scenario.bids]
            write_quotes(report, quoted, compare(with_bids) if with_bids else [])
            out.wrote(report)
