"""Working on many scenarios at once, on this machine's cores."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from typing import TypeVar

from asr_cli import progress
from asr_cli.errors import AsrError
from asr_cli.scenario.loading import Changes, Source, load_deal
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver import threads

Job = Scenario | AsrError
T = TypeVar("T")


def load_job(source: Source, changes: Changes) -> Job:
    """A scenario, or the reason why there is none."""
    try:
        return load_deal(source, changes)
    except AsrError as error:
        return error


def attempt(work: Callable[[Scenario], T], job: Job) -> T | AsrError:
    """A result, or the reason why there is none."""
    try:
        return work(job) if isinstance(job, Scenario) else job
    except AsrError as error:
        return error


def run_all(work: Callable[[Scenario], T], jobs: Sequence[Job]) -> Generator[T | AsrError, None, None]:
    """Each job's outcome, in order, as soon as it is known."""
    with closing(threads.side_by_side([partial(attempt, work, job) for job in jobs])) as outcomes:
        yield from progress.counted("Pricing", outcomes, len(jobs))
