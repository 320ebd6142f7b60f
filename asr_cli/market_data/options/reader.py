"""A chain from its file: a row for each option, or a row for each strike with its call and put side by side."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.market_data.formats.cells import as_text
from asr_cli.market_data.formats.numbers import is_number
from asr_cli.market_data.hints import Hints, offer, some_of
from asr_cli.market_data.options import names, snapshot
from asr_cli.market_data.options.chain import Chain, Quotes
from asr_cli.market_data.options.names import SIDES, Column
from asr_cli.market_data.table.reading import Table, read_table

Columns = dict[str, list[Column]]

_NEEDS = "a bid and an ask, with a strike and an expiry or with a contract symbol"
_OCC = re.compile(r"(?:O:|\.)?([A-Z][A-Z0-9.]{0,5}?) *(\d\d)(\d\d)(\d\d)([CP])(\d{8})")
_OCC_STRIKE_UNIT = 1000
_FEWEST_CELLS = 3  # a row with fewer is a footer or a subtitle


class _Contract(NamedTuple):
    """What an OCC symbol such as XYZ270416C00055000 says."""

    root: str
    expiry: datetime.date
    side: str
    strike: float


class _Option(NamedTuple):
    line: int
    expiry: datetime.date
    is_call: bool
    strike: float
    bid: float
    ask: float


def _contract(symbol: str) -> _Contract | None:
    if match := _OCC.fullmatch(symbol.upper()):
        root, year, month, day, side, strike = match.groups()
        with suppress(ValueError):
            expiry = datetime.date(2000 + int(year), int(month), int(day))
            return _Contract(root, expiry, SIDES[side.lower()], int(strike) / _OCC_STRIKE_UNIT)
    return None


def _contracts(table: Table, columns: Columns) -> list[_Contract | None]:
    """Each row's, from the first column that holds OCC symbols."""
    for column in columns.get("symbol", ()):
        if any(found := [_contract(text) for text in table.texts(column.number)]):
            return found
    return [None] * len(table.rows)


def _shares(table: Table, columns: Columns) -> list[str]:
    """Each row's ticker, or nothing."""
    if any(contracts := _contracts(table, columns)):
        return [each.root if each else "" for each in contracts]
    for column in (*columns.get("underlying", ()), *columns.get("symbol", ())):
        texts = [text.upper() for text in table.texts(column.number)]
        if not any(re.search(r"\d", text) or text.lower() in SIDES for text in set(texts)):
            return texts
    return [""] * len(table.rows)


def _keep_one_share(table: Table, columns: Columns) -> list[str]:
    """A root with a digit added is an option adjusted for a merger or the like, which delivers something else."""
    shares, wanted = _shares(table, columns), (table.source.hints.symbol or "").upper()
    found = sorted(set(shares) - {""})
    standard = [share for share in found if not (share[-1].isdigit() and share[:-1] in found)]
    if (wanted and found and wanted not in found) or (not wanted and len(standard) > 1):
        choice = offer("symbol", standard[0]) + " or another of them" * (len(standard) > 1)
        raise table.refusal(f"has options on {some_of(found)}. Give {choice}.")
    kept = ("", wanted or "".join(standard))
    table.rows = [row for row, share in zip(table.rows, shares, strict=True) if share in kept]
    if adjusted := [share for share in found if share not in standard and not wanted]:
        return [f"{table.source.name} has adjusted options, on {some_of(adjusted)}. They are left out."]
    return []


def _sides(table: Table, columns: Columns, contracts: list[_Contract | None]) -> list[str]:
    """Call or put for each row. A JSON document's `calls` and `puts` come as a column of symbols."""
    sides = [each.side if each else "" for each in contracts]
    for column in (*columns.get("type", ()), *columns.get("symbol", ())):
        if any(named := [SIDES.get(text.lower(), "") for text in table.texts(column.number)]):
            sides = [name or side for name, side in zip(named, sides, strict=True)]
            break
    if "" in sides:
        raise table.refusal(
            "does not say whether this option is a call or a put. Write call or put in a column named `type`.",
            table.rows[sides.index("")].line,
        )
    return sides


