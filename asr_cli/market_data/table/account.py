"""The account of a table's rows: which were set aside and why, and which a warning names."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from asr_cli.errors import counted, some_of

_MOST_LINES = 5  # that a count lists


class Flagged(NamedTuple):
    """A warning about some lines of a file. Its text has `{lines}` where they are listed."""

    text: str
    lines: tuple[int, ...]

    def __str__(self) -> str:
        return self.text.replace("{lines}", f"line {some_of(self.lines)}")


@dataclass
class Account:
    """The lines that were `set_aside`, by a reason that follows the word "rows", and those that are `flagged`.

    `columns` are those that have figures and were not used.
    """

    set_aside: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    flagged: list[Flagged] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)

    def add(self, reason: str, lines: Iterable[int]) -> None:
        self.set_aside[reason] += lines

    @property
    def counts(self) -> list[str]:
        """A count for each reason, with the lines if they are few."""
        return [
            f"{counted(len(lines), 'row')} {reason}" + f" (line {some_of(sorted(lines))})" * (len(lines) <= _MOST_LINES)
            for reason, lines in self.set_aside.items()
            if lines
        ] + [f"the figures under {', '.join(map(repr, self.columns))}"] * bool(self.columns)
