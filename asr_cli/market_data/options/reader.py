"""A chain from its file: a row for each option, or a row for each strike with its call and put side by side."""

import datetime
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import repeat
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.dates import parse_date
from asr_cli.errors import InputError, parse, some_of
from asr_cli.market_data.formats.numbers import is_number
from asr_cli.market_data.hints import Hints, TableError, check_choice, offer
from asr_cli.market_data.options import snapshot
from asr_cli.market_data.options.names import CHAIN, SIDES
from asr_cli.market_data.table.reading import read
from asr_cli.market_data.table.schema import Column, listing
from asr_cli.market_data.table.table import Table
from asr_cli.scenario.values import positive
from asr_cli.volatility.smiles.chain import Chain, Quotes

_OCC = re.compile(r"(?:O:|\.)?([A-Z][A-Z0-9.]{0,5}?) *(\d\d)(\d\d)(\d\d)([CP])(\d{8})")
_TERMINAL = re.compile(r"([A-Z][\w./]*)(?: [A-Z]{2})? \d\d?/\d\d?(?:/\d+)? [CP][\d.]+(?: \w+)?")  # XYZ US 6/20/25 C120
_OCC_STRIKE_UNIT = 1000
_FEWEST_CELLS = 3  # a row with fewer is a footer or a subtitle
_NAME_SIDES = "Give --chain-column call_bid=NAME, and likewise call_ask, put_bid and put_ask."
_ROWS_A_SHARE = 3  # a label that is on fewer names a contract
_OTHER_UNIT = 5  # a ratio to the slope of 1 that parity has between prices and strikes of one unit


class OccContract(NamedTuple):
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
    is_american: bool


def occ_contract(symbol: str) -> OccContract | None:
    if match := _OCC.fullmatch(symbol.upper()):
        root, year, month, day, side, strike = match.groups()
        with suppress(ValueError):
            expiry = datetime.date(2000 + int(year), int(month), int(day))
            return OccContract(root, expiry, SIDES[side.lower()], int(strike) / _OCC_STRIKE_UNIT)
    return None


def _symbols(table: Table) -> list[Column]:
    return sorted((each for each in table.columns if each.role == "symbol"), key=lambda each: each.rank)


def _contracts(table: Table) -> list[OccContract | None]:
    """Each row's contract, from the first column that holds OCC symbols."""
    found = ([occ_contract(text) for text in table.texts(column)] for column in _symbols(table))
    return next(filter(any, found), [None] * len(table.rows))


def _labels(table: Table, column: Column | None) -> list[str]:
    """Each row's share, as a column gives it, or as the OCC symbols do if `column` is None."""
    if column is None:
        return [each.root if each else "" for each in _contracts(table)]
    texts = [match[1] if (match := _TERMINAL.fullmatch(text.upper())) else text.upper() for text in table.texts(column)]
    is_share = _ROWS_A_SHARE * len(set(texts)) <= len(texts) and not any(each.lower() in SIDES for each in set(texts))
    return texts if is_share and column != snapshot.spot_column(table) else [""] * len(texts)


def _divides_one_share(table: Table, roots: Column | None) -> bool:
    """Whether a column says that all the options are on one share, and no two roots quote one strike.

    Before 2010 a share's strikes and years were divided among several roots.
    """
    shares = (set(_labels(table, each)) for each in (*table.all("underlying"), *_symbols(table)) if each != roots)
    if not (any(len(each) == 1 and each != {""} for each in shares) and table.all("strike") and table.all("expiry")):
        return False
    series = list(zip(*(table.cells(table.all(role)[0]) for role in ("strike", "expiry")), strict=True))
    return len(set(zip(series, _labels(table, roots), strict=True))) == len(set(series))


def _keep_one_share(table: Table) -> None:
    """Keep only one share's options, and leave out the adjusted ones.

    A root with a digit added is an option adjusted for a merger or the like, which delivers something else.
    """
    wanted, roots = (table.hints.symbol or "").upper(), [None, *table.all("root")]
    sources = [each for each in (*roots, *table.all("underlying")) if any(_labels(table, each))]
    sources += [each for each in table.all("symbol") if not sources or wanted in set(_labels(table, each)) - {""}]
    for at, source in enumerate(sorted(sources, key=lambda each: wanted not in _labels(table, each))):
        found = set(_labels(table, source))
        if adjusted := sorted(each for each in found - {wanted} if each[-1:].isdigit() and each[:-1] in found - {""}):
            table.warnings.append(f"{table.name} has adjusted options, on {some_of(adjusted)}. They are left out.")
            table.set_aside((label in adjusted for label in _labels(table, source)), "of adjusted options")
        if not (source in roots and (at or not wanted) and _divides_one_share(table, source)):
            table.keep_share(_labels(table, source), wanted if wanted in found or not at else None, "options on")
    if wanted and not any(any(_labels(table, each)) for each in sources):
        fix = f"If it has others too, give {offer('chain_column', 'underlying=NAME')}."
        table.warnings += [f"No column of {table.name} names a share, so all is taken for {wanted}'s. {fix}"] * (
            not table.hints.are_shared
        )


