"""A blotter from its file: the bank's fills, a row for each."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property
from itertools import compress
from typing import Any

import numpy as np

from asr_cli import provenance
from asr_cli.arrays import Floats
from asr_cli.errors import some_of
from asr_cli.market_data.fills import names, rows
from asr_cli.market_data.fills.repeats import repeated_run
from asr_cli.market_data.formats.numbers import CURRENCY, Cell
from asr_cli.market_data.hints import Hints, TableError, offer
from asr_cli.market_data.table.reading import read
from asr_cli.market_data.table.schema import GIVEN, Column, named, words
from asr_cli.market_data.table.table import Table
from asr_cli.provenance import Provenance

_NEGATIVE = re.compile(r"\((.*\d.*)\)|([\d.,' ]*\d)-")  # as accountants write it
_SHORTEST_SIDE = 3  # letters: under an unknown name, a column of S alone may be any code
_SCALED = re.compile(r"000|\b(?:k|m|mm|mn|thousands?|millions?|lots?)\b", re.I)


@dataclass(frozen=True)
class Blotter:
    """The bank's fills, with an entry for each, oldest first.

    A sale's `shares` are negative, and `fees` are positive when paid.
    """

    file: str = field(compare=False)
    dates: tuple[date, ...]
    shares: Floats
    prices: Floats
    fees: Floats
    lines: tuple[int, ...] = field(compare=False)
    warnings: tuple[str, ...] = field(compare=False)
    currency: str | None = None  # if a column gives it

    @property
    def provenance(self) -> Provenance:
        days: Any = np.array([day.toordinal() for day in self.dates])  # which is far quicker on a large file
        return provenance.of(replace(self, dates=days), files=(self.file,))

    def up_to(self, day: date) -> "Blotter":
        """The blotter without its fills after a date."""
        count = bisect_right(self.dates, day)
        columns = ("dates", "shares", "prices", "fees", "lines")
        return replace(self, **{name: getattr(self, name)[:count] for name in columns})

    def held_on(self, day: date) -> float:
        """The holding on that day's evening."""
        return float(self.shares[: bisect_right(self.dates, day)].sum())

    @cached_property
    def _costs(self) -> Floats:
        return self.shares * self.prices + self.fees

    def spent_on(self, day: date) -> float:
        """What the holding on that day's evening has cost, fees included."""
        return float(self._costs[: bisect_right(self.dates, day)].sum())


def _amounts(table: Table, column: Column, is_count: bool = False) -> Floats:
    """A column's signed amounts, with NaN for an empty cell. A spreadsheet's error is refused, not taken as empty."""

    @cache
    def signed(cell: Cell) -> Cell:
        if isinstance(cell, str) and cell.startswith("#"):
            line = table.rows[cells.index(cell)].line
            raise TableError(f"has the spreadsheet's error {cell} in column {column.name!r}. Write the amount.", line)
        match = _NEGATIVE.fullmatch(cell) if isinstance(cell, str) else None
        return f"-{match[1] or match[2]}" if match else cell

    cells = table.cells(column)
    return table.numbers(column, is_count, list(map(signed, cells)))


def _side_column(table: Table) -> Column | None:
    """The column that says buy or sell, found by its name or else by its words.

    A column named `type` may hold the order's type: limit or market.
    """
    side = table.first("side")
    if side and (
        side.rank == GIVEN or "type" not in side.name.lower() or any(map(names.side_of, set(table.texts(side))))
    ):
        return side
    for column in (each for each in table.columns if each not in table.all(each.role) or not each.role):
        texts = set(table.texts(column))
        if all(map(names.side_of, texts)) and (len(texts) > 1 or len(min(texts)) >= _SHORTEST_SIDE):
            return column
    return None


def _signed_shares(table: Table, shares: Floats) -> Floats:
    column = _side_column(table)
    if column is None or ((shares < 0).any() and not any(table.texts(column))):
        return shares
    side_of = cache(lambda text: names.side_of(text) or names.CODED_SIDES.get(text, 0))
    sides = np.array(list(map(side_of, table.texts(column))))
    fix = f"Write one of the two, or give {offer('trade_column', 'side=NAME')}."
    table.require_rows((sides != 0) | (shares == 0), f"column {column.name!r} does not say buy or sell. {fix}")
    table.require_rows(
        (sides < 0) | (shares >= 0), "is a purchase of a negative quantity. Correct the side or the sign."
    )
    if (shares < 0).any():
        problem = "is a sale of a positive quantity, where other sales are negative. Correct the side or the sign."
        table.require_rows((sides > 0) | (shares <= 0), problem)
    return np.asarray(sides * np.abs(shares), float)


def _fees(table: Table) -> Floats:
    """Each row's fees, positive when paid.

    Some brokers write what is paid as a negative amount. Fees outweigh rebates, so their sum tells.
    """
    fees = [each for each in table.columns if names.is_fee(each.name) and each.rank != GIVEN]
    amounts = [each for each in fees if not names.is_rate(each.name)]
    totals = [each for each in amounts if sorted(words(each.name)) in (["fees", "total"], ["charges", "total"])]
    if not (amounts := table.all("fees") or totals[:1] or amounts) and fees:
        raise TableError(f"column {fees[0].name!r} is a rate. Add each fill's amount, under `fees`.")
    parts = np.nan_to_num([_amounts(table, each) for each in amounts]).reshape(len(amounts), len(table.rows))
    for at, column in enumerate(amounts):  # a total under another name shows by its figures
        if "total" in words(column.name) and np.allclose(2 * parts[at], parts.sum(axis=0), atol=0.02):
            parts = parts[at : at + 1]
            break
    parts = -parts if parts.sum() < 0 else parts
    if lines := [row.line for row in compress(table.rows, parts.min(axis=0, initial=0))]:
        table.warnings.append(
            f"{table.name} has fees of the opposite sign on line {some_of(lines)}. They are taken as rebates."
        )
    return np.asarray(parts.sum(axis=0))


