"""A function that is given by a table of points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asr_cli.arrays import Floats, Real


@dataclass(frozen=True)
class BrokenLine:
    """A function of x ≥ 0 that starts from zero at zero, is straight between points, and keeps its last slope.

    `xs` are above zero and ascend, and `ys` are its values there.
    """

    xs: tuple[float, ...]
    ys: tuple[float, ...]

    @cached_property
    def slopes(self) -> Floats:
        """The slope on the way to each point."""
        return np.diff(self.ys, prepend=0) / np.diff(self.xs, prepend=0)

    @cached_property
    def hinges(self) -> Floats:
        """Each x at which the slope changes, and that change d, as [hinge, 2]. The function is Σ d·max(x − knot, 0)."""
        return np.stack([(0, *self.xs[:-1]), np.diff(self.slopes, prepend=0)], axis=1)

    def __call__(self, x: Real) -> Real:
        within = np.interp(x, (0, *self.xs), (0, *self.ys))
        return within + self.slopes[-1] * np.maximum(x - self.xs[-1], 0)

    def integral(self, x: Real) -> Real:
        """The area under the function from 0 to x."""
        return sum((change / 2 * np.maximum(x - knot, 0) ** 2 for knot, change in self.hinges), 0 * x)

    def scaled(self, times: float) -> "BrokenLine":
        return BrokenLine(self.xs, tuple(times * y for y in self.ys))

    def steeper_beyond(self, more: float) -> "BrokenLine":
        """The same function up to its last point, with `more` added to the slope after it."""
        x, y = self.xs[-1], self.ys[-1]
        return BrokenLine((*self.xs, 2 * x), (*self.ys, y + (float(self.slopes[-1]) + more) * x))
