"""How long work reports on itself, without knowing who listens."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")


class Listener:
    """A listener to progress, which ignores all that it hears.

    A subclass may show progress, and may raise to stop the work.
    """

    def advance(self, task: str, fraction: float) -> None:
        """Hear that a `fraction` of a task is done."""

    def compiling(self) -> None:
        """Hear that the kernels are about to be compiled."""


class _Naming(Listener):
    def __init__(self, outer: Listener, subject: str) -> None:
        self._outer, self._subject = outer, subject

    def advance(self, task: str, fraction: float) -> None:
        self._outer.advance(task.replace("{}", self._subject), fraction)

    def compiling(self) -> None:
        self._outer.compiling()


_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def current() -> Listener:
    return _listener.get() or Listener()


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send this thread's reports to a listener."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Name what this thread works on. It takes the place of `{}` in a task."""
    with listening(_Naming(current(), subject)):
        yield


def counted(task: str, items: Iterable[T], count: int) -> Iterator[T]:
    """The items, reporting how many have come."""
    current().advance(task, 0)
    for number, item in enumerate(items, start=1):
        yield item
        current().advance(task, number / count)
