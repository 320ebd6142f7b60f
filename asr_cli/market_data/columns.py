"""Finding a price file's header, and what each column holds."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

from asr_cli.market_data.cells import Row, as_text, is_data, is_date
from asr_cli.market_data.guesses import guess_roles
from asr_cli.market_data.hints import Hints, PriceFileError, flag_for, offer
from asr_cli.market_data.names import QUALIFIER, Column, as_volume, key, recognise, recognise_loosely, unit_key
from asr_cli.market_data.numbers import is_empty, is_number, to_number
from asr_cli.market_data.units import read_unit

_HEADER_ROWS = 4
_MOST_COLUMNS = 40  # that are looked at without being named
_TUPLE = re.compile(r"\(\s*(?:'[^']*'\s*,?\s*)+\)")
_JOINED = (
    (re.compile(r"(.+)[_ ]([^_ ]+)"), 0),
    (re.compile(r"([^_ ]+)[._ ]([^.]+)"), 1),
)  # and which part is the field
_TIME = re.compile(r"\d{1,2}[:h]\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m|z|utc|[+-]\d\d:?\d\d)?", re.I)
_PRICES_AND_VOLUME = ("close", "adjusted close", "vwap", "volume")
_HINTS = {"date": "date_column", "close": "price_column", "vwap": "price_column", "volume": "volume_column"}


@dataclass(frozen=True)
class Layout:
    first_row: int  # of the data, counted among the rows given
    width: int  # the most cells that a row may fill
    usual_width: int  # the cells that most rows fill
    columns: list[Column]
    date: Column
    close: Column
    vwap: Column | None
    volume: Column | None
    time: Column | None
    labels: list[Column]  # that may tell shares apart
    has_symbol: bool  # whether the header names the share asked for
    notes: list[str]  # the cells above the data, besides the columns' names

    def _others(self, *roles: str) -> list[Column]:
        taken = {column.number for column in (self.date, self.close, self.volume, *self.labels) if column}
        return [each for each in self.columns[:_MOST_COLUMNS] if each.role in roles and each.number not in taken]

    @property
    def high(self) -> Column | None:
        return next(iter(self._others("high")), None)

    @property
    def low(self) -> Column | None:
        return next(iter(self._others("low")), None)

    @property
    def turnovers(self) -> list[Column]:
        """Beside a share count, a plain `Volume` is often in money."""
        return self._others("turnover", "volume") if self.volume else []

    @property
    def unknown(self) -> list[Column]:
        """The columns that may prove to be a turnover, a share count or the VWAP."""
        return self._others("")

    @property
    def traded_close(self) -> Column:
        """The close as it was on the day, where the price chosen is another."""
        return self.close if self.close.role == "close" else next(iter(self._others("close")), self.close)

    def read(self) -> list[Column]:
        single = (self.close, self.traded_close, self.vwap, self.volume, self.high, self.low)
        return [*filter(None, single), *self.labels, *self.turnovers, *self.unknown]


def _without_ticker(names: list[str]) -> list[str]:
    """`AAPL.Close` and `Close_AAPL` as `Close`, if every column after the first has that prefix or suffix."""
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
    for pattern, field in () if any(map(_TUPLE.fullmatch, row)) else _JOINED:
        parts = [list(match.groups()) for match in map(pattern.fullmatch, row[1:]) if match]
        fields, tickers = ({part[at] for part in parts} for at in (field, 1 - field))
        is_whole = len(row) - 1 == len(parts) == len(fields) * len(tickers) and min(len(fields), len(tickers)) > 1
        if is_whole and any(map(_is_close, fields)) and not any(QUALIFIER.fullmatch(key(each)) for each in tickers):
            return [row[:1], *parts]
    return None


def _unmerged(header: list[list[str]]) -> list[list[str]]:
    """With a name that a spreadsheet has merged over each repeated group of names below it, written over all."""
    for upper, lower in pairwise(header):
        starts = [at for at, cell in enumerate(upper) if at and cell]
        if len(starts) < 2:
            continue
        first, group = starts[0], lower[starts[0] : starts[1]]
        is_even = starts == list(range(first, len(upper), len(group)))
        if is_even and all(group) and lower[first:] == group * len(starts):
            upper[first:] = [upper[at] for at in starts for _ in group]
    return header


def _is_close(name: str) -> bool:
    return (column := recognise(0, name)) is not None and column.role == "close"


def _levels(row: list[str]) -> list[list[str]]:
    """A row of names such as `('Close', 'AAPL')` or `Close_AAPL`, as the header rows that pandas flattened into it."""
    parts = _joined(row) or [re.findall("'([^']*)'", cell) if _TUPLE.fullmatch(cell) else [cell] for cell in row]
    depth = min(max(map(len, parts), default=1), _HEADER_ROWS)
    return [[each[level] if level < len(each) else "" for each in parts] for level in range(depth)]


def _qualifies(row: list[str], number: int, closes: list[int]) -> bool:
    """Whether a cell above or below a name is a unit or the like. A ticker may look like one, but a close has it."""
    unit = read_unit(row[number])
    is_unit = bool(unit.kind or unit.is_multiple) and not unit.unknown
    is_own = row[1:].count(row[number]) < 3 and all(row[at] != row[number] for at in closes)
    return (is_unit and is_own and len(set(row[1:])) > 1) or bool(QUALIFIER.fullmatch(unit_key(row[number])))


def _ends_alike(row: list[str], number: int) -> bool:
    """Whether a name ends like a price's, as `Volume_K` and `Close_K` do in a ticker."""
    ends = [re.split(r"[._ ](?=[^._ ]*$)", name) for name in row]
    closes = {end[1] for end in ends if len(end) == 2 and _is_close(end[0])}
    return ends[number][-1] in closes


