"""A blotter of hedges from its file: trades in listed options, and in the shares that hedge them."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np

from asr_cli import provenance
from asr_cli.market_data.fills import names
from asr_cli.market_data.fills.reader import Blotter, blotter_of
from asr_cli.market_data.hints import Hints, TableError
from asr_cli.market_data.options.names import SIDES
from asr_cli.market_data.options.reader import OccContract, occ_contract
from asr_cli.market_data.table.reading import read
from asr_cli.market_data.table.table import Table
from asr_cli.provenance import Provenance

CONTRACT_SIZE = 100.0  # shares
_SHARES = re.compile(r"|s|shares?|stocks?|stk|equity|equities|underlying", re.I)
_OPTIONS = re.compile(r".*\b(?:opt|options?|calls?|puts?)\b.*", re.I)
_IS_AMERICAN = {"": None, "a": True, "american": True, "e": False, "european": False}
_HOW = "Give an option's OCC symbol, such as XYZ270416C00055000, or its `type`, `strike` and `expiry`."

T = TypeVar("T")


class Listed(NamedTuple):
    """The option that a row trades, with the shares in one contract."""

    expiry: datetime.date
    strike: float
    is_call: bool
    is_american: bool
    multiplier: float


@dataclass(frozen=True)
class HedgeBlotter:
    """The `fills` of a desk's hedges. An option's quantity is in contracts, and `listed` has its terms by line."""

    fills: Blotter
    listed: dict[int, Listed] = field(hash=False)

    @property
    def provenance(self) -> Provenance:
        terms = tuple(self.listed.get(line) for line in self.fills.lines)
        return provenance.of((self.fills.provenance, terms), files=(self.fills.file,))


def _share_of(symbol: str) -> str:
    return contract.root if (contract := occ_contract(symbol)) else symbol


def _texts(table: Table, role: str) -> list[str]:
    return table.texts(column) if (column := table.first(role)) else [""] * len(table.rows)


def _numbers(table: Table, role: str) -> list[float | None]:
    """A column's numbers, with None for an empty cell or a zero."""
    found = np.nan_to_num(table.numbers(column)).tolist() if (column := table.first(role)) else [0] * len(table.rows)
    return [each or None for each in found]


def _terms(table: Table) -> Iterator[tuple[object, ...]]:
    """Each row's expiry, strike and side, from its symbol and its columns, which must agree. None is not given."""
    symbols = [table.texts(each) for each in table.columns if each.role == "symbol"]
    contracts: list[OccContract | None] = [
        next(filter(None, (occ_contract(each[at]) for each in symbols)), None) for at in range(len(table.rows))
    ]
    types = _texts(table, "type")
    table.require_rows(
        (text.lower() in SIDES or _SHARES.fullmatch(text) or each for text, each in zip(types, contracts, strict=True)),
        f"has a `type` that is not call, put or share. {_HOW}",
    )
    expiries = table.dates(column) if (column := table.first("expiry")) else [None] * len(types)
    stated = zip(expiries, _numbers(table, "strike"), (SIDES.get(text.lower()) for text in types), strict=True)
    for row, contract, own in zip(table.rows, contracts, stated, strict=True):
        coded = (contract.expiry, contract.strike, contract.side) if contract else own
        if any(given not in (None, each) for given, each in zip(own, coded, strict=True)):
            raise TableError("has another type, strike or expiry than its symbol. Correct one of the two.", row.line)
        yield coded


def _one(name: str, lines: Mapping[int, T | None], default: T) -> T:
    """The style or the multiplier of one option, which its rows may leave empty but must not contradict."""
    given = {each: line for line, each in lines.items() if each is not None}
    if len(given) > 1:
        raise TableError(
            f"has another `{name}` than line {min(given.values())}, for one option. Correct one.", max(given.values())
        )
    return next(iter(given), default)


def _listed(table: Table) -> Iterator[tuple[int, Listed]]:
    columns = (_terms(table), _texts(table, "style"), _numbers(table, "multiplier"), _texts(table, "kind"))
    options: dict[tuple[datetime.date, float, bool], dict[int, tuple[bool | None, float | None]]] = defaultdict(dict)
    for row, (expiry, strike, side), style, size, kind in zip(table.rows, *columns, strict=True):
        if not (expiry or strike or side or _OPTIONS.fullmatch(kind)):
            if size not in (None, 1):
                raise TableError(f"has a multiplier of {size:g}, and names no option. {_HOW}", row.line)
        elif not (isinstance(expiry, datetime.date) and isinstance(strike, float) and strike > 0 and side):
            raise TableError(f"does not say which option it trades. {_HOW}", row.line)
        elif style.lower() not in _IS_AMERICAN or (size or 1) < 0:
            raise TableError("needs a `style` of American or European, and a positive `multiplier`.", row.line)
        else:
            options[expiry, strike, side == "call"][row.line] = _IS_AMERICAN[style.lower()], size
    for option, rows in options.items():
        is_american = _one("style", {line: each[0] for line, each in rows.items()}, True)
        multiplier = _one("multiplier", {line: each[1] for line, each in rows.items()}, CONTRACT_SIZE)
        yield from ((line, Listed(*option, is_american, multiplier)) for line in rows)


def _hedges(table: Table) -> HedgeBlotter:
    for column in (each for each in table.columns if each.role == "type" and not table.all("side")):
        if all(len(text) > 1 and names.side_of(text) for text in table.texts(column)):  # buy and sell
            table.columns[column.number] = replace(column, role="side")
    fills = blotter_of(table, _share_of)
    listed = dict(_listed(table))
    for line, shares, price in zip(fills.lines, fills.shares, fills.prices, strict=True):
        if shares and not price and line not in listed:
            raise TableError("has no positive price. Add the price of the fill.", line)
    return HedgeBlotter(fills, listed)


def read_hedges(source: object, hints: Hints | None = None) -> HedgeBlotter:
    """Read a blotter of hedges from a path or a DataFrame."""
    return read(source, names.HEDGES, hints or Hints(), _hedges)
