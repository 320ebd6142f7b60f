"""Backward induction on one lattice."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from asr_cli import machine
from asr_cli.arrays import Floats
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver import progress
from asr_cli.solver.average_lattice import AverageLattice
from asr_cli.solver.inventory import Inventory, effective_gamma
from asr_cli.solver.lattice import SpreadLattice
from asr_cli.solver.layout import LANES, STENCIL, Scratch, Trades, aligned, scratch_sizes
from asr_cli.solver.resolution import Resolution
from asr_cli.solver.threads import Team

Recorder = Callable[[int, Trades, Floats, Floats], None]

_NO_VALUES = np.empty((0, 0, 0))
_FLOAT_BYTES = 8
_COST_TABLES = 6  # the two of Trades, and the temporaries that make them
_POLICY_BYTES = 5  # a state's choice, delivery flag and gain


def _table(buffer: Floats, averages: int, rows: int, columns: int) -> Floats:
    return buffer[: averages * rows * columns].reshape(averages, rows, columns)


class Outcome(NamedTuple):
    price: float
    first_order: float
    slowdown: float  # from the kernel's slower ways; counted, not timed, so that results repeat


class Induction:
    """One solve at one resolution. Making it is cheap, and tells its size before anything large is allocated."""

    def __init__(self, scenario: Scenario, resolution: Resolution) -> None:
        self.scenario = scenario
        self.lattice = (AverageLattice if scenario.average_keys else SpreadLattice)(scenario, resolution)
        self.inventory = Inventory(scenario, resolution.inventory, self.lattice.top)
        self._shapes = self.lattice.shapes
        self._nodes = [averages * columns for averages, columns, _ in self._shapes]
        self._points = max(shape[0] for shape in self._shapes) * max(shape[2] for shape in self._shapes)
        self._scratch_sizes = scratch_sizes(
            self.inventory.rows, self.inventory.targets, self.lattice.most_shocks, self.lattice.widest_halo
        )
        self.states = sum(self._nodes) * self.inventory.rows

    @property
    def work(self) -> float:
        """The solve's cost, in states of a plain contract."""
        inventory = self.inventory
        in_kernels = sum(self._nodes) * (inventory.rows + inventory.targets) / 2 * max(self.lattice.most_shocks / 5, 1)
        return in_kernels + self.scenario.days * inventory.rows * inventory.window

    def memory(self, with_policy: bool = False) -> int:
        """An estimate of the solve's peak, in bytes."""
        inventory = self.inventory
        floats = max(self._nodes) * inventory.rows * (4 if with_policy else 1) + self._points * inventory.targets
        floats += _COST_TABLES * inventory.rows * inventory.window + (STENCIL + 8) * self._points
        floats += machine.cores() * (sum(self._scratch_sizes) + (STENCIL + 3) * self._points)
        return floats * _FLOAT_BYTES + with_policy * self.states * _POLICY_BYTES

    def _scratch(self) -> Scratch:
        ring, fills, losses, tilts, found = map(aligned, self._scratch_sizes)
        return Scratch(ring, fills, losses, tilts, found, np.empty((self.inventory.rows, 2), np.int64))

    def run(self, task: str, record: Recorder | None = None) -> Outcome:
        """Solve. `record` is given each day's number, trades, values of continuing and choices."""
        from asr_cli.solver.kernels import arrival, bellman

        scenario, lattice, listener = self.scenario, self.lattice, progress.current()
        gamma, penalty = effective_gamma(scenario), scenario.penalty
        coefficients = (penalty.linear, penalty.quadratic, penalty.cubic)
        value_buffer = aligned(max(self._nodes) * self.inventory.rows)
        arrival_buffer = aligned(self._points * self.inventory.targets + lattice.widest_halo)
        values = choices = stencils = _NO_VALUES
        done, effort, total = 0, 0, sum(self._nodes)
        with Team(self.memory()) as team:
            scratch = [self._scratch() for _ in range(team.size)]
            planes = [(aligned((STENCIL + 2) * self._points), aligned(self._points)) for _ in range(team.size)]
            for day, trades in zip(reversed(range(scenario.days)), self.inventory.backward(), strict=True):
                averages, columns, points = self._shapes[day]
                rows, targets = trades.held.size, trades.targets.size
                assert rows <= self.inventory.rows and targets <= self.inventory.targets  # the kernels do not check
                arrivals, moves = lattice.arrivals(day, trades.targets), lattice.moves(day)
                if arrivals.averages.size:
                    stencils = np.empty((STENCIL + 1, averages, points))
                    arrival.average_stencils(arrivals.averages, arrivals.new_averages, stencils)
                deliverable = (targets - 1 if penalty.forbidden else 0) if arrivals.shares_due.size else targets
                arrived = _table(arrival_buffer, averages, targets, points)
                arrive = partial(arrival.arrive, values, trades, arrivals, stencils, coefficients, deliverable, arrived)
                team.split(targets, arrived.size // 4, arrive, planes)

                values = _table(value_buffer, averages, rows, columns)
                choices = np.empty(values.shape) if record or day == 0 else choices
                step = partial(bellman.step, arrived, trades, moves, gamma, values, choices)
                effort += sum(team.split(averages * columns // LANES, values.size, step, scratch))
                if record:
                    record(day, trades, values, choices)
                done += self._nodes[day]
                listener.advance(task, done / total)
        row, column = lattice.start
        first_order = trades.targets[int(choices[row, 0, column])]
        return Outcome(float(values[row, 0, column]) + lattice.constant, float(first_order), effort * LANES / total)
