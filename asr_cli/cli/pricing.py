"""`asr price` and `asr init`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from asr_cli import files
from asr_cli.cli.options import Format, OutputFormat, Settings, overrides
from asr_cli.cli.terminal import Terminal, terminal
from asr_cli.errors import AsrError, InputError
from asr_cli.report.rows import Row, row_of

if TYPE_CHECKING:
    from asr_cli.analysis.batch import Job
    from asr_cli.solver.price import Price


def price(
    scenarios: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[SCENARIO...]",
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
) -> None:
    """Price contracts, and give each one's first order."""
    from asr_cli.report.prices import print_price
    from asr_cli.scenario.loading import load_scenario
    from asr_cli.solver import solving

    with terminal(output_format) as out:
        changes = overrides(settings)
        paths: list[Path | None] = [*scenarios] if scenarios else [None]
        if save_policy and len(paths) > 1:
            raise InputError("--save-policy stores one scenario's policy. Give one file at a time.")
        files.check_outputs([save_policy], paths)
        if len(paths) > 1:
            jobs: list[Job] = []
            for path in paths:
                try:
                    jobs.append(load_scenario(path, changes))
                except AsrError as error:
                    jobs.append(error)
            stream_prices(out, jobs, [{"scenario": getattr(job, "name", "")} for job in jobs])
            return
        scenario = load_scenario(paths[0], changes)
        policy = solving.solve(scenario) if save_policy else None
        result = policy.price if policy else solving.price(scenario)
        out.result(result, lambda console: print_price(console, scenario, result))
        if policy and save_policy:
            policy.save(save_policy)
            out.tell(f"Wrote {save_policy}")


def stream_prices(out: Terminal, jobs: "list[Job]", labels: list[Row]) -> "list[Price | None]":
    """Price a batch, printing each row after its label as it comes. A refusal is reported, and leaves a None."""
    from contextlib import closing

    from asr_cli.analysis.batch import price_all
    from asr_cli.report.prices import SIGN_NOTE, price_cells, price_list
    from asr_cli.report.tables import print_note

    texts = [[f"{value:.10g}" if isinstance(value, float) else str(value) for value in row.values()] for row in labels]
    table = price_list(out.console, list(labels[0]), texts)
    prices: list[Price | None] = []
    with closing(price_all(jobs)) as outcomes:
        for outcome, job, label, text in zip(outcomes, jobs, labels, texts, strict=True):
            if isinstance(outcome, AsrError):
                out.fail(outcome)
                prices.append(None)
                continue
            assert not isinstance(job, AsrError)
            out.hide_progress()
            if out.shows_tables:
                table.add([*text, *price_cells(job, outcome)])
            else:
                out.row({"scenario": outcome.scenario, **label, **row_of(outcome)})
            out.warn(outcome.warnings, ", ".join(map(" ".join, zip(label, text, strict=True))))
            prices.append(outcome)
    if out.shows_tables and any(prices):
        print_note(out.console, SIGN_NOTE)
    return prices


def init(
    file: Annotated[Path, typer.Argument(help="Where to write it, or - for standard output.")] = Path("scenario.yaml"),
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a commented scenario to start from."""
    text = (Path(__file__).parents[1] / "scenario" / "template.yaml").read_text(encoding="utf-8")
    with terminal() as out:
        if str(file) == "-":
            typer.echo(text, nl=False)
            return
        files.write_new(file, text, force)
        out.tell(f"Wrote {file}. Edit it, then run: asr price {file}")
