"""Keeping a solve's decisions as tables, for any kind of contract."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any
from zipfile import ZipFile

from numpy.typing import NDArray

from asr_cli.model.kinds import by_kind
from asr_cli.model.problem import Problem
from asr_cli.policy import asr, programme
from asr_cli.policy.decisions import AnyStrategy
from asr_cli.solver.engines import engine
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.refinement import coarsest

# A policy's lattice, from the one that its price was refined to.
resolution_for = by_kind(asr=asr.resolution_for, programme=programme.resolution_for)
# The strategy on a lattice, for a problem whose first order is known.
tabulate: Callable[[Problem, Resolution, float], AnyStrategy] = by_kind(asr=asr.tabulate, programme=programme.tabulate)
# One day's tables, as the arrays of a policy file.
members: Callable[[Problem, Any], dict[str, NDArray[Any]]] = by_kind(
    asr=lambda _, tables: asr.members(tables), programme=lambda _, tables: programme.members(tables)
)
# The strategy in a policy file, from the archive, the file's name and its metadata.
stored: Callable[[Problem, ZipFile, str, Mapping[str, Any]], AnyStrategy] = by_kind(
    asr=asr.stored, programme=programme.stored
)


def check_size(problem: Problem) -> None:
    """Raise TooLarge at once if even the coarsest policy would not fit."""
    engine(problem, replace(coarsest(problem), spread=0, margin=asr.MARGIN)).check_size(with_policy=True)
