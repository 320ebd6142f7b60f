"""Deals brought to the evening on which they are valued, and what a book of them adds up to."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from asr_cli.batch.local import Job
from asr_cli.desk.records import Records
from asr_cli.desk.value import Valuation, from_prices, ladder, value
from asr_cli.errors import AsrError, InputError
from asr_cli.market_data.hints import some_of
from asr_cli.results import Results
from asr_cli.scenario import values
from asr_cli.scenario.loading import OVERRIDDEN
from asr_cli.scenario.scenario import Scenario

Groups = dict[tuple[str | None, datetime.date | None], list[Valuation]]
_shift = values.signed_rate(0.5, -0.9, 9)  # a bare 1 or 10 is more likely meant as a percentage


class Book(Results[Valuation]):
    """The deals that were valued. `refused` has the error of each other one, by its place in the list given."""

    refused: dict[int, AsrError]


class Mark(NamedTuple):
    valuation: Valuation
    share: str | None  # alike for deals on one share


def parse_shifts(given: object) -> tuple[float, ...]:
    """A ladder's moves, from a list or from text with commas."""
    parts = given.split(",") if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
    if not (shifts := tuple(map(_shift, parts))):
        raise ValueError("is empty. Give moves such as -10%,0,10%.")
    return shifts


def valued(scenario: Scenario, shifts: Sequence[float] | None) -> Sequence[Valuation]:
    """One valuation, or one for each move of a ladder."""
    return [value(scenario)] if shifts is None else ladder(scenario, shifts)


def warnings_of(valuations: Sequence[Valuation]) -> list[str]:
    """Those that the points of a ladder share come once."""
    return list(dict.fromkeys(warning for each in valuations for warning in each.warnings))


def _about_set_spot(scenario: Scenario) -> Iterator[str]:
    day = scenario.terms.live and scenario.terms.live.day
    if scenario.origin.places.get("market.spot") == OVERRIDDEN and day and day not in scenario.schedule.sessions[:1]:
        yield (
            "`spot` is the price on the eve. Setting it resizes the terms given in percent, such as the initial "
            "delivery, and leaves tonight's price as it is. To move that, use --ladder=-10%,0,10%."
        )


def on_its_evening(scenario: Scenario, records: Records) -> Scenario:
    """With the `live` section that its prices and holding give, if it has prices."""
    notes: tuple[str, ...] = ()
    if records.has_prices(scenario):
        history = records.history(scenario)
        holding = records.holding(scenario, history)
        with holding.named():
            scenario = from_prices(
                scenario, history, holding.shares, records.start, records.date, records.allow_jumps, holding.spent
            )
        notes = holding.warnings
    else:
        given = {records.called(name): getattr(records, name) for name in ("held", "spent", "trades", "start", "date")}
        given["live.trades"] = scenario.terms.live and scenario.terms.live.trades
        for name in (name for name, each in given.items() if each is not None):
            fix = f"Add {records.called('prices')} or `live.prices`, or give the state under `live`."
            raise InputError(f"{name}: goes with a price file. {fix}")
    return replace(scenario, notes=(*scenario.notes, *notes, *_about_set_spot(scenario)))


def labels(deals: Sequence[Job], jobs: Sequence[Job]) -> list[str]:
    """For each job of a book, its deal's file, if its refusal names only a price file or a blotter."""
    files = [deal.origin.file if isinstance(deal, Scenario) and len(deals) > 1 else "" for deal in deals]
    return [
        file if isinstance(job, AsrError) and not str(job).startswith(file) else ""
        for file, job in zip(files, jobs, strict=True)
    ]


def about_shared_records(jobs: Sequence[Job], records: Records) -> Iterator[str]:
    """A holding that several deals are given is counted once for each."""
    if len(jobs) > 1 and any(each is not None for each in (records.prices, records.held, records.trades)):
        flags = [records.called(name) for name in ("prices", "held", "trades") if getattr(records, name) is not None]
        yield f"Every deal gets the same {' and '.join(flags)}. For a book, give each its own under `live`."
    if records.held is None and records.trades is None:
        users = defaultdict(list)
        for job in jobs:
            if isinstance(job, Scenario) and job.terms.live and job.terms.live.trades:
                users[job.terms.live.trades, records.share(job)].append(job.name)
        for (file, _), names in users.items():
            if len(names) > 1:
                yield f"{some_of(names)} each hold all the fills in {file}. Give each deal its own."


def about_dates(valuations: Sequence[Valuation]) -> Iterator[str]:
    dates = sorted({str(each.date or "no date") for each in valuations})
    if len(dates) > 1:
        yield (
            f"The marks are of different evenings ({some_of(dates)}), which are not added together. Bring the prices "
            "up to one date, or give --date."
        )


def by_currency(marks: Sequence[Mark]) -> Groups:
    """The marks whose money may be added: those of one currency and one date."""
    groups: Groups = defaultdict(list)
    for each, _ in marks:
        groups[each.currency, each.date].append(each)
    return groups


def by_share(marks: Sequence[Mark]) -> Groups:
    """Likewise for deltas. A deal whose share is not known is in no group."""
    groups: Groups = defaultdict(list)
    for each, share in marks:
        if share:
            groups[share, each.date].append(each)
    return groups