def _ledger_costs(table: Table, at_fixings: Floats) -> Floats:
    paths, spends = (table.numbers(named(table.columns, name)[0]) for name in ("path", "spend"))
    table.require_rows(paths == paths[0], "starts another path. Keep the rows of one.")
    table.require_rows(np.isfinite(spends), "has no `spend`. Add the cash spent that day, costs included.")
    return spends - at_fixings


def _currency(table: Table, price: Column, fees: Floats) -> str | None:
    """The blotter's currency, if it gives one.

    Amounts in two currencies cannot be added up and are refused, whether a column names them or the prices do.
    """
    written = {text for each in table.all("currency") for text in table.texts(each)} - {""}
    of_fees = (compress(table.texts(each), fees) for each in table.columns if names.is_fee_currency(each.name))
    signs = {sign.upper() for text in set(table.texts(price)) for sign in re.findall(CURRENCY, text.lower())}
    for found in (written.union(*of_fees) - {""}, signs):
        if len({each if each == "GBp" else each.upper() for each in found}) > 1:
            fix = "Convert the prices and fees to the price file's, or keep one listing's rows."
            raise TableError(f"has amounts in {' and '.join(sorted(found))}, which do not add up. {fix}")
    in_name = [word.upper() for word in words(price.name) if len(word) == 3 and re.fullmatch(CURRENCY, word)]
    return min(written or ([] if "GBP" in in_name else in_name), default=None)  # which may be GBp


def _check_repeats(table: Table, day: Column, dates: list[date], shares: Floats, prices: Floats) -> None:
    """Refuse a row that is there twice, and warn of a run of fills that is.

    Two fills may be alike in all but their identifier, so only that shows a single row to be there twice.
    """
    ids = table.cells(table.first("id") or day)
    if table.first("id") and len(set(ids)) < len(ids):
        seen: dict[tuple[Cell, ...], int] = {}
        for row in compress(table.rows, (each != "" for each in ids)):
            if (first := seen.setdefault(tuple(row.cells), row.line)) != row.line:
                raise TableError(f"repeats the trade of line {first}, identifier and all. Delete one.", row.line)
    fills = zip(dates, shares.tolist(), prices.tolist(), table.cells(day), ids, strict=True)
    lines = [row.line for row in compress(table.rows, shares)]
    if run := repeated_run(list(compress(fills, shares))):
        table.warnings.append(
            f"{table.name} has {len(run)} fills that repeat earlier ones in order, on line "
            f"{some_of([lines[at] for at in run])}. All are counted: if they were exported twice, delete them."
        )


def _blotter(table: Table) -> Blotter:
    if is_ledger := set(table.header) >= names.LEDGER:
        table.hints = replace(table.hints, trade_column=("shares=order",))
    table.require(names.TRADES.required, single=names.TRADES.required)
    day, quantity, price = (table.all(role)[0] for role in names.TRADES.required)
    if _SCALED.search(quantity.name) and quantity.rank != GIVEN:
        fix = f"Write whole numbers of shares, and give {offer('trade_column', f'shares={quantity.number + 1}')}."
        raise TableError(f"column {quantity.name!r} is not in single shares. {fix}")
    is_summary = rows.keep_trades(table, day, quantity, price)
    found = table.dates(day)
    table.require_rows(found, "has no date. Add the trade date, or delete the row if it is a total.")
    dates, shares, prices = list(filter(None, found)), _amounts(table, quantity, True), _amounts(table, price)
    table.require_rows(np.isfinite(shares) | is_summary, "has no quantity. Add the shares traded, or delete the row.")
    rows.check_sums(table, is_summary, dates, np.abs(np.nan_to_num(shares)), np.nan_to_num(prices))
    table.keep(~is_summary)
    if not table.rows:
        return Blotter(table.name, (), np.zeros(0), np.zeros(0), np.zeros(0), (), tuple(table.warnings))
    dates, shares, prices = list(compress(dates, ~is_summary)), shares[~is_summary], prices[~is_summary]
    shares = _signed_shares(table, shares)
    table.require_rows((prices > 0) | (shares == 0), "has no positive price. Add the price of the fill.")
    fees = _ledger_costs(table, shares * prices) if is_ledger else _fees(table)
    currency = _currency(table, price, fees)
    _check_repeats(table, day, dates, shares, prices)
    kept = sorted(np.flatnonzero((shares != 0) | (fees != 0)).tolist(), key=dates.__getitem__)
    return Blotter(
        *(table.name, tuple(dates[at] for at in kept), shares[kept], np.nan_to_num(prices[kept]), fees[kept]),
        lines=tuple(table.rows[at].line for at in kept),
        warnings=tuple(table.warnings),
        currency=currency,
    )


def read_trades(source: object, hints: Hints | None = None) -> Blotter:
    """Read a blotter from a path or a DataFrame. A header alone is a deal with no fills yet."""
    return read(source, names.TRADES, hints or Hints(), _blotter)