def _pair_sides(
    table: Table, bids: list[Column], prices: list[Floats], strikes: Floats, expiries: list[datetime.date | None]
) -> list[str]:
    """Of two columns of bids side by side. Unless they are named, the calls' fall as the strike rises."""
    if {each.side for each in bids} == {"call", "put"}:
        return [each.side for each in bids]
    days = np.array([day.toordinal() if day else 0 for day in expiries])
    order = np.lexsort((strikes, days))
    within = np.diff(days[order]) == 0
    first, second = (np.nansum(np.sign(np.diff(np.where(each > 0, each, np.nan)[order]))[within]) for each in prices)
    if first * second >= 0:
        raise table.refusal("has two bids, and does not say which is the calls'. Name them `call bid` and `put bid`.")
    return ["call", "put"] if first < 0 else ["put", "call"]


def _options(table: Table, columns: Columns) -> Iterator[_Option]:
    contracts, bids, asks = _contracts(table, columns), sorted(columns["bid"]), sorted(columns["ask"])
    if len(bids) != len(asks) or len(bids) > 2 or {each.side for each in bids} != {each.side for each in asks}:
        named = ", ".join(repr(table.header[each.number]) for each in sorted(bids + asks))
        raise table.refusal(f"has the columns {named}. Keep one bid and one ask, or one of each for calls and puts.")
    expiries = [each.expiry if each else None for each in contracts]
    if "expiry" in columns and not all(contracts):
        expiries = table.optional_dates(columns["expiry"][0].number)
    strikes = np.array([each.strike if each else np.nan for each in contracts])
    if "strike" in columns:
        strikes = table.numbers(columns["strike"][0].number)
    for row, expiry, strike in zip(table.rows, expiries, strikes, strict=True):
        if not expiry or not strike > 0:
            lacking = "strike" if expiry else "expiry"
            raise table.refusal(
                f"has no {lacking}. Give it in a column named `{lacking}`, or delete the row.", row.line
            )
    if bids[0].side != asks[0].side:
        asks.reverse()
    prices = [table.numbers(each.number) for each in bids]
    if len(bids) == 2:
        sides = [[side] * len(strikes) for side in _pair_sides(table, bids, prices, strikes, expiries)]
    else:
        sides = [[bids[0].side] * len(strikes) if bids[0].side else _sides(table, columns, contracts)]
    for row_sides, bid_prices, ask in zip(sides, prices, asks, strict=True):
        numbers = np.nan_to_num([strikes, bid_prices, table.numbers(ask.number)]).T.tolist()
        for row, expiry, side, values in zip(table.rows, expiries, row_sides, numbers, strict=True):
            assert expiry
            yield _Option(row.line, expiry, side == "call", *values)


def _by_expiry(table: Table, options: Iterator[_Option]) -> dict[datetime.date, Quotes]:
    """A repeated row counts once."""
    found: dict[datetime.date, dict[tuple[float, bool], _Option]] = defaultdict(dict)
    for option in options:
        first = found[option.expiry].setdefault((option.strike, option.is_call), option)
        if (first.bid, first.ask) != (option.bid, option.ask):
            raise table.refusal(
                f"quotes the {option.strike:g} {'call' if option.is_call else 'put'} of {option.expiry} again, at "
                f"other prices than line {first.line}. Keep one share's quotes, from one time.",
                option.line,
            )
    quotes = {}
    for expiry in sorted(found):
        is_call, strikes, bids, asks = np.array([option[2:] for _, option in sorted(found[expiry].items())]).T
        quotes[expiry] = Quotes(is_call > 0, strikes, bids, asks)
    return quotes


def read_chain(source: object, hints: Hints, date: datetime.date | None = None, spot: float | None = None) -> Chain:
    """From a path or a DataFrame. `date` and `spot` go over the file's, with a warning where they contradict it."""
    table = read_table(source, names.is_header, _NEEDS, hints, "chain")
    columns, header = names.find_columns(table.header), table.header
    bid = columns["bid"][0].number
    table.rows = [
        row
        for row in table.rows
        if (len(row.cells) - row.cells.count("") >= _FEWEST_CELLS or any(map(is_number, row.cells[bid : bid + 1])))
        and not (header[bid] in row.cells and list(map(as_text, row.cells)) == header)
    ]
    if not table.rows:
        raise table.refusal("has a header and no quotes. Download it again.")
    warnings = _keep_one_share(table, columns)
    date, date_doubts = snapshot.read_date(table, columns, snapshot.keep_one_day(table, columns, date), date)
    spot, spot_doubts = snapshot.read_spot(table, columns, spot)
    quotes = _by_expiry(table, _options(table, columns))
    return Chain(table.source.name, quotes, date, spot, (*warnings, *date_doubts, *spot_doubts))
