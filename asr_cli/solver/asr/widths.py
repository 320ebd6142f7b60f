"""How wide an ASR's lattice must be: its reach, and for a fixed notional the depth of the average's fall."""

import math
from dataclasses import replace

from asr_cli.model.failures import Unsettled
from asr_cli.solver.lattices.average import LOWEST_SETTLEMENT, full_depth, is_cut_off
from asr_cli.solver.stages import Stages, ladder

MID_SHARE = 0.4  # of the tolerance, for the frictionless price
_LAST_STRETCH = 0.85  # of the full depth
_RUNAWAY = 0.1  # notionals
_FINEST_FOR_DEPTH, _FINEST_FOR_REACH = 2, 1  # levels of the average; above a floor, the tail is not steep


class WidthStages(Stages):
    _average_for_widths = 0  # the few averages of a negative level misjudge any tail

    def _at_width(self, **width: float) -> dict[str, float]:
        return {"average": max(self.settled.average, self._average_for_widths), **width}

    def _likely(self) -> list[dict[str, float]]:
        """What a later stage will probably ask for, and a spare thread may solve meanwhile."""
        return []

    def _depths(self) -> list[float]:
        deepest = full_depth(self.problem)
        return ladder(
            min(self.settled.depth, _LAST_STRETCH * deepest if is_cut_off(self.problem) else math.inf), deepest
        )

    def deepen(self) -> None:
        """Go down until the price first stands still: further down, F/K grows without bound on absurd paths."""
        deepest, cut_off, depths = full_depth(self.problem), is_cut_off(self.problem), self._depths()
        depth, gap = depths[0], 0.0
        for deeper in depths[1:]:
            if depth > depths[0] and not self.affords(1 / 4, depth=deeper):
                break
            gap = self._price_at_width(depth=deeper) - self._price_at_width(depth=depth)
            if self._keep_width(gap, depth=depth):
                return
            if cut_off:
                self._check_change(gap)
            depth = deeper
        allowed = self.tolerance / (MID_SHARE if self.problem.method.keeps_holding else 1)
        if depth >= deepest and not cut_off:
            gap = 0.0
        elif depth >= deepest and abs(gap) > allowed:
            # That may be the shallower lattice's fault. So look at the last stretch alone, on enough nodes to see it.
            finer = max(self._at_width()["average"], max(self.settled.average, 0) + 1)
            low, high = self.solve(*({"average": finer, "depth": part * deepest} for part in (1, _LAST_STRETCH)))
            gap = low.friction - high.friction
        if abs(gap) > allowed:
            raise Unsettled(self.problem, LOWEST_SETTLEMENT)
        self.settled = replace(self.settled, depth=depth)
        self.errors.append(abs(gap))

    def _check_change(self, change: float) -> None:
        """Where the rarest falls set a long deal's price, a stage moves it by a large part of the notional."""
        if self.budget.is_long and abs(change) > _RUNAWAY * self.problem.notional:
            raise Unsettled(self.problem, LOWEST_SETTLEMENT)

    def _walk_market(self, axis: str) -> tuple[dict[int, float], float, float]:
        if axis == "average" and self.problem.settlement.fixed_notional:
            coarse, fine, *_ = self.solve(*self._first_levels(axis))
            self._check_change(fine.friction - coarse.friction)
        return super()._walk_market(axis)

    def _widen_at_once(self) -> bool:
        """Try both widths on one lattice, and say whether that is enough.

        Few averages misjudge a steep tail, and a wider lattice has more of that tail to misjudge. So the averages are
        refined first, and the widths are measured on the finest of them.
        """
        (reaches, top), depths = self._reaches(), self._depths() if self.problem.settlement.fixed_notional else []
        wider = {"reach": reaches[top]} | ({"depth": depths[1]} if len(depths) > 1 else {})
        finest = max(self._walk_market("average")[0])
        self._average_for_widths = min(finest, _FINEST_FOR_DEPTH if "depth" in wider else _FINEST_FOR_REACH)
        if depths and depths[0] < self.settled.depth and is_cut_off(self.problem):
            return False
        self.solve(self._at_width(**wider), likely=self._likely())
        return self._keep_width(self._price_at_width(**wider) - self._price_at_width())

    def widen(self) -> None:
        if self.budget.is_long and self._widen_at_once():
            return
        self.widen_reach()
        if self.problem.settlement.fixed_notional:
            self.deepen()
