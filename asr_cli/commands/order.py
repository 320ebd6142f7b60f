"""The command `asr order`."""

import datetime
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from asr_cli.commands.options import (
    EveningDate,
    SavedPolicy,
    Scenarios,
)
from asr_cli.commands.records import DeskRecords
from asr_cli.commands.runner import Run
from asr_cli.errors import InputError

if TYPE_CHECKING:
    from asr_cli.commands.books import Entry
    from asr_cli.desk.book import Book
    from asr_cli.desk.order import Order


def _read(
    run: Run, records: DeskRecords, date: datetime.date | None, path: Path | None, is_book: bool, source: Any
) -> "Entry":
    """A deal on its evening. A policy keeps its own market, and a newer one gets a warning."""
    from asr_cli.commands.books import entry_of, with_hedges
    from asr_cli.desk.markets import newer_files

    scenario, policy = run.terms(source, path, is_under_way=True)
    deal = records.deal(replace(scenario, given_markets=None) if policy else scenario)
    entry = entry_of(deal, date, is_book)
    if policy and entry.evening and records.hedges_of(scenario):  # which take the newest market, unlike the policy
        hedged = with_hedges(entry_of(records.deal(scenario), date, is_book), records).evening
        assert hedged
        entry = entry._replace(evening=replace(entry.evening, hedges=hedged.hedges).warned(*hedged.warnings))
    elif not policy:
        entry = with_hedges(entry, records)
    if not (policy and (evening := entry.evening)):
        return entry
    if notices := evening.scenario.live.notices:
        said = f"The notice of {notices[-1].date} has made the saved policy out of date, so this order is solved anew."
        return entry._replace(evening=evening.warned(said))
    if evening.limit is not None:
        return entry._replace(
            evening=evening.warned("The saved policy lacks this week's limit, so this is solved anew.")
        )
    if not evening.end and (newer := newer_files(scenario.markets.files, deal.days, evening.date or deal.start)):
        said = f"The saved policy keeps its own market, and {newer[-1]} is newer. Leave out --policy to use it."
        evening = evening.warned(said)
    return entry._replace(evening=evening, policy=policy)


def _decided(entry: "Entry") -> "list[Order]":
    from asr_cli.desk import order as ordering

    assert entry.deal and entry.evening
    return [ordering.order(entry.deal, entry.evening, entry.policy)]


def order(
    run: Run, records: DeskRecords, scenario: Scenarios = None, date: EveningDate = None, policy: SavedPolicy = None
) -> "Book[Order]":
    """Decide on a live deal, or on a book of them: deliver now, or the next order."""
    from asr_cli.commands.books import run_book
    from asr_cli.desk.book import about_limits
    from asr_cli.desk.order import Order
    from asr_cli.report.orders import print_order, print_order_sheet

    is_book = len(scenario or ()) > 1
    if policy and is_book:
        raise InputError(f"--policy {policy}: is one deal's. Give that deal alone, or leave --policy out.")
    jobs = run.jobs(scenario, partial(_read, run, records, date, policy, is_book))
    orders = run_book(run, jobs, records, date, Order, _decided, print_order, print_order_sheet)
    run.warn(about_limits(orders.marks))
    return orders
