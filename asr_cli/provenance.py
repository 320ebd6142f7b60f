"""What produced a result: a digest of its inputs, and the names of the files that they came from.

The digest is of what was read and understood, never of a path, a file's name or a computed float. So it is the same on
any machine, in any folder, and with any line ends. Every field of a dataclass counts, unless it says `compare=False`.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from pathlib import PurePath
from typing import Any, NamedTuple, TypeVar

from asr_cli.results import Result

Stamped = TypeVar("Stamped", bound=Result)

_DIGITS = 16


class Provenance(NamedTuple):
    digest: str
    files: tuple[str, ...] = ()

    @property
    def provenance(self) -> "Provenance":
        """Itself, so that it can be remembered like the thing that it stands for."""
        return self


def _canonical(part: Any) -> object:
    """A part as JSON holds it. 2 and 2.0 are the same, and so are two orders of a mapping."""
    if isinstance(part, Provenance):
        return part.digest
    if getattr(part, "ndim", 0):  # an array
        import numpy as np  # which `asr --help` does without

        return hashlib.sha256(np.nan_to_num(part + 0.0, nan=-1.0).astype("<f8").tobytes()).hexdigest()
    if is_dataclass(part):
        return [type(part).__name__, *(_canonical(getattr(part, each.name)) for each in fields(part) if each.compare)]
    if isinstance(part, Mapping):
        return {str(key): _canonical(each) for key, each in part.items()}
    if isinstance(part, list | tuple):
        return list(map(_canonical, part))
    return float(part) if isinstance(part, int | float) and abs(part) < 2**53 else None if part is None else str(part)


def of(*parts: object, files: tuple[str, ...] = ()) -> Provenance:
    """The provenance of some parts: plain data, arrays, dataclasses, and other Provenances, whose files it takes."""
    text = json.dumps(_canonical(parts), sort_keys=True)
    names = [PurePath(file).name for file in files if file]
    names += [name for part in parts if isinstance(part, Provenance) for name in part.files]
    return Provenance(hashlib.sha256(text.encode()).hexdigest()[:_DIGITS], tuple(dict.fromkeys(names)))


def stamped(result: Stamped, *parts: object) -> Stamped:
    """The result, with the digest and the files of all that it was made from."""
    digest, files = of(*parts)
    return replace(result, inputs=digest, _files=files)


def files_of(result: Result) -> tuple[str, ...]:
    return result._files
