"""`asr price`, `asr quote` and `asr init`."""

from pathlib import Path
from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli.options import (
    Force,
    Format,
    OutputFormat,
    ScenarioPath,
    Scheduler,
    Settings,
    overrides,
    read_scenario,
)
from asr_cli.cli.terminal import terminal
from asr_cli.errors import InputError, parse


def price(
    scenarios: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="SCENARIO...",
            help="YAML files, or - for standard input. Left out: the built-in Total SA reference.",
            show_default=False,
            readable=False,
        ),
    ] = None,
    settings: Settings = None,
    output_format: OutputFormat = Format.table,
    save_policy: Annotated[
        Path | None, typer.Option(metavar="FILE.npz", help="Store the orders and delivery decisions.")
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Price contracts, and give each one's first order."""
    from asr_cli.report.prices import print_price
    from asr_cli.scenario.loading import load_scenario
    from asr_cli.solver import pricing

    with terminal(output_format) as out:
        changes = overrides(settings)
        paths: list[Path | None] = [*scenarios] if scenarios else [None]
        if save_policy and (len(paths) > 1 or scheduler is not None):
            raise InputError("--save-policy stores one scenario's policy. Give one file, and no --scheduler.")
        files.check_outputs([save_policy], paths)
        if len(paths) > 1 or scheduler is not None:
            from asr_cli.analysis.batch import load_job
            from asr_cli.cli.batches import stream_prices

            jobs = [load_job(path, changes) for path in paths]
            stream_prices(out, jobs, [{"scenario": getattr(job, "name", "")} for job in jobs], scheduler)
            return
        scenario = load_scenario(paths[0], changes)
        if save_policy:
            from asr_cli.solver.solving import solve

            policy = solve(scenario)
        result = policy.price if save_policy else pricing.price(scenario)
        out.result(result, lambda console: print_price(console, scenario, result))
        if save_policy:
            policy.save(save_policy)
            out.wrote(save_policy)


def quote(
    scenario_path: ScenarioPath = None,
    margin: Annotated[str, typer.Option(metavar="10bp", help="What the bank keeps, in bp or % of the notional.")] = "0",
    settings: Settings = None,
    output_format: OutputFormat = Format.table,
) -> None:
    """Find the discount that the bank can offer, and what it is made of."""
    from asr_cli.analysis import quoting
    from asr_cli.report.quotes import print_quote
    from asr_cli.scenario.values import marked_rate

    with terminal(output_format) as out:
        scenario = read_scenario(scenario_path, settings)
        result = quoting.quote(scenario, parse("--margin", marked_rate, margin))
        out.result(result, lambda console: print_quote(console, scenario, result))


def init(
    file: Annotated[Path, typer.Argument(help="Where to write it, or - for standard output.")] = Path("scenario.yaml"),
    force: Force = False,
) -> None:
    """Write a commented scenario to start from."""
    text = (Path(__file__).parents[1] / "scenario" / "template.yaml").read_text(encoding="utf-8")
    with terminal() as out:
        if str(file) == "-":
            typer.echo(text, nl=False)
            return
        files.write_new(file, text, force)
        out.tell(f"Wrote {file}. Edit it, then run: asr price {file}")