def _name_columns(header: list[list[str]], width: int, symbol: str | None) -> tuple[list[Column], bool]:
    """Each column by all its header cells together, else by the lowest one recognised; and if they name `symbol`."""
    written = _unmerged([[*row, *[""] * width][:width] for row in header])
    header = [level for row in written for level in _levels(row)]
    bare = [_without_ticker(row) for row in header]
    wanted = bool(symbol and any(symbol.casefold() == cell.casefold() for row in header for cell in row[1:]))
    closes = [at for row in header for at, cell in enumerate(row) if at and _is_close(cell)]
    columns = []
    for number in range(width):
        parts = [row[number] for row in header if key(row[number])]
        tries = [" ".join(parts[-2:]), *reversed(parts), *(row[number] for row in bare)]
        found = list(filter(None, (recognise(number, name) for name in tries)))
        main = (*_PRICES_AND_VOLUME, "date") if not number else _PRICES_AND_VOLUME  # a ticker may be a word: DIA, LOW
        column = min(found, key=lambda each: (each.role not in main, each.role in ("date", "symbol")), default=None)
        for row in header[-2:]:
            if column and row[number] not in column.name and _qualifies(row, number, closes):
                column = recognise(number, f"{column.name} ({row[number]})")
        if not found and parts and not any(_ends_alike(row, number) for row in header):
            column = recognise_loosely(number, parts[-1])
        if wanted and number and str(symbol).casefold() not in map(str.casefold, parts):
            is_shared = column and column.role in ("date", "symbol")
            column = column if is_shared else Column(number, " ".join(parts[-2:]), "other share")
        column = replace(column or Column(number, " ".join(parts[-2:])), title=" ".join(parts[-2:]))
        tuples = [row[number] for row in written if _TUPLE.fullmatch(row[number]) or _joined(row)]
        columns.append(replace(column, name=tuples[-1]) if tuples else column)
    return columns, wanted


def _shown(row: Row) -> str:
    return " | ".join(str(cell)[:40] for cell in row.cells[:12])