def _has_types(table: Table, contracts: list[OccContract | None]) -> bool:
    """Whether some rows are calls and some are puts, so that no row has a call and a put side by side."""
    named = ({SIDES.get(text.lower(), "") for text in table.texts(each)} for each in table.all("type"))
    return any(each >= {"call", "put"} for each in ({each.side for each in contracts if each}, *named))


def _sides(table: Table, contracts: list[OccContract | None]) -> list[str]:
    """Whether each row is a call or a put, as that word.

    A JSON document's `calls` and `puts` come as a column of symbols.
    """
    sides = [each.side if each else "" for each in contracts]
    for column in (*table.all("type"), *_symbols(table)):
        if any(named := [SIDES.get(text.lower(), "") for text in table.texts(column)]):
            sides = [name or side for name, side in zip(named, sides, strict=True)]
            break
    fix = f"Write call or put in a column, and give {offer('chain_column', 'type=NAME')}."
    table.require_rows(sides, f"does not say whether this option is a call or a put. {fix}")
    return sides


def _pair_sides(bids: list[Column], prices: list[Floats], strikes: Floats, expiries: list[datetime.date]) -> list[str]:
    """The side, call or put, of each of two columns of bids.

    Unless they are named, the calls' bids are those that fall as the strike rises.
    """
    if {each.side for each in bids} == {"call", "put"}:
        return [each.side for each in bids]
    days = np.array([day.toordinal() for day in expiries])
    order = np.lexsort((strikes, days))
    within = np.diff(days[order]) == 0
    first, second = (np.nansum(np.sign(np.diff(np.where(each > 0, each, np.nan)[order]))[within]) for each in prices)
    if first * second >= 0:
        raise TableError(f"has two bids, and does not say which is the calls'. {_NAME_SIDES}")
    return ["call", "put"] if first < 0 else ["put", "call"]


def _expiries(table: Table, contracts: list[OccContract | None]) -> list[datetime.date]:
    """Each row's expiry, from the symbols, a column, --expiry or the title."""
    given = None if table.hints.expiry is None else parse("--expiry", parse_date, table.hints.expiry)
    expiries, column = [each.expiry if each else None for each in contracts], table.first("expiry")
    if column and not all(contracts) and not (given and len(set(table.texts(column))) == 1):
        expiries = table.dates(column)
    elif not any(contracts):
        expiries = [given or ((stated := snapshot.stated_moment(table, "expiry")) and stated.date())] * len(contracts)
    table.require_rows(expiries, "has no expiry. Add it, or delete the row.")
    if given and set(expiries) != {given}:
        raise TableError(f"gives its own expiries, {some_of(sorted(filter(None, set(expiries))))}. Leave out --expiry.")
    return list(filter(None, expiries))


def _styles(table: Table) -> list[str] | None:
    """Each option's style, as A or E, if the user or the file gives it. India's types CE and PE are European."""
    if table.hints.exercise:
        return [table.hints.exercise[0].upper()] * len(table.rows)
    if column := table.first("style"):
        styles = [text[:1].upper() for text in table.texts(column)]
        table.require_rows((each in "AE" for each in styles), "is neither American nor European. Give --exercise.")
        return styles
    types = ({text.upper() for text in table.texts(each)} for each in (*table.all("type"), *_symbols(table)))
    return ["E"] * len(table.rows) if any(each <= {"CE", "PE"} for each in types) else None


def _options(table: Table) -> Iterator[_Option]:
    contracts, bids, asks = _contracts(table), table.all("bid"), table.all("ask")
    if len(bids) > 1 and len(asks) > 1 and not any(each.side for each in bids) and _has_types(table, contracts):
        numbers = {"bid": bids[-1].number + 1, "ask": asks[-1].number + 1}
        flags = " ".join(offer("chain_column", f"{role}={number}") for role, number in numbers.items())
        raise TableError(f"has several bids for each option: {listing(bids)}. Give {flags}, or another pair.")
    if len(bids) != len(asks) or len(bids) > 2 or {each.side for each in bids} != {each.side for each in asks}:
        named = ", ".join(repr(each.name) for each in table.columns if each in (*bids, *asks))
        raise TableError(f"has the columns {named}. It needs a bid and an ask, or two of each. {_NAME_SIDES}")
    expiries, strikes = _expiries(table, contracts), np.array([each.strike if each else np.nan for each in contracts])
    if column := table.first("strike"):
        strikes = table.numbers(column) * parse("--strike-unit", positive, table.hints.strike_unit or 1)
    table.require_rows(strikes > 0, "has no strike. Add it, or delete the row.")
    asks, prices = asks[::-1] if bids[0].side != asks[0].side else asks, [table.numbers(each) for each in bids]
    if len(bids) == 2:
        sides = [[side] * len(strikes) for side in _pair_sides(bids, prices, strikes, expiries)]
    else:
        sides = [[bids[0].side] * len(strikes) if bids[0].side else _sides(table, contracts)]
    for row_sides, bid_prices, ask in zip(sides, prices, asks, strict=True):
        numbers = np.nan_to_num([strikes.round(9), bid_prices, table.numbers(ask)]).T.tolist()
        rows = zip(table.rows, expiries, row_sides, numbers, _styles(table) or repeat("A", len(strikes)), strict=True)
        for row, expiry, side, (strike, bid, offered), style in rows:
            yield _Option(row.line, expiry, side == "call", strike, bid, offered, style != "E")


