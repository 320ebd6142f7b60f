"""The command `asr value`."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from asr_cli import inputs
from asr_cli.commands.options import (
    EveningDate,
    Scenarios,
    Scheduler,
)
from asr_cli.commands.records import Records
from asr_cli.commands.runner import Run
from asr_cli.errors import InputError
from asr_cli.option import Option
from asr_cli.scenario import values

if TYPE_CHECKING:
    from asr_cli.commands.books import Entry
    from asr_cli.desk.book import Book
    from asr_cli.desk.evening import Evening
    from asr_cli.desk.value import Valuation


_shift = values.signed_rate(0.5, -0.9, 9)  # a bare 1 or 10 is more likely meant as a percentage


def _shifts(given: object) -> tuple[float, ...]:
    """A ladder's moves, from a list or from text with commas."""
    parts = given.split(",") if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
    if not (shifts := tuple(map(_shift, parts))):
        raise ValueError("is empty. Give moves such as -10%,0,10%.")
    return shifts


def _about_set_spot(evening: "Evening") -> Iterator[str]:
    from asr_cli.scenario.draft import OVERRIDDEN

    if evening.scenario.origin.places.get("market.spot") == OVERRIDDEN and evening.day != 0:
        yield (
            "`spot` is the price on the eve. Setting it resizes the terms given in percent, such as the initial "
            "delivery, and leaves tonight's price as it is. To move that, use --ladder=-10%,0,10%."
        )


def _read(run: Run, records: Records, date: datetime.date | None, is_book: bool, source: Any) -> "Entry":
    """A deal on the evening that its prices give, or else on the one that its `live` section describes."""
    from asr_cli.commands.books import Entry, entry_of
    from asr_cli.desk.written import written_evening

    scenario = run.scenario(source, is_under_way=records.prices is not None, reads_live=True)
    if records.has_prices(scenario):
        entry = entry_of(records.deal(scenario), date, is_book)
    else:
        called, given = inputs.current().called, {"held": records.held, "trades": records.trades}
        given |= {"start": records.start, "date": date}
        given |= {name: hint for name, hint in vars(records.hints).items() if hint and not is_book}
        stray = [called(name) for name, each in given.items() if each is not None]
        for name in (*stray, *["live.trades"] * bool(scenario.live.trades)):
            fix = f"Add {called('prices')} or `live.prices`, or give the state under `live`."
            raise InputError(f"{name}: goes with a price file. {fix}")
        entry = Entry(scenario, written_evening(scenario))
    return entry._replace(evening=entry.evening and entry.evening.warned(*_about_set_spot(entry.evening)))


def _valued(shifts: Sequence[float] | None, entry: "Entry") -> "Sequence[Valuation]":
    from asr_cli.desk import value as valuing

    assert entry.evening
    return valuing.ladder(entry.evening, shifts) if shifts else [valuing.value(entry.evening)]


def value(
    run: Run,
    records: Records,
    scenario: Scenarios = None,
    date: EveningDate = None,
    ladder: Annotated[
        Sequence[float] | None,
        Option("MOVES", "Value it at these moves of tonight's price: --ladder=-10%,0,10%.", _shifts),
    ] = None,
    scheduler: Scheduler = None,
) -> "Book[Valuation]":
    """Value a deal under way, or a book of them, with the Greeks."""
    from asr_cli.commands.books import run_book
    from asr_cli.desk.value import LadderPoint, Valuation
    from asr_cli.report.valuations import print_book, print_ladder, print_valuation

    is_book = len(scenario or ()) > 1
    jobs, work = run.jobs(scenario, partial(_read, run, records, date, is_book)), partial(_valued, ladder)
    if ladder:
        return run_book(
            run, jobs, records, date, LadderPoint, work, partial(print_ladder, shifts=ladder), None, scheduler
        )
    return run_book(
        run, jobs, records, date, Valuation, work, None if is_book else print_valuation, print_book, scheduler
    )
