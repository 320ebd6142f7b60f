"""The desk's class for a problem's kind of contract."""

from collections.abc import Callable

from asr_cli.desk.kinds.asr import AsrKind
from asr_cli.desk.kinds.kind import Kind
from asr_cli.desk.kinds.programme import ProgrammeKind
from asr_cli.model.kinds import by_kind
from asr_cli.model.problem import Problem

kind_of: Callable[[Problem], Kind] = by_kind(asr=AsrKind, programme=ProgrammeKind)
