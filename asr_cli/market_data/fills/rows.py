"""Which of a blotter's rows are one share's fills. Every other row is set aside, and flagged if it might be one."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches
from functools import cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Flags, Floats
from asr_cli.codes import are_alike, plain_ticker
from asr_cli.errors import some_of
from asr_cli.market_data.fills.amounts import fee_columns, is_amount, rough_amounts
from asr_cli.market_data.fills.names import TRADES, side_of
from asr_cli.market_data.fills.totals import unreached
from asr_cli.market_data.formats.cells import UNSAVED, Row, as_text, is_date, require_saved
from asr_cli.market_data.formats.numbers import is_empty
from asr_cli.market_data.table.schema import Column
from asr_cli.market_data.table.table import Table

_SUMMARY = re.compile(
    r"(?:\S+[ _]){0,3}(?:(?:sub[ -]?)?totals?|totaux|sum|summary|summe|gesamt\w*|accumulated|cumulative|aggregated?)\b"
    r"(?! (?:s\.?a|se|ag|nv|plc|inc)\b)(?:\W+\w+){0,6}\W*"
    r"|all(?: \w+)?(?: (?:venues|markets|exchanges|platforms|mtfs|trades|fills|accounts))|all"
    r"|orders?|parent(?: order)?|closed ?lot",
    re.I,
)
_PHRASE = re.compile(r"[^\W\d]{3,}(?:\W+[^\W\d]+){2}")  # three words in a row, which no date has
_VOID = re.compile(r"cancel+ed(?: by .*)?|canc(?:el)?|cxl|rejected|busted|void|voided|deleted|failed|replaced", re.I)
_UNFILLED = re.compile(rf"{_VOID.pattern}|expired|open|new|pending|working|submitted", re.I)
_FILLED = re.compile(r".*(?:fill|exec|done|complet|settl|confirm|match|book|alloc|trade|partial).*|ok|[12F]|", re.I)
_YES = re.compile(r"y|yes|true|1|x", re.I)
_AMENDS = re.compile(r"[GH]|trade ?(?:cancel|correct)", re.I)  # FIX's ExecType
_CANCELS = re.compile(
    r"(?:\w+\W?)?\W*(?:cancel(?:l?ed|l?ation)?|cxl|bust(?:ed)?|revers(?:al|ed)|storno|\(ca\.?\))\W*", re.I
)
_IDENTIFIER = re.compile(r"[A-Z]{2}[A-Z\d]{9}\d|(?=.*\d)[A-Z\d]{7,9}")  # an ISIN, a CUSIP or a SEDOL
_NEAR_PRICE, _NEAR_SPELLING = 0.03, 0.65


class Fields(NamedTuple):
    """The columns that every blotter has."""

    day: Column
    shares: Column
    price: Column


def _where(table: Table, column: Column, test: Callable[[str], object]) -> Flags:
    cells = table.cells(column)
    passing = {cell for cell in set(cells) if test(as_text(cell))}
    return np.fromiter(map(passing.__contains__, cells), bool, len(cells))


def _anywhere(table: Table, columns: Sequence[Column], test: Callable[[str], object]) -> Flags:
    found = np.zeros(len(table.rows), bool)
    for column in columns:
        found |= _where(table, column, test)
    return found


def _is_blank(text: str) -> bool:
    """Whether a cell is blank. A spreadsheet's error is not, since it stands where a figure should."""
    return is_empty(text) and not text.startswith("#")


def _has_date(table: Table, day: Column) -> Flags:
    return np.array([bool(stamp.dates) for stamp in table.stamps(day)], bool)


def _wordy(table: Table, fields: Fields) -> list[Column]:
    """The columns that may say what kind of row each is."""
    return [each for each in table.columns if each not in fields and each.role not in ("id", "symbol")]


def _summaries(table: Table, fields: Fields) -> Flags:
    """Which rows call themselves a summary.

    That counts only in a column where another row does not, since the share itself may be named Total.
    """
    found = np.zeros(len(table.rows), bool)
    for column in _wordy(table, fields):
        if not (named := _where(table, column, _SUMMARY.fullmatch)).all():
            found |= named
    return found


def _require_saved(table: Table, fields: Fields) -> None:
    """Refuse a formula without its value in a column that says what a dated row is."""
    deciding = [*fields, *filter(None, map(table.first, ("side", "symbol", "status", "currency")))]
    for column in (each for each in deciding if UNSAVED in table.cells(each)):
        is_dated = _has_date(table, fields.day) | _where(table, fields.day, UNSAVED.__eq__)
        for row in compress(table.rows, is_dated & _where(table, column, UNSAVED.__eq__)):
            require_saved(UNSAVED, column.name, row.line)


def _is_lumped(row: Row) -> bool:
    """Whether a row has a date and two numbers in it somewhere, as a fill has that was pasted with other delimiters."""
    parts = [part.strip("\"'") for cell in row.cells for part in re.split(r"[\s,;|]+", as_text(cell))]
    figures = sum(map(is_amount, parts))
    return figures > 1 and any(map(is_date, parts)) and 3 * figures >= len(list(filter(None, parts)))


