"""Backward induction on one lattice."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from asr_cli import machine
from asr_cli.arrays import Floats, Ints
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver import progress
from asr_cli.solver.average_lattice import AverageLattice
from asr_cli.solver.inventory.axis import effective_gamma
from asr_cli.solver.inventory.choosing import make_inventory
from asr_cli.solver.lattice import SpreadLattice
from asr_cli.solver.layout import (
    LANES,
    STENCIL,
    Moves,
    Scratch,
    Tables,
    TradeBook,
    Trades,
    aligned,
    read_page,
    scratch_sizes,
)
from asr_cli.solver.resolution import Resolution
from asr_cli.solver.threads import Span, Team

Recorder = Callable[[int, Trades, Floats, Floats], None]

_NO_VALUES = np.empty((0, 0, 0))
_NONE = (0, 0)
_LONGEST_STRETCH = 2_000_000  # states between two reports of progress
_ROWS_OF_OVERHEAD = 10  # what preparing a node costs
_EFFORT_BESIDE_SEARCH, _PLAIN_EFFORT = 20, 20  # in candidates, for each state
_FLOAT_BYTES = 8
_POLICY_BYTES = 5  # a state's choice, delivery flag and gain


class Outcome(NamedTuple):
    price: float
    first_order: float
    effort: float  # candidates for each state; counted, not timed, so that results repeat

    @property
    def slowdown(self) -> float:
        """What a state cost, against one of a plain contract."""
        return max((_EFFORT_BESIDE_SEARCH + self.effort) / (_EFFORT_BESIDE_SEARCH + _PLAIN_EFFORT), 1)


class Induction:
    """One solve at one resolution. Making it is cheap, and tells its size before anything large is allocated."""

    def __init__(self, scenario: Scenario, resolution: Resolution) -> None:
        self.scenario = scenario
        self.lattice = lattice = (AverageLattice if scenario.average_keys else SpreadLattice)(scenario, resolution)
        self.inventory = inventory = make_inventory(scenario, resolution.inventory, lattice.top)
        self._nodes = (lattice.shapes[:, 0] * lattice.shapes[:, 1]).tolist()
        averages, _, points, _ = lattice.shapes.max(axis=0).tolist()
        self._points = averages * points
        self._scratch_sizes = scratch_sizes(
            inventory.rows, inventory.targets, lattice.most_shocks, int(lattice.halos.max()), averages, points
        )
        self.states = sum(self._nodes) * inventory.rows

    @property
    def work(self) -> float:
        """The solve's cost, in states of a plain contract."""
        inventory = self.inventory
        in_kernels = sum(self._nodes) * (inventory.rows + inventory.targets) / 2 * max(self.lattice.most_shocks / 5, 1)
        return (
            in_kernels + _ROWS_OF_OVERHEAD * sum(self._nodes) + self.scenario.days * inventory.rows * inventory.window
        )

    def memory(self, with_policy: bool = False) -> int:
        """An estimate of the solve's peak, in bytes."""
        inventory = self.inventory
        floats = max(self._nodes) * inventory.rows * (4 if with_policy else 1) + self._points * inventory.targets
        floats += inventory.floats + (STENCIL + 8) * self._points
        floats += machine.cores() * sum(self._scratch_sizes)
        return floats * _FLOAT_BYTES + with_policy * self.states * _POLICY_BYTES

    def _scratch(self) -> Scratch:
        return Scratch._make([*map(aligned, self._scratch_sizes), np.empty((self.inventory.rows, 2), np.int64)])

    def _stretches(self, joins: Callable[[int], bool]) -> Iterator[tuple[Ints, Ints, TradeBook, Moves]]:
        """Runs of days, latest first, and their pages, with one book and moves. `joins` says which may be in a run."""
        days: list[int] = []
        pages: list[int] = []
        steps = zip(reversed(range(self.scenario.days)), self.inventory.backward(), strict=True)
        ahead = ((day, page, book, self.lattice.moves(day)) for day, (book, page) in steps)
        for (day, page, book, moves), following in pairwise(chain(ahead, [None])):  # type: ignore[misc]
            days.append(day)
            pages.append(page)
            alike = following and following[2] is book and following[3] is moves and joins(day) and joins(day - 1)
            if not alike or len(days) * self._nodes[day] * self.inventory.rows > _LONGEST_STRETCH:
                yield np.array(days), np.array(pages), book, moves
                days, pages = [], []

    def run(self, task: str, record: Recorder | None = None) -> Outcome:
        """Solve. `record` is given each day's number, trades, values of continuing and choices."""
        from asr_cli.solver.kernels.arrival import average_stencils
        from asr_cli.solver.kernels.stretch import solve_stretch

        lattice, inventory, listener = self.lattice, self.inventory, progress.current()
        penalty = self.scenario.penalty
        terms = ((penalty.linear, penalty.quadratic, penalty.cubic), penalty.forbidden, effective_gamma(self.scenario))
        values = choices = stencils = _NO_VALUES
        effort, total = 0, sum(self._nodes)
        with Team(self.memory()) as team:
            value_room = aligned(max(self._nodes) * inventory.rows)
            arrival_room = aligned(self._points * inventory.targets + int(lattice.halos.max()))
            scratch = [self._scratch() for _ in range(team.size)]

            def is_shared(day: int) -> bool:
                return team.is_worth_waking(self._nodes[day] * inventory.rows)

            for days, pages, book, moves in self._stretches(lambda day: not (record or day == 0 or is_shared(day))):
                day, trades = int(days[-1]), read_page(book, pages[-1])
                rows, targets = trades.held.size, trades.targets.size
                arrivals, (averages, columns, points, _) = lattice.arrivals(days), lattice.shapes[day]
                if arrivals.averages.size:
                    stencils = np.empty((STENCIL + 1, averages, points))
                    average_stencils(arrivals.averages, arrivals.new_averages, stencils)
                tomorrow, values = values, value_room[: self._nodes[day] * rows].reshape(averages, rows, columns)
                choices = np.empty(values.shape) if record or day == 0 else choices
                tables = Tables(pages, lattice.shapes[days], tomorrow, stencils, arrival_room, value_room, choices)
                solve = partial(solve_stretch, tables, book, moves, arrivals, *terms)
                if is_shared(day):
                    effort += _share_out(team, solve, scratch, targets, self._nodes[day] // LANES, values.size)
                else:
                    effort += solve(scratch[0], (0, inventory.targets), (0, total))
                if record:
                    record(day, trades, values, choices)
                listener.advance(task, sum(self._nodes[day:]) / total)
        row, column = lattice.start
        first_order = float(trades.targets[int(choices[row, 0, column])])
        return Outcome(float(values[row, 0, column]) + lattice.constant, first_order, effort * LANES / self.states)


def _share_out(
    team: Team,
    solve: Callable[[Scratch, Span, Span], int],
    scratch: list[Scratch],
    targets: int,
    groups: int,
    states: int,
) -> int:
    team.split(targets, states // 4, lambda member, span: solve(scratch[member], span, _NONE))
    return sum(team.split(groups, states, lambda member, span: solve(scratch[member], _NONE, span)))
