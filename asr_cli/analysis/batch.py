"""Pricing many scenarios at once, on this machine's cores."""

import threading
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor

from asr_cli import machine
from asr_cli.errors import AsrError
from asr_cli.scenario.loading import Overrides, Source, load_scenario
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver import pricing, progress, threads
from asr_cli.solver.price import Price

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
        return pricing.price(job) if isinstance(job, Scenario) else job
    except AsrError as error:
        return error


class _Worker(progress.Listener):
    """Passes on a compilation, and stops a solve that nobody waits for."""

    def __init__(self, outer: progress.Listener) -> None:
        self.outer, self.stop = outer, threading.Event()

    def advance(self, task: str, fraction: float) -> None:
        if self.stop.is_set():
            raise CancelledError

    def compiling(self) -> None:
        self.outer.compiling()


def price_all(jobs: Sequence[Job]) -> Generator[Outcome, None, None]:
    """Each job's outcome, in order, as soon as it is known.

    Whole solves share the cores better than pieces of one do, so each gets a thread; the last few get the idle ones.
    """
    if len(jobs) == 1:
        yield attempt(jobs[0])
        return
    worker, cores = _Worker(progress.current()), machine.cores()
    unfinished = set(range(len(jobs)))

    def run(number: int) -> Outcome:
        with progress.listening(worker), threads.limited_to(lambda: cores // len(unfinished)):
            outcome = attempt(jobs[number])
        unfinished.remove(number)
        return outcome

    pool = ThreadPoolExecutor(cores, thread_name_prefix="asr-batch")
    try:
        yield from progress.counted("Pricing", pool.map(run, range(len(jobs))), len(jobs))
    finally:
        worker.stop.set()
        pool.shutdown(wait=False, cancel_futures=True)
