"""`asr price`."""

from pathlib import Path
from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli.options import (
    Format,
    OutputFormat,
    Scheduler,
    Settings,
    overrides,
)
from asr_cli.cli.terminal import terminal
from asr_cli.errors import InputError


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
    from asr_cli.pricing import price as pricing
    from asr_cli.report.prices import print_price
    from asr_cli.scenario.loading import load_scenario

    with terminal(output_format) as out:
        changes = overrides(settings)
        paths: list[Path | None] = [*scenarios] if scenarios else [None]
        if save_policy and (len(paths) > 1 or scheduler is not None):
            raise InputError("--save-policy stores one scenario's policy. Give one file, and no --scheduler.")
        files.check_outputs([save_policy], paths)
        if len(paths) > 1 or scheduler is not None:
            from asr_cli.batch.local import load_job
            from asr_cli.cli.batches import stream_prices

            jobs = [load_job(path, changes) for path in paths]
            stream_prices(out, jobs, [{"scenario": getattr(job, "name", "")} for job in jobs], scheduler)
            return
        scenario = load_scenario(paths[0], changes)
        if save_policy:
            from asr_cli.policy.policy import solve

            policy = solve(scenario)
        result = policy.price if save_policy else pricing.price(scenario)
        out.result(result, lambda console: print_price(console, scenario, result))
        if save_policy:
            policy.save(save_policy)
            out.wrote(save_policy)
