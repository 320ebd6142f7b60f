"""A blotter from its file: the bank's fills, a row for each."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import compress

import numpy as np

from asr_cli.arrays import Flags, Floats
from asr_cli.market_data import trade_names as names
from asr_cli.market_data.formats.cells import Row, as_text
from asr_cli.market_data.formats.numbers import Cell, is_empty, is_number
from asr_cli.market_data.hints import Hints, offer, some_of
from asr_cli.market_data.repeats import repeated_run
from asr_cli.market_data.table.reading import Table, read_table
from asr_cli.market_data.table.stamps import read_stamp

Columns = dict[str, int]

_NEEDS = "a trade date, a quantity of shares and a price"
_TOTAL = re.compile(r"\b(?:(?:sub)?totals?|totaux|sum|summe|gesamt)\b", re.I)
_VOID = re.compile(r"cancel+ed|cancel|cxl|rejected|busted|void|voided|deleted", re.I)
_NEGATIVE = re.compile(r"\((.*\d.*)\)|([\d.,' ]*\d)-")  # as accountants write it
_SHORTEST_SIDE = 3  # letters: under an unknown name, a column of S alone may be any code
_SCALED = re.compile(r"000|\b(?:k|m|mm|mn|thousands?|millions?|lots?)\b", re.I)


@dataclass(frozen=True)
class Blotter:
    """An entry for each fill, oldest first. A sale's `shares` are negative, and `fees` are positive when paid."""

    file: str
    dates: tuple[date, ...]
    shares: Floats
    prices: Floats
    fees: Floats
    lines: tuple[int, ...]
    warnings: tuple[str, ...]

    def held_on(self, day: date) -> float:
        """The holding on that day's evening."""
        return float(self.shares[: bisect_right(self.dates, day)].sum())

    def spent_on(self, day: date) -> float:
        """What that holding has cost, fees included."""
        return float((self.shares * self.prices + self.fees)[: bisect_right(self.dates, day)].sum())


def _columns(table: Table) -> Columns:
    found = names.find_columns(table.header)
    for role in ("date", "shares", "price"):
        if len(found[role]) > 1:
            alike = " and ".join(repr(table.header[at]) for at in found[role])
            raise table.refusal(f"has the columns {alike}. Keep one for the {role}, and rename the other.")
    if _SCALED.search(name := table.header[found["shares"][0]]):
        raise table.refusal(f"column {name!r} is not in single shares. Write whole numbers of shares, under `shares`.")
    return {role: each[0] for role, each in found.items()}


def _cell(row: Row, column: int) -> Cell:
    return row.cells[column] if column < len(row.cells) else ""


def _signed(cell: Cell) -> Cell:
    match = _NEGATIVE.fullmatch(cell) if isinstance(cell, str) else None
    return f"-{match[1] or match[2]}" if match else cell


def _is_fill(table: Table, columns: Columns, row: Row) -> bool:
    """Totals, footers and repeated headers are not. A row with a date may be, even of a share named Total."""
    texts, day = [as_text(cell) for cell in row.cells], _cell(row, columns["date"])
    if texts == table.header or _TOTAL.search(as_text(day)):
        return False
    if read_stamp(day, table.grid.epoch).dates:
        return not ("side" in columns and _TOTAL.search(as_text(_cell(row, columns["side"]))))
    has_side = "side" in columns and names.side_of(as_text(_cell(row, columns["side"])))
    is_total = not has_side and any(map(_TOTAL.search, texts))
    return not is_total and any(is_number(_cell(row, columns[role])) for role in ("shares", "price"))


def _keep_fills(table: Table, columns: Columns) -> Iterator[str]:
    rows = [row._replace(cells=[_signed(cell) for cell in row.cells]) for row in table.rows]
    table.rows = [row for row in rows if _is_fill(table, columns, row)]
    if len(table.rows) > 1 and all(is_empty(_cell(table.rows[-1], columns[role])) for role in ("date", "price")):
        yield f"{table.source.name}, line {table.rows.pop().line}: has no date and no price, and is taken for a total."
    if "status" in columns:
        void = [bool(_VOID.fullmatch(text)) for text in table.texts(columns["status"])]
        if lines := [row.line for row in compress(table.rows, void)]:
            yield f"{table.source.name} has cancelled trades, on line {some_of(lines)}. They are left out."
        table.rows = [row for row, is_void in zip(table.rows, void, strict=True) if not is_void]


def _keep_one_share(table: Table, column: int) -> None:
    symbols, wanted = [text.upper() for text in table.texts(column)], (table.source.hints.symbol or "").upper()
    found = sorted(set(symbols) - {""})
    if (wanted and found and wanted not in found) or (not wanted and len(found) > 1):
        choice = offer("symbol", found[0]) + " or another of them" * (len(found) > 1)
        raise table.refusal(f"has trades in {some_of(found)}. Give {choice}, or keep one share's rows.")
    if len(found) > 1:
        if "" in symbols:
            raise table.refusal("does not say which share was traded. Add it.", table.rows[symbols.index("")].line)
        table.rows = [row for row, symbol in zip(table.rows, symbols, strict=True) if symbol == wanted]


def _require(table: Table, are_good: Flags | list[bool], problem: str) -> None:
    for row in compress(table.rows, (not each for each in are_good)):
        raise table.refusal(problem, row.line)


