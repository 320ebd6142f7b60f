"""`asr quote`."""

from typing import Annotated

import typer

from asr_cli.cli.options import (
    Format,
    OutputFormat,
    ScenarioPath,
    Settings,
    read_scenario,
)
from asr_cli.cli.terminal import terminal
from asr_cli.errors import parse


def quote(
    scenario_path: ScenarioPath = None,
    margin: Annotated[str, typer.Option(metavar="10bp", help="What the bank keeps, in bp or % of the notional.")] = "0",
    settings: Settings = None,
    output_format: OutputFormat = Format.table,
) -> None:
    """Find the discount that the bank can offer, and what it is made of."""
    from asr_cli.report.quotes import print_quote
    from asr_cli.scenario.values import marked_rate
    from asr_cli.studies import quote as quoting

    with terminal(output_format) as out:
        scenario = read_scenario(scenario_path, settings)
        result = quoting.quote(scenario, parse("--margin", marked_rate, margin))
        out.result(result, lambda console: print_quote(console, scenario, result))
