"""The value of continuing and the best order, in states that need not be nodes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asr_cli.arrays import Floats
from asr_cli.model import shocks
from asr_cli.model.programme import Programme
from asr_cli.model.settlement import next_average
from asr_cli.solver.kernels.programme.layout import Axes, Even, Queries, Rules
from asr_cli.solver.lattices.programme import rules
from asr_cli.solver.plain import certainty_equivalent

_MANY_POINTS = shocks.gaussian_quadrature(1 / 8, 5.0)


@dataclass(frozen=True)
class ValueTable:
    """A day's values of continuing, as [average, spread, cash, gain] in 32-bit floats."""

    axes: Axes
    values: NDArray[Any]


_NO_AXIS = Even(0.0, 1.0, 0)
AT_MATURITY = ValueTable(Axes(np.empty(0), _NO_AXIS, _NO_AXIS, _NO_AXIS), np.empty((0, 0, 0, 0), np.float32))


@dataclass(frozen=True)
class Lookahead:
    """The step from `day`, into tomorrow's table. An order may aim at any multiple of `cash_step`."""

    problem: Programme
    day: int
    tomorrow: ValueTable
    cash_step: float

    def _solve(
        self, terms: Rules, sized_at: Floats, held: Floats, fixings: Floats, averages: Floats, odds: Floats
    ) -> Floats:
        from asr_cli.solver.kernels.programme.lookahead import look_ahead

        problem, (spent, bought) = self.problem, held
        outcomes = fixings, averages, problem.settlement.price(averages), problem.dynamics.spread(fixings, averages)
        queries = Queries(*map(np.ascontiguousarray, (sized_at, spent, bought, odds, *outcomes)))
        most = math.ceil(min(terms.limit * sized_at.max(initial=0), terms.most_budget) / self.cash_step) + 4
        room, out = (np.empty((2, most)), np.empty((most, odds.size))), np.empty((2, spent.size))
        block = np.empty(self.tomorrow.values.shape[2:])
        look_ahead(self.tomorrow.values, self.tomorrow.axes, terms, queries, *room, block, out)
        return out

    def _best(self, sized_at: Floats, states: Floats, fixings: Floats, probabilities: Floats) -> Floats:
        terms, averages = (
            rules(self.problem, self.day, self.cash_step),
            next_average(self.problem.settlement.averaged(self.day), states[0, :, None], fixings),
        )
        return self._solve(terms, sized_at, states[1:], fixings, averages, probabilities)

    def arrived(self, prices: Floats, states: Floats) -> Floats:
        """The loss in states of tomorrow's: the lesser of the table's and that of ending."""
        no_order = rules(self.problem, self.day, self.cash_step)._replace(limit=0.0)
        return self._solve(no_order, prices, states[1:], prices[:, None], states[0, :, None], np.ones(1))[0]

    def at_fixings(self, fixings: Floats, states: Floats) -> Floats:
        """The loss and the order, as [loss and order, state], when the order is chosen once the fixing is known."""
        return self._best(fixings, states, fixings[:, None], np.ones(1))

    def tonight(self, prices: Floats, states: Floats, law: shocks.Shocks | None = None) -> Floats:
        """The value of continuing and the best order in each state, as [loss and order, state].

        `states` is [average, spent and bought; state]. An order that is chosen on the same day is not known yet, and
        this gives that at an unchanged price.
        """
        problem, law = self.problem, law or shocks.discrete(self.problem.dynamics.law) or _MANY_POINTS
        fixings = problem.next_price(self.day, prices[:, None], law.values)
        if not problem.same_day:
            return self._best(prices, states, fixings, law.probabilities)
        losses = self.at_fixings(fixings.ravel(), states.repeat(law.values.size, axis=1))[0].reshape(fixings.shape)
        return np.stack(
            [certainty_equivalent(losses, law.probabilities, problem.gamma), self.at_fixings(prices, states)[1]]
        )
