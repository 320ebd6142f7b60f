"""The directions in which a lattice can be refined, and what each leaves undone.

An axis's *change* at a level is what that level adds to the price. Its *tail* is the sum of the changes at all the
levels that were not solved, and each kind of axis forecasts the size of that from the levels that were.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from asr_cli.solver.lattices.resolution import Resolution

RATIO = 4.0  # of two changes in a row, where halving a spacing leaves an error of second order
_SLOWEST_RATIO = 1.5  # taken where the changes shrink more slowly than this, or grow
_LEFT_BY_WIDTH = 0.5  # of its last change: a law's tails thin out fast, but risk aversion fattens them
_WIDENING = 1.5  # deviations: enough that most of what lies beyond a lattice shows in one change
_MOST_LEVELS = 24  # far more than any memory holds

Level = Mapping[str, float]  # fields of a Resolution


def seen_ratio(earlier: float, later: float, most: float = math.inf) -> float:
    """The ratio by which two changes in a row have shrunk, as far as a forecast may rely on it."""
    return min(max(abs(earlier / later), _SLOWEST_RATIO), most) if later else most


def _geometric_tail(earlier: float, last: float) -> float:
    """The size of the tail, if the changes go on shrinking as the last two did."""
    return abs(last) / (seen_ratio(earlier, last) - 1)


@dataclass(frozen=True)
class Axis:
    """An axis that is a spacing of interpolation nodes, which halves at each level. Its error wanders in sign."""

    name: str
    levels: Sequence[Level]  # coarsest first
    fewest: int = 1  # changes, that are always solved
    coupling: float = 0.2  # the part of another axis's change that this one's first level may alter
    sensitivity: float = 1.0  # the most of this one's change that another's may
    too_coarse: float = 8.0  # tolerances: a first level that is this far off adds noise of one to the others' changes
    ratio: float = RATIO
    expected: float = math.inf  # the tail before any change is solved
    confirmed_by: str = ""  # the axis on whose second level a change must be seen, before it is added to the price

    @property
    def extrapolation(self) -> float:
        """The part of the last change that is added to the price, for the tail."""
        return 0.0

    def tail(self, changes: Sequence[float], unseen: float) -> float:
        """A forecast of the size of the changes that were not solved.

        The last change may be small by luck, so the one before counts too, and shrinks no faster than it was seen to.
        One change alone leaves `unseen` more.
        """
        if len(changes) == 1:
            return math.hypot(_SLOWEST_RATIO * changes[0], unseen)
        earliest, earlier, last = (math.inf, *changes)[-3:]
        return max(abs(last), abs(earlier) / seen_ratio(earliest, earlier, self.ratio), _geometric_tail(earlier, last))


@dataclass(frozen=True)
class Extrapolated(Axis):
    """An axis that is a spacing of choices, whose error is regular enough for Richardson's extrapolation."""

    sensitivity: float = 0.04  # rounding an order costs much the same on any nodes of the market
    hidden: Callable[[Level, Sequence[float]], float] = lambda level, changes: 0.0  # what the changes cannot show

    @property
    def extrapolation(self) -> float:
        return 1 / (self.ratio - 1)

    def tail(self, changes: Sequence[float], unseen: float) -> float:
        """A forecast of the tail: what the last level moved the extrapolated price by, and the move before, shrunk.

        Where there was no move before, Richardson's term stands in for it.
        """
        hidden = self.hidden(self.levels[len(changes)], changes)
        if len(changes) == 1:
            return super().tail(changes, unseen) + hidden
        *moves, last_move = (abs(last + (last - earlier) * self.extrapolation) for earlier, last in pairwise(changes))
        term = abs(changes[-1]) * self.extrapolation
        before = moves[-1] / self.ratio if moves else term
        return max(last_move + before, _geometric_tail(*changes[-2:]) - term) + hidden


@dataclass(frozen=True)
class Width(Axis):
    """An axis of how far the lattice goes. The last level covers every path, unless the axis `is_cut_off` there."""

    too_coarse: float = math.inf
    is_cut_off: bool = False

    def tail(self, changes: Sequence[float], unseen: float) -> float:
        """A forecast of what wider lattices would add.

        One small change is believed, since a far wider lattice has prices at which the recursion is unstable.
        """
        if len(changes) == len(self.levels) - 1:
            return abs(changes[-1]) if self.is_cut_off and changes else 0.0
        earlier, last = (math.inf, *changes)[-2:]
        return max(_LEFT_BY_WIDTH * abs(last), _geometric_tail(earlier, last))


def lattice_at(axes: Sequence[Axis], levels: Sequence[int]) -> Resolution:
    fields: dict[str, Any] = {}
    for axis, level in zip(axes, levels, strict=True):
        fields |= axis.levels[level]
    return Resolution(**fields)


def halvings(field: str, first: int) -> list[Level]:
    return [{field: level} for level in range(first, first + _MOST_LEVELS)]


def average_axis(first: int) -> Axis:
    """The axis of the average's spacing, whose error is of third order.

    Few averages misjudge a steep tail, and may cause all of another axis's change.
    """
    return Axis("average", halvings("average", first), coupling=1.0, ratio=2 * RATIO)


def widenings(first: float, last: float) -> list[float]:
    """The widths from `first` to `last`, in steps that are no shorter than half the usual one."""
    count = min(round((last - first) / _WIDENING), _MOST_LEVELS)
    return [first + _WIDENING * step for step in range(count)] + [max(last, first)]