def _side_column(table: Table, columns: Columns) -> int | None:
    """By its name, or else by its words. A column named `type` may hold the order's: limit or market."""
    named = columns.get("side")
    if named is not None and ("type" not in table.header[named].lower() or any(map(names.side_of, table.texts(named)))):
        return named
    for column in sorted(set(range(len(table.header))) - set(columns.values())):
        texts = set(table.texts(column))
        if all(map(names.side_of, texts)) and (len(texts) > 1 or len(min(texts)) >= _SHORTEST_SIDE):
            return column
    return None


def _shares(table: Table, columns: Columns) -> Floats:
    shares = table.numbers(columns["shares"], is_count=True)
    _require(table, np.isfinite(shares), "has no quantity. Add the shares traded, or delete the row.")
    column = _side_column(table, columns)
    if column is None or ((shares < 0).any() and not any(table.texts(column))):
        return shares
    name, sides = table.header[column], np.array(list(map(names.side_of, table.texts(column))))
    _require(table, (sides != 0) | (shares == 0), f"column {name!r} does not say buy or sell. Write one of the two.")
    _require(table, (sides < 0) | (shares >= 0), "is a purchase of a negative quantity. Correct the side or the sign.")
    if (shares < 0).any():
        problem = "is a sale of a positive quantity, where other sales are negative. Correct the side or the sign."
        _require(table, (sides > 0) | (shares <= 0), problem)
    return np.asarray(sides * np.abs(shares), float)


def _fees(table: Table) -> tuple[Floats, list[str]]:
    """Some brokers write what is paid as a negative amount. Fees outweigh rebates, so their sum tells."""
    amounts, rates = names.fee_columns(table.header)
    if rates and not amounts:
        raise table.refusal(f"column {table.header[rates[0]]!r} is a rate. Add each fill's amount, under `fees`.")
    parts = np.nan_to_num([table.numbers(at) for at in amounts]).reshape(len(amounts), len(table.rows))
    parts = -parts if parts.sum() < 0 else parts
    lines = [row.line for row in compress(table.rows, (min(each, default=0) < 0 for each in parts.T))]
    rebates = f"{table.source.name} has fees of the opposite sign on line {some_of(lines)}. They are taken as rebates."
    return parts.sum(axis=0), [rebates] * bool(lines)


def _ledger_costs(table: Table, columns: Columns, at_fixings: Floats) -> Floats:
    paths, spends = table.numbers(columns["path"]), table.numbers(columns["spend"])
    _require(table, paths == paths[0], "starts another path. Keep the rows of one.")
    _require(table, np.isfinite(spends), "has no `spend`. Add the cash spent that day, costs included.")
    return spends - at_fixings


def _repeats(table: Table, columns: Columns) -> None:
    """Two fills may be alike in all but their identifier, so only that shows a row to be there twice."""
    seen: dict[tuple[Cell, ...], int] = {}
    for row in table.rows if "id" in columns else ():
        if _cell(row, columns["id"]) != "" and (first := seen.setdefault(tuple(row.cells), row.line)) != row.line:
            raise table.refusal(f"repeats the trade of line {first}, identifier and all. Delete one.", row.line)


def read_trades(source: object, hints: Hints | None = None) -> Blotter:
    """From a path or a DataFrame. A header alone is a deal with no fills yet."""
    table = read_table(source, names.is_header, _NEEDS, hints, "trades")
    columns = _columns(table)
    warnings = list(_keep_fills(table, columns))
    if "symbol" in columns:
        _keep_one_share(table, columns["symbol"])
    if not table.rows:
        return Blotter(table.source.name, (), np.zeros(0), np.zeros(0), np.zeros(0), (), tuple(warnings))
    _repeats(table, columns)
    dated = [not is_empty(_cell(row, columns["date"])) for row in table.rows]
    _require(table, dated, "has no date. Add the trade date, or delete the row if it is a total.")
    dates, shares, prices = table.dates(columns["date"]), _shares(table, columns), table.numbers(columns["price"])
    _require(table, (prices > 0) | (shares == 0), "has no positive price. Add the price of the fill.")
    fees, rebates = (_ledger_costs(table, columns, shares * prices), []) if "spend" in columns else _fees(table)
    kept = sorted(np.flatnonzero((shares != 0) | (fees != 0)).tolist(), key=dates.__getitem__)
    marks = [[_cell(row, columns[role]) for row in table.rows] for role in ("date", "id") if role in columns]
    fills = list(zip(dates, shares.tolist(), prices.tolist(), *marks, strict=True))
    if run := repeated_run([fills[at] for at in np.flatnonzero(shares).tolist()]):
        lines = [table.rows[at].line for at in np.flatnonzero(shares)[list(run)]]
        warnings.append(
            f"{table.source.name} has {len(lines)} fills that repeat earlier ones in order, on line {some_of(lines)}. "
            "All are counted: if they were exported twice, delete them."
        )
    return Blotter(
        file=table.source.name,
        dates=tuple(dates[at] for at in kept),
        shares=shares[kept],
        prices=np.nan_to_num(prices[kept]),
        fees=fees[kept],
        lines=tuple(table.rows[at].line for at in kept),
        warnings=(*warnings, *rebates),
    )
