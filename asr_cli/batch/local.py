"""Working on many jobs at once, on this machine's cores."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from typing import TypeVar

from asr_cli import progress
from asr_cli.errors import AsrError
from asr_cli.solver import threads

Subject = TypeVar("Subject")
T = TypeVar("T")


def attempt(work: Callable[[Subject], T], subject: Subject | AsrError) -> T | AsrError:
    """A result, or the reason why there is none. A subject that could not be read is that reason itself."""
    try:
        return subject if isinstance(subject, AsrError) else work(subject)
    except AsrError as error:
        return error


def run_all(
    work: Callable[[Subject], T], subjects: Sequence[Subject | AsrError]
) -> Generator[T | AsrError, None, None]:
    """Each subject's outcome, in order, as soon as it is known."""
    with closing(threads.side_by_side([partial(attempt, work, each) for each in subjects])) as outcomes:
        yield from progress.counted("Pricing", outcomes, len(subjects)) if len(subjects) > 1 else outcomes
