"""What to spend under a programme, and when to end it, in any state.

The tables hold the value of continuing. Each decision looks one step ahead into them, so it keeps the order's bounds at
the real price, which a table of orders could not.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple
from zipfile import ZipFile

import numpy as np
from numpy.typing import NDArray

from asr_cli.arrays import Flags, Floats
from asr_cli.model import shocks
from asr_cli.model.market import State
from asr_cli.model.programme import Programme
from asr_cli.policy.archive import StoredDay, StoredDays, packed, unpacked
from asr_cli.policy.decisions import Decisions, States
from asr_cli.solver.kernels.layout import STENCIL
from asr_cli.solver.kernels.programme.layout import Axes, Even
from asr_cli.solver.lattices import quadrature
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.programme.induction import FINER_ORDERS, ProgrammeInduction
from asr_cli.solver.programme.lookahead import AT_MATURITY, Lookahead, ValueTable

_MARGIN = 2.0  # daily deviations
_MOST_STATES = 2e8
_FINEST_ORDER = 1e-6  # of a budget
_CODES = (1 << 16) - 1
_LEAST_UNIT = 0.02  # basis points; finer codes would only fill a file with noise


class Coded(NamedTuple):
    """A table in 16 bits, as a file holds it. Each market node has its own least value and unit."""

    codes: NDArray[np.uint16]
    least: NDArray[Any]
    units: NDArray[Any]

    @classmethod
    def of(cls, values: NDArray[Any], basis_point: float) -> "Coded":
        least = values.min(axis=(2, 3), keepdims=True)
        units = np.maximum(
            (values.max(axis=(2, 3), keepdims=True) - least) / _CODES, np.float32(_LEAST_UNIT * basis_point)
        )
        return cls(np.rint((values - least) / units).clip(0, _CODES).astype(np.uint16), least, units)

    @property
    def values(self) -> NDArray[Any]:
        return self.codes * self.units + self.least


@dataclass(frozen=True)
class CodedTable(ValueTable):
    """A table whose values are those that its codes give, so a policy decides alike before and after it is saved."""

    least: NDArray[Any]
    units: NDArray[Any]

    @property
    def coded(self) -> Coded:
        codes = np.rint((self.values.astype(float) - self.least) / self.units).clip(0, _CODES)
        return Coded(codes.astype(np.uint16), self.least, self.units)


@dataclass(frozen=True)
class ProgrammeStrategy:
    """A programme's tables of values, and the decisions that they give.

    `days[n]` is the table of day n + 1, which the evening of day n looks into. `leeway` is the step of its orders.
    """

    problem: Programme
    resolution: Resolution
    days: Sequence[ValueTable]
    leeway: float

    @property
    def reading(self) -> dict[str, bool]:
        return {}

    def holding_beyond(self, day: int, held: float) -> float:
        return 0.0

    def has_every_gain(self, day: int) -> bool:
        return True

    def _ahead(self, day: int) -> Lookahead:
        tomorrow = self.days[day] if day + 1 < self.problem.days else AT_MATURITY
        return Lookahead(self.problem, day, tomorrow, self.leeway)

    def _law(self, day: int) -> shocks.Shocks:
        """The shocks for a day's lookahead, which are the lattice's few points.

        The lookahead scales them for skew, and keeps their mean.
        """
        rule = quadrature.rules(self.problem, 0)[day]
        is_few = self.problem.method.few_points and rule.parts == 1
        return shocks.DISCRETE["pentanomial"] if is_few else rule.points

    def _is_outside(self, asked: States) -> Flags:
        if asked.day + 1 == self.problem.days:
            return np.zeros(asked.prices.size, bool)
        axes, spreads = self.days[asked.day].axes, self.problem.dynamics.spread(asked.prices, asked.averages)
        ranges = (asked.averages, axes.averages), (spreads, axes.spreads.nodes)
        outside = np.any([(points < nodes[0]) | (points > nodes[-1]) for points, nodes in ranges], axis=0)
        highest = asked.spent + self.problem.allowed_spend(asked.day, asked.prices, asked.spent)[1]
        return (
            outside
            | (highest < axes.cash.first - axes.cash.step)
            | (asked.spent > axes.cash.nodes[-1] + axes.cash.step)
        )

    def _ending(self, asked: States) -> Floats:
        problem = self.problem
        return -problem.discounts[asked.day] * problem.fee(problem.gain(asked.averages, asked.held, asked.spent))

    def waiting_loss(self, asked: States) -> Floats:
        """The loss from going on with the best order, in each state."""
        states = np.stack([asked.averages, asked.spent, asked.held])
        return self._ahead(asked.day).tonight(asked.prices, states, self._law(asked.day))[0]

    def tabled_loss(self, asked: States) -> Floats:
        """The lesser of the losses from going on and from ending, as the evening before saw it in the tables."""
        return self._ahead(asked.day - 1).arrived(asked.prices, np.stack([asked.averages, asked.spent, asked.held]))

    def delivery_gain(self, state: State) -> float:
        """What ending is worth against going on, in that day's currency."""
        asked = States.of(state)
        return float((self.waiting_loss(asked) - self._ending(asked))[0] / self.problem.discounts[state.day])

    def decide(self, asked: States) -> Decisions:
        problem, ahead, states = (
            self.problem,
            self._ahead(asked.day),
            np.stack([asked.averages, asked.spent, asked.held]),
        )
        may_end, waiting = problem.may_end(asked.day, asked.spent), np.zeros(asked.prices.size)
        if problem.same_day and asked.next_fixings is not None:
            waiting[may_end] = ahead.tonight(asked.prices[may_end], states[:, may_end], self._law(asked.day))[0]
            orders = ahead.at_fixings(asked.next_fixings, states)[1]
        else:
            waiting, orders = ahead.tonight(asked.prices, states, self._law(asked.day))
        return Decisions(may_end & (self._ending(asked) <= waiting), asked.spent + orders, self._is_outside(asked))


