"""What a command's parameter means, written once for the command line and the Python API."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Option:
    """The mark on a parameter's annotation. On the command line its flag is its name, with dashes.

    Attributes:
        metavar: What `--help` calls its value. A switch, whose default is False, has none.
        parse: Turns what the user gave into what the command gets. It raises ValueError with the fix.
        kind: What the command line takes it for before that: text, a path, a number, or a list of those.
        is_argument: Whether it goes without a flag.
        in_digest: Whether its value counts in a result's digest. That of a file, or of how one is read, does not,
            since what was read counts in its place.
        is_output: Whether it names a file that the command writes.
        panel: The heading under which `--help` lists it.
    """

    metavar: str
    help: str
    parse: Callable[[Any], Any] | None = None
    kind: Any = str
    is_argument: bool = False
    in_digest: bool = True
    is_output: bool = False
    panel: str | None = None
