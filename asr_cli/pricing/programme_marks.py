"""A programme's mid on many evenings, from as few backward solves as its real states allow.

An evening's mid is one step of the recursion from the next fixing's table. Real prices and fills may leave the tables,
which are never read far beyond their nodes: a new solve then starts from that evening.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from asr_cli.arrays import Flags, Floats
from asr_cli.model.market import State
from asr_cli.model.programme import Programme
from asr_cli.model.settlement import next_average
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.programme.induction import FINER_ORDERS, ProgrammeInduction
from asr_cli.solver.programme.lookahead import AT_MATURITY, Lookahead, ValueTable

_MARGIN = 3.0  # daily deviations
_LIKELY_SHOCKS = np.array([-2.5, 2.5])


def _columns(states: Sequence[State]) -> tuple[Floats, Floats]:
    """The prices of some states, and their other figures as [average, spent and bought; state]."""
    _, prices, averages, _, bought, spent = np.array(states, float).T
    return prices, np.stack([averages, spent, bought])


def _within(points: Floats, nodes: Floats, slack: float = 0.0) -> Flags:
    return ((nodes[0] - slack <= points) & (points <= nodes[-1] + slack)).all(axis=-1)


class ProgrammeMarks:
    """The mids of a frictionless programme, on the later evenings of its own market up to `last_day`.

    The evenings must be asked for in their order.
    """

    def __init__(self, problem: Programme, last_day: int, lattice: Resolution) -> None:
        self._resolution, self._last_day = replace(lattice, margin=_MARGIN), last_day
        self._solve(problem)

    def _solve(self, problem: Programme) -> None:
        self._problem, self._tables = problem, {problem.days: AT_MATURITY}
        induction = ProgrammeInduction(problem, self._resolution)
        induction.check_size(with_policy=True)
        self._leeway = induction.lattice.cash_step / FINER_ORDERS

        def keep(day: int, table: ValueTable) -> None:
            if day <= self._last_day + 1:
                self._tables[day] = table

        induction.run("Marking {}", keep)

    def _covers(self, evening: Programme, states: Sequence[State]) -> Flags:
        """Whether each state's likely next states lie on tomorrow's table."""
        day, (prices, columns) = evening.start.day, _columns(states)
        if day + 1 == evening.days:
            return np.ones(prices.size, bool)
        axes, (averages, spent, bought) = self._tables[day + 1].axes, columns[:, :, None]
        fixings = evening.next_price(day, prices[:, None], _LIKELY_SHOCKS)
        later, totals = (
            next_average(evening.settlement.averaged(day), averages, fixings),
            spent + np.hstack(evening.allowed_spend(day, prices[:, None], spent)),
        )
        return (
            _within(later, axes.averages)
            & _within(evening.dynamics.spread(fixings, later), axes.spreads.nodes)
            & _within(totals, axes.cash.nodes, axes.cash.step / 2)
            & _within(bought - spent / evening.settlement.price(averages), axes.gains.nodes)
        )

    def _ahead(self, evening: Programme) -> Lookahead:
        """The step from an evening into tomorrow's table, in the tables' money."""
        day = evening.start.day
        return Lookahead(replace(evening, discounts=self._problem.discounts), day, self._tables[day + 1], self._leeway)

    def _waiting(self, evening: Programme, states: Sequence[State]) -> Floats:
        """The loss from going on, in the evening's money."""
        if self._problem is not evening and not self._covers(evening, states).all():
            self._solve(evening)
        tomorrow = evening.start.day + 1
        losses = self._ahead(evening).tonight(*_columns(states))[0]
        losses = losses * (evening.discounts[tomorrow] / self._problem.discounts[tomorrow])
        for at in np.flatnonzero(~self._covers(evening, states)).tolist():
            losses[at] = (
                ProgrammeInduction(replace(evening, start=states[at]), self._resolution).run("Marking {}").price
            )
        return losses

    def orders(self, evening: Programme, fixings: Floats) -> Floats:
        """The cash that the mid would spend from the evening last marked, or from the first, at each next fixing."""
        ahead, (prices, columns) = self._ahead(evening), _columns([evening.start] * fixings.size)
        return (ahead.at_fixings(fixings, columns) if evening.same_day else ahead.tonight(prices, columns))[1]

    def mids(self, evening: Programme, states: Sequence[State]) -> list[float]:
        """The mid in each of some states.

        `evening` is the frictionless problem from some later evening, and `states` are starts for it.
        """
        losses = np.array([replace(evening, start=state).tonight().loss for state in states])
        return (-(np.minimum(losses, self._waiting(evening, states)) if evening.steps else losses)).tolist()
