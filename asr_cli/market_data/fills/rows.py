"""Which of a blotter's rows are one share's fills."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date
from itertools import compress

import numpy as np

from asr_cli.arrays import Flags, Floats
from asr_cli.errors import some_of
from asr_cli.market_data.fills.names import TRADES, side_of
from asr_cli.market_data.formats.cells import as_text
from asr_cli.market_data.formats.numbers import is_empty, is_number
from asr_cli.market_data.table.schema import Column
from asr_cli.market_data.table.table import Table

_SUMMARY = re.compile(
    r"(?:\S+[ _]){0,3}(?:(?:sub[ -]?)?totals?|totaux|sum|summary|summe|gesamt\w*|accumulated|cumulative|aggregated?)\b"
    r"(?! (?:s\.?a|se|ag|nv|plc|inc)\b)(?:\W+\w+){0,6}\W*"
    r"|all(?: \w+)?(?: (?:venues|markets|exchanges|platforms|mtfs|trades|fills|accounts))|all"
    r"|orders?|parent(?: order)?|closed ?lot",
    re.I,
)
_VOID = re.compile(r"cancel+ed|cancel|cxl|rejected|busted|void|voided|deleted", re.I)
_UNFILLED = re.compile(rf"{_VOID.pattern}|expired|open|new|pending|working|submitted", re.I)
_AMENDS = re.compile(r"[GH]|trade ?(?:cancel|correct)", re.I)  # FIX's ExecType
_SAME_PRICE = 1e-3


def _where(table: Table, column: Column, test: Callable[[str], object]) -> Flags:
    cells = table.cells(column)
    passing = {cell for cell in set(cells) if test(as_text(cell))}
    return np.fromiter(map(passing.__contains__, cells), bool, len(cells))


def _is_blank(text: str) -> bool:
    """Whether a cell is blank. A spreadsheet's error is not, since it stands where a figure should."""
    return is_empty(text) and not text.startswith("#")


def _warn(table: Table, rows: Flags, text: str) -> None:
    if lines := [row.line for row in compress(table.rows, rows)]:
        table.warnings.append(f"{table.name} {text.format(some_of(lines))}")


def _summaries(table: Table, columns: Sequence[Column]) -> Flags:
    """Which rows call themselves a summary.

    That counts only in a column where another row does not, since the share itself may be named Total.
    """
    found = np.zeros(len(table.rows), bool)
    for column in columns:
        if not (named := _where(table, column, _SUMMARY.fullmatch)).all():
            found |= named
    return found


def keep_trades(table: Table, day: Column, shares: Column, price: Column) -> Flags:
    """Leave out footers, rows of cash or dashes, undated summaries, cancelled trades and other shares.

    Returns which of the rest call themselves a summary.
    """
    table.keep(~(_where(table, shares, _is_blank) & _where(table, price, _is_blank)))
    has_date = np.array([bool(stamp.dates) for stamp in table.stamps(day)], bool)
    for at in np.flatnonzero(~has_date).tolist():
        cells = [str(cell) for cell in table.rows[at].cells] + [""] * len(table.header)
        is_summary = _SUMMARY.fullmatch(cells[day.number]) or (
            any(map(_SUMMARY.fullmatch, cells))
            and not any(side_of(each) for each in cells if not _SUMMARY.fullmatch(each))
        )
        has_date[at] = not is_summary and (is_number(cells[shares.number]) or is_number(cells[price.number]))
    table.keep(has_date)
    is_last = np.arange(len(table.rows)) == max(len(table.rows) - 1, 1)
    is_total = is_last & _where(table, day, is_empty) & _where(table, price, is_empty)
    _warn(table, is_total, "has no date and no price on line {}, which is taken for a total.")
    table.keep(~is_total)
    table.require_aligned()
    if status := table.first("status"):
        amends = _where(table, status, _AMENDS.fullmatch)
        table.require_rows(
            ~amends, "cancels or corrects an earlier fill. Delete this row, and delete or mend that one."
        )
        is_as_ordered = shares.rank >= TRADES.ranks["signedquantity"][1]  # what was filled stays, if the order expires
        void = _where(table, status, (_UNFILLED if is_as_ordered else _VOID).fullmatch)
        _warn(table, void, "has cancelled or unfilled orders, on line {}. They are left out.")
        table.keep(~void)
    others = [each for each in table.columns if each not in (day, shares, price) and each.role not in ("id", "symbol")]
    if (symbol := table.first("symbol")) and table.keep_share(table.texts(symbol), table.hints.symbol, "trades in"):
        is_named = _where(table, symbol, bool) | _summaries(table, others)
        table.require_rows(is_named, "does not say which share was traded. Add it.")
    return _summaries(table, others)


def check_sums(table: Table, is_summary: Flags, dates: Sequence[date], shares: Floats, prices: Floats) -> None:
    """Warn of summaries that are not their day's sum, and of fills that are.

    A fill may be its day's sum by chance, so it stays.
    """
    days = np.unique([day.toordinal() for day in dates], return_inverse=True)[1]
    count, total, paid = (np.bincount(days, each * ~is_summary)[days] for each in (1.0, shares, shares * prices))
    layers = np.bincount(days, shares * is_summary)[days] / np.where(total, total, np.nan)
    is_odd = is_summary & ~np.isin(layers.round(9), (1, 2, 3))  # a day's total may stand beside its orders
    _warn(
        table, is_odd, "has summaries that do not add up their day's fills, on line {}. They are left out: check them."
    )
    is_sum = (
        ~is_summary
        & (count > 2)
        & (2 * shares == total)
        & (np.abs(2 * shares * prices - paid) < _SAME_PRICE * np.abs(paid))
    )
    sums = Counter(days[is_sum].tolist())
    is_usual = 2 * len(sums) >= len(set(days[count > 2].tolist()))
    _warn(
        table,
        is_sum & is_usual,
        "has fills that equal the rest of their day's together, on line {}. Delete them if they are totals.",
    )
