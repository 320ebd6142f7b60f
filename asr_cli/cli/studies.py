"""`asr sweep` and `asr reproduce`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from asr_cli import files
from asr_cli.cli import options
from asr_cli.cli.options import Format, OutputFormat, PlotPath, ScenarioPath, Scheduler, Settings
from asr_cli.cli.terminal import terminal
from asr_cli.errors import AsrError, InputError, parse
from asr_cli.report.rows import row_of

if TYPE_CHECKING:
    from asr_cli.scenario.scenario import Scenario

PlotFormat = StrEnum("PlotFormat", options.PLOT_FORMATS)  # type: ignore[misc]


def _swept(scenario: "Scenario", params: list[str], lists: list[str]) -> dict[str, list[str] | None]:
    """Each key with its values. Lists go to the keys in order, or to those that the scenario has none for."""
    from asr_cli.analysis.sweeping import swept_path
    from asr_cli.scenario.values import split_list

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
    output_format: OutputFormat = Format.table,
) -> None:
    """Price a scenario for each value of a key."""
    from asr_cli.analysis.sweeping import SweepPoint, plan
    from asr_cli.cli.batches import stream_prices
    from asr_cli.report.terms import print_terms

    with terminal(output_format) as out:
        files.check_outputs([plot], [scenario_path])
        scenario = options.read_scenario(scenario_path, settings)
        labels, jobs = plan(scenario, _swept(scenario, params, values or []))
        if out.shows_tables:
            print_terms(out.console, scenario)
        prices = stream_prices(out, jobs, labels, scheduler)
        points = [SweepPoint(label, price) for label, price in zip(labels, prices, strict=True) if price]
        if plot and points:
            from asr_cli.report.plots.sweeps import sweep_figure

            out.plot(sweep_figure(scenario, points), plot)


def reproduce(
    plots: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Draw the paper's figures into this folder.")
    ] = None,
    plot_format: Annotated[PlotFormat, typer.Option(help="The figures' file type.")] = PlotFormat["png"],
    output_format: OutputFormat = Format.table,
) -> None:
    """Compute the ten prices of Guéant, Pu and Royer, beside the published ones."""
    from asr_cli.analysis import reproduction
    from asr_cli.report.reproductions import print_reproduction

    with terminal(output_format) as out:
        if plots:
            files.make_folder(plots)
        results = []
        for result in reproduction.reproduce():
            results.append(result)
            if not out.shows_tables:
                out.row(row_of(result))
        if out.shows_tables:
            print_reproduction(out.console, results)
        for result in results:
            if result.status == "mismatch":
                out.fail(
                    AsrError(f"{result.case}: the paper has {result.published}, and this gives {result.computed}.")
                )
        if plots:
            from asr_cli.report.plots.paper import paper_figures

            for name, figure in paper_figures(reproduction.figure_variants()):
                out.plot(figure, plots / f"{name}.{plot_format}")
