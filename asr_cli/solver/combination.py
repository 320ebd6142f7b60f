"""The dimension-adaptive combination technique (Gerstner and Griebel, 2003). It knows nothing of contracts.

An *index* is a level on each axis, counted from the first. Its *surplus* is the mixed difference of the values over the
box just below it, so the surpluses of all indices add up to the exact value. The *frontier* is the unsolved indices
whose neighbours below are all solved. Each has a *forecast* of the size of the surpluses at and beyond it.

1. Solve the first index, and the first levels of each axis alone.
2. The estimate is the sum of the surpluses solved, and its error is the root sum of squares of the forecasts and of
   a third of the tolerance.
3. While that is over the tolerance, solve those of the frontier that have the most error for their work. But if an
   axis's first level proves far too coarse, start again without it.

A solve may give several values, such as the mids of many evenings. A size is then that of the largest.
"""

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.solver.axes import RATIO, Axis, Width, lattice_at, seen_ratio
from asr_cli.solver.lattices.resolution import Resolution

Index = tuple[int, ...]

_UNSEEN = 1 / 3  # of the tolerance: values that stand still may have done so by luck, and prove no smaller error
_FREE_WORK = 1.5e6  # states, a hundredth of a second: until that is spent, meeting the tolerance is no reason to stop
_FREE_ACCURACY = 30  # times the accuracy asked, past which even free work is not worth doing
_WORTHWHILE = 0.5  # of an error: one round aims no lower, and less than this part of a fixed one is not worth removing


class Estimate(NamedTuple):
    values: Floats
    error: float
    lattice: Resolution  # the coarsest that would be about as good alone
    tails: Mapping[str, float]  # by the name of the axis
    axes: Sequence[Axis]  # from the last start
    sizes: Sequence[float]  # of each one's changes together


def _moved(index: Index, axis: int, levels: int) -> Index:
    return (*index[:axis], index[axis] + levels, *index[axis + 1 :])


def _raised(index: Index) -> list[int]:
    """The axes that are past their first level."""
    return [axis for axis, level in enumerate(index) if level]


def _total(errors: Iterable[float]) -> float:
    return math.hypot(*errors)


def first_round(axes: Sequence[Axis]) -> list[Index]:
    first, counts = (0,) * len(axes), (min(axis.fewest + 1, len(axis.levels)) for axis in axes)
    return [first, *(_moved(first, axis, level) for axis, count in enumerate(counts) for level in range(1, count))]