def _first_data_row(rows: list[Row]) -> int:
    """The first row shaped like most of the data. A title may hold a date and a number too."""
    shapes = {at: tuple(map(is_date, row.cells)) for at, row in enumerate(rows) if is_data(row.cells)}
    if not shapes:
        fix = "Check that it is a daily price history"
        if priced := next((row for row in rows if any(map(is_number, row.cells[1:]))), None):
            fix = f"This line reads: {_shown(priced)}. If it has a date, write the dates as in 2021-03-15"
        raise PriceFileError(f"has no rows with a date and a price. {fix}.", priced.line if priced else None)
    places = {at: shape.index(True) if any(shape) else None for at, shape in shapes.items()}
    usual = Counter(places.values()).most_common(1)[0][0]
    first = next(at for at, place in places.items() if place == usual)
    shape = list(map(is_number, rows[first].cells))
    while usual is not None and first:  # back over days without prices, and rows of prices with a faulty date
        cells = rows[first - 1].cells
        if not (any(map(is_date, cells[usual : usual + 1])) or list(map(is_number, cells)) == shape):
            break
        first -= 1
    return first


def _listing(columns: list[Column]) -> str:
    return ", ".join(f"{column.number + 1} {column.name!r}" for column in columns[:30])


def _named(columns: list[Column], flag: str, given: str) -> Column:
    for field in ("name", "title"):
        if found := [each for each in columns if getattr(each, field).casefold() == given.strip().casefold()]:
            break
    found = found or [column for column in columns if column.number + 1 == to_number(given, ".")]
    if len(found) != 1:
        raise PriceFileError(
            f"{flag} {given} names no single column. Give a name or a number from: {_listing(columns)}."
        )
    return found[0]


def _rivals(found: list[Column], role: str, symbol: str | None) -> PriceFileError:
    """Several columns of one role, which are perhaps several shares'."""
    fault = f"columns {' and '.join(str(column.number + 1) for column in found)} could each be the {role}."
    words = [set(column.title.split()) for column in found]
    own = words[0].difference(*words[1:])
    if len(own) == 1 and not symbol and len(words[0]) > 1 and not recognise(0, ticker := own.pop()):
        return PriceFileError(f"{fault} Give {offer('symbol', ticker)} or another share's ticker.", symbol=ticker)
    number = str(found[0].number + 1)
    return PriceFileError(
        f"{fault} Give {offer(_HINTS[role], number)} or another's number.", None, **{_HINTS[role]: number}
    )


def _unknown(columns: list[Column], role: str, data: list[Row]) -> PriceFileError:
    hint, guesses = _HINTS[role], guess_roles(data, len(columns))
    adjusted = [column for column in columns if role == "close" and column.role == "adjusted close"]
    likely = [each for each in columns if guesses[each.number] == role and not each.role] or adjusted
    fix = f"Name one with {flag_for(hint)}"
    if likely:
        fix = f"Give {offer(hint, str(likely[0].number + 1))} if it is {likely[0].name!r}, or else another's number"
    if role == "volume":
        if money := [each for each in columns if each.unit.kind == "money"]:
            fix = f"{money[0].name!r} is money. {fix}"
        fix += ", or none" if likely else ", or give --volume-column none to do without"
    numeric = [column for column in columns if any(map(is_number, data[0].cells[column.number : column.number + 1]))]
    stand_in = "none" if role == "volume" else str((numeric or columns)[-1 if role == "close" else 0].number + 1)
    return PriceFileError(
        f"no column is known to be the {'share volume' if role == 'volume' else role}"
        f"{', only an adjusted one' * bool(adjusted)}. Its columns are: {_listing(columns)}. {fix}.",
        None,
        **{hint: str(likely[0].number + 1) if likely else stand_in},
    )


