"""Keeping a solve's decisions, for any kind of contract."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Protocol, cast
from zipfile import ZipFile

from numpy.typing import NDArray

from asr_cli.kinds import module_for
from asr_cli.model.problem import Problem
from asr_cli.policy.decisions import AnyStrategy
from asr_cli.solver.engines import engine
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.refinement import coarsest

MARGIN = 4.0  # daily deviations


class Tabulator(Protocol):
    """A kind's module in this package."""

    def resolution_for(self, problem: Problem, priced: Resolution) -> Resolution: ...

    def tabulate(self, problem: Problem, resolution: Resolution, first_order: float) -> AnyStrategy: ...

    def members(self, tables: Any) -> dict[str, NDArray[Any]]:
        """One day's arrays in a file."""

    def stored(self, problem: Problem, archive: ZipFile, name: str, metadata: Mapping[str, Any]) -> AnyStrategy:
        """From the file called `name`."""


def tabulator_of(problem: Problem) -> Tabulator:
    return cast(Tabulator, module_for(problem.kind, "policy"))


def check_size(problem: Problem) -> None:
    """Raise TooLarge at once if even the coarsest policy is."""
    engine(problem, replace(coarsest(problem), spread=0, margin=MARGIN)).check_size(with_policy=True)


def resolution_for(problem: Problem, priced: Resolution) -> Resolution:
    """A policy's lattice, from the one that its price was refined to."""
    return tabulator_of(problem).resolution_for(problem, priced)


def tabulate(problem: Problem, resolution: Resolution, first_order: float) -> AnyStrategy:
    """The strategy on a given lattice, for a problem whose first order is known."""
    return tabulator_of(problem).tabulate(problem, resolution, first_order)
