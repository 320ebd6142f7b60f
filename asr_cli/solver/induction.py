"""Backward induction on one lattice."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from asr_cli import machine, progress
from asr_cli.arrays import Floats, Ints
from asr_cli.model.failures import TooLarge
from asr_cli.model.problem import Problem
from asr_cli.solver.kernels.layout import (
    ALL_BETWEEN,
    CHOICES_BETWEEN,
    LANES,
    ON_GRID,
    Scratch,
    Stretch,
    Tables,
    TradeBook,
    Trades,
    aligned,
    make_scratch,
    read_page,
    scratch_sizes,
)
from asr_cli.solver.lattices.average import AverageLattice
from asr_cli.solver.lattices.choosing import make_inventory
from asr_cli.solver.lattices.hedge import HedgeLattice
from asr_cli.solver.lattices.inventory import Inventory, OneHolding, effective_gamma
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.lattices.spread import SpreadLattice
from asr_cli.solver.lattices.stretches import COPIES, POINTS, runs, stretches
from asr_cli.solver.lattices.work import asr_work
from asr_cli.solver.threads import Span, Team, in_turn

Recorder = Callable[[SpreadLattice, int, Trades, Floats, Floats], None]

_NO_VALUES = np.empty((0, 0, 0))
_NONE = (0, 0)
_FLOAT_BYTES = 8
_POLICY_BYTES = 4  # a state's choice and gain
_MOST_TARGETS = 65_535  # a policy stores a choice in 16 bits


@lru_cache(maxsize=32)
def _lattice(problem: Problem, resolution: Resolution, reference: Problem) -> SpreadLattice:
    """The market's lattice for a problem. It is cached, since one serves every inventory grid."""
    kind = HedgeLattice if problem.is_hedging else AverageLattice if problem.needs_average else SpreadLattice
    return kind(problem, resolution, reference)


class Outcome(NamedTuple):
    price: float  # the cost of the cash flows to come, without a delivery on the starting evening
    first_order: float
    effort: float  # candidates for each state; counted, not timed, so that results repeat
    friction: float  # the price less the frictionless one on the same nodes, if that was solved; else the price


class Induction:
    """One solve at one resolution. Making it is cheap, and tells its size before anything large is allocated.

    With `reference`, a problem that differs little, the lattice has that one's nodes.
    """

    def __init__(self, problem: Problem, resolution: Resolution, reference: Problem | None = None) -> None:
        self.problem = problem
        self.resolution = resolution
        self.lattice = lattice = _lattice(problem, replace(resolution, inventory=0), reference or problem)
        self.inventory = inventory = make_inventory(problem, resolution.inventory, lattice.top, not resolution.margin)
        self.lattices = lattices = [*lattice.later, lattice]  # in the order in which they are solved
        self.nodes = [count for each in lattices for count in each.node_counts]  # of the market, on each day
        self.states = sum(each.size for each in lattices) * inventory.rows
        shapes = np.concatenate([each.shapes[each.steps.start :] for each in lattices])
        averages, _, points = shapes.max(axis=0).tolist()
        self.points, self.halo = averages * points, max(int(each.halos[each.steps].max()) for each in lattices)
        shocks = max(int(each.shock_counts.max()) for each in lattices)
        self.scratch_sizes = scratch_sizes(inventory.rows, inventory.targets, shocks, self.halo, averages, points)

    @property
    def work(self) -> float:
        return sum(asr_work(each, self.inventory) for each in self.lattices)

    def memory(self, with_policy: bool = False, threads: int = 1) -> int:
        """An estimate of the solve's peak, in bytes. Whether it fits is judged on one thread, on any machine."""
        inventory = self.inventory
        firsts = sum(each.node_counts[each.steps.start] for each in self.lattices)  # which are kept to be joined
        floats = (max(self.nodes) * (1 + 3 * with_policy) + firsts) * inventory.rows + self.points * inventory.targets
        floats += inventory.floats + COPIES * (self.points + POINTS)
        floats += threads * sum(self.scratch_sizes)
        return floats * _FLOAT_BYTES + with_policy * self.states * _POLICY_BYTES

    def fits(self, with_policy: bool = False) -> bool:
        return self.memory(with_policy) <= machine.memory_allowed() and self.inventory.targets <= _MOST_TARGETS

    def check_size(self, with_policy: bool = False) -> None:
        if not self.fits(with_policy):
            raise TooLarge(self.memory(with_policy), self.inventory.targets, _MOST_TARGETS)

    def run(self, task: str, record: Recorder | None = None, with_mid: bool = False) -> Outcome:
        """Solve the lattice. `record` is given each day's lattice, number, trades, values of continuing and choices.

        Where choices are kept, and the grid is not pinned, they may lie between its targets. `with_mid` also solves
        without frictions, which is nearly free once the market is laid out.
        """
        listener, total, done, ends = progress.current(), sum(self.nodes), 0, list[tuple[Floats, Floats]]()
        with Team(partial(self.memory, record is not None)) as team:
            sweep = _Sweep(self, self.inventory, team, record)
            mid = _Sweep(self, OneHolding(self.problem), team) if with_mid or self.problem.terminates else None
            for lattice in self.lattices:
                sweep.begin(lattice, [whole for whole, _ in ends])
                if mid:
                    mid.begin(lattice, [frictionless for _, frictionless in ends])
                laid_out = stretches(lattice, self.inventory)
                for (days, pages, book), stretch in in_turn(laid_out) if total <= POINTS else laid_out:
                    sweep.solve(days, pages, book, mid.solve_without_frictions(days, stretch) if mid else stretch)
                    listener.advance(task, (done + sum(lattice.node_counts[days[-1] :])) / total)
                ends.append((sweep.values.copy(), mid.values.copy() if mid else _NO_VALUES))
                done += sum(lattice.node_counts)
        return self._outcome(sweep, read_page(book, pages[-1]), mid if with_mid else None)

    def _outcome(self, sweep: "_Sweep", trades: Trades, mid: "_Sweep | None") -> Outcome:
        problem, start = self.problem, self.problem.start
        (plane, column), row = self.lattice.start, int(np.abs(trades.held - start.held).argmin())
        left_out = self.lattice.left_out(start.day, start.price - problem.impact_of(start.held))
        price = float(sweep.values[plane, row, column] + (left_out + problem.opening_loss))
        return Outcome(
            price=price,
            first_order=float(np.interp(sweep.choices[plane, row, column], range(trades.targets.size), trades.targets))
            - start.held,
            effort=sweep.effort * LANES / (sum(self.nodes) * self.inventory.rows),
            friction=float(sweep.values[plane, row, column] - mid.values[plane, 0, column]) if mid else price,
        )


