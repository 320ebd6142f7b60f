"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import stat
import sys
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from asr_cli.errors import AsrError, InputError

PathLike = str | os.PathLike[str]
MEGABYTE = 1 << 20
_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def display_name(path: PathLike) -> str:
    """What messages call a path."""
    return "standard input" if is_stream(path) else os.fsencode(path).decode(errors="replace")


def checked_path(path: object, name: str = "path", wanted: str = "a file's path") -> PathLike:
    """A program's argument, which is refused unless it is a path."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{name}: a {type(path).__name__} is not understood. Give {wanted}.")
    return path


def is_stream(path: PathLike | None) -> bool:
    """Whether a path stands for standard input or output."""
    return str(path) == "-"


def unreadable(path: PathLike, error: OSError) -> InputError:
    return InputError(f"{display_name(path)}: cannot be read ({error.strerror}). Check the path.")


def has_byte_order_mark(data: bytes) -> bool:
    return any(data.startswith(mark) for mark, _ in _BYTE_ORDER_MARKS)


def decode(data: bytes, name: str, encodings: Sequence[str] = ("utf-8", "cp1252"), detect: bool = True) -> str:
    """Text with plain spaces and line ends: in the Unicode form detected, else in the first of `encodings` to fit."""
    head = data[:4096]
    if detect and has_byte_order_mark(data):
        encodings = [encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)][:1]
    elif detect and head.count(0) > len(head) // 4:
        encodings = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    for encoding in encodings:
        with suppress(UnicodeError):
            text = data.decode(encoding)
            if "\0" not in text:
                for odd, plain in (("\r\n", "\n"), ("\r", "\n"), ("\ufeff", ""), ("\u200b", "")):
                    text = text.replace(odd, plain)
                for space in "\u00a0\u2009\u202f":
                    text = text.replace(space, " ")
                return text.rstrip("\x1a")
    raise InputError(f"{name}: is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8 text.")


def _in_use(path: PathLike) -> str:
    return (
        f"{path}: cannot be replaced, and is left as it was. If it is open in Excel or another program, close it "
        "there; or choose another name."
    )


def is_workbook(path: PathLike | None) -> bool:
    return str(path).lower().endswith(".xlsx")


def check_output(name: PathLike) -> None:
    """Refuse a file that cannot be written, or that is marked read-only."""
    path = Path(name)
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is a folder or a device. Give the name of a file.")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist. Create it, or choose another.")
        if path.exists() and not (path.stat().st_mode & _WRITABLE and os.access(path, os.W_OK)):
            raise InputError(f"{path}: is read-only. Choose another name, or make it writable.")
        if path.exists():
            path.open("r+b").close()  # which Windows refuses while another program has the file open
    except PermissionError:
        raise InputError(_in_use(path)) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another name.") from None
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: the folder {path.parent} is read-only. Choose another.")


def is_same_file(first: PathLike, second: PathLike) -> bool:
    """Whether two paths lead to one file, which need not exist yet.

    A path of `-` is standard input, which a shell may have opened from a file.
    """
    with suppress(OSError):
        return os.path.samestat(*(os.fstat(0) if is_stream(path) else Path(path).stat() for path in (first, second)))
    return os.path.realpath(first) == os.path.realpath(second)


@contextmanager
def atomic_write(path: PathLike) -> Iterator[IO[bytes]]:
    """A binary file that takes the place of `path` only once the block has ended well; or standard output."""
    if is_stream(path):
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    check_output(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".asr-{uuid.uuid4().hex[:12]}.tmp")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            draft.chmod(target.stat().st_mode)
        try:
            draft.replace(target)
        except PermissionError:
            raise AsrError(_in_use(path)) from None
    except OSError as error:
        raise AsrError(
            f"{path}: could not be written ({error.strerror or error}), and is left as it was. "
            "Free some space, or choose another place."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_new(path: PathLike, text: str, replace: bool) -> None:
    """Write a file that its owner will edit, and so never replace one unasked."""
    if is_workbook(path):
        raise InputError(f"{path}: would hold a scenario, which is text. End its name in .yaml.")
    if not replace and not is_stream(path) and Path(path).exists():
        raise InputError(f"{path}: already exists. Choose another name, or add --force to replace it.")
    with atomic_write(path) as file:
        file.write(text.encode())


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made into a folder ({error.strerror}). Choose another.") from None
