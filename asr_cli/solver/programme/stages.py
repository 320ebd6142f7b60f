"""The refinement of a programme. Its gains and market axes are refined on a coarse axis of cash, and that one last."""

from asr_cli.model.programme import Programme
from asr_cli.solver import convergence
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.stages import FEWEST_LEVELS, FEWEST_SMOOTH_DAYS, Budget, Refined, Stages

_UNMEASURED_SHARE = 0.25  # of the tolerance: the limit moves with the average, so finer cash changes that axis's error
_FEWEST_LONG_DAYS = 6
_AXES = ("gain", "spread", "average")
_SHORT = Budget(0.05, 0.2, 0.75, looks_far=False)
_LONG = Budget(0.25, 0.45, 0.5, is_long=True, width_doubt=0.6, looks_far=False)


class ProgrammeStages(Stages):
    def __init__(self, problem: Programme) -> None:
        days = len(problem.steps)
        first = Resolution(average=-1 if days >= FEWEST_SMOOTH_DAYS else 0)
        super().__init__(problem, first, _LONG if days >= _FEWEST_LONG_DAYS else _SHORT)

    def _first_levels(self, axis: str) -> list[dict[str, float]]:
        if axis == "inventory":
            return [{axis: level} for level in range(FEWEST_LEVELS * (not self.problem.method.inventory_steps))]
        return super()._first_levels(axis)

    def refine_cash(self) -> None:
        """Orders come in whole steps of cash. That error is of second order, but wanders as the limit passes the
        nodes.
        """
        self._settle_inventory(lambda prices: convergence.wandering([*prices.values()]))

    def run_like(self, nearby: Refined) -> Refined:
        return self._corrected_like(nearby) if self.budget.is_long else self.run()

    def run(self) -> Refined:
        reaches, top = self._reaches()
        self.solve(
            {"reach": reaches[top]}, *(level for axis in (*_AXES, "inventory") for level in self._first_levels(axis))
        )
        self.widen_reach()
        for axis in _AXES:
            self.refine_axis(axis)
        probe = self.settled
        if not self.problem.method.inventory_steps:
            self.refine_cash()
        self.errors.append(_UNMEASURED_SHARE * self.tolerance)
        return self.result(probe)
