"""`asr sweep`."""

from typing import TYPE_CHECKING, Annotated

import typer

from asr_cli import files
from asr_cli.cli import options
from asr_cli.cli.options import Format, MarketPaths, OutputFormat, PlotPath, ScenarioPath, Scheduler, Settings
from asr_cli.cli.terminal import terminal
from asr_cli.errors import InputError, parse

if TYPE_CHECKING:
    from asr_cli.scenario.scenario import Scenario


def _swept(scenario: "Scenario", params: list[str], lists: list[str]) -> dict[str, list[str] | None]:
    """Each key with its values. Lists go to the keys in order, or to those that the scenario has none for."""
    from asr_cli.scenario.values import split_list
    from asr_cli.studies.sweep import swept_path

    if len(set(params)) < len(params):
        raise InputError("--param names a key twice. Keep one of them.")
    takers = params if len(lists) == len(params) else [key for key in params if swept_path(key) not in scenario.sweeps]
    if lists and len(lists) != len(takers):
        raise InputError(f"{len(lists)} --values for {len(params)} --param is ambiguous. Give each --param its own.")
    given = {key: parse("--values", split_list, text) for key, text in zip(takers, lists, strict=False)}
    return {key: given.get(key) for key in params}


def sweep(
    params: Annotated[
        list[str], typer.Option("--param", metavar="KEY", help="The key to vary. Repeat it to cross several.")
    ],
    scenario_path: ScenarioPath = None,
    values: Annotated[
        list[str] | None, typer.Option(metavar="A,B,C", help="One list per --param. Default: the scenario's `sweeps`.")
    ] = None,
    plot: PlotPath = None,
    scheduler: Scheduler = None,
    settings: Settings = None,
    market: MarketPaths = None,
    output_format: OutputFormat = Format.table,
) -> None:
    """Price a scenario for each value of a key."""
    from asr_cli.cli.batches import stream_prices
    from asr_cli.report.terms import print_terms
    from asr_cli.studies.sweep import plan, point

    with terminal(output_format) as out:
        files.check_outputs([plot], [scenario_path, *(market or ())])
        scenario = options.read_scenario(scenario_path, options.changes(settings, market))
        typed, labels, jobs = plan(scenario, _swept(scenario, params, values or []))
        if out.shows_tables:
            print_terms(out.console, scenario)
        prices = stream_prices(out, jobs, typed, labels, scheduler)
        points = [point(labels[number], jobs[number], price) for number, price in prices.items()]
        if plot and points:
            from asr_cli.report.plots.sweeps import sweep_figure

            out.plot(sweep_figure(points), plot)
