"""The options that several commands share."""

import datetime
import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from asr_cli.dates import parse_date
from asr_cli.files import is_workbook
from asr_cli.market_data.hints import PANEL
from asr_cli.option import Option
from asr_cli.scenario import values

PLOT_FORMATS = ("png", "svg", "pdf")
PRICES_HELP = "A daily price history, as CSV, TSV, JSON, Parquet or a workbook, perhaps in gzip or zip."
CHAIN_HELP = "Bids and asks of the share's calls and puts, in any format that a price file may have."


def _path(value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"a {type(value).__name__} is not a path. Give one such as 'page.html'.")
    return Path(value)


def _plot_path(value: object) -> Path:
    if _path(value).suffix[1:].lower() not in PLOT_FORMATS:
        raise ValueError(f"{value} must end in .png, .svg or .pdf.")
    return _path(value)


def _workbook_path(value: object) -> Path:
    if not is_workbook(_path(value)):
        raise ValueError(f"{value} must end in .xlsx.")
    return _path(value)


# An option that names something to read. In Python it may be a mapping, a frame or a scenario in place of a path.
to_read = partial(Option, kind=Path, in_digest=False)
to_write = partial(Option, parse=_path, kind=Path, in_digest=False, is_output=True)
WORKBOOK = to_write("FILE.xlsx", "Write the results, the terms and the warnings for Excel.", parse=_workbook_path)
a_date = partial(Option, "DATE", parse=parse_date)
_scenario = partial(to_read, "SCENARIO", is_argument=True)
_scenarios = partial(_scenario, kind=list[Path])

_BUILT_IN = "Left out: the built-in Total SA reference."
OneScenario = Annotated[Any, _scenario(f"A YAML file, or - for standard input. {_BUILT_IN}")]
Scenarios = Annotated[list[Any] | None, _scenarios(f"YAML files, or - for standard input. {_BUILT_IN}")]
SignedScenario = Annotated[Any, _scenario("The signed terms, as YAML.")]
SignedScenarios = Annotated[list[Any], _scenarios("Each deal's signed terms, as YAML.")]
BidScenarios = Annotated[list[Any], _scenarios("A YAML file with `bids`, or a file for each bid.")]
SavedPolicy = Annotated[Path | None, to_read("FILE.npz", "Use a saved policy, and the scenario in it.")]

EveningDate = Annotated[datetime.date | None, a_date("The evening. Default: the price file's last.")]
Start = Annotated[datetime.date | None, a_date("The first averaging day. Default: the contract's `start`.")]
AllowJumps = Annotated[bool, Option("", "Take a jump that looks like a split as real.", panel=PANEL)]
Rate = Annotated[
    float | None, Option("RATE", "The interest rate, continuously compounded, such as 4%.", values.interest_rate)
]
Seed = Annotated[int, Option("N", "The same seed draws the same paths.", values.seed, kind=int)]

Plot = Annotated[Path | None, to_write("FILE", "Draw it, as .png, .svg or .pdf.", parse=_plot_path)]
Ledger = Annotated[Path | None, to_write("LEDGER.csv", "Write the day-by-day ledger.")]
Report = Annotated[Path | None, to_write("FILE.html", "Write it as one web page, to forward.")]
Force = Annotated[bool, Option("", "Replace the scenario file if it exists.", in_digest=False)]
Scheduler = Annotated[
    str | None, Option("ADDRESS", "Send the work to this Dask scheduler (the `cluster` extra).", in_digest=False)
]

VOL_OF_VOL, REVERSION, CORRELATION = 1.5, 4.0, -0.5
_MOST_VOL_OF_VOL = 3.0  # past it, a validation's nodes no longer span the volatilities that matter
_stochastic = partial(Option, panel="Stochastic volatility")
VolOfVol = Annotated[
    float, _stochastic("RATE", "The volatility's own, a year.", values.signed_rate(5, 0, _MOST_VOL_OF_VOL))
]
Reversion = Annotated[float, _stochastic("N", "Its speed of reversion, a year.", values.non_negative)]
Correlation = Annotated[float, _stochastic("RATE", "Its correlation with the price.", values.signed_rate(1, -1, 1))]


@dataclass(frozen=True)
class Edits:
    """The options that change a scenario as it is read. The runner gives them to every command with one."""

    set: Annotated[
        list[str] | None, to_read("KEY=VALUE", "Change a scenario key; null removes it. Repeatable.", kind=list[str])
    ] = None
    market: Annotated[
        list[Path] | None,
        to_read(
            "FILE_OR_FOLDER",
            "Apply these `market` keys over the scenario's, each file from its `as_of`. Repeatable.",
            kind=list[Path],
        ),
    ] = None
    bid: Annotated[str | None, Option("NAME", "Take the terms of this one of the file's `bids`.", in_digest=False)] = (
        None
    )
