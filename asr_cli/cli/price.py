"""`asr price`."""

from pathlib import Path
from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli import options
from asr_cli.cli.options import (
    Format,
    MarketPaths,
    OutputFormat,
    ScenarioPaths,
    Scheduler,
    Settings,
)
from asr_cli.cli.terminal import terminal
from asr_cli.errors import InputError


def price(
    scenarios: ScenarioPaths = None,
    settings: Settings = None,
    market: MarketPaths = None,
    output_format: OutputFormat = Format.table,
    save_policy: Annotated[
        Path | None, typer.Option(metavar="FILE.npz", help="Store the orders and delivery decisions.")
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Price contracts, and give each one's first order."""
    from asr_cli.pricing import price as pricing
    from asr_cli.report.prices import print_price
    from asr_cli.scenario.loading import load_deal

    with terminal(output_format) as out:
        changes = options.changes(settings, market)
        paths: list[Path | None] = [*scenarios] if scenarios else [None]
        if save_policy and (len(paths) > 1 or scheduler is not None):
            raise InputError("--save-policy stores one scenario's policy. Give one file, and no --scheduler.")
        if files.is_stream(save_policy):
            raise InputError("--save-policy cannot write to standard output. Give the name of a file.")
        files.check_outputs([save_policy], [*paths, *(market or ())])
        if len(paths) > 1 or scheduler is not None:
            from asr_cli.batch.local import load_job
            from asr_cli.cli.batches import stream_prices

            jobs = [load_job(path, changes) for path in paths]
            names = [{"scenario": getattr(job, "name", "")} for job in jobs]
            stream_prices(out, jobs, names, names, scheduler)
            return
        scenario = load_deal(paths[0], changes)
        if save_policy:
            from asr_cli.policy.policy import solve

            policy = solve(scenario)
        result = policy.price if save_policy else pricing.price(scenario)
        out.result(result, lambda console: print_price(console, scenario, result))
        if save_policy:
            policy.save(save_policy)
            out.wrote(save_policy)