class _Sweep:
    """The tables of an induction under way, as it goes back through the days."""

    def __init__(self, induction: Induction, inventory: Inventory, team: Team, record: Recorder | None = None) -> None:
        self._induction, self._inventory, self._team, self._record = induction, inventory, team, record
        self._gamma = 0.0 if isinstance(inventory, OneHolding) else effective_gamma(induction.problem)
        self._value_room = aligned(max(induction.nodes) * inventory.rows)
        self._arrival_room = aligned(induction.points * inventory.targets + induction.halo)
        self._scratch = [make_scratch(induction.scratch_sizes, inventory.rows) for _ in range(team.size)]
        self.values = self.choices = _NO_VALUES
        self.effort = 0

    def begin(self, lattice: SpreadLattice, later: Sequence[Floats]) -> None:
        """Go to the end of a lattice. `later` has the first table of each lattice that was solved before it."""
        self._lattice, self.values = lattice, lattice.joined(later)
        self._is_shared = self._team.is_worth_waking(np.array(lattice.node_counts) * self._inventory.rows)

    def solve_without_frictions(self, days: Ints, stretch: Stretch) -> Stretch:
        """Solve a stretch without frictions, and give it back with the mids of its close-outs."""
        assert isinstance(self._inventory, OneHolding)
        stretch = stretch._replace(
            close_outs=stretch.close_outs._replace(mids=np.empty_like(stretch.close_outs.survivals))
        )
        free = stretch.deliveries._replace(penalties=np.zeros((days.size, 3)), only_from_top=False)
        self.solve(days, np.zeros_like(days), self._inventory.book, stretch._replace(deliveries=free))
        return stretch

    def _keeps_choices(self, day: int) -> bool:
        return bool(self._record) or day == self._induction.problem.start.day

    def _calls(self, days: Ints) -> Iterator[Span]:
        """The runs of a stretch's days that one call can do. A day that is shared out or recorded stands alone."""
        alone = self._is_shared[days] | bool(self._record)
        return runs(alone[1:] | alone[:-1])

    def solve(self, days: Ints, pages: Ints, book: TradeBook, stretch: Stretch) -> None:
        from asr_cli.solver.kernels.ready import compile_all
        from asr_cli.solver.kernels.stretch import solve_stretch

        compile_all()
        nodes, gamma = self._lattice.node_counts, self._gamma
        for span in self._calls(days):
            day, trades = int(days[span[1] - 1]), read_page(book, pages[span[1] - 1])
            solve = partial(solve_stretch, stretch, book, pages, gamma, self._turn_to(day, trades), span)
            if self._is_shared[day]:
                self._share_out(solve, trades.targets.size, nodes[day] // LANES)
            else:
                self.effort += solve(self._scratch[0], (0, self._inventory.targets), (0, max(nodes)))
            if self._record:
                self._record(self._lattice, day, trades, self.values, self.choices)

    def _turn_to(self, day: int, trades: Trades) -> Tables:
        """The tables for going back to a day, from the last one solved."""
        averages, columns, _ = self._lattice.shapes[day]
        tomorrow, size = self.values, averages * trades.held.size * columns
        self.values = self._value_room[:size].reshape(averages, -1, columns)
        self.choices = np.zeros(self.values.shape) if self._keeps_choices(day) else _NO_VALUES
        between = ON_GRID
        if self._keeps_choices(day) and not self._induction.problem.method.inventory_steps:
            between = ALL_BETWEEN if self._record else CHOICES_BETWEEN  # a price's error must stay that of its grid
        return Tables(tomorrow, self._arrival_room, self._value_room, self.choices, between)

    def _share_out(self, solve: Callable[[Scratch, Span, Span], int], targets: int, groups: int) -> None:
        team, scratch, states = self._team, self._scratch, self.values.size
        team.split(targets, states // 4, lambda member, span: solve(scratch[member], span, _NONE))
        self.effort += sum(team.split(groups, states, lambda member, span: solve(scratch[member], _NONE, span)))