class Surpluses:
    """The surpluses of the indices solved so far. `unseen` is the error allowed for what no forecast sees."""

    def __init__(self, axes: Sequence[Axis], tolerance: float, unseen: float) -> None:
        self.axes, self._tolerance, self._unseen = axes, tolerance, unseen
        self._values: dict[Index, Floats] = {}
        self._of: dict[Index, Floats] = {}

    def lattice(self, index: Index) -> Resolution:
        return lattice_at(self.axes, index)

    def add(self, values: Mapping[Index, Floats]) -> None:
        self._values.update(values)
        for index in values:
            box = product(*((level, level - 1) if level else (0,) for level in index))
            self._of[index] = np.sum([(-1) ** (sum(index) - sum(each)) * self._values[each] for each in box], axis=0)

    def _changes(self, axis: int) -> Floats:
        """The sum of the surpluses solved at each level of an axis, as [level past the first, value]."""
        levels = np.array([index[axis] for index in self._of])
        return (np.arange(1, levels.max() + 1)[:, None] == levels) @ np.array([*self._of.values()])

    def _sizes(self, axis: int) -> list[float]:
        return [float(each) for each in np.abs(self._changes(axis)).max(axis=1)]

    def forecasts(self) -> dict[Index, float]:
        """The forecast for each index of the frontier.

        An index just past an axis's last level stands for what no lattice can show.
        """
        above = dict.fromkeys(_moved(index, axis, 1) for index in self._of for axis in range(len(self.axes)))
        return {
            index: self._forecast(index)
            for index in above
            if index not in self._of and all(_moved(index, axis, -1) in self._of for axis in _raised(index))
        }

    def _forecast(self, index: Index) -> float:
        first, *others = raised = _raised(index)
        if others:
            shrunk = (self._shrinkage(index, axis) * self._below(index, axis) for axis in raised)
            return max(
                [*shrunk, *(self._growth(index, axis) for _, axis in self._confirming(index) if index[axis] > 1)]
            )
        axis = self.axes[first]
        if index[first] == 1:
            return axis.expected if self.exists(index) else 0.0
        return max(axis.tail(changes, self._unseen) for changes in self._changes(first).T.tolist())

    def _below(self, index: Index, axis: int) -> float:
        """The sizes, added up, of the surpluses one level lower on an axis, from this index on along the others."""
        corner = _moved(index, axis, -1)
        beyond = (at for at in self._of if _raised(at) == _raised(corner) and at[axis] == corner[axis])
        return sum(float(np.abs(self._of[at]).max()) for at in beyond if all(map(operator.ge, at, corner)))

    def _confirming(self, index: Index) -> list[tuple[int, int]]:
        """Each axis of an index that another of its axes confirms, and that other."""
        pairs = permutations(_raised(index), 2)
        return [(axis, other) for axis, other in pairs if self.axes[axis].confirmed_by == self.axes[other].name]

    def _growth(self, index: Index, axis: int) -> float:
        """How much the surplus below this one on an axis grew. That may be noise, which this one takes back."""
        earlier, last = (float(np.abs(self._of[_moved(index, axis, -levels)]).max()) for levels in (2, 1))
        return last - earlier

    def _shrinkage(self, index: Index, axis: int) -> float:
        """The ratio of a mixed surplus to the one below it on an axis. It shrinks no faster than the axis's changes."""
        if index[axis] > 1:
            earlier, later = self._sizes(axis)[index[axis] - 2 : index[axis]]
            return 1 / seen_ratio(earlier, later, RATIO)
        return min(self.axes[axis].coupling, *(self.axes[at].sensitivity for at in _raised(index) if at != axis))

    def _tails(self, forecasts: Mapping[Index, float]) -> dict[str, float]:
        return {self.axes[_raised(at)[0]].name: each for at, each in forecasts.items() if len(_raised(at)) == 1}

    def exists(self, index: Index) -> bool:
        return all(level < len(axis.levels) for level, axis in zip(index, self.axes, strict=True))

    def _is_too_coarse(self, axis: int, unit: float) -> bool:
        """Whether an axis's first level is far off, or was seen to alter another spacing's change by a `unit`."""
        own, sizes = self.axes[axis], self._sizes(axis)
        if own.too_coarse == math.inf or len(own.levels) <= len(sizes) + 2:
            return False
        mixed = (at for at in self._of if at[axis] == 1 and len(_raised(at)) > 1)
        noises = (self._of[at] for at in mixed if not any(isinstance(self.axes[each], Width) for each in _raised(at)))
        return sum(sizes[:1]) > own.too_coarse * unit or any(np.abs(each).max() > unit for each in noises)

    def without_coarse_levels(self, forecasts: Mapping[Index, float]) -> "Surpluses | None":
        """A new start, if any axis's first level is too coarse. No lone change of a spacing is believed after that.

        It is not worth it while an axis that keeps its first level, as a width does, leaves a larger error.
        """
        tails = self._tails(forecasts)
        unit = max([self._tolerance, *(tails[axis.name] for axis in self.axes if axis.too_coarse == math.inf)])
        coarse = [self._is_too_coarse(axis, unit) for axis in range(len(self.axes))]
        axes = [
            replace(axis, levels=axis.levels[is_coarse:], fewest=2 if axis.too_coarse < math.inf else axis.fewest)
            for axis, is_coarse in zip(self.axes, coarse, strict=True)
        ]
        return Surpluses(axes, self._tolerance, self._unseen) if any(coarse) else None

    def estimate(self) -> Estimate:
        """The sum of the surpluses, with the last on each axis extrapolated.

        One that stands alone is not: it may be the first level's noise, which the next change would take back. An
        axis is left out until the index that would confirm it is solved. That one's forecast counts it in the error.
        """
        forecasts = self.forecasts()
        doubted = [axis for index in forecasts if sum(index) == 2 for axis, _ in self._confirming(index)]
        believed = {index: each for index, each in self._of.items() if not any(index[axis] for axis in doubted)}
        limits = (
            self.axes[axis].extrapolation * surplus
            for index, surplus in believed.items()
            for axis in _raised(index)
            if index[axis] > 1 and _moved(index, axis, 1) not in self._of
        )
        return Estimate(
            values=np.sum([*believed.values(), *limits], axis=0),
            error=_total([*forecasts.values(), self._unseen]),
            lattice=self.lattice(tuple(map(self._settled_level, range(len(self.axes))))),
            tails=self._tails(forecasts),
            axes=self.axes,
            sizes=[sum(self._sizes(axis)) for axis in range(len(self.axes))],
        )

    def _settled_level(self, axis: int) -> int:
        """The first level of an axis that the later ones hardly change."""
        sizes = self._sizes(axis)
        return next(at for at in range(len(sizes) + 1) if sum(sizes[at:]) <= _WORTHWHILE * self._tolerance)


