"""What the refinement needs of an ASR: its engine and its axes."""

from asr_cli.solver.asr.axes import axes
from asr_cli.solver.induction import Induction as engine

__all__ = ["axes", "engine"]
