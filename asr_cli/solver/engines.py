"""The engine and the axes of a problem, from the package that is named after its kind."""

from collections.abc import Callable
from typing import Protocol, cast

from asr_cli.kinds import module_for
from asr_cli.model.problem import Problem
from asr_cli.solver.axes import Axis
from asr_cli.solver.induction import Outcome
from asr_cli.solver.lattices.resolution import Resolution


class Engine(Protocol):
    """One solve at one resolution. Making it is cheap, and tells its size before anything large is allocated."""

    states: int

    @property
    def work(self) -> float:
        """The solve's cost, in states of a plain ASR."""

    def fits(self, with_policy: bool = False) -> bool: ...

    def check_size(self, with_policy: bool = False) -> None:
        """Raise TooLarge unless it fits."""

    def run(self, task: str, *, with_mid: bool = False) -> Outcome: ...


class _Solver(Protocol):
    engine: Callable[[Problem, Resolution, Problem | None], Engine]
    axes: Callable[[Problem], list[Axis]]


def _solver(problem: Problem) -> _Solver:
    return cast(_Solver, module_for(problem.kind, "solver"))


def engine(problem: Problem, resolution: Resolution, reference: Problem | None = None) -> Engine:
    """With `reference`, a problem of the same kind that differs little, the lattice has that one's nodes."""
    return _solver(problem).engine(problem, resolution, reference)


def axes(problem: Problem) -> list[Axis]:
    return _solver(problem).axes(problem)
