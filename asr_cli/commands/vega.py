"""The command `asr vega`."""

from functools import partial
from typing import TYPE_CHECKING

from asr_cli.commands.options import EveningDate, Plot, Scenarios, Scheduler
from asr_cli.commands.records import DeskRecords
from asr_cli.commands.runner import Run
from asr_cli.results import Results

if TYPE_CHECKING:
    from asr_cli.commands.books import Entry
    from asr_cli.desk.book import Book
    from asr_cli.desk.vega import Bucket


def _buckets(entry: "Entry") -> "Results[Bucket]":
    from asr_cli.desk.vega import buckets

    assert entry.evening
    return buckets(entry.evening)


def vega(
    run: Run,
    records: DeskRecords,
    scenario: Scenarios = None,
    date: EveningDate = None,
    plot: Plot = None,
    scheduler: Scheduler = None,
) -> "Book[Bucket]":
    """Give the vega by expiry, for a deal and its hedges, and the straddles that would remove it."""
    from asr_cli.commands.books import entry_to_value, run_book
    from asr_cli.desk.vega import Bucket
    from asr_cli.report.buckets import print_book_buckets, print_buckets

    jobs = run.jobs(scenario, partial(entry_to_value, run, records, date, len(scenario or ()) > 1))
    book = run_book(run, jobs, records, date, Bucket, _buckets, print_buckets, print_book_buckets, scheduler)
    if plot and book.marks:
        from asr_cli.report.plots.buckets import buckets_figure

        run.plot(plot, buckets_figure([row for mark in book.marks for row in mark.rows]))
    return book
