"""The one place that chooses by the kind of contract, in a form that mypy checks."""

from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

from asr_cli.model.problem import Problem
from asr_cli.model.programme import Programme

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer", covariant=True)


def by_kind(
    *,
    asr: Callable[Concatenate[Problem, Arguments], Answer],
    programme: Callable[Concatenate[Programme, Arguments], Answer],
) -> Callable[Concatenate[Problem, Arguments], Answer]:
    """A function of any problem, made from one function for each kind of contract.

    A third kind is one more argument here, and mypy then lists every call that lacks it.
    """

    def chosen(problem: Problem, /, *arguments: Arguments.args, **named: Arguments.kwargs) -> Answer:
        if isinstance(problem, Programme):
            return programme(problem, *arguments, **named)
        return asr(problem, *arguments, **named)

    return chosen
