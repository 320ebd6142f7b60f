"""A programme's backward induction on one lattice."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from asr_cli import machine, progress
from asr_cli.arrays import Floats
from asr_cli.model.costs import ExecutionCost
from asr_cli.model.failures import TooLarge
from asr_cli.model.problem import Problem
from asr_cli.model.programme import Programme
from asr_cli.solver.induction import Outcome
from asr_cli.solver.kernels.layout import LANES, STENCIL, STENCIL_PARTS, aligned, padded
from asr_cli.solver.kernels.programme.layout import Axes, Outlook, Room, Rules
from asr_cli.solver.lattices.programme import Lattice, programme_work, rules
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.programme.lookahead import AT_MATURITY, Lookahead, ValueTable
from asr_cli.solver.threads import Team, laying_out

Recorder = Callable[[int, ValueTable], None]

FINER_ORDERS = 2  # a lookahead may aim at this many totals to a step of the lattice
_FLOAT_BYTES, _POLICY_BYTES = 8, 4


def _border(cost: ExecutionCost, outlook: Outlook, terms: Rules, axes: Axes) -> int:
    """The most nodes that a step may move a gain by, up to where all of a row lies beyond its end."""
    moved = terms.most_budget * np.abs(outlook.drifts) * axes.gains.step
    order = min(terms.limit * max(outlook.fixings.max(), outlook.prices.max()), terms.most_budget)
    dearest = outlook.fixings + cost.per_share(terms.limit / terms.volume)
    bought = order * np.maximum(*(np.abs(1 / paid - 1 / outlook.new_strikes) for paid in (outlook.fixings, dearest)))
    return padded(math.ceil(min((moved + bought).max() / axes.gains.step, padded(axes.gains.size))) + STENCIL - 1)


class ProgrammeInduction:
    """One solve at one resolution, with the members of an ASR's `Induction` that a refinement uses."""

    def __init__(self, problem: Programme, resolution: Resolution, reference: Problem | None = None) -> None:
        assert isinstance(reference, Programme | None)
        self.problem, self.resolution = problem, resolution
        self.lattice = lattice = Lattice(problem, resolution, reference or problem)
        self._days = problem.steps[1:]  # the starting day needs no table
        self._sizes = [math.prod(lattice.shape(day)[:3]) * lattice.gains.size for day in self._days]
        self.states = sum(self._sizes)

    @property
    def work(self) -> float:
        return programme_work(self.problem, self.lattice, self.states)

    def memory(self, with_policy: bool = False, threads: int = 1) -> int:
        """An estimate of the solve's peak, in bytes."""
        largest = max(self._sizes, default=0)
        return largest * (3 + 2 * threads) * _FLOAT_BYTES + with_policy * self.states * _POLICY_BYTES

    def fits(self, with_policy: bool = False) -> bool:
        return self.memory(with_policy) <= machine.memory_allowed()

    def check_size(self, with_policy: bool = False) -> None:
        if not self.fits(with_policy):
            raise TooLarge(self.memory(with_policy), 0, 0)

    def _step(self, day: int, tomorrow: Floats, team: Team) -> Floats:
        from asr_cli.solver.kernels.programme.step import programme_step

        problem, lattice = self.problem, self.lattice
        with laying_out:
            outlook, terms = lattice.outlook(day), rules(problem, day, lattice.cash_step)
            axes = lattice.axes(day + 1) if day + 1 < problem.days else AT_MATURITY.axes._replace(gains=lattice.gains)
            cash, shape, border = (
                lattice.axes(day).cash.nodes,
                lattice.shape(day),
                _border(problem.cost, outlook, terms, axes),
            )
        values, width, columns = aligned(math.prod(shape)).reshape(shape), shape[3], outlook.fixings.shape[1]
        shocks, most_orders = outlook.probabilities.shape[2], round(problem.most_budget / lattice.cash_step) + 4

        def solve(member: int, averages: tuple[int, int]) -> None:
            room = Room(
                arrived=aligned(columns * axes.cash.size * (width + 2 * border)),
                outcomes=aligned(shocks * LANES),
                orders=np.empty(most_orders),
                shifts=np.zeros((most_orders, padded(shocks + 1))),
                drifts=np.zeros(padded(shocks)),
                stencils=aligned(STENCIL_PARTS * most_orders * padded(shocks + 1)),
                best=np.empty((columns, width)),
            )
            programme_step(tomorrow, axes, outlook, terms, problem.same_day, cash, border, values, room, averages)

        team.split(shape[0], 2 * values.size, solve)
        return values

    def run(self, task: str, record: Recorder | None = None, with_mid: bool = False) -> Outcome:
        """Solve the lattice.

        `record` is given each day after the starting one. A programme's mid is a solve of its own.
        """
        problem, lattice, listener = self.problem, self.lattice, progress.current()
        values, table = np.empty((0, 0, 0, 0)), AT_MATURITY
        with Team(partial(self.memory, record is not None)) as team:
            for done, day in enumerate(reversed(self._days), 1):
                values = self._step(day, values, team)
                if record or day == self._days[0]:
                    table = ValueTable(lattice.axes(day), values[..., : lattice.gains.size].astype(np.float32))
                if record:
                    record(day, table)
                listener.advance(task, done / len(self._days))
        start = problem.start
        ahead = Lookahead(problem, start.day, table, lattice.cash_step / FINER_ORDERS)
        (price,), (spend,) = ahead.tonight(
            np.array([start.price]), np.array([[start.average], [start.spent], [start.held]])
        )
        return Outcome(float(price), float(spend / start.price), effort=0.0, friction=float(price))
