"""An ASR's strategy: making its tables, and keeping them in a file."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any
from zipfile import ZipFile

import numpy as np
from numpy.typing import NDArray

from asr_cli.arrays import Floats
from asr_cli.model.problem import ROUNDING, Problem
from asr_cli.policy.archive import StoredDay, StoredDays, packed, unpacked
from asr_cli.policy.strategy import Strategy
from asr_cli.policy.tables import DayTables, Stack
from asr_cli.solver.induction import Induction
from asr_cli.solver.kernels.layout import Trades
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.lattices.spread import SpreadLattice
from asr_cli.solver.refinement import coarsest

MARGIN = 4.0  # daily deviations
_AXES = ("averages", "held", "spreads", "targets")
_SMALL, _LARGE = 3e6, 1e8  # states
_STEPS_A_LIMIT = 4  # an order is off by up to a fifth of a step between holdings
_MOST_PARTS = 32  # of a step between two targets, that a stored choice tells apart
_CODES = 1 << 16
_LARGEST_GAIN = float(np.finfo(np.float16).max)
_SMALLEST_GAIN = float(np.finfo(np.float16).smallest_subnormal)


def resolution_for(problem: Problem, priced: Resolution) -> Resolution:
    """The lattice for a policy, from the one that its price was refined to.

    A price is corrected for a coarse market axis, and a policy cannot be. But a policy looks between its holdings.
    """
    average = max(priced.average, coarsest(problem).average + 1)
    inventory = (
        priced.inventory if problem.needs_average or problem.method.inventory_steps else max(priced.inventory, 2)
    )
    finer = replace(priced, inventory=inventory, spread=max(priced.spread, 1), average=average, margin=MARGIN)
    finer = replace(finer, reference=max(priced.reference, int(problem.is_hedging)))
    as_priced, fewer = Induction(problem, finer), replace(finer, inventory=finer.inventory - 1)
    is_coarse = 2 * as_priced.inventory.step * _STEPS_A_LIMIT > problem.order_limits.max() * (1 + ROUNDING)
    if problem.method.inventory_steps or as_priced.states <= (_LARGE if is_coarse else _SMALL):
        return finer
    return fewer if Induction(problem, fewer).states <= _LARGE else replace(fewer, spread=max(priced.spread, 0))


def _gains(lattice: SpreadLattice, day: int, held: Floats, values: Floats) -> Floats:
    """The gain from delivering over continuing at each node, in basis points, for `DayTables.gain`."""
    problem = lattice.problem
    if not problem.may_deliver(day):
        return values[:, :0]
    prices, averages = lattice.nodes(day)
    shares_due, loss = lattice.delivery(day, prices[:, None], averages[:, None], held[:, None])
    delivering = loss + problem.discounts[day] * problem.penalty(shares_due - held[:, None])
    gains = (values - delivering) / problem.basis_point
    return np.copysign(np.abs(gains).clip(_SMALLEST_GAIN, _LARGEST_GAIN), gains)  # the sign must survive


def tabulate(problem: Problem, resolution: Resolution, first_order: float) -> Strategy:
    induction = Induction(problem, resolution)
    induction.check_size(with_policy=True)
    start, found = problem.start, defaultdict[int, list[DayTables]](list)
    parts = 1 if problem.method.inventory_steps else min(_MOST_PARTS, _CODES // induction.inventory.targets)

    def record(lattice: SpreadLattice, day: int, trades: Trades, values: Floats, choices: Floats) -> None:
        spreads, count = lattice.spreads(day), trades.targets.size
        targets = np.interp(np.arange((count - 1) * parts + 1) / parts, np.arange(count), trades.targets)
        choice = np.rint(choices[:, :, : spreads.size] * parts).astype(np.uint16)
        if day == start.day:
            nearest, row = (
                np.abs(targets - start.held - first_order).argmin(),
                np.abs(trades.held - start.held).argmin(),
            )
            choice[lattice.start[0], row], targets[nearest] = nearest, start.held + first_order
        gain = _gains(lattice, day, trades.held, values[:, :, : spreads.size]).astype(np.float16)
        found[day].append(DayTables(lattice.averages(day), trades.held, spreads, targets, choice, gain))

    induction.run("Tabulating the policy of {}", record)
    references = np.array([each.problem.settlement.reference for each in induction.lattice.later])
    solved = (found[max(day, start.day)] for day in range(problem.days))  # the earlier days are never read
    days = tuple(Stack(references, tables) if len(tables) > 1 else tables[0] for tables in solved)
    follows_due = parts > 1 and problem.settlement.fixed_notional
    return Strategy(problem, resolution, days, induction.inventory.step / 2 * (parts > 1), follows_due)


def members(tables: DayTables | Stack) -> dict[str, NDArray[Any]]:
    if isinstance(tables, Stack):
        each = {f"r{at}_{name}": array for at, one in enumerate(tables.tables) for name, array in members(one).items()}
        return {"references": tables.references, **each}
    arrays = {name: getattr(tables, name) for name in _AXES}
    return arrays | {"packed_choice": packed(tables.choice.astype(np.uint16)), "packed_gain": packed(tables.gain)}


def _is_sound(tables: DayTables, problem: Problem, day: int) -> bool:
    axes = (tables.averages, tables.held, tables.spreads, tables.targets)
    shape = (tables.averages.size or 1, tables.held.size, tables.spreads.size)
    delivering = {shape[1], 1 if problem.penalty.forbidden else shape[1]} if problem.may_deliver(day) else {0}
    return (
        all(axis.ndim == 1 and axis.dtype == float and np.isfinite(axis).all() for axis in axes)
        and all((np.diff(axis) > 0).all() for axis in axes)
        and bool(tables.averages.size) == problem.needs_average
        and tables.choice.shape == shape
        and tables.choice.dtype in (np.uint8, np.uint16)
        and int(tables.choice.max()) < tables.targets.size
        and tables.gain.shape in {(shape[0], rows, shape[2]) for rows in delivering}
        and tables.gain.dtype == np.float16
        and bool(np.isfinite(tables.gain).all())
    )


def _read_tables(problem: Problem, stored: StoredDay) -> DayTables:
    if stored.has("choice"):  # format 1
        choice, gain = stored.array("choice"), stored.array("gain")
    else:
        choice, gain = unpacked(stored.array("packed_choice")), unpacked(stored.array("packed_gain")).view(np.float16)
    averages, held, spreads, targets = map(stored.array, _AXES)
    tables = DayTables(averages, held, spreads, targets, choice, gain)
    if not _is_sound(tables, problem, stored.day):
        raise ValueError(stored.day)
    return tables


def _read_day(problem: Problem, stored: StoredDay) -> DayTables | Stack:
    if not 0 < problem.settlement.hedge_days <= stored.day:
        return _read_tables(problem, stored)
    references = stored.array("references")
    tables = [_read_tables(problem, stored._replace(prefix=f"r{at}_")) for at in range(len(references))]
    if not (references.dtype == float and len(tables) > 1 and (np.diff(references, prepend=0) > 0).all()):
        raise ValueError(stored.day)
    return Stack(references, tables)


def stored(problem: Problem, archive: ZipFile, name: str, metadata: Mapping[str, Any]) -> Strategy:
    days = StoredDays(archive, name, problem.days, partial(_read_day, problem))
    follows_due = bool(metadata.get("follows_due")) and problem.settlement.fixed_notional
    return Strategy(problem, Resolution(**metadata["resolution"]), days, metadata.get("leeway", 0.0), follows_due)
