"""The engine and the axes of a problem, whatever its kind of contract."""

from collections.abc import Callable
from typing import Protocol

from asr_cli.model.kinds import by_kind
from asr_cli.model.problem import Problem
from asr_cli.solver import asr_axes
from asr_cli.solver.induction import Induction, Outcome
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.programme import axes as programme_axes
from asr_cli.solver.programme.induction import ProgrammeInduction


class Engine(Protocol):
    """One solve at one resolution. Making it is cheap, and tells its size before anything large is allocated."""

    states: int

    @property
    def work(self) -> float:
        """The solve's cost, in states of a plain ASR."""

    def fits(self, with_policy: bool = False) -> bool: ...

    def check_size(self, with_policy: bool = False) -> None:
        """Raise TooLarge unless the solve fits."""

    def run(self, task: str, *, with_mid: bool = False) -> Outcome: ...


_engine: Callable[[Problem, Resolution, Problem | None], Engine] = by_kind(asr=Induction, programme=ProgrammeInduction)
axes = by_kind(asr=asr_axes.axes, programme=programme_axes.axes)


def engine(problem: Problem, resolution: Resolution, reference: Problem | None = None) -> Engine:
    """One solve of a problem. With a `reference` problem that differs little, the lattice has that one's nodes."""
    return _engine(problem, resolution, reference)
