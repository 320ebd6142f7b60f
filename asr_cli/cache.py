"""Files that only save time: where they may go, and a checksum on each."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from asr_cli import files
from asr_cli.errors import AsrError

_CHECKSUM_BYTES = 32


def read(path: Path) -> bytes | None:
    """The data in a cached file, or None if the file is missing or damaged."""
    with suppress(OSError):
        stored = path.read_bytes()
        checksum, data = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return data if hashlib.sha256(data).digest() == checksum else None
    return None


def write(path: Path, data: bytes) -> None:
    """Write data to a cached file with its checksum, or do without on a full disk."""
    with suppress(AsrError), files.atomic_write(path) as file:
        file.write(hashlib.sha256(data).digest() + data)


def name_for(*parts: object) -> str:
    """A file name that changes with any of the parts."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def roots() -> Iterator[Path]:
    if os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(os.environ["NUMBA_CACHE_DIR"], "asr")
    if sys.platform == "win32":  # where a user's temporary folder is private already
        yield from (
            Path(base, "asr", "cache") for base in (os.environ.get("LOCALAPPDATA"), tempfile.gettempdir()) if base
        )
        return
    with suppress(RuntimeError):
        base = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        if base.parent.is_dir():
            yield base / "asr"
    with suppress(OSError):
        private = Path(tempfile.gettempdir(), f"asr-cache-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:  # the cache is code: trust only our own
            yield private


def folder(name: str) -> Path | None:
    """The cache's folder of that name, in the first root that can be written to; None if there is no such root."""
    for root in roots():
        with suppress(OSError):
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
            return root / name
    return None
