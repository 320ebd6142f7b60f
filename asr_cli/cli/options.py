"""Arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from asr_cli.scenario.scenario import Scenario


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


ScenarioPath = Annotated[
    Path | None,
    typer.Argument(
        metavar="[SCENARIO]",
        help="A YAML file, or - for standard input. Left out: the built-in Total SA reference.",
        show_default=False,
        readable=False,
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a scenario key; null removes it. Repeatable."),
]
OutputFormat = Annotated[
    Format, typer.Option("--format", case_sensitive=False, help="A table for people, or rows for programs.")
]


def overrides(settings: list[str] | None) -> list[tuple[str, object]]:
    from asr_cli.scenario.loading import parse_override

    return [parse_override(setting) for setting in settings or ()]


def read_scenario(path: Path | None, settings: list[str] | None) -> "Scenario":
    from asr_cli.scenario.loading import load_scenario

    return load_scenario(path, overrides(settings))
