"""A blotter from its file: the bank's fills, a row for each."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cache, cached_property
from itertools import compress
from typing import Any

import numpy as np

from asr_cli import provenance
from asr_cli.arrays import Floats
from asr_cli.codes import plain_currency
from asr_cli.errors import some_of
from asr_cli.market_data.fills import names, rows
from asr_cli.market_data.fills.amounts import amounts, fee_columns, fees, is_amount, rough_amounts
from asr_cli.market_data.fills.repeats import repeated_run
from asr_cli.market_data.fills.totals import check_day_totals
from asr_cli.market_data.formats.cells import SAMPLE_ROWS, Row
from asr_cli.market_data.formats.numbers import CURRENCY, Cell
from asr_cli.market_data.hints import Hints, TableError, offer
from asr_cli.market_data.table.account import Flagged
from asr_cli.market_data.table.reading import read
from asr_cli.market_data.table.schema import GIVEN, Column, named, words
from asr_cli.market_data.table.stamps import read_stamp
from asr_cli.market_data.table.table import Table
from asr_cli.provenance import Provenance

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
    doubts: tuple[str, ...] = field(compare=False)  # about the whole file
    flagged: tuple[Flagged, ...] = field(compare=False)
    flagged_dates: Mapping[int, date] = field(compare=False)  # by line, for those that have one
    currency: str | None = None  # if a column gives it

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.doubts, *(str(each) for each in self.flagged if each.lines))

    @property
    def provenance(self) -> Provenance:
        days: Any = np.array([day.toordinal() for day in self.dates])  # which is far quicker on a large file
        return provenance.of(replace(self, dates=days), files=(self.file,))

    def up_to(self, day: date) -> "Blotter":
        """The blotter without its fills after a date, and without its warnings of rows after it."""
        count, columns = bisect_right(self.dates, day), ("dates", "shares", "prices", "fees", "lines")
        flagged = tuple(
            each._replace(lines=tuple(line for line in each.lines if self.flagged_dates.get(line, day) <= day))
            for each in self.flagged
        )
        return replace(self, flagged=flagged, **{name: getattr(self, name)[:count] for name in columns})

    def held_on(self, day: date) -> float:
        """The holding on that day's evening."""
        return float(self.shares[: bisect_right(self.dates, day)].sum())

    @cached_property
    def _costs(self) -> Floats:
        return self.shares * self.prices + self.fees

    def spent_on(self, day: date) -> float:
        """What the holding on that day's evening has cost, fees included."""
        return float(self._costs[: bisect_right(self.dates, day)].sum())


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
        is_all_sides = all(map(names.side_of, texts)) and (len(texts) > 1 or len(min(texts)) >= _SHORTEST_SIDE)
        if is_all_sides or {
            names.side_of(text) for text in texts if len(text) >= _SHORTEST_SIDE and text.isalpha()
        } >= {1, -1}:
            return column
    return None


def _signed_shares(table: Table, shares: Floats) -> Floats:
    column = _side_column(table)
    if column is None or ((shares < 0).any() and not any(table.texts(column))):
        return shares
    side_of = cache(lambda text: names.side_of(text) or names.CODED_SIDES.get(text, 0))
    sides = np.array(list(map(side_of, table.texts(column))))
    fix = f"Write one of the two. If it is not the side, rename it, or give {offer('trade_column', 'side=NAME')}."
    table.require_rows((sides != 0) | (shares == 0), f"column {column.name!r} does not say buy or sell. {fix}")
    table.require_rows(
        (sides < 0) | (shares >= 0),
        "is a purchase of a negative quantity. If it cancels a fill, delete both rows; if it is a sale, say so.",
    )
    if (shares < 0).any():
        problem = (
            "is a sale of a positive quantity, where other sales are negative. If it cancels a fill, delete both rows; "
            "if not, correct the side or the sign."
        )
        table.require_rows((sides > 0) | (shares <= 0), problem)
    return np.asarray(sides * np.abs(shares), float)


def _ledger_costs(table: Table, at_fixings: Floats) -> Floats:
    paths, spends = (table.numbers(named(table.columns, name)[0]) for name in ("path", "spend"))
    table.require_rows(paths == paths[0], "starts another path. Keep the rows of one.")
    table.require_rows(np.isfinite(spends), "has no `spend`. Add the cash spent that day, costs included.")
    return spends - at_fixings


def _currency(table: Table, price: Column, paid: Floats) -> str | None:
    """The blotter's currency, if it gives one.

    Amounts in two currencies cannot be added up and are refused, whether a column names them or the prices do.
    """
    written = {text for each in table.all("currency") for text in table.texts(each)} - {""}
    of_fees = (compress(table.texts(each), paid) for each in table.columns if names.is_fee_currency(each.name))
    signs = {sign.upper() for text in set(table.texts(price)) for sign in re.findall(CURRENCY, text.lower())}
    for found in (written.union(*of_fees) - {""}, signs):
        if len(set(map(plain_currency, found))) > 1:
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
    if table.first("id") and len(set(ids)) < len(ids):
        counts = Counter(trades := list(zip(ids, shares.tolist(), strict=True)))
        table.flag(
            (trade[0] != "" and counts[trade] > 1 for trade in trades),
            "has one trade's identifier and quantity on each of {lines}. All are counted: if one corrects another, "
            "delete that other.",
        )
    fills = zip(dates, shares.tolist(), prices.tolist(), table.cells(day), ids, strict=True)
    if run := repeated_run(list(compress(fills, shares))):
        table.flag(
            np.isin(np.arange(len(shares)), np.flatnonzero(shares)[list(run)]),
            "has fills that repeat earlier ones in order, on {lines}. All are counted: if they were exported twice, "
            "delete them.",
        )


