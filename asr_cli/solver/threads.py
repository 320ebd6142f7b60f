"""Sharing the machine: one kernel call between threads, and the cores and memory between solves."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from asr_cli import machine

Span = tuple[int, int]
T = TypeVar("T")

_WORTH_A_THREAD = 15_000  # states; less work than this takes about as long as waking a thread
_PIECES_PER_THREAD = 2

_share: ContextVar[Callable[[], int]] = ContextVar("share", default=machine.cores)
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


class Team:
    """The threads of one solve. They end with it, so a caller may fork afterwards.

    Entering waits until the solves under way leave `memory` bytes of half of the machine's.
    """

    def __init__(self, memory: int) -> None:
        self.size = max(1, _share.get()())
        self._memory = memory
        self._pool = ThreadPoolExecutor(max(1, self.size - 1), thread_name_prefix="asr")

    def __enter__(self) -> "Team":
        with _room:
            _room.wait_for(lambda: not _reserved or sum(_reserved) + self._memory <= machine.memory() / 2)
            _reserved.append(self._memory)
        return self

    def __exit__(self, *error: object) -> None:
        with _room:
            _reserved.remove(self._memory)
            _room.notify_all()
        self._pool.shutdown()

    def is_worth_waking(self, states: int) -> bool:
        return self.size > 1 and states >= 2 * _WORTH_A_THREAD

    def split(self, count: int, states: int, work: Callable[[int, Span], T]) -> list[T]:
        """Call work(the thread's number, span) on spans that cover range(count)."""
        pieces = max(1, min(self.size * _PIECES_PER_THREAD, states // _WORTH_A_THREAD))
        size = -(-count // pieces)
        begins = iter(range(0, count, size))

        def take(member: int) -> list[T]:
            return [work(member, (begin, min(begin + size, count))) for begin in begins]

        others = [self._pool.submit(take, member) for member in range(1, min(self.size, pieces))]
        return take(0) + [result for other in others for result in other.result()]
