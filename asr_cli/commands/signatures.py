"""A command's options, as its signature declares them.

A parameter is annotated with an `Option`. Or it is a dataclass of such fields, perhaps annotated with the names of
those that the command takes. The options of all of them are one flat list for the user.
"""

import inspect
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import is_dataclass
from typing import Annotated, Any, NamedTuple, get_args, get_origin

from asr_cli import inputs
from asr_cli.errors import parse
from asr_cli.option import Option


class Parameter(NamedTuple):
    """An option with its name, and its default or else `inspect.Parameter.empty`."""

    name: str
    option: Option
    default: Any

    def parsed(self, given: Mapping[str, Any]) -> Any:
        value = given.get(self.name, self.default)
        if value is None and self.default in (None, ()):
            return self.default
        return parse(inputs.current().called(self.name), self.option.parse, value) if self.option.parse else value


def _parts(target: Callable[..., Any]) -> Iterator[tuple[inspect.Parameter, Any, Any]]:
    """Each parameter of a function or a dataclass, with its type and the mark on it."""
    for each in inspect.signature(target).parameters.values():
        kind, mark = (
            get_args(each.annotation)[:2] if get_origin(each.annotation) is Annotated else (each.annotation, None)
        )
        yield each, kind, mark


def parameters_of(target: Callable[..., Any], only: Collection[str] | None = None) -> Iterator[Parameter]:
    for each, kind, mark in _parts(target):
        if isinstance(mark, Option):
            yield from [Parameter(each.name, mark, each.default)] if only is None or each.name in only else []
        elif is_dataclass(kind):
            yield from parameters_of(kind, mark)  # type: ignore[arg-type]


def arguments_for(target: Callable[..., Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments of a command, or of a group of its options, from the flat values."""
    arguments = {}
    for each, kind, mark in _parts(target):
        if isinstance(mark, Option) and each.name in values:
            arguments[each.name] = values[each.name]
        elif not isinstance(mark, Option) and is_dataclass(kind):
            arguments[each.name] = kind(**arguments_for(kind, values))  # type: ignore[operator,arg-type]
    return arguments
