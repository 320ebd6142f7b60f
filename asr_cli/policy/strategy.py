"""What to order under an ASR, and when to deliver, in any state."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.market import State
from asr_cli.model.problem import ROUNDING, Problem
from asr_cli.policy.decisions import Decisions, States
from asr_cli.policy.tables import DayTables, nearest
from asr_cli.solver.lattices.resolution import Resolution

_ROUNDED = 1 / 32  # of the leeway: the most that storing a target moves it
_WIDEST_RATIO = 2.0  # of the shares due at two averages in a row, which has no bound as the price nears 0
_SURE = 3.0  # standard deviations of the prices to come


@dataclass(frozen=True)
class Strategy:
    """A problem's tables, for each day from the eve to the one before maturity.

    With `leeway`, in shares, a target is interpolated between the tables' own, but never further than that from one
    plan. Without it, holdings stay on a grid. Files before format 4 lack `follows_due`, which `_read` explains.
    """

    problem: Problem
    resolution: Resolution
    days: Sequence[DayTables]
    leeway: float = 0.0
    follows_due: bool = False

    @property
    def reading(self) -> dict[str, bool]:
        return {"follows_due": self.follows_due}

    def holding_beyond(self, day: int, held: float) -> float:
        return held if held > self.days[day].held[-1] else 0.0

    def has_every_gain(self, day: int) -> bool:
        """Format 1 kept only the top row."""
        return bool(self.days[day].gain.shape[1] == self.days[day].held.size)

    def _states(self, prices: Floats, averages: Floats, held: Floats) -> Floats:
        return np.stack([averages, held, self.problem.dynamics.spread(prices - self.problem.impact_of(held), averages)])

    def _read(self, tables: DayTables, read: Callable[[Floats], Floats], states: Floats) -> Floats:
        """Between two averages, at the holding that is the same part of the shares due at each.

        Near maturity a decision turns on the shares missing. At one holding, those differ between two averages by many
        days' limits, and nothing can be interpolated across that.
        """
        if not self.follows_due:
            return read(states)
        (averages, held, spreads), nodes, due = states, tables.averages, self.problem.settlement.shares_due
        lower = (np.searchsorted(nodes, averages) - 1).clip(0, nodes.size - 2)
        sides = nodes[[lower, lower + 1]]
        alike = (held * (due(sides) / due(averages)).clip(1 / _WIDEST_RATIO, _WIDEST_RATIO)).clip(*tables.held[[0, -1]])
        low, high = (read(np.stack([side, each, spreads])) for side, each in zip(sides, alike, strict=True))
        return low + (high - low) * ((averages - sides[0]) / (sides[1] - sides[0])).clip(0, 1)

    def _target(self, tables: DayTables, states: Floats) -> Floats:
        if not self.follows_due:
            return tables.target(states, self.leeway)
        return states[1] + self._read(tables, lambda at: tables.target(at, self.leeway) - at[1], states)

    def delivery_gain(self, state: State) -> float:
        """What delivering is worth against waiting, in that day's currency, if missing shares cost the day's price."""
        problem, day, averages = self.problem, state.day, np.array([state.average, state.previous_average])
        states = self._states(*np.array([[state.price], [state.average], [state.held]]))
        waiting = self._read(self.days[day], self.days[day].delivery_gain, states)[0] * problem.basis_point
        waiting += problem.delivery_losses(day, state.price, averages, state.held)[0]
        losses = problem.delivery(day, state.price, averages, state.held)[1]
        return float((waiting - losses[problem.rights[day]].min()) / problem.discounts[day])

    def decide(self, asked: States) -> Decisions:
        day, prices, averages, previous, held, *_ = asked
        problem, tables, slack = self.problem, self.days[day], 8 * ROUNDING * self.problem.shares
        states = self._states(prices, averages, held)
        deliver = np.zeros(held.size, bool)
        if tables.gain.size:
            complete = held >= tables.held[-1] - slack if problem.penalty.forbidden else ~deliver
            gains = self._read(tables, tables.delivery_gain, states[:, complete])
            if problem.rights[day, 1]:
                both = np.stack([averages, previous])
                gains += self._lookback_gain(day, prices[complete], both[:, complete], held[complete])
            deliver[complete] = gains >= 0
        choose = self._smooth_targets if self.leeway else self._grid_targets
        wanted, terms = self._target(tables, states), problem.settlement
        if self.leeway and terms.fixed_notional and terms.has_kinks and terms.flexibility == 1:
            wanted = self._towards_locked_shares(day, prices, averages, held, wanted)
        return Decisions(deliver, choose(day, wanted, held), ~tables.covers(states, slack))

    def _towards_locked_shares(
        self, day: int, prices: Floats, averages: Floats, held: Floats, wanted: Floats
    ) -> Floats:
        """Once the average is past a bound for good, the shares due are known, and lie between the tables' targets.

        They are then the whole hedge, so the bank moves towards them, and takes them where they are within a step.
        """
        problem, due = self.problem, self.problem.settlement.shares_due(averages)
        width = _SURE * np.sqrt(np.cumsum(problem.variances[day:])).mean()
        forwards = prices * (problem.forwards[day + 1 :].mean() / problem.forwards[day])
        is_locked = np.ones(held.size, bool)
        for side in (-width, width):
            final = averages + (problem.dynamics.shifted(forwards, side) - averages) * (1 - day / problem.days)
            is_locked &= problem.settlement.shares_due(np.maximum(final, ROUNDING)) == due
        towards = np.clip(wanted, np.minimum(held, due), np.maximum(held, due))
        return np.where(is_locked, np.where(np.abs(towards - due) <= 2 * self.leeway, due, towards), wanted)

    def _grid_targets(self, day: int, wanted: Floats, held: Floats) -> Floats:
        """The solver's own targets, among which are those that just complete the contract."""
        (least, most), slack = self.problem.allowed_targets(day, held), 8 * ROUNDING * self.problem.shares
        targets = np.clip(nearest(self.days[day].targets, wanted), least, most)
        for bound in (least, np.clip(held, least, most), most):  # from between nodes, these orders end between nodes
            targets = np.where(np.abs(wanted - bound) < np.abs(wanted - targets) - slack, bound, targets)
        return targets

    def _smooth_targets(self, day: int, wanted: Floats, held: Floats) -> Floats:
        problem = self.problem
        least, most = problem.allowed_targets(day, held)
        for exact in (held, least, most):
            wanted = np.where(np.abs(wanted - exact) < _ROUNDED * self.leeway, exact, wanted)
        if problem.penalty.forbidden:  # one share short of a holding that just completes in time is a day lost
            bought = np.append(0, np.cumsum(np.minimum(problem.order_limits[day + 1 :], problem.shares)))
            in_time = np.unique(problem.shares - bought[problem.rights[day + 1 :].any(axis=1)])
            closest = nearest(np.append(-problem.shares, in_time[in_time > 0]), wanted)
            is_short = (
                (wanted < closest) & (closest <= wanted + self.leeway) & (closest <= most + ROUNDING * problem.shares)
            )
            wanted = np.where(is_short, closest, wanted)
        return np.clip(wanted, least, most)

    def _lookback_gain(self, day: int, prices: Floats, both: Floats, held: Floats) -> Floats:
        """In basis points: the best delivery allowed, against the one on the day's own average that the tables hold."""
        losses = self.problem.delivery_losses(day, prices, both, held)
        return (losses[0] - losses[self.problem.rights[day]].min(axis=0)) / self.problem.basis_point
