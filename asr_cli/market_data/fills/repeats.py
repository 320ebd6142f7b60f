"""Finding a run of fills that a blotter has twice.

Two fills may be alike by chance, and so may a few in a row on a busy day. A run counts if it has two different fills,
and the two copies make up half of their days' fills.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence

Fill = tuple[Hashable, ...]  # its date comes first


def _blocks(fills: Sequence[Fill]) -> Iterator[Sequence[int]]:
    """The places of each block of fills that repeats an earlier block, as when two exports overlap."""
    seen: dict[tuple[Fill, Fill], int] = {}
    at = 0
    while at < len(fills) - 1:
        first, length = seen.setdefault((fills[at], fills[at + 1]), at), 0
        while first + length < at < len(fills) - length and fills[first + length] == fills[at + length]:
            length += 1
        if length > 1:
            yield range(at, at + length)
        at += max(length, 1)


def _pairs(fills: Sequence[Fill]) -> Iterator[Sequence[int]]:
    """The places of each run of copies that lie beside their fills, as when overlapping exports were then sorted."""
    run: list[int] = []
    for at in range(1, len(fills)):
        if fills[at] == fills[at - 1] and run[-1:] != [at - 1]:
            if run[-1:] != [at - 2]:
                yield run
                run = []
            run.append(at)
    yield run


def repeated_run(fills: Sequence[Fill]) -> Sequence[int]:
    """The places of the second copy of the first repeated run, in the file's order; empty if there is none."""
    a_day = Counter(fill[0] for fill in fills)
    for run in (*_blocks(fills), *_pairs(fills)):
        different = {fills[at] for at in run}
        if len(different) > 1 and 4 * len(run) >= sum(a_day[day] for day in {fill[0] for fill in different}):
            return run
    return ()
