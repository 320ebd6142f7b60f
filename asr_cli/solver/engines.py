"""The engine for each kind of contract."""

from asr_cli.model.problem import Problem
from asr_cli.model.programme import Programme
from asr_cli.solver.induction import Induction
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.programme.induction import ProgrammeInduction

Engine = Induction | ProgrammeInduction


def engine(problem: Problem, resolution: Resolution, reference: Problem | None = None) -> Engine:
    """One solve. With `reference`, a problem of the same kind that differs little, the lattice has that one's nodes."""
    if isinstance(problem, Programme):
        assert reference is None or isinstance(reference, Programme)
        return ProgrammeInduction(problem, resolution, reference)
    return Induction(problem, resolution, reference)
