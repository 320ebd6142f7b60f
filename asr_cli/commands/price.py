"""The command `asr price`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from asr_cli import files
from asr_cli.commands.options import (
    Scenarios,
    Scheduler,
    to_write,
)
from asr_cli.commands.runner import Run
from asr_cli.errors import InputError
from asr_cli.results import Results

if TYPE_CHECKING:
    from asr_cli.pricing.price import Price
    from asr_cli.scenario.scenario import Scenario


def _solve_and_save(run: Run, path: Path, scenario: "Scenario") -> "Price":
    from asr_cli.policy.policy import solve

    policy = solve(scenario)
    with run.writing(path):
        policy.save(path)
    return policy.price


def price(
    run: Run,
    scenario: Scenarios = None,
    save_policy: Annotated[Path | None, to_write("FILE.npz", "Store the orders and delivery decisions.")] = None,
    scheduler: Scheduler = None,
) -> "Results[Price]":
    """Price contracts, and give each one's first order."""
    from asr_cli.pricing import price as pricing
    from asr_cli.report.prices import PriceList, print_price

    jobs = run.jobs(scenario, run.scenario)
    is_batch = len(jobs) > 1 or scheduler is not None
    if save_policy and is_batch:
        raise InputError("--save-policy stores one scenario's policy. Give one file, and no --scheduler.")
    if files.is_stream(save_policy):
        raise InputError("--save-policy cannot write to standard output. Give the name of a file.")
    if is_batch:
        table = PriceList([{"scenario": job.name} for job in jobs])
        done = run.each(jobs, pricing.price, lambda to, each, found: table.add(to, [each.name], each, found), scheduler)
        run.table(table.close)
    elif save_policy:
        done = run.each(jobs, partial(_solve_and_save, run, save_policy), print_price)
    else:
        done = run.each(jobs, pricing.price, print_price)
    return Results(found for _, found in done)
