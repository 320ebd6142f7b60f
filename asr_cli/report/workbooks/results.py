"""A command's workbook: its rows, their units, the terms and the warnings."""

import csv
import datetime
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from asr_cli.columns import Column, Unit, columns_of
from asr_cli.errors import InputError
from asr_cli.report.terms import contract_rows
from asr_cli.report.workbooks.sheets import MOST_ROWS, Sheet
from asr_cli.results import Record, row_of
from asr_cli.scenario.loading import bids_of
from asr_cli.scenario.scenario import Scenario

_UNITS = {
    Unit.MONEY: "the deal's currency",
    Unit.PRICE: "the deal's currency, a share",
    Unit.SHARES: "shares",
    Unit.BASIS_POINTS: "basis points, each 0.01%",
    Unit.FRACTION: "a fraction, shown as a percentage",
}


def _columns(record: Record) -> dict[str, Column]:
    """A record's columns, with those of the records within it."""
    inner = (columns_of(type(each)) for each in vars(record).values() if isinstance(each, Record))
    return columns_of(type(record)) | {name: column for each in inner for name, column in each.items()}


def result_sheets(records: Sequence[Record]) -> tuple[Sheet, Sheet]:
    """The rows and the columns of the command's CSV; and what each column is."""
    rows, known = list(map(row_of, records)), _columns(records[0])
    columns = [known.get(name) or Column(name, "", Unit.PLAIN) for name in rows[0]]
    legend = [
        (each.name, each.label, f"{_UNITS[each.unit]} {each.remark}".strip()) for each in columns if each.unit in _UNITS
    ]
    return (
        Sheet("Results", list(rows[0]), [list(row.values()) for row in rows], [each.unit for each in columns]),
        Sheet("Units", ("Column", "Meaning", "Unit"), legend),
    )


def _typed(text: str) -> object:
    for parse in (int, float, datetime.date.fromisoformat):
        with suppress(ValueError):
            return parse(text)
    return text or None


def ledger_sheet(data: bytes) -> Sheet:
    """A ledger's CSV, which has only numbers and dates, as a sheet."""
    if data.count(b"\n") > MOST_ROWS + 1:
        raise InputError(f"--out: the ledger has over {MOST_ROWS:,} rows, which Excel cannot hold. Write it as .csv.")
    header, *rows = csv.reader(data.decode().splitlines())
    return Sheet("Ledger", header, [list(map(_typed, row)) for row in rows])


def _keys(scenario: Scenario) -> Iterator[tuple[str, object]]:
    """The keys beside the contract's that the user gave, by their dotted paths."""
    for section, values in scenario.to_dict().items():
        if section in ("market", "execution", "bank", "open_market") and isinstance(values, Mapping):
            paths = ((f"{section}.{key}", value) for key, value in values.items())
            yield from ((path, value) for path, value in paths if not scenario.origin.is_assumed(path))


def terms_sheet(scenarios: Sequence[Scenario], with_bids: bool) -> Sheet:
    rows: list[tuple[object, ...]] = []
    for scenario in scenarios:
        for name, each in ((with_bids and bids_of(scenario)) or {scenario.name: scenario}).items():
            rows += [(name, *row) for row in (*contract_rows(each), *_keys(each))]
    return Sheet("Terms", ("Deal", "Term", "Value"), rows)


def warnings_sheet(warnings: Sequence[str]) -> Sheet:
    return Sheet("Warnings", ("Warning",), [(text,) for text in dict.fromkeys(warnings)] or [("There are none.",)])
