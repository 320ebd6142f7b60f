"""`asr smile`."""

from pathlib import Path
from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli.options import Format, OutputFormat, PlotPath
from asr_cli.cli.price_file_options import CHAIN_HELP, Rate, with_hints
from asr_cli.cli.terminal import terminal
from asr_cli.dates import optional_date
from asr_cli.errors import parse
from asr_cli.market_data.hints import CHAIN_HINTS, Hints
from asr_cli.results import row_of


@with_hints(CHAIN_HINTS)
def smile(
    hints: Hints,
    chain: Annotated[Path, typer.Argument(metavar="CHAIN", help=CHAIN_HELP, readable=False, show_default=False)],
    spot: Annotated[
        str | None, typer.Option(metavar="PRICE", help="The share's price at the time. Default: the file's.")
    ] = None,
    date: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="The day of the quotes. Default: the file's.")
    ] = None,
    rate: Rate = None,
    plot: PlotPath = None,
    output_format: OutputFormat = Format.table,
) -> None:
    """Fit forwards and implied volatilities to an option chain."""
    from asr_cli.market_data.options.smile import parse_rate, smiles
    from asr_cli.report.smiles import print_smiles
    from asr_cli.scenario.values import positive

    with terminal(output_format) as out:
        files.check_outputs([plot], [chain])
        price = None if spot is None else parse("--spot", positive, spot)
        interest = None if rate is None else parse("--rate", parse_rate, rate)
        results = smiles(chain, hints, price, optional_date("--date", date), interest)
        if out.shows_tables:
            print_smiles(out.console, results)
        else:
            for result in results:
                out.row(row_of(result))
        out.warn(results[0].warnings)
        if plot:
            from asr_cli.report.plots.smiles import smiles_figure

            out.plot(smiles_figure(results), plot)
