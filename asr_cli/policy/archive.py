"""The members of a policy file, and each day's tables among them. docs/policy-file.md gives the layout."""

import math
import threading
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from asr_cli.errors import InputError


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


def packed(table: NDArray[Any]) -> NDArray[np.uint8]:
    """A smooth table of 16-bit codes, in a form that compresses: its differences, with low and high bytes apart."""
    steps = table.view(np.uint16)
    for axis in (1, 2):
        steps = np.diff(steps, axis=axis, prepend=np.uint16(0))
    steps = steps + np.uint16(128)  # so that small differences of either sign have the same high byte
    return np.stack([steps & 255, steps >> 8]).astype(np.uint8)


def unpacked(halves: NDArray[np.uint8]) -> NDArray[np.uint16]:
    low, high = halves.astype(np.uint16, casting="safe")
    return (low + (high << 8) - np.uint16(128)).cumsum(axis=1, dtype=np.uint16).cumsum(axis=2, dtype=np.uint16)


def member_name(day: int, name: str) -> str:
    return f"day{day:03d}_{name}"


class StoredDay(NamedTuple):
    """One day's members, by the names that its tables gave them."""

    archive: zipfile.ZipFile
    day: int
    prefix: str = ""

    def has(self, name: str) -> bool:
        return f"{member_name(self.day, self.prefix + name)}.npy" in self.archive.NameToInfo

    def array(self, name: str) -> NDArray[Any]:
        return read_array(self.archive, member_name(self.day, self.prefix + name))


class StoredDays(Sequence[Any]):
    """Each day's tables, unpacked and checked when first asked for: an evening's order needs only two."""

    def __init__(self, archive: zipfile.ZipFile, name: str, length: int, read: Callable[[StoredDay], Any]) -> None:
        self._archive, self._name, self._length, self._read = archive, name, length, read
        self._days, self._lock = dict[int, Any](), threading.Lock()

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: Any) -> Any:
        day = range(len(self))[index]
        with self._lock, refusing_damage(self._name):
            if day not in self._days:
                self._days[day] = self._read(StoredDay(self._archive, day))
        return self._days[day]
