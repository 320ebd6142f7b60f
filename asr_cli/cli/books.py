"""What the commands that take a book of deals have in common."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from asr_cli.batch.local import Job, attempt
from asr_cli.cli.terminal import Terminal
from asr_cli.desk import book
from asr_cli.errors import AsrError
from asr_cli.scenario.scenario import Scenario

T = TypeVar("T")


def in_turn(out: Terminal, work: Callable[[Scenario], T], deals: Sequence[Job]) -> Iterator[tuple[Scenario, T]]:
    """A refused deal is reported, and the others go on."""
    for deal in deals:
        outcome = attempt(work, deal)
        if isinstance(outcome, AsrError):
            out.fail(outcome, book.label(deals, deal, outcome))
        else:
            assert isinstance(deal, Scenario)
            yield deal, outcome


def warn_of_totals(out: Terminal, deals: Sequence[Job], marks: Sequence[book.Mark[book.Line]]) -> None:
    if out.shows_tables and 0 < len(marks) < len(deals):
        out.warn([f"The totals leave out {len(deals) - len(marks)} of the {len(deals)} deals."])
    out.warn(book.about_dates(marks))