def _choose(columns: list[Column], role: str, hints: Hints, data: list[Row]) -> Column | None:
    if (given := getattr(hints, _HINTS[role])) is not None:
        return _named(columns, flag_for(_HINTS[role]), given)
    found = [column for column in columns if column.role == role]
    found = [column for column in found if column.rank == min(other.rank for other in found)]
    if len(found) > 1:
        raise _rivals(found, role, hints.symbol)
    if not found and role != "vwap":
        raise _unknown(columns, role, data)
    return found[0] if found else None


def _times_and_labels(columns: list[Column], data: list[Row]) -> tuple[Column | None, list[Column]]:
    """A column of times of day, and the columns of words."""
    rows = [row.cells for row in data[:20] if is_data(row.cells)]
    time, labels = None, []
    for column in columns[:_MOST_COLUMNS]:
        cells = [as_text(row[column.number]) for row in rows if column.number < len(row)]
        cells = [cell for cell in cells if not is_empty(cell)]
        in_figures = key(column.name) == "time" and all(cell.isdigit() and len(cell) <= 6 for cell in cells)
        if cells and (in_figures or all(map(_TIME.fullmatch, cells))):
            time = time or column
        elif column.role == "symbol" or (cells and not any(is_number(cell) or is_date(cell) for cell in cells)):
            labels.append(column)
    return time, labels


def find_layout(rows: list[Row], hints: Hints, with_volume: bool, with_vwap: bool) -> Layout:
    """The layout of a file, from its first rows."""
    first = _first_data_row(rows)
    data = rows[first:]
    width = Counter(len(row.cells) for row in data if is_data(row.cells)).most_common(1)[0][0]
    above = [row.cells for row in rows[max(first - _HEADER_ROWS, 0) : first]]
    header = [[str(cell) for cell in row] for row in above if not any(is_number(cell) for cell in row)]
    if hints.columns:
        header = [[name.strip() for name in re.split("[,;]", hints.columns)]]
    named = max((max((at + 1 for at, name in enumerate(row) if name), default=0) for row in header), default=0)
    filled = Counter(max((at + 1 for at, cell in enumerate(row.cells) if cell != ""), default=0) for row in data)
    used = filled.most_common(1)[0][0]
    if hints.columns and not used <= named <= width:
        raise PriceFileError(f"has {used} columns, and --columns names {named}. Name each; `skip` ignores one.")
    if named < used and not (hints.price_column or "").isdigit():
        fault = "has no header" if named < 2 else f"has a header of {named} names over rows of {used} cells"
        names = ",".join(guess_roles(data, used))
        raise PriceFileError(
            f"{fault}, so its columns cannot be told apart. "
            f"This line reads: {_shown(data[0])}. "
            f"Name them with --columns; if they are in the usual order, that is --columns {names}",
            data[0].line,
            columns=names,
        )

    columns, has_symbol = _name_columns(header, max(used, min(named, width)), hints.symbol)
    dated = [
        at
        for at in range(len(columns))
        if 2 * sum(any(map(is_date, row.cells[at : at + 1])) for row in data) > len(data)
    ]
    if dated and not any(columns[at].role == "date" for at in dated):  # dates under no name, or under a wrong one
        columns = [replace(c, role="date", rank=-1) if c.number in dated else c for c in columns]
    time, labels = _times_and_labels(columns, data)
    date, close = _choose(columns, "date", hints, data), _choose(columns, "close", hints, data)
    assert date and close
    vwap = _choose(columns, "vwap", hints, data) if with_vwap and not hints.price_column else None
    volume = None
    if (hints.volume_column or "").lower() != "none":
        with suppress(*[] if with_volume else [PriceFileError]):  # it also tells which rows are trading days
            volume = _choose(columns, "volume", hints, data)
    volume = as_volume(volume) if volume else None
    titles = {part for column in columns for part in (column.name, column.title)}
    notes = [cell for row in rows[:first] for cell in row.cells if isinstance(cell, str) and cell not in titles]
    labels = [column for column in labels if column not in (date, close, vwap, volume)]
    return Layout(first, max(used, named), used, columns, date, close, vwap, volume, time, labels, has_symbol, notes)
