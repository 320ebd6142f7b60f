"""The command `asr value`."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated

from asr_cli.commands.options import (
    EveningDate,
    Report,
    Scenarios,
    Scheduler,
)
from asr_cli.commands.records import DeskRecords
from asr_cli.commands.runner import Run
from asr_cli.option import Option
from asr_cli.scenario import values

if TYPE_CHECKING:
    from asr_cli.commands.books import Entry
    from asr_cli.desk.book import Book
    from asr_cli.desk.value import Valuation


def _moves(one: Callable[[object], float], example: str, given: object) -> tuple[float, ...]:
    """A ladder's moves, from a list or from text with commas."""
    parts = given.split(",") if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
    if not (shifts := tuple(map(one, parts))):
        raise ValueError(f"is empty. Give moves such as {example}.")
    return shifts


# A bare 1 or 10 is more likely meant as a percentage.
_shifts = partial(_moves, values.signed_rate(0.5, -0.9, 9), "-10%,0,10%")
_volatility_shifts = partial(_moves, values.signed_rate(0.5, -1, 2), "-5%,0,5%")
Moves = Sequence[float] | None


def _valued(shifts: Moves, volatility_shifts: Moves, entry: "Entry") -> "Sequence[Valuation]":
    from asr_cli.desk import stress
    from asr_cli.desk import value as valuing

    assert entry.evening
    if shifts or volatility_shifts:
        return stress.ladder(entry.evening, shifts or [0.0], volatility_shifts or [0.0])
    return [valuing.value(entry.evening)]


def value(
    run: Run,
    records: DeskRecords,
    scenario: Scenarios = None,
    date: EveningDate = None,
    ladder: Annotated[
        Moves, Option("MOVES", "Value it at these moves of tonight's price: --ladder=-10%,0,10%.", _shifts)
    ] = None,
    volatility_ladder: Annotated[
        Moves, Option("MOVES", "And with these points on every volatility: -5%,0,5%.", _volatility_shifts)
    ] = None,
    report: Report = None,
    scheduler: Scheduler = None,
) -> "Book[Valuation]":
    """Value a deal under way, or a book of them, with the Greeks and the hedges."""
    from asr_cli.commands.books import entry_to_value, run_book
    from asr_cli.desk.stress import LadderPoint
    from asr_cli.desk.value import Valuation
    from asr_cli.report.stresses import print_book_stress, print_ladder
    from asr_cli.report.valuations import print_book, print_valuation

    is_book = len(scenario or ()) > 1
    jobs = run.jobs(scenario, partial(entry_to_value, run, records, date, is_book))
    work = partial(_valued, ladder, volatility_ladder)
    if ladder or volatility_ladder:
        book = run_book(run, jobs, records, date, LadderPoint, work, print_ladder, print_book_stress, scheduler)
    else:
        table = None if is_book else print_valuation
        book = run_book(run, jobs, records, date, Valuation, work, table, print_book, scheduler)
    if report and book.marks and not run.refused:
        from asr_cli.desk.risk import risk_of
        from asr_cli.report.pages.risk import write_risk

        with run.writing(report):
            write_risk(report, book, list(map(risk_of, book.evenings, book.marks)))
    return book
