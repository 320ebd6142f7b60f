"""`asr calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli import options
from asr_cli.cli.options import Format, OutputFormat
from asr_cli.cli.price_file_options import FILE_HELP, AllowJumps, Rate, read_prices, with_hints
from asr_cli.cli.terminal import terminal
from asr_cli.dates import optional_date
from asr_cli.market_data.hints import CHAIN_HINTS, PRICE_HINTS, Hints


@with_hints(PRICE_HINTS, CHAIN_HINTS)
def calibrate(
    hints: Hints,
    prices: Annotated[Path, typer.Argument(metavar="PRICES", help=FILE_HELP, readable=False, show_default=False)],
    date: Annotated[
        str | None,
        typer.Option("--date", metavar="DATE", help="As of this day. Default: the chain's, or the file's last."),
    ] = None,
    window: Annotated[int, typer.Option(min=2, help="How many daily returns to use.")] = 63,
    scenario_path: Annotated[
        Path | None,
        typer.Option("--out", metavar="SCENARIO.yaml", help="Write a scenario with this market; - prints it."),
    ] = None,
    force: options.Force = False,
    output_format: OutputFormat = Format.table,
    allow_jumps: AllowJumps = False,
    calendar: Annotated[
        str | None, typer.Option(metavar="NAME", help="The exchange, such as XNYS, whose sessions are the days.")
    ] = None,
    chain: Annotated[
        Path | None,
        typer.Option("--options", metavar="CHAIN", readable=False, help="Take the volatility from this option chain."),
    ] = None,
    rate: Rate = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="D,D", help="Leave out these days' returns, such as results days.")
    ] = None,
) -> None:
    """Estimate spot, volatility and volume from a price history, and perhaps an option chain."""
    from asr_cli.market_data import calibration
    from asr_cli.market_data.estimation import estimate_market
    from asr_cli.report.market import print_calibration
    from asr_cli.report.scenario_text import scenario_text

    with terminal(output_format, scenario_path) as out:
        files.check_outputs([scenario_path], [prices, chain])
        history = read_prices(out, prices, hints, for_fixings=False)
        day, days = optional_date("--date", date), ",".join(exclude or ())
        result = estimate_market(
            history, hints, day, window, allow_jumps, calendar, chain=chain, rate=rate, exclude=days
        )
        if scenario_path:
            files.write_new(scenario_path, scenario_text(history, result), force)
        out.result(result, lambda console: print_calibration(console, result))
        if not out.shows_tables:
            out.tell(calibration.NOT_ESTIMATED)
        out.wrote(scenario_path)
