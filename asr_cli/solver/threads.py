"""Sharing the machine: one kernel call between threads, and the cores and memory between solves."""

import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from itertools import islice, pairwise
from typing import TypeVar, cast

from asr_cli import machine, progress
from asr_cli.arrays import Flags, Ints

Span = tuple[int, int]
T = TypeVar("T")
U = TypeVar("U")

_WORTH_A_THREAD = 50_000  # states; less work than this takes about as long as waking a thread

_share: ContextVar[Callable[[], int]] = ContextVar("share", default=machine.cores)
# Threads that make many small NumPy calls at once pass the GIL back and forth, and lose more in waking than they gain.
laying_out = threading.RLock()
_room = threading.Condition()
_reserved: list[int] = []  # bytes, for each solve under way


@contextmanager
def limited_to(threads: Callable[[], int]) -> Iterator[None]:
    """Let this thread's solves use only `threads()` threads, because others run beside them."""
    token = _share.set(threads)
    try:
        yield
    finally:
        _share.reset(token)


def has_spare() -> bool:
    """Whether this thread's work may use others."""
    return _share.get()() > 1


def in_turn(items: Iterator[T]) -> Iterator[T]:
    """The items, each made while no other thread lays out arrays."""
    while True:
        with laying_out:
            made = list(islice(items, 1))
        if not made:
            return
        yield made[0]


class _Relay(progress.Listener):
    """A listener that passes a job's reports on, and stops the job once nobody waits for it."""

    def __init__(self, outer: progress.Listener, stop: threading.Event, is_heard: Callable[[], bool]) -> None:
        self._outer, self._stop, self._is_heard = outer, stop, is_heard

    def advance(self, task: str, fraction: float) -> None:
        if self._stop.is_set():
            raise CancelledError
        if self._is_heard():
            self._outer.advance(task, fraction)

    def compiling(self) -> None:
        self._outer.compiling()


def side_by_side(jobs: Sequence[Callable[[], T]], hear_first: bool = False) -> Generator[T, None, None]:
    """Each job's result, in order, as soon as it is known.

    With `hear_first`, the progress of the first job that is unfinished is heard; otherwise none is.
    Whole solves share the cores better than pieces of one do, so each gets a thread; the last few get the idle ones.
    """
    while len(jobs) == 1 or (jobs and hear_first and not has_spare()):  # a core may come free after any job
        yield jobs[0]()
        jobs = jobs[1:]
    if not jobs:
        return
    cores, outer, stop = _share.get()(), progress.current(), threading.Event()
    unfinished = set(range(len(jobs)))

    def run(number: int) -> T:
        relay = _Relay(outer, stop, lambda: hear_first and unfinished.isdisjoint(range(number)))
        with progress.listening(relay), limited_to(lambda: cores // len(unfinished)):
            result = jobs[number]()
        unfinished.remove(number)
        return result

    pool = ThreadPoolExecutor(max(cores, 1), thread_name_prefix="asr-job")
    try:
        yield from pool.map(run, range(len(jobs)))
    finally:
        stop.set()
        pool.shutdown(wait=not unfinished, cancel_futures=True)


def both(first: Callable[[], T], second: Callable[[], U]) -> tuple[T, U]:
    """The results of two jobs of different kinds, run side by side."""
    return cast(tuple[T, U], tuple(side_by_side([first, second], hear_first=True)))


class Team:
    """The threads of one solve. They end with it, so a caller may fork afterwards.

    `memory` gives the solve's bytes on a number of threads, and the team has no more threads than fit. Entering waits
    until the solves under way leave those bytes of half of the machine's.
    """

    def __init__(self, memory: Callable[[int], int]) -> None:
        sizes = range(_share.get()(), 1, -1)
        self.size = next((size for size in sizes if memory(size) <= machine.memory_allowed()), 1)
        self._memory = memory(self.size)
        self._pool: ThreadPoolExecutor | None = None

    def __enter__(self) -> "Team":
        with _room:
            _room.wait_for(lambda: not _reserved or sum(_reserved) + self._memory <= machine.memory_allowed())
            _reserved.append(self._memory)
        return self

    def __exit__(self, *error: object) -> None:
        with _room:
            _reserved.remove(self._memory)
            _room.notify_all()
        if self._pool:
            self._pool.shutdown()

    def is_worth_waking(self, states: Ints) -> Flags:
        return (states >= 2 * _WORTH_A_THREAD) & (self.size > 1)

    def split(self, count: int, states: int, work: Callable[[int, Span], T]) -> list[T]:
        """Call work(the thread's number, span) on spans that cover range(count)."""
        pieces = max(1, min(self.size, states // _WORTH_A_THREAD))
        self._pool = self._pool or ThreadPoolExecutor(max(1, self.size - 1), thread_name_prefix="asr")
        first, *rest = pairwise(count * piece // pieces for piece in range(pieces + 1))
        others = [self._pool.submit(copy_context().run, work, member, span) for member, span in enumerate(rest, 1)]
        return [work(0, first), *(other.result() for other in others)]
