"""The table in a JSON document."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import Any

from asr_cli.market_data.formats.cells import MAX_CELLS, MAX_LINES, Grid, Row, Vocabulary, clean, is_data, is_date
from asr_cli.market_data.formats.numbers import Cell
from asr_cli.market_data.hints import TableError

Record = dict[str, Any]

_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])')
_SPACE = re.compile(r"[\s,]*")
_LETTERS = {"t": "timestamp", "o": "open", "h": "high", "l": "low", "c": "close", "v": "volume", "vw": "vwap"}
_NAME_LISTS = ("columns", "column_names", "fields")
_OF_AN_OPTION = ("last", "lastprice", "last_price", "price", "close", "underlying", "updated")  # not of its share
_DEEPEST = 8
_FIRST_RECORDS = 50


def is_json(text: str) -> bool:
    return bool(_START.match(text))


def _parse(text: str) -> Any:
    """The JSON in a text: one document, or a list of them where there is one on each line."""
    decoder, documents, at = json.JSONDecoder(parse_int=float, parse_constant=lambda _: None), [], 0
    try:
        text = text.strip()
        while at < len(text):
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
            at = space.end() if (space := _SPACE.match(text, at)) else at
    except json.JSONDecodeError as error:
        raise TableError(f"is damaged JSON ({error.msg}). Download it again.", error.lineno) from None
    except RecursionError:
        raise TableError("is JSON nested too deeply. Check that this is the right file.") from None
    return documents[0] if len(documents) == 1 else documents


def _is_plain(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _is_day(name: str) -> bool:
    return is_date(name) or (name.isdigit() and len(name) in (10, 13))


def _lists(node: Any, depth: int) -> Record:
    """The lists of plain values in a mapping, and in what it holds down to a depth."""
    if isinstance(node, list) and len(node) == 1:
        node = node[0]
    found: Record = {}
    for name, each in node.items() if isinstance(node, dict) else ():
        if isinstance(each, list) and all(map(_is_plain, each)):
            found[name] = each
        elif depth:
            found = _lists(each, depth - 1) | found
    return found


def _from_mapping(node: Record) -> list[Record]:
    """The records that a JSON mapping holds, or none.

    It may have names beside rows; a record for each date; or a list or a mapping for each column.
    """
    names, rows = next((node[name] for name in _NAME_LISTS if name in node), None), node.get("data")
    if isinstance(names, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows):
        titles = [str(tuple(name) if isinstance(name, list) else name) for name in names]
        index = node.get("index")
        days = [{"index": day} for day in index] if isinstance(index, list) else [{}] * len(rows)
        return [day | dict(zip(titles, row, strict=False)) for day, row in zip(days, rows, strict=False)]
    if node and all(map(_is_day, node)):
        return [{"date": day} | (each if isinstance(each, dict) else {"value": each}) for day, each in node.items()]
    lists = _lists(node, 0)
    if list(lists) == ["timestamp"]:  # the prices lie deeper than their times
        lists = {name: each for name, each in _lists(node, 2).items() if len(each) == len(node["timestamp"])}
    if len(lists) > 1 and len({len(each) for each in lists.values()}) == 1:
        return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    columns = list(node.values())
    if columns and all(isinstance(each, dict) and each.keys() == columns[0].keys() for each in columns):
        is_dated = all(map(_is_day, columns[0]))
        if (is_dated or all(map(str.isdigit, columns[0]))) and all(map(_is_plain, columns[0].values())):
            return [({"date": at} if is_dated else {}) | {name: node[name][at] for name in node} for at in columns[0]]
    return []


def _cell(value: Any) -> Cell:
    if isinstance(value, float):
        return value
    return clean(value) if isinstance(value, str) else ""


def _flat(record: Record) -> Record:
    """A record's plain values, with those of the records within it.

    A name that two inner records have gets their keys before it.
    """
    inner = [
        (key, name, value) for key, each in record.items() if isinstance(each, dict) for name, value in each.items()
    ]
    counts = Counter(name for _, name, _ in inner)
    flat = {f"{key} {name}" if counts[name] > 1 else name: value for key, name, value in inner}
    return {name: value for name, value in (flat | record).items() if _is_plain(value)}


def _tables(node: Any, name: str, depth: int, vocabulary: Vocabulary) -> Iterator[tuple[str, list[Record]]]:
    """Each list of records with dates and numbers, and the key or the ticker that it stands under.

    A value beside a list, such as the spot of a chain, becomes a column of it.
    """
    if _is_plain(node) or depth > _DEEPEST:
        return
    if isinstance(node, dict):
        records = _from_mapping(node)
    else:
        rows = ({" " * at: cell for at, cell in enumerate(row[:40])} for row in node)
        is_matrix = all(isinstance(row, list) for row in node)
        records = list(rows) if is_matrix else [each for each in node if isinstance(each, dict)]
    first = [_flat(record) for record in records[:_FIRST_RECORDS]]
    wraps = any(isinstance(each, list) and len(each) > 1 for record in records[:1] for each in record.values())
    is_table = any(is_data([_cell(value) for value in record.values()]) for record in first)
    is_table |= bool(vocabulary.kind and first and vocabulary.fit(list(first[0])) > 1)
    inner: list[tuple[str, list[Record]]] = []
    if wraps or not is_table:
        ticker = isinstance(node, dict) and (node.get("symbol") or node.get("ticker"))
        for key, child in node.items() if isinstance(node, dict) else ((name, each) for each in node):
            label = key if not name or key.isupper() or key.lower().rstrip("s") in ("call", "put") else name
            inner += _tables(child, ticker if isinstance(ticker, str) else label, depth + 1, vocabulary)
    for label, table in inner or [(name, [_flat(record) for record in records])] * is_table:
        own = {vocabulary.stated(key) for key in table[0] if key.lower() not in _OF_AN_OPTION}
        beside = _flat(node) if inner and isinstance(node, dict) else {}
        stated = {field: each for key, each in reversed(beside.items()) if (field := vocabulary.stated(key)) not in own}
        stated.pop(None, None)
        yield label, [{**record, **stated} for record in table] if stated else table  # type: ignore[dict-item]


def read_records(text: str, vocabulary: Vocabulary) -> Grid:
    """A header, and a row for each record, numbered from 1. Several tables are told apart by a column of symbols."""
    every = tables = list(_tables(_parse(text), "", 0, vocabulary))
    fits = [vocabulary.fit([_LETTERS.get(name, name) for name in table[0]]) for _, table in tables]
    wanted = [table for table, fit in zip(tables, fits, strict=True) if fit == max(fits) > 0]
    tables = wanted or sorted(tables, key=lambda t: len(t[1]))[-1:]
    if not tables and vocabulary.kind:
        raise TableError(f"has no records of a {vocabulary.kind}. Check that this is the right file.")
    if not tables:
        raise TableError("has no records with a date and a price. Check that it is a daily price history.")
    records = [({"symbol": name} if len(tables) > 1 else {}) | record for name, table in tables for record in table]
    names = list(dict.fromkeys(name for record in records for name in record))
    if len(records) > MAX_LINES or len(records) * len(names) > MAX_CELLS:
        raise TableError(f"has over {MAX_LINES:,} records or {MAX_CELLS:,} values. Keep one share's daily prices.")
    letters = _LETTERS if {"t", "c"} <= set(names) else {}
    header = [Row(0, [letters.get(name, name) for name in names])] if any(map(str.strip, names)) else []
    rows = (Row(at, [_cell(record.get(name)) for name in names]) for at, record in enumerate(records, start=1))
    used = {id(table) for _, table in tables}
    return Grid(chain(header, rows), unread=tuple(f"list {name!r}" for name, table in every if id(table) not in used))
