"""The desk's part for each kind of contract."""

from asr_cli.desk.kinds.asr import AsrKind
from asr_cli.desk.kinds.kind import Kind
from asr_cli.desk.kinds.programme import ProgrammeKind
from asr_cli.model.problem import Problem
from asr_cli.model.programme import Programme


def kind_of(problem: Problem) -> Kind:
    return ProgrammeKind() if isinstance(problem, Programme) else AsrKind()
