"""Array types shared by every layer."""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Real = TypeVar("Real", float, Floats)
Count = TypeVar("Count", int, Ints)


def most(flags: Iterable[bool]) -> bool:
    return sum(1 if flag else -1 for flag in flags) > 0