def _by_expiry(table: Table) -> dict[datetime.date, Quotes]:
    """The options' quotes, by expiry. A repeated row counts once."""
    found: dict[datetime.date, dict[tuple[float, bool], _Option]] = defaultdict(dict)
    repeats = set()
    for option in _options(table):
        first = found[option.expiry].setdefault((option.strike, option.is_call), option)
        if (first.bid, first.ask) != (option.bid, option.ask):
            raise TableError(
                f"quotes the {option.strike:g} {'call' if option.is_call else 'put'} of {option.expiry} again, at "
                f"other prices than line {first.line}. Keep one share's quotes, from one time; or give "
                f"{offer('chain_column', 'underlying=NAME')} if a column tells them apart.",
                option.line,
            )
        repeats |= {option.line} - {first.line}
    table.account.add("repeating a quote", repeats)
    quotes = {}
    for expiry in sorted(found):
        is_call, strikes, bids, asks, style = np.array([option[2:] for _, option in sorted(found[expiry].items())]).T
        quotes[expiry] = Quotes(is_call > 0, strikes, bids, asks, style > 0)
    return quotes


def _check_strike_unit(quotes: dict[datetime.date, Quotes], given: str | None) -> None:
    """Refuse strikes that are in another unit than the bids and asks.

    By parity, a call less its put falls by about as much as the strike rises.
    """
    slopes = []
    for each in (each[each.asks > 0] for each in quotes.values()):
        puts = np.flatnonzero(np.diff(each.strikes) == 0)
        slopes += (-np.diff(each.mids[puts + 1] - each.mids[puts]) / np.diff(each.strikes[puts])).tolist()
    if slopes and (slope := float(np.median(slopes))) > 0 and not 1 / _OTHER_UNIT < slope < _OTHER_UNIT:
        unit = f"{parse('--strike-unit', positive, given or 1) * 10 ** round(math.log10(slope)):g}"
        fault = "has its strikes in another unit than its bids and asks"
        raise TableError(f"{fault}. Give {offer('strike_unit', unit)}.", strike_unit=unit)


def _chain(date: datetime.date | None, spot: float | None, is_alone: bool, table: Table) -> Chain:
    bids = [each.number for each in table.all("bid")]
    is_quote = (
        any(map(is_number, cells))
        and cells[0] != "Total"
        and (
            len(cells) - cells.count("") >= _FEWEST_CELLS or any(is_number(cells[at]) for at in bids if at < len(cells))
        )
        for _, cells in table.rows
    )
    table.set_aside((not each for each in is_quote), "without a quote")
    table.require_aligned()
    has_expiry = any(_contracts(table)) or table.hints.expiry or snapshot.stated_moment(table, "expiry")
    needed = ["bid", "ask", *([] if any(_contracts(table)) else ["strike"]), *([] if has_expiry else ["expiry"])]
    or_expiry = (
        "" if has_expiry or table.first("expiry") else f"; or {offer('expiry', 'DATE')} for a file of one expiry"
    )
    table.require(needed, other_ways=or_expiry, expiry="2199-01-01")
    if not table.rows:
        raise TableError("has a header and no quotes. Download it again.")
    stated = snapshot.keep_one_day(table, date)
    _keep_one_share(table)
    date, spot, quotes = snapshot.read_date(table, stated, date), snapshot.read_spot(table, spot), _by_expiry(table)
    _check_strike_unit(quotes, table.hints.strike_unit)
    lacks = {"--date": "which day its quotes are of"} if not date else {}
    lacks |= {"--spot": "what the share's price was"} if not spot else {}
    if is_alone and lacks:
        raise TableError(f"does not say {', or '.join(lacks.values())}. Give {' and '.join(lacks)}.", ticker="")
    has_style = _styles(table) is not None
    return Chain(table.name, quotes, date, spot, tuple(table.warnings), has_style, _dividends(table.hints))


def _dividends(hints: Hints) -> dict[datetime.date, float]:
    found = {}
    for flag in hints.dividend:
        day, _, amount = flag.partition("=")
        if not amount or (ex_date := parse("--dividend", parse_date, day)) in found:
            raise InputError(f"--dividend {flag}: write DATE=AMOUNT once for each ex-date, as in 2027-02-19=0.90.")
        found[ex_date] = parse("--dividend", positive, amount)
    return dict(sorted(found.items()))


def read_chain(
    source: object, hints: Hints, date: datetime.date | None = None, spot: float | None = None, is_alone: bool = True
) -> Chain:
    """Read an option chain from a path or a DataFrame.

    `date` and `spot` go over the file's, with a warning where they contradict it. Unless it `is_alone`, a price file
    may give those two.
    """
    check_choice(hints, "exercise", ("american", "european"))
    return read(source, CHAIN, hints, partial(_chain, date, spot, is_alone))
