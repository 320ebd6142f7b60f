"""Running a command on one deal under way, or on a book of them."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import MISSING, fields, replace
from functools import partial
from typing import Any, NamedTuple

from rich.console import Console

from asr_cli import inputs
from asr_cli.commands.records import DeskRecords, Records
from asr_cli.commands.runner import Job, Run
from asr_cli.desk import book
from asr_cli.desk.book import Book, Line, Mark
from asr_cli.desk.deal import Deal
from asr_cli.desk.evening import Evening
from asr_cli.desk.hedges.account import positions
from asr_cli.desk.notices import as_of
from asr_cli.desk.written import written_evening
from asr_cli.errors import InputError, some_of
from asr_cli.policy.policy import Policy
from asr_cli.results import Results
from asr_cli.scenario.draft import OVERRIDDEN
from asr_cli.scenario.scenario import Scenario


class Entry(NamedTuple):
    """One deal of a book. It has no `deal` if its evening is written by hand, and no `evening` until it starts."""

    scenario: Scenario
    evening: Evening | None
    deal: Deal | None = None
    policy: Policy | None = None

    @property
    def name(self) -> str:
        return self.scenario.name


def entry_of(deal: Deal, date: datetime.date | None, is_book: bool, with_named: bool = True) -> Entry:
    """A deal on an evening. Before its eve, a book lists it, and alone it is refused."""
    deal = as_of(deal, date)
    is_waiting = is_book and (date or deal.history.dates[-1]) < deal.days[0]
    return Entry(deal.scenario, None if is_waiting else deal.on(date, with_named), deal)


def with_hedges(entry: Entry, records: DeskRecords, with_named: bool = True) -> Entry:
    """A deal with its hedges. A file that several deals on one share name goes to the first that has started."""
    if not (entry.deal and entry.evening and entry.evening.date):
        return entry
    if not (blotter := records.hedges_of(entry.scenario)):
        return entry
    key = "hedged", blotter.fills.file, records.share(entry.scenario)
    if (owner := inputs.current().once(key, lambda: entry)) is not entry:
        inputs.current().set_aside(entry.name, [f"the hedges in {blotter.fills.file}, which count with {owner.name}"])
        return entry
    (*earlier, last), warnings = positions(entry.deal, blotter, entry.evening.date)
    last = replace(last, scenario=entry.evening.scenario) if with_named and not entry.evening.end else last
    evening = replace(entry.evening, hedges=(*earlier, last))
    return entry._replace(evening=evening.warned(*warnings, *last.about_market()))


def _about_set_spot(evening: Evening) -> Iterator[str]:
    if evening.scenario.origin.places.get("market.spot") == OVERRIDDEN and evening.day != 0:
        yield (
            "`spot` is the price on the eve. Setting it resizes the terms given in percent, such as the initial "
            "delivery, and leaves tonight's price as it is. To move that, use --ladder=-10%,0,10%."
        )


def entry_to_value(run: Run, records: DeskRecords, date: datetime.date | None, is_book: bool, source: Any) -> Entry:
    """A deal on the evening that its prices give, or else on the one that its `live` section describes."""
    scenario = run.scenario(source, is_under_way=records.prices is not None, reads_live=True)
    if records.has_prices(scenario):
        entry = with_hedges(entry_of(records.deal(scenario), date, is_book), records)
    else:
        called, given = inputs.current().called, {"held": records.held, "trades": records.trades}
        given |= {"hedges": records.hedges, "start": records.start, "date": date}
        given |= {name: hint for name, hint in vars(records.hints).items() if hint and not is_book}
        stray = [called(name) for name, each in given.items() if each is not None]
        for name in (*stray, *(f"live.{key}" for key in ("trades", "hedges") if getattr(scenario.live, key))):
            fix = f"Add {called('prices')} or `live.prices`, or give the state under `live`."
            raise InputError(f"{name}: goes with a price file. {fix}")
        entry = Entry(scenario, written_evening(scenario))
    return entry._replace(evening=entry.evening and entry.evening.warned(*_about_set_spot(entry.evening)))


def _not_started(kind: type[Line], deal: Deal, date: datetime.date | None) -> Line:
    """The row of a deal that has not started, which adds nothing to any total."""
    history, terms = deal.history, deal.scenario.terms
    date = date or history.dates[-1]
    close = float(history.closes[row]) if (row := history.row_up_to(date)) >= 0 else terms.market.spot
    note = f"The deal has not started: its eve is {deal.days[0]}. It is listed with figures of zero, and in no total."
    known = {"scenario": deal.scenario.name, "date": date, "currency": terms.currency, "warnings": (note,)}
    known |= {"spot": close, "fixing": close, "fixing_column": history.fixing_column, "deliver": False, "day": 0}
    figures: dict[str, Any] = {
        each.name: known.get(each.name, None if "None" in str(each.type) else 0.0)
        for each in fields(kind)
        if each.name in known or each.default is MISSING
    }
    return kind(**figures)


def _worked(
    work: Callable[[Entry], Sequence[Line]], kind: type[Line], date: datetime.date | None, entry: Entry
) -> Results[Line]:
    return Results([_not_started(kind, entry.deal, date)] if entry.deal and not entry.evening else work(entry))


def _about_shared_records(jobs: Sequence[Job[Entry]], records: Records) -> Iterator[str]:
    """Warn of a holding that several deals are given, since it is counted once for each."""
    given = [
        inputs.current().called(name) for name in ("prices", "held", "trades") if getattr(records, name) is not None
    ]
    if len(jobs) > 1 and given:
        yield f"Every deal gets the same {' and '.join(given)}. For a book, give each its own under `live`."
    if records.held is None and records.trades is None:
        users = defaultdict(list)
        for scenario in (job.subject.scenario for job in jobs if isinstance(job.subject, Entry)):
            users[scenario.live.trades, records.share(scenario)].append(scenario.name)
        for (file, _), names in users.items():
            if file and len(names) > 1:
                yield f"{some_of(names)} each hold all the fills in {file}. Give each deal its own."


def run_book(
    run: Run,
    jobs: Sequence[Job[Entry]],
    records: Records,
    date: datetime.date | None,
    kind: type[Line],
    work: Callable[[Entry], Sequence[Line]],
    table: Callable[[Console, Evening, Sequence[Line]], None] | None,
    totals: Callable[[Console, Book[Line]], None] | None,
    scheduler: str | None = None,
) -> Book[Line]:
    """Work on each deal and show its `table`, and then show the `totals` if there are several."""

    def show(console: Console, entry: Entry, rows: Sequence[Line]) -> None:
        if table and entry.evening:
            table(console, entry.evening, rows)

    run.warn(_about_shared_records(jobs, records))
    done = run.each(jobs, partial(_worked, work, kind, date), show, scheduler)
    results: Book[Line] = Book(row for _, rows in done for row in rows)
    results.refused = run.refused
    results.marks = [Mark(rows, records.share(entry.scenario)) for entry, rows in done if entry.evening]
    results.evenings = [entry.evening for entry, _ in done if entry.evening]
    results.waiting = [rows[0] for entry, rows in done if not entry.evening]
    if totals and len(jobs) > 1 and done:
        run.table(totals, results)
    if run.audience.console and done and run.refused:
        run.warn([f"The totals leave out {len(run.refused)} of the {len(jobs)} deals."])
    run.warn((*book.about_dates(results.marks), *book.about_spellings(results.marks)))
    return results
