"""The members of a policy file, and each day's tables among them. docs/policy-file.md gives the layout."""

import math
import threading
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from asr_cli.errors import InputError
from asr_cli.model.problem import Problem
from asr_cli.model.programme import Programme
from asr_cli.policy.programme import Coded, CodedTable
from asr_cli.policy.tables import DayTables
from asr_cli.solver.kernels.layout import STENCIL
from asr_cli.solver.kernels.programme.layout import Axes, Even
from asr_cli.solver.programme.lookahead import ValueTable

_AXES = ("averages", "held", "spreads", "targets")


@contextmanager
def refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception:  # zipfile, zlib, json and NumPy have many ways to fail on damaged bytes
        raise InputError(
            f"{name}: is a cut or damaged policy file. Copy it again, or remake it with `asr price --save-policy`."
        ) from None


def read_array(archive: zipfile.ZipFile, name: str, most_bytes: float = math.inf) -> NDArray[Any]:
    """A member, once its header is known to ask for no more memory than the archive says that it holds."""
    member = archive.getinfo(f"{name}.npy")
    with archive.open(member) as stream:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        if not stream.tell() + math.prod(shape) * dtype.itemsize == member.file_size <= most_bytes:
            raise ValueError(name)
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)


def _packed(table: NDArray[Any]) -> NDArray[np.uint8]:
    """A smooth table of 16-bit codes, in a form that compresses: its differences, with low and high bytes apart."""
    steps = table.view(np.uint16)
    for axis in (1, 2):
        steps = np.diff(steps, axis=axis, prepend=np.uint16(0))
    steps = steps + np.uint16(128)  # so that small differences of either sign have the same high byte
    return np.stack([steps & 255, steps >> 8]).astype(np.uint8)


def _unpacked(halves: NDArray[np.uint8]) -> NDArray[np.uint16]:
    low, high = halves.astype(np.uint16, casting="safe")
    return (low + (high << 8) - np.uint16(128)).cumsum(axis=1, dtype=np.uint16).cumsum(axis=2, dtype=np.uint16)


def _member(day: int, name: str) -> str:
    return f"day{day:03d}_{name}"


def members(day: int, tables: DayTables | ValueTable) -> dict[str, NDArray[Any]]:
    if isinstance(tables, CodedTable):
        codes, least, units = tables.coded
        arrays = {"averages": tables.axes.averages, "even_axes": np.array(tables.axes[1:], float)}
        arrays |= {"packed_values": _packed(codes.reshape(-1, *codes.shape[2:])), "least": least, "units": units}
    else:
        assert isinstance(tables, DayTables)
        arrays = {name: getattr(tables, name) for name in _AXES}
        arrays |= {"packed_choice": _packed(tables.choice.astype(np.uint16)), "packed_gain": _packed(tables.gain)}
    return {_member(day, name): array for name, array in arrays.items()}


class StoredDays(Sequence[Any]):
    """Each day's tables, unpacked and checked when first asked for: an evening's order needs only two."""

    def __init__(self, archive: zipfile.ZipFile, name: str, problem: Problem) -> None:
        self._archive, self._name, self._problem = archive, name, problem
        self._names, self._lock = set(archive.namelist()), threading.Lock()
        self._days: dict[int, DayTables | ValueTable] = {}

    def __len__(self) -> int:
        return self._problem.days - isinstance(self._problem, Programme)  # whose last evening looks into no table

    def __getitem__(self, index: Any) -> Any:
        day = range(len(self))[index]
        with self._lock, refusing_damage(self._name):
            if day not in self._days:
                self._days[day] = self._read(day)
        return self._days[day]

    def _read(self, day: int) -> DayTables | ValueTable:
        def array(name: str) -> NDArray[Any]:
            return read_array(self._archive, _member(day, name))

        if isinstance(self._problem, Programme):
            return _programme_table(array)
        if f"{_member(day, 'choice')}.npy" in self._names:  # format 1
            choice, gain = array("choice"), array("gain")
        else:
            choice, gain = _unpacked(array("packed_choice")), _unpacked(array("packed_gain")).view(np.float16)
        averages, held, spreads, targets = map(array, _AXES)
        tables = DayTables(averages, held, spreads, targets, choice, gain)
        if not _is_sound(tables, self._problem, day):
            raise ValueError(day)
        return tables


def _programme_table(array: Callable[[str], NDArray[Any]]) -> CodedTable:
    spreads, cash, gains = (Even(first, step, int(size)) for first, step, size in array("even_axes").tolist())
    axes = Axes(array("averages").astype(float), spreads, cash, gains)
    shape = (axes.averages.size, spreads.size, cash.size, gains.size)
    least, units = (array(name).astype(np.float32).reshape(*shape[:2], 1, 1) for name in ("least", "units"))
    values = Coded(_unpacked(array("packed_values")).reshape(shape), least, units).values
    is_ordered = all((np.diff(nodes) > 0).all() for nodes in (axes.averages, spreads.nodes, cash.nodes, gains.nodes))
    if not (is_ordered and min(shape) >= STENCIL and np.isfinite(values).all()):  # the kernel checks no bounds
        raise ValueError("axes")
    return CodedTable(axes, values, least, units)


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
