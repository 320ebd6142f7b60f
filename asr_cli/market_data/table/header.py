"""The columns that a header names, over one row or several."""

import re
from dataclasses import replace
from itertools import pairwise

from asr_cli.market_data.table.names import QUALIFIER, is_close, recognise, recognise_loosely, unit_key
from asr_cli.market_data.table.schema import Column, key
from asr_cli.market_data.table.units import Unit, read_unit

HEADER_ROWS = 4
_TUPLE = re.compile(r"\(\s*(?:'[^']*'\s*,?\s*)+\)")
_FIELD_FIRST, _TICKER_FIRST = re.compile(r"(.+)[_ ]([^_ ]+)"), re.compile(r"([^_ ]+)[._ ]([^.]+)")
_LAST_WORD = re.compile(r"[._ ](?=[^._ ]*$)")
_PRICES_AND_VOLUME = ("close", "adjusted close", "vwap", "volume")


def _without_ticker(names: list[str]) -> list[str]:
    """The names without a ticker that every column after the first has as a prefix or suffix.

    So `AAPL.Close` and `Close_AAPL` become `Close`.
    """
    rest = [name for name in names[1:] if name]
    if len(rest) < 2:
        return names
    for affix in (re.compile(r"^[^_ ]+[._ ]"), re.compile(r"[._ ][^_ ]+$")):
        first, *others = (match[0] if match else "" for match in map(affix.search, rest))
        if first and set(others) == {first} and not QUALIFIER.fullmatch(key(first)):
            return [affix.sub("", name) for name in names]
    return names


def _joined(row: list[str]) -> list[list[str]] | None:
    """Names such as `Close_AAPL` or `AAPL.Close` in their two parts, if several shares each have the same columns."""
    if any(map(_TUPLE.fullmatch, row)):
        return None
    for field, pattern in enumerate((_FIELD_FIRST, _TICKER_FIRST)):
        parts = [list(match.groups()) for match in map(pattern.fullmatch, row[1:]) if match]
        fields, tickers = ({part[at] for part in parts} for at in (field, 1 - field))
        is_whole = len(row) - 1 == len(parts) == len(fields) * len(tickers) and min(len(fields), len(tickers)) > 1
        if is_whole and any(map(is_close, fields)) and not any(QUALIFIER.fullmatch(key(each)) for each in tickers):
            return [row[:1], *parts]
    return None


def _unmerged(header: list[list[str]]) -> list[list[str]]:
    """The header with each name that a spreadsheet merged over a repeated group of names written above all of them."""
    for upper, lower in pairwise(header):
        starts = [at for at, cell in enumerate(upper) if at and cell]
        if len(starts) < 2:
            continue
        first, group = starts[0], lower[starts[0] : starts[1]]
        is_even = starts == list(range(first, len(upper), len(group)))
        if is_even and all(group) and lower[first:] == group * len(starts):
            upper[first:] = [upper[at] for at in starts for _ in group]
    return header


def _levels(row: list[str]) -> list[list[str]]:
    """A row of names such as `('Close', 'AAPL')` or `Close_AAPL`, as the header rows that pandas flattened into it."""
    parts = _joined(row) or [re.findall("'([^']*)'", cell) if _TUPLE.fullmatch(cell) else [cell] for cell in row]
    depth = min(max(map(len, parts), default=1), HEADER_ROWS)
    return [[each[level] if level < len(each) else "" for each in parts] for level in range(depth)]


def _qualifies(row: list[str], number: int, closes: list[int], is_below: bool) -> bool:
    """Whether a cell above or below a name is a unit or the like.

    A ticker may look like one, but a close has it too. So may a piece of a title, which has other words beside it.
    """
    unit, is_title = read_unit(row[number]), not is_below and read_unit(row[0]) != Unit()
    is_unit = bool(unit.kind or unit.is_multiple) and not unit.unknown and not is_title
    if is_unit and row[1:].count(row[number]) < 3 and len(set(row[1:])) > 1:
        return all(row[at] != row[number] for at in closes) or unit.kind == "money"
    return bool(QUALIFIER.fullmatch(unit_key(row[number])))


def _tickers(header: list[list[str]]) -> set[str]:
    """The tickers that follow a close's name, such as the `K` of `Close_K` or the `(M)` of `Close (M)`.

    After `Volume`, such a word is then no unit.
    """
    names = (_LAST_WORD.split(name) for row in header for name in row)
    return {parts[1] for parts in names if len(parts) == 2 and parts[1].strip("()[]").isalpha() and is_close(parts[0])}


def name_columns(header: list[list[str]], width: int, symbol: str | None) -> tuple[list[Column], bool]:
    """The columns that a header names, and whether it names `symbol`.

    Each column is known by all its header cells together, or else by the lowest one that is recognised.
    """
    written = _unmerged([[*row, *[""] * width][:width] for row in header])
    header = [level for row in written for level in _levels(row)]
    bare = [_without_ticker(row) for row in header]
    wanted = bool(symbol and any(symbol.casefold() == cell.casefold() for row in header for cell in row[1:]))
    closes = [at for row in header for at, cell in enumerate(row) if at and is_close(cell)]
    tickers, joined = _tickers(header), [row for row in written if _joined(row)]
    columns = []
    for number in range(width):
        parts = [row[number] for row in header if key(row[number])]
        tries = [" ".join(parts[-2:]), *reversed(parts), *(row[number] for row in bare)]
        found = list(filter(None, (recognise(number, name) for name in tries)))
        main = (*_PRICES_AND_VOLUME, "date") if not number else _PRICES_AND_VOLUME  # a ticker may be a word: DIA, LOW
        column = min(found, key=lambda each: (each.role not in main, each.role in ("date", "symbol")), default=None)
        for row in header[-2:]:
            if column and row[number] not in column.name and _qualifies(row, number, closes, row is header[-1]):
                column = recognise(number, f"{column.name} ({row[number]})")
        if not found and parts:
            column = recognise_loosely(number, parts[-1])
        if column and column.unit.is_multiple and _LAST_WORD.split(column.name)[-1] in tickers:
            column = replace(column, unit=Unit())
        if wanted and number and str(symbol).casefold() not in map(str.casefold, parts):
            is_shared = column and column.role in ("date", "symbol")
            column = column if is_shared else Column(number, " ".join(parts[-2:]), "other share")
        column = replace(column or Column(number, " ".join(parts[-2:])), title=" ".join(parts[-2:]))
        tuples = [row[number] for row in written if _TUPLE.fullmatch(row[number]) or row in joined]
        columns.append(replace(column, name=tuples[-1]) if tuples else column)
    return columns, wanted