def _check_undated_fees(table: Table, is_dated: Flags) -> None:
    """Warn of a fee in a row without a date, unless it may be a total of the others."""
    for column in fee_columns(table):
        paid, is_named = (
            np.nan_to_num(rough_amounts(table, column)),
            _anywhere(table, table.columns, _SUMMARY.fullmatch),
        )
        excess = np.abs(paid) - abs(paid[is_dated].sum())
        is_odd = ~is_dated & (paid != 0) & np.where(is_named, excess > 1, np.abs(excess) > 1)
        table.flag(
            is_odd, f"has a fee without a date in {column.name!r}, on {{lines}}. It is left out: give it a date."
        )


def _without_words(table: Table, fields: Fields) -> None:
    """Set aside the rows with no quantity and no price. One that has a date and a side or a fee may be a fill."""
    is_dated, figures = _has_date(table, fields.day), (fields.shares, fields.price)
    is_out = ~np.where(
        is_dated, _anywhere(table, figures, lambda text: not _is_blank(text)), _anywhere(table, figures, is_amount)
    )
    if is_dated.all() and not is_out.any():
        return
    table.require_one_header(compress(table.rows, is_out & ~is_dated))
    _check_undated_fees(table, is_dated)
    has_more = _anywhere(table, table.all("side"), side_of) & ~_where(table, fields.shares, bool)  # a dash says none
    for column in fee_columns(table):
        has_more |= np.nan_to_num(rough_amounts(table, column)) != 0
    table.flag(
        is_out & is_dated & has_more & ~_summaries(table, fields),
        "has a side or a fee, but no quantity and no price, on {lines}. That is left out: for a fee to count, write a "
        "quantity of 0.",
    )
    table.flag(
        (is_wordy and _is_lumped(row) for row, is_wordy in zip(table.rows, is_out & ~is_dated, strict=True)),
        "has a date and figures that are not in their columns, on {lines}. They are left out: check the delimiters.",
    )
    table.set_aside(is_out, "without a quantity or a price")


def _undated_totals(table: Table, fields: Fields) -> Flags:
    """Which rows have no date because they are totals.

    Those have words for a date, or call themselves a summary and have no side, or are the last and have no price.
    """
    is_total = ~_has_date(table, fields.day)
    for at in np.flatnonzero(is_total).tolist():
        cells = [str(cell) for cell in table.rows[at].cells] + [""] * len(table.header)
        when, is_last = cells[fields.day.number], at == max(len(table.rows) - 1, 1)
        has_side = any(side_of(each) for each in cells if not (each == when or _SUMMARY.fullmatch(each)))
        is_named = _PHRASE.search(when) or any(map(_SUMMARY.fullmatch, cells))
        is_bare = is_last and is_empty(when) and is_empty(cells[fields.price.number])
        is_total[at] = bool(_SUMMARY.fullmatch(when) or (is_named and not has_side) or is_bare)
    return is_total


def _by_side(table: Table, shares: Floats) -> Floats:
    """The quantities, with a sale's negative where the file has no signs of its own."""
    if (side := table.first("side")) is None or (shares < 0).any():
        return shares
    return np.where([side_of(text) < 0 for text in table.texts(side)], -shares, shares)


def _weighings(table: Table, shares: Floats, is_fill: Flags) -> Iterator[Floats]:
    """Each row's shares, in each way that a total may count them."""
    signed = _by_side(table, shares)
    for counts in (is_fill, is_fill & ~_anywhere(table, table.all("status"), _UNFILLED.fullmatch)):
        yield from (each * counts for each in (shares, np.abs(shares), signed, signed.clip(0), signed.clip(None, 0)))


def _without_totals(table: Table, fields: Fields) -> None:
    if not (is_total := _undated_totals(table, fields)).any():
        return
    shares, is_fill = np.nan_to_num(rough_amounts(table, fields.shares, True)), ~is_total & ~_summaries(table, fields)
    is_odd = unreached(table, is_total, shares, list(_weighings(table, shares, is_fill)))
    table.flag(
        is_odd,
        f"has undated totals of {some_of([f'{abs(each):,.0f}' for each in shares[is_odd]])} shares on {{lines}}, which "
        "its fills do not add up to. Only dated fills count: add any that are missing, or earlier purchases as one "
        "row with a date.",
    )
    table.set_aside(is_total, "of totals")