def _ready(forecasts: Mapping[Index, float]) -> Iterator[Index]:
    """The indices of the frontier that may be solved next.

    An axis goes no further while its last change is less certain than its tail.
    """
    for index, forecast in forecasts.items():
        axis, *others = _raised(index)
        beside = (each for at, each in forecasts.items() if at[axis] == index[axis] - 1 and len(_raised(at)) > 1)
        if others or forecast >= max(beside, default=0.0):
            yield index


def _next_round(
    forecasts: Mapping[Index, float], work: Mapping[Index, float], wanted: float, left: float
) -> list[Index]:
    """The indices with the most error for their work, as far as they are needed and the work `left` allows."""
    within_reach = {index: forecasts[index] for index in work if work[index] <= left}
    fixed = _total(each for index, each in forecasts.items() if index not in within_reach)
    enough = math.sqrt(wanted**2 - fixed**2) if fixed < wanted else _WORTHWHILE * fixed
    aim, chosen = max(enough, _WORTHWHILE * _total(within_reach.values())), list[Index]()
    ready = sorted(_ready(within_reach), key=lambda index: work[index] / forecasts[index] ** 2)
    for index in ready:
        rest = (at for at in ready if at not in chosen) if chosen else within_reach  # the others wait for a later round
        if work[index] <= left and _total(forecasts[at] for at in rest) > aim:
            chosen.append(index)
            left -= work[index]
    return chosen


def combine(
    axes: Sequence[Axis],
    solve: Callable[[Sequence[Resolution]], Floats],
    work_of: Callable[[Resolution], float],
    tolerance: float,
    most_work: float,
    is_rough: bool = False,
) -> Estimate:
    """Solve and combine lattices until the error is within the tolerance or the work runs out, and give the estimate.

    `solve` gives [lattice, value] for a list of lattices, and is asked for each only once. The first round is solved
    whatever its work. A value that `is_rough` between the nodes can stand still for two levels and then move. So the
    two parts of its error change places: the forecasts get a third of the tolerance, and what they miss gets the rest.
    """
    small, large = _UNSEEN * tolerance, math.sqrt(1 - _UNSEEN**2) * tolerance
    allowed, unseen = (small, large) if is_rough else (large, small)
    surpluses, solved = Surpluses(axes, tolerance, unseen), dict[Resolution, Floats]()

    def work(lattices: Iterable[Resolution]) -> float:
        return sum(work_of(lattice) for lattice in lattices if lattice not in solved)

    chosen = first_round(axes)
    while chosen:
        lattices = {index: surpluses.lattice(index) for index in chosen}
        if new := [lattice for lattice in lattices.values() if lattice not in solved]:
            solved.update(zip(new, solve(new), strict=True))
        surpluses.add({index: solved[lattice] for index, lattice in lattices.items()})
        forecasts, spent = surpluses.forecasts(), sum(map(work_of, solved))
        again = surpluses.without_coarse_levels(forecasts)
        if again and work(map(again.lattice, first_round(again.axes))) <= _WORTHWHILE * (most_work - spent):
            surpluses, chosen = again, first_round(again.axes)
            continue
        is_met = _total(forecasts.values()) <= allowed
        wanted, left = (allowed / _FREE_ACCURACY, _FREE_WORK - spent) if is_met else (allowed, most_work - spent)
        worthwhile = (at for at, each in forecasts.items() if left > 0 and each > wanted / _FREE_ACCURACY)
        works = {at: work([surpluses.lattice(at)]) for at in worthwhile if surpluses.exists(at)}
        chosen = _next_round(forecasts, works, wanted, left)
    return surpluses.estimate()
