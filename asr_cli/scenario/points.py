"""The tables of points that give a cost, a penalty, an impact or a law: reading them, and checking their shape."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from asr_cli.errors import parse, some_of
from asr_cli.model.broken_line import BrokenLine
from asr_cli.scenario import values
from asr_cli.scenario.values import Relative, absolute

_MOST_POINTS = 5000
_ROUNDING = 1e-9  # of the steepest slope


@dataclass(frozen=True)
class Points:
    """A table's points, in ascending order of their first number."""

    entries: tuple[tuple[float, float | Relative], ...]

    def line(self, spot: float = 0.0, is_cost: bool = False) -> BrokenLine:
        """The function through these points. A cost's points are for one share, and may be parts of the `spot`."""
        xs = tuple(x for x, _ in self.entries)
        return BrokenLine(xs, tuple(absolute(y, spot) * (x if is_cost else 1) for x, y in self.entries))

    def as_data(self, shown: Callable[[float], str] = lambda x: repr(x).removesuffix(".0")) -> dict[str, object]:
        return {shown(x): values.as_percent(y.fraction) if isinstance(y, Relative) else y for x, y in self.entries}


def points(
    first: Callable[[object], float], second: Callable[[object], float | Relative], example: str
) -> Callable[[object], Points]:
    """A parser for a mapping of points, from the parsers of their two numbers."""

    def read(value: object) -> Points:
        if not (isinstance(value, dict) and value) or None in value.values():
            raise ValueError(f"is not a table of points. Write one such as {example}, with no comma inside a number.")
        if len(value) > _MOST_POINTS:
            raise ValueError(f"has over {_MOST_POINTS:,} points, the limit. Group them.")
        entries: dict[float, float | Relative] = {}
        for key, item in value.items():
            if (x := parse(f"at {key}", first, key)) in entries:
                raise ValueError(f"{key} is given twice. Keep one of the two.")
            entries[x] = parse(f"at {key}", second, item)
        return Points(tuple(sorted(entries.items())))

    return read


def from_zero(second: Callable[[object], float], example: str) -> Callable[[object], Points]:
    """A parser for a function of a number of shares, which is zero at zero."""

    def read(value: object) -> Points:
        entries = points(values.quantity, second, example)(value).entries
        if entries[0] == (0, 0):
            entries = entries[1:]
        if not entries or entries[0][0] <= 0:
            raise ValueError(f"starts from 0 at 0 shares. Give points above that, as in {example}.")
        return Points(entries)

    return read


def law(value: object) -> Points:
    """The values and the weights of a law of shocks. A value without weight is never drawn, and is left out."""
    entries = points(values.number, values.non_negative, "{-6: 1, -1: 49, 0: 100, 1: 50}")(value).entries
    if len(kept := tuple(each for each in entries if each[1])) < 2:
        raise ValueError("needs two values or more with a weight above zero. Add one.")
    return Points(kept)


def wrong_bends(line: BrokenLine, sign: int, shown: Callable[[float], str]) -> str:
    """The points at which a line fails to be convex, or with a `sign` of −1 concave, each with its two slopes."""
    slopes = line.slopes
    faults = np.flatnonzero(sign * np.diff(slopes) < -_ROUNDING * np.abs(slopes).max())
    return some_of([f"{shown(line.xs[at])} (from {slopes[at]:.4g} to {slopes[at + 1]:.4g})" for at in faults])
