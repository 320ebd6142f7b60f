"""Arguments and options that several commands share."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from asr_cli.errors import InputError

if TYPE_CHECKING:
    from asr_cli.batch.local import Job
    from asr_cli.policy.policy import Policy
    from asr_cli.scenario.loading import Changes
    from asr_cli.scenario.scenario import Scenario


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


ScenarioPath = Annotated[
    Path | None,
    typer.Argument(
        metavar="SCENARIO",
        help="A YAML file, or - for standard input. Left out: the built-in Total SA reference.",
        show_default=False,
        readable=False,
    ),
]
ScenarioPaths = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="SCENARIO...",
        help="YAML files, or - for standard input. Left out: the built-in Total SA reference.",
        show_default=False,
        readable=False,
    ),
]
SignedPath = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="The signed terms, as YAML.", show_default=False, readable=False)
]
SignedPaths = Annotated[
    list[Path],
    typer.Argument(
        metavar="SCENARIO...", help="Each deal's signed terms, as YAML.", show_default=False, readable=False
    ),
]
SignedBid = Annotated[
    str | None, typer.Option("--bid", metavar="NAME", help="The one of the file's `bids` that was signed.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a scenario key; null removes it. Repeatable."),
]
MarketPaths = Annotated[
    list[Path] | None,
    typer.Option(
        "--market",
        metavar="FILE_OR_FOLDER",
        readable=False,
        help="Lay these `market` keys over the scenario's, each file from its `as_of`. Repeatable.",
    ),
]
OutputFormat = Annotated[
    Format, typer.Option("--format", case_sensitive=False, help="A table for people, or rows for programs.")
]
PLOT_FORMATS = ("png", "svg", "pdf")


def _check_plot(path: Path | None) -> Path | None:
    if path and path.suffix[1:].lower() not in PLOT_FORMATS:
        raise typer.BadParameter(f"{path} must end in .png, .svg or .pdf.")
    return path


PlotPath = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", callback=_check_plot, help="Draw it, as .png, .svg or .pdf.")
]
PolicyPath = Annotated[
    Path | None,
    typer.Option("--policy", metavar="FILE.npz", readable=False, help="Use a saved policy, and the scenario in it."),
]
LedgerPath = Annotated[Path | None, typer.Option("--out", metavar="LEDGER.csv", help="Write the day-by-day ledger.")]
ReportPath = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Write it as one page, with charts, to forward.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace the scenario file if it exists.")]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="The same seed draws the same paths.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Send the work to this Dask scheduler (the `cluster` extra).")
]


def changes(settings: list[str] | None, market: list[Path] | None, is_under_way: bool = False) -> "Changes":
    from asr_cli.scenario.loading import Changes, parse_override

    return replace(Changes.of([parse_override(each) for each in settings or ()], market), is_under_way=is_under_way)


def read_scenario(path: Path | None, changes: "Changes") -> "Scenario":
    from asr_cli.scenario.loading import load_deal

    return load_deal(path, changes)


def read_jobs(paths: list[Path] | None, changes: "Changes") -> "list[Job]":
    from asr_cli.batch.local import load_job

    return [load_job(path, changes) for path in paths] if paths else [load_job(None, changes)]


def read_terms(path: Path | None, changes: "Changes", policy_path: Path | None) -> "tuple[Scenario, Policy | None]":
    """The scenario, and the saved policy if there is one. A scenario given beside a policy must be the policy's."""
    from asr_cli.policy import file
    from asr_cli.policy.policy import Policy
    from asr_cli.scenario.loading import load_deal

    if policy_path is None:
        return read_scenario(path, changes), None
    policy = Policy(*file.load(policy_path, lazily=True))
    given = load_deal(path or policy.scenario, changes)
    different = given.differences(policy.scenario)
    if different:
        raise InputError(
            f"{policy_path}: was solved for another {', '.join(different)}. Leave out the scenario, --set and --market "
            "to use the policy's own terms, or leave out --policy to solve anew."
        )
    records = {"live": given.terms.live, "ticker": given.terms.ticker}
    terms = policy.scenario.terms.model_copy(update=records)
    return replace(policy.scenario, terms=terms, given_markets=given.given_markets), policy
