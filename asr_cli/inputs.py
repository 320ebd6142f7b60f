"""All that one command is given. Every file of the user's is opened here, and so is remembered.

The digest of a result and the files that no output may replace both come from this record, so neither can miss one.

It also keeps the account of what was not used. A row, a file or a key that could change a result gets a warning, from
its reader or through `expect`. One that plainly cannot is `set_aside`, and the command prints it as a count.
"""

import sys
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Protocol, TypeVar

from asr_cli import files
from asr_cli.errors import InputError
from asr_cli.provenance import Provenance

T = TypeVar("T")
_PIECE = 16 * files.MEGABYTE


class Source(Protocol):
    """Something that was read and understood, such as a scenario or a price history."""

    @property
    def provenance(self) -> Provenance: ...


class Inputs:
    """The record of one command's inputs. On the command line, messages call each option by its flag."""

    def __init__(self, is_command_line: bool = True) -> None:
        self._is_command_line = is_command_line
        self._paths: dict[files.PathLike, None] = {}  # in order, without repeats
        self._made: dict[Hashable, Any] = {}
        self._asides: dict[str, None] = {}
        self._expected: dict[Hashable, str] = {}
        self._used: set[Hashable] = set()
        self.scenarios: dict[str, Any] = {}  # the first that was read under each name

    def called(self, option: str) -> str:
        """An option's name as the user writes it: `--vol-of-vol` on the command line, and `vol_of_vol` in Python."""
        return f"--{option.replace('_', '-')}" if self._is_command_line else option

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """What `make` gives, made only the first time. So a book's deals share the work of reading a file."""
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def read_bytes(self, path: files.PathLike, limit: int, kind: str) -> bytes:
        """The bytes of a file, or of standard input for `-`. One of over `limit` bytes is refused, and not read."""
        self._paths[path] = None
        data = self.once(("bytes", str(path), limit), lambda: _read(path, limit + 1))
        if len(data) > limit:
            raise InputError(
                f"{files.display_name(path)}: is over {limit // files.MEGABYTE} MB, the limit for a {kind}. "
                "Check that it is the right file, or shorten it."
            )
        return data

    def peek(self, path: files.PathLike, most: int) -> bytes:
        """The first bytes of a file that may be no input at all, such as one that lies in a folder of them."""
        return _read(path, most)

    def set_aside(self, file: str, parts: Sequence[str]) -> None:
        """Note the parts of a file or a folder that were not used, each as a count and a reason."""
        if parts:
            self._asides[f"Set aside in {file}: {'; '.join(parts)}."] = None

    @property
    def asides(self) -> list[str]:
        """A line for each file or folder of which something was set aside."""
        return list(self._asides)

    def expect(self, key: Hashable, warning: str) -> None:
        """Note something that some job should `use`, with the warning that stands if none does."""
        self._expected[key] = warning

    def use(self, key: Hashable) -> None:
        self._used.add(key)

    @property
    def unused(self) -> list[str]:
        """The warnings of what was expected and has not been used."""
        return [warning for key, warning in self._expected.items() if key not in self._used]

    def protect(self, *paths: files.PathLike) -> None:
        """Keep outputs off files that were opened, or that an input names."""
        self._paths |= dict.fromkeys(path for path in paths if not files.is_stream(path))

    def check_outputs(self, outputs: Sequence[Path]) -> None:
        """Refuse an output that cannot be written, or that would replace an input or another output."""
        written = [path for path in outputs if not files.is_stream(path)]
        for at, path in enumerate(written):
            if any(files.is_same_file(path, other) for other in (*self._paths, *written[:at])):
                raise InputError(f"{path}: this command already reads or writes that file. Choose another name.")
            files.check_output(path)


def _read(path: files.PathLike, most: int) -> bytes:
    """Up to `most` bytes, a piece at a time, since one read would set all of them aside first."""
    pieces: list[bytes] = []
    try:
        with nullcontext(sys.stdin.buffer) if files.is_stream(path) else Path(path).open("rb") as file:
            while piece := file.read(min(most, _PIECE)):
                pieces.append(piece)
                most -= len(piece)
    except OSError as error:
        raise files.unreadable(path, error) from None
    return b"".join(pieces)


_current: ContextVar[Inputs | None] = ContextVar("inputs", default=None)


def current() -> Inputs:
    """The record of the command under way. Outside one, it is a record that nobody keeps."""
    return _current.get() or Inputs()


@contextmanager
def recorded_in(record: Inputs) -> Iterator[None]:
    token = _current.set(record)
    try:
        yield
    finally:
        _current.reset(token)


_sources: ContextVar[dict[int, Source] | None] = ContextVar("sources", default=None)


def remember(*sources: Source) -> None:
    """Count some things that were read in the digest of the job under way."""
    if (known := _sources.get()) is not None:
        known |= {id(each): each for each in sources}


def with_sources(work: Callable[..., T], *arguments: Any) -> tuple[T, tuple[Provenance, ...]]:
    """What some work gives, and the provenance of all that it read. So each deal of a book has its own digest."""
    known: dict[int, Source] = {}
    token = _sources.set(known)
    try:
        return work(*arguments), tuple(dict.fromkeys(each.provenance for each in known.values()))
    finally:
        _sources.reset(token)
