"""Pricing many scenarios at once, on this machine's cores."""

from collections.abc import Generator, Sequence
from contextlib import closing
from functools import partial

from asr_cli import progress
from asr_cli.errors import AsrError
from asr_cli.pricing.price import Price, price
from asr_cli.scenario.loading import Overrides, Source, load_scenario
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver import threads

Job = Scenario | AsrError
Outcome = Price | AsrError


def load_job(source: Source, overrides: Overrides) -> Job:
    """A scenario, or the reason why there is none."""
    try:
        return load_scenario(source, overrides)
    except AsrError as error:
        return error


def attempt(job: Job) -> Outcome:
    """A price, or the reason why there is none."""
    try:
        return price(job) if isinstance(job, Scenario) else job
    except AsrError as error:
        return error


def price_all(jobs: Sequence[Job]) -> Generator[Outcome, None, None]:
    """Each job's outcome, in order, as soon as it is known."""
    with closing(threads.side_by_side([partial(attempt, job) for job in jobs])) as outcomes:
        yield from progress.counted("Pricing", outcomes, len(jobs))
