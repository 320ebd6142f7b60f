"""A command as typer takes it: a function with an argument or a flag for each of its options."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from asr_cli import files
from asr_cli.cli.terminal import Format, terminal
from asr_cli.commands import runner
from asr_cli.commands.signatures import Parameter
from asr_cli.option import Option

_FORMAT = Parameter(
    "format", Option("table|json|csv", "A table for people, or rows for programs.", kind=Format), Format.table
)


def _flag(parameter: Parameter) -> inspect.Parameter:
    name, option, default = parameter
    shown: dict[str, Any] = {"help": option.help, "metavar": option.metavar, "rich_help_panel": option.panel}
    shown |= {
        "readable": False,
        "case_sensitive": False,
        "show_default": default is not False and default not in (None, ()),
    }
    mark = typer.Argument(**shown) if option.is_argument else typer.Option(f"--{name.replace('_', '-')}", **shown)
    kind = bool if default is False else option.kind | None
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None if default == () else default,
        annotation=Annotated[kind, mark],
    )


def for_typer(command: Callable[..., Any]) -> Callable[..., None]:
    """The function that runs a command in the terminal. One with results also takes --format."""
    parameters = runner.options_of(command)

    def run(format: Format = Format.table, **given: Any) -> None:
        given = {name: value for name, value in given.items() if value != []}
        is_taken = any(files.is_stream(given[each.name]) for each in parameters if each.option.is_output)
        with terminal(format, is_taken) as audience:
            runner.run(command, audience, given)

    flags = list(map(_flag, [*parameters, *[_FORMAT] * runner.has_results(command)]))
    run.__name__, run.__doc__ = command.__name__, command.__doc__
    run.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in flags}
    return run
