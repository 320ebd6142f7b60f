"""The command `asr smile`."""

import datetime
from functools import partial
from typing import TYPE_CHECKING, Annotated

from asr_cli.commands.options import (
    CHAIN_HELP,
    Plot,
    Rate,
    a_date,
    to_read,
)
from asr_cli.commands.runner import Run
from asr_cli.market_data.hints import CHAIN_HINTS, Hints
from asr_cli.option import Option
from asr_cli.results import Results
from asr_cli.scenario import values

if TYPE_CHECKING:
    from asr_cli.market_data.options.smile import Smile


def smile(
    run: Run,
    chain: Annotated[object, to_read("CHAIN", CHAIN_HELP, is_argument=True)],
    hints: Annotated[Hints, CHAIN_HINTS],
    spot: Annotated[
        float | None, Option("PRICE", "The share's price at the time. Default: the file's.", values.positive)
    ] = None,
    date: Annotated[datetime.date | None, a_date("The day of the quotes. Default: the file's.")] = None,
    rate: Rate = None,
    plot: Plot = None,
) -> "Results[Smile]":
    """Fit forwards and implied volatilities to an option chain."""
    from asr_cli.market_data.options.reader import read_chain
    from asr_cli.market_data.options.smile import smiles
    from asr_cli.report.smiles import print_smiles

    read = partial(read_chain, chain, hints, date, spot)
    _, results = run.one(read, partial(smiles, rate=rate), lambda console, _, found: print_smiles(console, found))
    if plot:
        from asr_cli.report.plots.smiles import smiles_figure

        run.plot(plot, smiles_figure(results))
    return results
