"""Running a batch, and printing its results as they come."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import TypeVar

from asr_cli.batch.cluster import run_on_cluster
from asr_cli.batch.local import Job, run_all
from asr_cli.cli.terminal import Terminal
from asr_cli.errors import AsrError
from asr_cli.pricing.price import Price, price
from asr_cli.report.prices import SIGN_NOTE, price_cells, price_list
from asr_cli.report.tables import print_note
from asr_cli.results import Row, row_of
from asr_cli.scenario.scenario import Scenario

T = TypeVar("T")


def finished(
    out: Terminal, work: Callable[[Scenario], T], jobs: Sequence[Job], scheduler: str | None, about: Sequence[str] = ()
) -> Iterator[tuple[int, Scenario, T]]:
    """Each job's number, scenario and result. A refused job is reported, after its `about` if it has one."""
    with closing(run_all(work, jobs) if scheduler is None else run_on_cluster(work, jobs, scheduler)) as outcomes:
        for number, (job, outcome) in enumerate(zip(jobs, outcomes, strict=True)):
            if isinstance(outcome, AsrError):
                out.fail(outcome, about[number] if about else "")
            else:
                assert isinstance(job, Scenario)
                yield number, job, outcome


def stream_prices(
    out: Terminal, jobs: Sequence[Job], typed: Sequence[Row], values: Sequence[Row], scheduler: str | None
) -> dict[int, Price]:
    """Print each job's price, after its labels: as `typed` in a table, and as `values` in a row."""
    table = price_list(out.console, list(typed[0]), [list(map(str, labels.values())) for labels in typed])
    about = [", ".join(f"{key} {value}" for key, value in labels.items() if value != "") for labels in typed]
    prices = {}
    for number, scenario, result in finished(out, price, jobs, scheduler, () if "scenario" in typed[0] else about):
        if out.shows_tables:
            out.hide_progress()
            table.add([*map(str, typed[number].values()), *price_cells(scenario, result)])
        else:
            out.row({"scenario": result.scenario, **values[number], **row_of(result)})
        out.warn(result.warnings, about[number])
        prices[number] = result
    if out.shows_tables and prices:
        print_note(out.console, SIGN_NOTE)
    return prices
