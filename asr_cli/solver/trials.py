"""The solves of one problem on several lattices: each done once, side by side, and within a budget of work."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from asr_cli.model.failures import Overflow
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.solver import threads
from asr_cli.solver.engines import Engine, engine
from asr_cli.solver.induction import Outcome
from asr_cli.solver.lattices.choosing import first_level
from asr_cli.solver.lattices.resolution import Resolution

_FREE_WORK = 1e6  # states
_MOST_WORK = 5e8  # states in one solve, for a default tolerance on a contract of ordinary length
_MOST_WORK_RATIO = 64  # to the coarsest solve, for longer contracts
_MORE_WORK_IF_ASKED = 4


class Trials:
    """Lattices are named by their changes to the `settled` resolution. `tolerance` is in currency."""

    def __init__(self, problem: Problem, settled: Resolution) -> None:
        self.problem = problem
        self.tolerance = problem.tolerance_bp * problem.basis_point
        self.settled = settled
        self._inductions: dict[Resolution, Engine] = {}
        self.outcomes: dict[Engine, Outcome] = {}
        self._solved: dict[Engine, Outcome] = {}  # also those not yet asked for
        self._slowdown = 1.0
        self._most_work = max(_MOST_WORK, _MOST_WORK_RATIO * self.induction(inventory=0, average=0).work)
        if problem.tolerance_bp < problem.default_tolerance_bp:
            self._most_work *= _MORE_WORK_IF_ASKED

    def induction(self, **changes: float) -> Engine:
        if self.problem.method.inventory_steps:
            changes.pop("inventory", None)
        resolution = replace(self.settled, **changes)  # type: ignore[arg-type]
        if resolution not in self._inductions:
            with threads.laying_out:
                self._inductions[resolution] = engine(self.problem, resolution)
        return self._inductions[resolution]

    @property
    def tried(self) -> dict[Resolution, Outcome]:
        """The outcomes that were asked for, by lattice."""
        return {induction.resolution: each for induction, each in self.outcomes.items()}

    def know(self, resolution: Resolution, outcome: Outcome) -> None:
        self._solved[self.induction(**vars(resolution))] = outcome

    def solve(self, *variants: Mapping[str, float], likely: Sequence[Mapping[str, float]] = ()) -> list[Outcome]:
        """The outcomes of some changes to the settled resolution. Those not yet known are solved side by side.

        Spare threads also solve the `likely` ones. That shows nowhere until they are asked for, so that no result
        depends on the number of threads.
        """
        inductions = [self.induction(**changes) for changes in variants]
        new = sorted({each: None for each in inductions if each not in self.outcomes}, key=lambda each: -each.work)
        for induction in new:
            induction.check_size()
        ahead = [self.induction(**changes) for changes in likely if threads.has_spare() and self.affords(**changes)]
        jobs = [each for each in dict.fromkeys((*ahead, *new)) if each not in self._solved]
        task = f"Solving {{}}, pass {len(self.outcomes) + 1}"
        if jobs:
            results = threads.side_by_side(
                [partial(each.run, task, None, self.problem.is_split) for each in jobs], hear_first=True
            )
            self._solved.update(zip(jobs, results, strict=True))
        if not all(math.isfinite(self._solved[each].friction) for each in new):
            raise Overflow
        self.outcomes.update((each, self._solved[each]) for each in new)
        self._slowdown = self.outcomes[new[0]].slowdown if new else self._slowdown
        # A price of many times the notional is not worth its last basis points, and floats may not hold them.
        notionals = min(abs(each.price) for each in self.outcomes.values()) * BASIS_POINT / self.problem.basis_point
        self.tolerance = self.problem.tolerance_bp * self.problem.basis_point * max(1, notionals)
        return [self.outcomes[each] for each in inductions]

    def outcome(self, **changes: float) -> Outcome:
        return self.solve(changes)[0]

    def is_free(self, share: float, **changes: float) -> bool:
        """Whether a change is too cheap to save on, even on a finer inventory grid than the probe."""
        inventory = max(self.settled.inventory, first_level(self.problem) + 1)
        return self.induction(**{"inventory": inventory, **changes}).work <= share * _FREE_WORK

    def affords(self, share: float = 1, **changes: float) -> bool:
        induction = self.induction(**changes)
        return induction.work * self._slowdown <= share * self._most_work and induction.fits()
