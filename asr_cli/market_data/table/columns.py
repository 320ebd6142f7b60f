"""Where a price file's data starts, and which columns to read."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace

from asr_cli.market_data.formats.cells import Row, as_text, is_data, is_date
from asr_cli.market_data.formats.numbers import is_empty, is_number
from asr_cli.market_data.hints import Hints, TableError, flag_for, offer
from asr_cli.market_data.table.guesses import guess_roles
from asr_cli.market_data.table.header import HEADER_ROWS, name_columns
from asr_cli.market_data.table.names import as_volume, mentions_open_or_range, recognise
from asr_cli.market_data.table.schema import Column, best, key, listing, the_named

_MOST_COLUMNS = 40  # that are looked at without being named
_TIME = re.compile(r"\d{1,2}[:h]\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m|z|utc|[+-]\d\d:?\d\d)?", re.I)
_SPLIT = re.compile(r"(?:stock|share|aktien|cum|cumulative)?splits?(?:ratio|factor|coefficient|coef|adjfactor)?")
_HINTS = {"date": "date_column", "close": "price_column", "vwap": "price_column", "volume": "volume_column"}


@dataclass(frozen=True)
class Layout:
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
    def open(self) -> Column | None:
        return next(iter(self._others("open")), None)

    @property
    def high(self) -> Column | None:
        return next(iter(self._others("high")), None)

    @property
    def low(self) -> Column | None:
        return next(iter(self._others("low")), None)

    @property
    def turnovers(self) -> list[Column]:
        """The other columns that may be a turnover. Beside a share count, a plain `Volume` is often in money."""
        return self._others("turnover", "volume") if self.volume else []

    @property
    def unknown(self) -> list[Column]:
        """The columns that may prove to be a turnover, a share count or the VWAP."""
        return self._others("")

    @property
    def splits(self) -> list[Column]:
        return [each for each in self.columns[:_MOST_COLUMNS] if _SPLIT.fullmatch(key(each.name))]

    @property
    def traded_close(self) -> Column:
        """The close as it was on the day, where the price chosen is another."""
        return self.close if self.close.role == "close" else next(iter(self._others("close")), self.close)

    def read(self) -> list[Column]:
        single = (self.close, self.traded_close, self.vwap, self.volume, self.open, self.high, self.low)
        return [*filter(None, single), *self.labels, *self.turnovers, *self.unknown, *self.splits]


def _shown(row: Row) -> str:
    return " | ".join(str(cell)[:40] for cell in row.cells[:12])


def first_data_row(rows: list[Row]) -> int:
    """The first row shaped like most of the data. A title may hold a date and a number too."""
    shapes = {at: tuple(map(is_date, row.cells)) for at, row in enumerate(rows) if is_data(row.cells)}
    if not shapes:
        fix = "Check that it is a daily price history"
        if priced := next((row for row in rows if any(map(is_number, row.cells[1:]))), None):
            fix = f"This line reads: {_shown(priced)}. If it has a date, write the dates as in 2021-03-15"
        raise TableError(f"has no rows with a date and a price. {fix}.", priced.line if priced else None)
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


def _ambiguous(found: list[Column], role: str, symbol: str | None) -> TableError:
    """The error for several columns of one role, which are perhaps several shares'."""
    fault = f"columns {' and '.join(str(column.number + 1) for column in found)} could each be the {role}."
    words = [set(column.title.split()) for column in found]
    own = words[0].difference(*words[1:])
    if len(own) == 1 and not symbol and len(words[0]) > 1 and not recognise(0, ticker := own.pop()):
        return TableError(f"{fault} Give {offer('symbol', ticker)} or another share's ticker.", symbol=ticker)
    number = str(found[0].number + 1)
    return TableError(
        f"{fault} Give {offer(_HINTS[role], number)} or another's number.", None, **{_HINTS[role]: number}
    )


def _unknown(columns: list[Column], role: str, data: list[Row]) -> TableError:
    hint, guesses = _HINTS[role], guess_roles(data, len(columns))
    adjusted = [column for column in columns if role == "close" and column.role == "adjusted close"]
    unknown = [column for column in columns if not (column.role or mentions_open_or_range(column.name))]
    likely = [column for column in unknown if guesses[column.number] == role] or adjusted
    fix = f"Name one with {flag_for(hint)}"
    if likely:
        fix = f"Give {offer(hint, str(likely[0].number + 1))} if it is {likely[0].name!r}, or else another's number"
    if role == "volume":
        if money := [each for each in columns if each.unit.kind == "money"]:
            fix = f"{money[0].name!r} is money. {fix}"
        fix += ", or none" if likely else ", or give --volume-column none to do without"
    numeric = [column for column in columns if any(map(is_number, data[0].cells[column.number : column.number + 1]))]
    stand_in = "none" if role == "volume" else str((numeric or columns)[-1 if role == "close" else 0].number + 1)
    return TableError(
        f"no column is known to be the {'share volume' if role == 'volume' else role}"
        f"{', only an adjusted one' * bool(adjusted)}. Its columns are: {listing(columns)}. {fix}.",
        None,
        **{hint: str(likely[0].number + 1) if likely else stand_in},
    )


def _choose(columns: list[Column], role: str, hints: Hints, data: list[Row]) -> Column | None:
    if (given := getattr(hints, _HINTS[role])) is not None:
        return the_named(columns, f"{flag_for(_HINTS[role])} ", given)
    if len(found := best(columns, role)) > 1:
        raise _ambiguous(found, role, hints.symbol)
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


def find_layout(head: list[Row], data: list[Row], hints: Hints, with_volume: bool, with_vwap: bool) -> Layout:
    """The layout of a file, from the rows above its data and the first of those."""
    width = Counter(len(row.cells) for row in data if is_data(row.cells)).most_common(1)[0][0]
    above = [row.cells for row in head[-HEADER_ROWS:]]
    header = [[str(cell) for cell in row] for row in above if not any(is_number(cell) for cell in row if cell != "000")]
    if hints.columns:
        header = [[name.strip() for name in re.split("[,;]", hints.columns)]]
    named = max((max((at + 1 for at, name in enumerate(row) if name), default=0) for row in header), default=0)
    filled = Counter(max((at + 1 for at, cell in enumerate(row.cells) if cell != ""), default=0) for row in data)
    used = filled.most_common(1)[0][0]
    if hints.columns and not used <= named <= width:
        raise TableError(f"has {used} columns, and --columns names {named}. Name each; `skip` ignores one.")
    if named < used and not (hints.price_column or "").isdigit():
        fault = "has no header" if named < 2 else f"has a header of {named} names over rows of {used} cells"
        names = ",".join(guess_roles(data, used))
        raise TableError(
            f"{fault}, so its columns cannot be told apart. "
            f"This line reads: {_shown(data[0])}. "
            f"Name them with --columns; if they are in the usual order, that is --columns {names}",
            data[0].line,
            columns=names,
        )

    columns, has_symbol = name_columns(header, max(used, min(named, width)), hints.symbol)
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
        with suppress(*[] if with_volume else [TableError]):  # it also tells which rows are trading days
            volume = _choose(columns, "volume", hints, data)
    volume = as_volume(volume) if volume else None
    titles = {part for column in columns for part in (column.name, column.title)}
    notes = [cell for row in head for cell in row.cells if isinstance(cell, str) and cell not in titles]
    labels = [column for column in labels if column not in (date, close, vwap, volume)]
    return Layout(max(used, named), used, columns, date, close, vwap, volume, time, labels, has_symbol, notes)