def resolution_for(problem: Programme, priced: Resolution) -> Resolution:
    """The lattice for a policy, from the one that its price was refined to.

    Decisions look between the nodes of cash. But they need more averages than a price, as the limit moves with them.
    """
    coarse = replace(priced, inventory=max(priced.inventory - 1, 0), margin=_MARGIN)
    finer = replace(coarse, inventory=max(coarse.inventory, 1))
    choices = [*(replace(finer, average=max(priced.average, level)) for level in (1, 0)), finer]
    return next((each for each in choices if ProgrammeInduction(problem, each).states <= _MOST_STATES), coarse)


def tabulate(problem: Programme, resolution: Resolution, first_order: float) -> ProgrammeStrategy:
    induction, days = ProgrammeInduction(problem, resolution), list[ValueTable]()
    induction.check_size(with_policy=True)

    def record(day: int, table: ValueTable) -> None:
        coded = Coded.of(table.values, problem.basis_point)
        days.append(CodedTable(table.axes, coded.values, coded.least, coded.units))

    induction.run("Tabulating the policy of {}", record)
    days += [AT_MATURITY] * problem.start.day  # which are never read
    return ProgrammeStrategy(problem, resolution, tuple(reversed(days)), induction.lattice.cash_step / FINER_ORDERS)


def members(table: CodedTable) -> dict[str, NDArray[Any]]:
    codes, least, units = table.coded
    arrays = {"averages": table.axes.averages, "even_axes": np.array(table.axes[1:], float)}
    return arrays | {"packed_values": packed(codes.reshape(-1, *codes.shape[2:])), "least": least, "units": units}


def _read_day(stored: StoredDay) -> CodedTable:
    spreads, cash, gains = (Even(first, step, int(size)) for first, step, size in stored.array("even_axes").tolist())
    axes = Axes(stored.array("averages").astype(float), spreads, cash, gains)
    shape = (axes.averages.size, spreads.size, cash.size, gains.size)
    least, units = (stored.array(name).astype(np.float32).reshape(*shape[:2], 1, 1) for name in ("least", "units"))
    values = Coded(unpacked(stored.array("packed_values")).reshape(shape), least, units).values
    is_ordered = all((np.diff(nodes) > 0).all() for nodes in (axes.averages, spreads.nodes, cash.nodes, gains.nodes))
    if not (is_ordered and min(shape) >= STENCIL and np.isfinite(values).all()):  # the kernel checks no bounds
        raise ValueError("axes")
    return CodedTable(axes, values, least, units)


def stored(problem: Programme, archive: ZipFile, name: str, metadata: Mapping[str, Any]) -> ProgrammeStrategy:
    if not metadata["leeway"] > _FINEST_ORDER * problem.most_budget:
        raise ValueError("leeway")
    days = StoredDays(archive, name, problem.days - 1, _read_day)  # the last evening looks into no table
    return ProgrammeStrategy(problem, Resolution(**metadata["resolution"]), days, metadata["leeway"])
