"""What to order under an ASR, and when to deliver, in any state."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Flags, Floats
from asr_cli.model.market import State
from asr_cli.model.problem import ROUNDING, Problem
from asr_cli.model.settlement import Settlement
from asr_cli.policy.decisions import Decisions, States
from asr_cli.policy.tables import DayTables, Stack, nearest
from asr_cli.solver.lattices.hedge import in_like_place, shares_of
from asr_cli.solver.lattices.resolution import Resolution

_ROUNDED = 1 / 32  # of the leeway: the most that storing a target moves it
_WIDEST_RATIO = 2.0  # of the shares due at two averages in a row, which has no bound as the price nears 0
_SURE = 3.0  # standard deviations of the prices to come


class _Reading(NamedTuple):
    """One of an evening's tables, the rows of states that it serves, and their weights and places under its terms."""

    tables: DayTables
    rows: Flags | slice
    weights: Floats | float
    states: Floats
    terms: Settlement


@dataclass(frozen=True)
class Strategy:
    """A problem's tables, for each day from the eve to the one before maturity.

    With `leeway`, in shares, a target is interpolated between the tables' own, but never further than that from one
    plan. Without it, holdings stay on a grid. Files before format 4 lack `follows_due`, which `_read` explains.
    """

    problem: Problem
    resolution: Resolution
    days: Sequence[DayTables | Stack]
    leeway: float = 0.0
    follows_due: bool = False

    @property
    def reading(self) -> dict[str, bool]:
        return {"follows_due": self.follows_due}

    def _tables(self, day: int) -> DayTables:
        """Any one of a day's tables, for what they have in common."""
        entry = self.days[day]
        return entry.tables[0] if isinstance(entry, Stack) else entry

    def holding_beyond(self, day: int, held: float) -> float:
        return held if held > self._tables(day).held[-1] else 0.0

    def has_every_gain(self, day: int) -> bool:
        """Whether a day's gain from delivering is known for every holding. Format 1 kept only the top row."""
        return bool(self._tables(day).gain.shape[1] == self._tables(day).held.size)

    def _readings(self, terms: Settlement, asked: States) -> Iterator[_Reading]:
        """The tables to read for some states, with their weights and the places at which to read them.

        Between two values of a hedge period's mean, each is read at the same spread, place in the collar, and part of
        the shares due.
        """
        (_, prices, averages, _, held, *_), dynamics, entry = asked, self.problem.dynamics, self.days[asked.day]
        spreads = dynamics.spread(prices - self.problem.impact_of(held), averages)
        if isinstance(entry, DayTables):
            yield _Reading(entry, slice(None), 1.0, np.stack([averages, held, spreads]), terms)
            return
        means = np.broadcast_to(terms.reference, held.shape)
        weights = shares_of(self.problem, entry.references, means.clip(*entry.references[[0, -1]]), order=2)
        for reference, tables, weight in zip(*entry, weights.T, strict=True):
            if (rows := weight > 0).any():
                own = self.problem.settlement.at(reference)
                alike = in_like_place(dynamics, asked.day, averages, terms, own)
                scaled = held * (own.shares_due(alike) / terms.shares_due(averages))
                scaled = np.minimum(scaled, np.maximum(held, tables.held[-1]))
                yield _Reading(tables, rows, weight[rows], np.stack([alike, scaled, spreads])[:, rows], own)

    def _blend(self, readings: Sequence[_Reading], count: int, read: Callable[[DayTables, Floats], Floats]) -> Floats:
        total = np.zeros(count)
        for each in readings:
            total[each.rows] += each.weights * self._read(each, partial(read, each.tables))
        return total

    def _read(self, reading: _Reading, read: Callable[[Floats], Floats]) -> Floats:
        """Read a table between two averages, at the holding that is the same part of the shares due at each.

        Near maturity a decision turns on the shares missing. At one holding, those differ between two averages by many
        days' limits, and nothing can be interpolated across that.
        """
        tables, _, _, states, terms = reading
        if not self.follows_due:
            return read(states)
        (averages, held, spreads), nodes, due = states, tables.averages, terms.shares_due
        lower = (np.searchsorted(nodes, averages) - 1).clip(0, nodes.size - 2)
        sides = nodes[[lower, lower + 1]]
        alike = (held * (due(sides) / due(averages)).clip(1 / _WIDEST_RATIO, _WIDEST_RATIO)).clip(*tables.held[[0, -1]])
        low, high = (read(np.stack([side, each, spreads])) for side, each in zip(sides, alike, strict=True))
        return low + (high - low) * ((averages - sides[0]) / (sides[1] - sides[0])).clip(0, 1)

    def _order(self, tables: DayTables, states: Floats) -> Floats:
        return tables.target(states, self.leeway) - states[1]

    def _is_outside(self, readings: Sequence[_Reading], terms: Settlement, asked: States) -> Flags:
        entry, outside = self.days[asked.day], np.zeros(asked.held.size, bool)
        for each in readings:
            outside[each.rows] |= ~each.tables.covers(each.states, 8 * ROUNDING * self.problem.shares)
        if isinstance(entry, Stack):
            outside |= (terms.reference < entry.references[0]) | (terms.reference > entry.references[-1])
        return outside

    def delivery_gain(self, state: State) -> float:
        """What delivering is worth against waiting, in that day's currency, if missing shares cost the day's price."""
        problem, day, averages = self.problem, state.day, np.array([state.average, state.previous_average])
        readings = list(self._readings(problem.settlement, States.of(state)))
        waiting = self._blend(readings, 1, DayTables.delivery_gain)[0] * problem.basis_point
        waiting += problem.delivery_losses(day, state.price, averages, state.held)[0]
        losses = problem.delivery(day, state.price, averages, state.held)[1]
        return float((waiting - losses[problem.rights[day]].min()) / problem.discounts[day])

    def decide(self, asked: States) -> Decisions:
        day, prices, averages, previous, held, *_ = asked
        problem = self.problem if asked.references is None else self.problem.with_reference(asked.references)
        tables, readings = self._tables(day), list(self._readings(problem.settlement, asked))
        deliver = np.full(held.size, bool(tables.gain.size))
        if problem.penalty.forbidden:
            deliver &= held >= tables.held[-1] - 8 * ROUNDING * problem.shares
        if deliver.any():
            gains = self._blend(readings, held.size, DayTables.delivery_gain)
            if problem.rights[day, 1]:
                gains += _lookback_gain(problem, day, prices, np.stack([averages, previous]), held)
            deliver &= gains >= 0
        choose = self._smooth_targets if self.leeway else self._grid_targets
        wanted, terms = held + self._blend(readings, held.size, self._order), self.problem.settlement
        if (
            self.leeway
            and terms.fixed_notional
            and terms.has_kinks
            and terms.flexibility == 1
            and day >= terms.hedge_days
        ):
            wanted = self._towards_locked_shares(problem, asked, wanted)
        return Decisions(deliver, choose(day, wanted, held), self._is_outside(readings, problem.settlement, asked))

    def _towards_locked_shares(self, problem: Problem, asked: States, wanted: Floats) -> Floats:
        """The wanted holdings, moved towards the shares due where the average is past a bound for good.

        The shares due are known there, and lie between the tables' targets. They are then the whole hedge, so the bank
        moves towards them, and takes them where they are within a step.
        """
        (day, prices, averages, _, held, *_), terms = asked, problem.settlement
        width, due = _SURE * np.sqrt(np.cumsum(problem.variances[day:])).mean(), terms.shares_due(averages)
        forwards = prices * (self.problem.forwards[day + 1 :].mean() / self.problem.forwards[day])
        is_locked, to_come = np.ones(held.size, bool), 1 - terms.averaged(day) / terms.averaged(problem.days)
        for side in (-width, width):
            final = averages + (problem.dynamics.shifted(forwards, side) - averages) * to_come
            is_locked &= terms.shares_due(np.maximum(final, ROUNDING)) == due
        towards = np.clip(wanted, np.minimum(held, due), np.maximum(held, due))
        return np.where(is_locked, np.where(np.abs(towards - due) <= 2 * self.leeway, due, towards), wanted)

    def _grid_targets(self, day: int, wanted: Floats, held: Floats) -> Floats:
        """The wanted holdings, rounded to the solver's own targets.

        Among those are the ones that just complete the contract.
        """
        (least, most), slack = self.problem.allowed_targets(day, held), 8 * ROUNDING * self.problem.shares
        targets = np.clip(nearest(self._tables(day).targets, wanted), least, most)
        for bound in (least, np.clip(held, least, most), most):  # from between nodes, these orders end between nodes
            targets = np.where(np.abs(wanted - bound) < np.abs(wanted - targets) - slack, bound, targets)
        return targets

    def _smooth_targets(self, day: int, wanted: Floats, held: Floats) -> Floats:
        problem = self.problem
        least, most = problem.allowed_targets(day, held)
        for knot in problem.cost.table.xs[:-1] if problem.cost.table else ():  # which the solve moved by up to a step
            order, kink = wanted - held, knot * problem.volumes[day]
            is_near = (np.abs(np.abs(order) - kink) < 2 * self.leeway) & (least < wanted) & (wanted < most)
            wanted = np.where(is_near & (np.abs(order) > _ROUNDED * self.leeway), held + np.sign(order) * kink, wanted)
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


def _lookback_gain(problem: Problem, day: int, prices: Floats, both: Floats, held: Floats) -> Floats:
    """What the best delivery allowed gains over the one on the day's own average, in basis points.

    The tables hold the latter.
    """
    losses = problem.delivery_losses(day, prices, both, held)
    return (losses[0] - losses[problem.rights[day]].min(axis=0)) / problem.basis_point
