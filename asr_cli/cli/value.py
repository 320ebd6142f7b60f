"""`asr value`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from asr_cli.cli import options
from asr_cli.cli.options import Format, MarketPath, OutputFormat, ScenarioPaths, Scheduler, Settings
from asr_cli.cli.price_file_options import FILE_HELP, AllowJumps, Start, read_prices, with_hints
from asr_cli.cli.terminal import terminal
from asr_cli.dates import optional_date
from asr_cli.errors import InputError, parse
from asr_cli.market_data.hints import Hints
from asr_cli.results import row_of


@with_hints
def value(
    hints: Hints,
    scenario_paths: ScenarioPaths = None,
    prices: Annotated[
        Path | None, typer.Option(metavar="FILE", help=f"{FILE_HELP} In place of `live`.", readable=False)
    ] = None,
    held: Annotated[str | None, typer.Option(metavar="N", help="With --prices: the shares bought so far.")] = None,
    start: Start = None,
    date: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="With --prices: the evening. Default: the file's last.")
    ] = None,
    scheduler: Scheduler = None,
    settings: Settings = None,
    market: MarketPath = None,
    output_format: OutputFormat = Format.table,
    allow_jumps: AllowJumps = False,
) -> None:
    """Value a deal under way, or a book of them, with the Greeks."""
    from asr_cli.batch.local import attempt
    from asr_cli.cli.batches import finished
    from asr_cli.desk import value as valuing
    from asr_cli.report.valuations import print_book, print_valuation
    from asr_cli.scenario.values import quantity

    with terminal(output_format) as out:
        if prices is None and (held or start or date):
            raise InputError("--held, --start and --date go with --prices. Add it, or give the state under `live`.")
        jobs = options.read_jobs(scenario_paths, options.changes(settings, market, is_under_way=prices is not None))
        if prices is not None:
            if held is None:
                raise InputError("--prices needs --held, the shares bought so far. Add it; 0 on the eve.")
            from_prices = partial(
                valuing.from_prices,
                held=parse("--held", quantity, held),
                start=optional_date("--start", start),
                date=optional_date("--date", date),
                history=read_prices(out, prices, hints, for_fixings=True),
                allow_jumps=allow_jumps,
            )
            jobs = [attempt(from_prices, job) for job in jobs]
            if len(jobs) > 1:
                out.warn(["Every deal gets the same prices and --held. For a book, give each its own `live` section."])
        results = []
        for _, scenario, result in finished(out, valuing.value, jobs, scheduler):
            if not out.shows_tables:
                out.row(row_of(result))
            elif len(jobs) == 1:
                print_valuation(out.console, scenario, result)
            out.warn(result.warnings, result.scenario if len(jobs) > 1 else "")
            results.append(result)
        if out.shows_tables and len(jobs) > 1 and results:
            print_book(out.console, results)
            if out.status:
                out.warn([f"The totals leave out {len(jobs) - len(results)} of the {len(jobs)} deals."])
