"""The command `asr explain`."""

import datetime
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from asr_cli.commands.options import (
    EveningDate,
    Plot,
    SignedScenarios,
    a_date,
)
from asr_cli.commands.records import WithFills
from asr_cli.commands.runner import Run
from asr_cli.results import Results

if TYPE_CHECKING:
    from asr_cli.commands.books import Entry
    from asr_cli.desk.book import Book
    from asr_cli.desk.explain import Explanation


def explain(
    run: Run,
    scenario: SignedScenarios,
    records: WithFills,
    since: Annotated[datetime.date | None, a_date("The first evening to show. Default: the one after the eve.")] = None,
    date: EveningDate = None,
    plot: Plot = None,
) -> "Book[Explanation]":
    """Give the bank's profit since the start, and each day's change by cause, for a deal or a book."""
    from asr_cli.commands.books import entry_of, run_book, with_hedges
    from asr_cli.desk import explain as explaining
    from asr_cli.report.explanations import print_book_by_cause, print_explanations

    is_book = len(scenario) > 1

    def read(source: Any) -> "Entry":
        deal = records.deal(run.scenario(source, is_under_way=True), needs_fills=True)
        entry = entry_of(deal, date, is_book, with_named=False)  # each market counts once its evening comes
        return with_hedges(entry, records, with_named=False)

    def work(entry: "Entry") -> "Results[Explanation]":
        assert entry.deal and entry.evening
        return explaining.explain(entry.deal, entry.evening, since)

    table = partial(print_explanations, with_totals=not is_book)
    book = run_book(
        run, run.jobs(scenario, read), records, date, explaining.Explanation, work, table, print_book_by_cause
    )
    if plot and book.marks:
        from asr_cli.report.plots.explanations import explanations_figure

        run.plot(plot, explanations_figure([row for mark in book.marks for row in mark.rows]))
    return book
