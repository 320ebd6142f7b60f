"""What the refinement needs of a programme: its engine and its axes."""

from asr_cli.solver.programme.axes import axes
from asr_cli.solver.programme.induction import ProgrammeInduction as engine

__all__ = ["axes", "engine"]