def _without_reversals(table: Table, fields: Fields) -> None:
    """Set aside each row that cancels a fill, with that fill. It has the fill's price, and its id or opposite size."""
    if not (cancels := _anywhere(table, _wordy(table, fields), _CANCELS.fullmatch)).any():
        return
    shares = _by_side(table, rough_amounts(table, fields.shares, True))
    symbols, ids = (
        table.texts(column) if (column := table.first(role)) else [""] * len(shares) for role in ("symbol", "id")
    )
    prices, days = rough_amounts(table, fields.price), [stamp.dates for stamp in table.stamps(fields.day)]
    fills, is_out = defaultdict(list), np.zeros(len(table.rows), bool)
    for at in np.flatnonzero(np.isin(prices, prices[cancels])).tolist():
        fills[symbols[at], prices[at], shares[at]].append(at)
    for at in np.flatnonzero(cancels & (shares != 0)).tolist():
        twins = [each for each in fills[symbols[at], prices[at], -shares[at]] if not is_out[each]]
        twins += [
            each
            for each in fills[symbols[at], prices[at], shares[at]]
            if ids[each] == ids[at] != "" and not (cancels[each] or is_out[each] or each > at)
        ]
        if twins and not is_out[at]:
            is_out[[at, min(twins, key=lambda each: (days[each] != days[at], each > at, abs(each - at)))]] = True
    table.set_aside(is_out, "cancelling each other")


def _without_void(table: Table, fields: Fields) -> None:
    if status := table.first("status"):
        amends = _where(table, status, _AMENDS.fullmatch)
        table.require_rows(
            ~amends, "cancels or corrects an earlier fill. Delete this row, and delete or mend that one."
        )
        is_as_ordered = fields.shares.rank >= TRADES.ranks["signedquantity"][1]  # else it is what was filled
        void = _where(table, status, (_UNFILLED if is_as_ordered else _VOID).fullmatch)
        is_unknown = ~void & ~_where(table, status, _FILLED.fullmatch) & (len(set(table.texts(status))) > 1)
        table.flag(
            is_unknown, "has a status that is not known on {lines}. That counts as a fill: delete it if it is none."
        )
    else:
        void = np.zeros(len(table.rows), bool)
    void |= _anywhere(table, [each for each in table.columns if _CANCELS.fullmatch(each.name)], _YES.fullmatch)
    table.flag(void, "has cancelled or unfilled orders, on {lines}. They are left out: mark any that traded as filled.")
    table.set_aside(void, "cancelled or unfilled")
    table.flag(
        _anywhere(table, _wordy(table, fields), _CANCELS.fullmatch) & (rough_amounts(table, fields.shares, True) != 0),
        "speaks of a cancellation on {lines}, and no fill has the opposite quantity at that price. That counts as a "
        "fill: if it is none, delete it, with any fill that it cancels.",
    )


def _may_be_own(table: Table, fields: Fields, labels: Sequence[str], wanted: str) -> set[str]:
    """The other labels that may stand for the share wanted, or for an option on it.

    Those have its root, or share a code with it in another column, or have its prices and are an identifier or a
    near spelling.
    """
    others = {label for label in set(labels) if plain_ticker(label) not in ("", wanted)}
    found, is_own = {label for label in others if are_alike(label, wanted)}, ~np.isin(labels, [*others, ""])
    for column in (each for each in table.columns if each.role == "symbol"):
        codes = set(compress(table.texts(column), is_own)) - {""}
        found |= {label for label, code in zip(labels, table.texts(column), strict=True) if code in codes} & others
    near = set(get_close_matches(wanted, list(map(plain_ticker, others)), len(others) or 1, _NEAR_SPELLING))
    suspects = [label for label in others if plain_ticker(label) in near or _IDENTIFIER.fullmatch(label)]
    prices = rough_amounts(table, fields.price) if suspects else np.zeros(len(labels))
    if (own := prices[is_own & (prices > 0)]).size:
        is_far = (prices < own.min() * (1 - _NEAR_PRICE)) | (prices > own.max() * (1 + _NEAR_PRICE))
        found |= set(suspects) - set(compress(labels, is_far))
    return found


def _without_other_shares(table: Table, fields: Fields, share_of: Callable[[str], str]) -> None:
    if not (symbol := table.first("symbol")):
        return
    labels, wanted = list(map(cache(share_of), table.texts(symbol))), plain_ticker(table.hints.symbol or "")
    if wanted in map(plain_ticker, set(labels) - {""}) and (alike := _may_be_own(table, fields, labels, wanted)):
        table.flag(
            (label in alike for label in labels),
            f"has trades in {some_of(sorted(alike))} on {{lines}}, which may be {wanted} under another name, or an "
            f"option on it. They are left out: if they are fills of the share, write {wanted} there.",
        )
    table.check_ticker(labels)
    if table.keep_share(labels, table.hints.symbol, "trades in"):
        is_named = _where(table, symbol, bool) | _summaries(table, fields)
        table.require_rows(is_named, "does not say which share was traded. Add it.")


def keep_trades(table: Table, fields: Fields, share_of: Callable[[str], str]) -> Flags:
    """Set aside footers, rows of cash, undated totals, other shares and cancelled trades.

    `share_of` gives the share that a symbol stands for. Returns which of the rest call themselves a summary.
    """
    table.check_titles(fields.shares, fields.price)
    _require_saved(table, fields)
    _without_words(table, fields)
    _without_totals(table, fields)
    table.require_aligned()
    _without_other_shares(table, fields, share_of)
    _without_reversals(table, fields)
    _without_void(table, fields)
    return _summaries(table, fields)
