"""`asr init`."""

from pathlib import Path
from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli.options import Force
from asr_cli.cli.price_file_options import CHAIN_HELP, FILE_HELP, AllowJumps, Rate, read_prices, with_hints
from asr_cli.cli.terminal import Terminal, terminal
from asr_cli.dates import optional_date
from asr_cli.errors import InputError, parse
from asr_cli.market_data.hints import CHAIN_HINTS, PRICE_HINTS, Hints, flag_for

_WINDOW = 63  # daily returns


def _bids(
    out: Terminal,
    hints: Hints,
    prices: Path | None,
    chain: Path | None,
    rate: str | None,
    calendar: str | None,
    date: str | None,
    allow_jumps: bool,
) -> tuple[str, list[str]]:
    """The file's text, and what to tell its owner."""
    from asr_cli.market_data.estimation import estimate_market
    from asr_cli.market_data.options.smile import parse_rate
    from asr_cli.report.bids_text import DEFAULT_CALENDAR, bids_text

    interest = None if rate is None else parse("--rate", parse_rate, rate)
    history, market, notes = None, None, ["Its market is made up. Give --prices to take it from a download."]
    if prices:
        history, day = read_prices(out, prices, hints, for_fixings=False), optional_date("--date", date)
        given = rate if chain else None
        market = estimate_market(
            history, hints, day, _WINDOW, allow_jumps, calendar, chain=chain, rate=given, exclude=None, needs_rate=False
        )
        out.warn(market.warnings)
        source = "the options' volatilities" if chain else f"a past volatility of {market.volatility:.1%}"
        notes = [f"Its market is that of {market.date}: a price of {market.spot:g}, and {source}."]
    if calendar is None:
        notes.append(f"Its dates are New York's ({DEFAULT_CALENDAR}). For another exchange, give --calendar.")
    if rate is None and not chain:
        notes.append("It has no interest rate, which changes what a bid costs. Write one in, or give --rate.")
    notes.append("The amount, the dates and the three bids are examples. Fill in `company` for earnings a share.")
    return bids_text(history, market, (calendar or DEFAULT_CALENDAR).strip().upper(), interest), notes


@with_hints(PRICE_HINTS, CHAIN_HINTS)
def init(
    hints: Hints,
    file: Annotated[Path, typer.Argument(help="Where to write it, or - for standard output.")] = Path("scenario.yaml"),
    force: Force = False,
    term_sheet: Annotated[
        bool, typer.Option("--term-sheet", help="A fixed notional as banks sign it, in place of the paper's contract.")
    ] = False,
    bids: Annotated[bool, typer.Option("--bids", help="A company's file, with bids to edit, for `compare`.")] = False,
    prices: Annotated[
        Path | None, typer.Option("--prices", metavar="FILE", help=f"With --bids. {FILE_HELP}", readable=False)
    ] = None,
    chain: Annotated[
        Path | None, typer.Option("--options", metavar="CHAIN", help=f"With --prices. {CHAIN_HELP}", readable=False)
    ] = None,
    rate: Rate = None,
    calendar: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --bids, the exchange. Default: XNYS, New York.")
    ] = None,
    date: Annotated[
        str | None,
        typer.Option("--date", metavar="DATE", help="The market's day. Default: the chain's, or the prices' last."),
    ] = None,
    allow_jumps: AllowJumps = False,
) -> None:
    """Write a commented scenario to start from."""
    of_prices = {"--options": chain, "--date": date, "--allow-jumps": allow_jumps}
    of_prices |= {flag_for(name): getattr(hints, name) for name in (*PRICE_HINTS, *CHAIN_HINTS)}
    of_bids = {"--prices": prices, "--rate": rate, "--calendar": calendar} | of_prices
    with terminal(output=file) as out:
        if bids and term_sheet:
            raise InputError("--bids and --term-sheet write different files. Give one of them.")
        for needed, is_given, flags in (("--bids", bids, of_bids), ("--prices", prices, of_prices)):
            if not is_given and (stray := [flag for flag, value in flags.items() if value]):
                raise InputError(f"{stray[0]} goes with {needed}. Give that too.")
        files.check_outputs([file], [prices, chain])
        if bids:
            text, notes = _bids(out, hints, prices, chain, rate, calendar, date, allow_jumps)
            command = f"compare {file} --report page.html"
        else:
            template, verb = ("term_sheet.yaml", "quote") if term_sheet else ("template.yaml", "price")
            text = (Path(__file__).parents[1] / "scenario" / template).read_text(encoding="utf-8")
            command, notes = f"{verb} {file}", []
        files.write_new(file, text, force)
        if not files.is_stream(file):
            out.tell(f"Wrote {file}. Edit it, then run: asr {command}")
        for note in notes:
            out.tell(note)