def _check_other_columns(table: Table, fields: rows.Fields) -> None:
    """Refuse sales in a column of their own, warn of fills of several kinds, and count the other columns of figures."""
    for column in table.all("kind") if table.schema is names.TRADES else ():
        if len(kinds := sorted(set(table.texts(column)) - {""})) > 1:
            table.warnings.append(
                f"{table.name} has {some_of(kinds)} in {column.name!r}, and all count as the share. Delete "
                "the rows that are not."
            )
    used = {
        *fields,
        *fee_columns(table),
        *(each for role in ("side", "id", "symbol", "status", *names.OPTION_NAMES) for each in table.all(role)),
    }
    for column in (each for each in table.columns if each not in used):
        if names.is_sold(column.name):
            fault = f"has a sale in column {column.name!r}. Write it in {fields.shares.name!r}, as a negative quantity."
            table.require_rows(np.nan_to_num(rough_amounts(table, column, True)) == 0, fault)
        if any(map(is_amount, table.cells(column)[:SAMPLE_ROWS])):
            table.account.columns.append(column.name)


def _fields(table: Table) -> rows.Fields:
    table.find_dates()
    table.require(names.TRADES.required, single=names.TRADES.required)
    fields = rows.Fields(*(table.all(role)[0] for role in names.TRADES.required))
    if _SCALED.search(fields.shares.name) and fields.shares.rank != GIVEN:
        given = offer("trade_column", f"shares={fields.shares.number + 1}")
        raise TableError(
            f"column {fields.shares.name!r} is not in single shares. Write whole numbers of shares, and give {given}."
        )
    return fields


def _flagged_dates(table: Table, every: Sequence[Row], day: Column, known: Mapping[int, date]) -> dict[int, date]:
    """The date of each flagged line. For a row that was set aside, it is the earliest that its cell may mean."""
    lines, found = {line for each in table.account.flagged for line in each.lines}, {}
    for line, cells in (row for row in every if row.line in lines and day.number < len(row.cells)):
        if (stamp := read_stamp(cells[day.number], table.grid.epoch)).dates:
            found[line] = known.get(line) or min(stamp.dates.values()) - timedelta(stamp.offset is not None)
    return found


def blotter_of(table: Table, share_of: Callable[[str], str] = str) -> Blotter:
    """The fills in a table. `share_of` gives the share that a symbol stands for, if the table may have options."""
    has_options = table.schema is not names.TRADES
    if is_ledger := set(table.header) >= names.LEDGER:
        table.hints = replace(table.hints, trade_column=("shares=order",))
    day, quantity, price = fields = _fields(table)
    every, is_summary = table.rows, rows.keep_trades(table, fields, share_of)
    if not is_ledger:
        _check_other_columns(table, fields)
    found = table.dates(day)
    table.require_rows(found, "has no date. Add the trade date, or delete the row if it is a total.")
    dates, shares, prices = list(filter(None, found)), amounts(table, quantity, True), amounts(table, price)
    table.require_rows(np.isfinite(shares) | is_summary, "has no quantity. Add the shares traded, or delete the row.")
    by_line = {row.line: date for row, date in zip(table.rows, dates, strict=True)}
    check_day_totals(table, is_summary, dates, np.abs(np.nan_to_num(shares)), np.nan_to_num(prices))
    table.set_aside(is_summary, "of totals")
    dates, shares, prices = list(compress(dates, ~is_summary)), shares[~is_summary], prices[~is_summary]
    paid, currency = np.zeros(0), None
    if table.rows:
        shares = _signed_shares(table, shares)
        is_priced = prices >= 0 if has_options else prices > 0  # an option that expires is closed at zero
        table.require_rows(is_priced | (shares == 0), "has no positive price. Add the price of the fill.")
        paid = _ledger_costs(table, shares * prices) if is_ledger else fees(table)
        currency = _currency(table, price, paid)
        _check_repeats(table, day, dates, shares, prices)
    elif every and not table.account.flagged:
        table.warnings.append(f"{table.name} has no fills: all its rows are left out. Check its columns and its dates.")
    is_idle, lines = (shares == 0) & (paid == 0), [row.line for row in table.rows]
    table.set_aside(is_idle, "with no shares and no fee")
    kept = sorted(np.flatnonzero(~is_idle).tolist(), key=dates.__getitem__)
    return Blotter(
        *(table.name, tuple(dates[at] for at in kept), shares[kept], np.nan_to_num(prices[kept]), paid[kept]),
        lines=tuple(lines[at] for at in kept),
        doubts=tuple(table.warnings),
        flagged=tuple(table.account.flagged),
        flagged_dates=_flagged_dates(table, every, day, by_line),
        currency=currency,
    )


def read_trades(source: object, hints: Hints | None = None) -> Blotter:
    """Read a blotter from a path or a DataFrame. A header alone is a deal with no fills yet."""
    return read(source, names.TRADES, hints or Hints(), blotter_of)
