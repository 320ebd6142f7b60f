"""The rows of a price file that have a date and belong to one share, column by column."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache, partial
from itertools import chain, pairwise

from asr_cli.dates import time_of_day, without_accents
from asr_cli.errors import some_of
from asr_cli.market_data.formats.cells import Grid, Row, as_text, require_saved
from asr_cli.market_data.formats.numbers import Cell, is_empty, is_number
from asr_cli.market_data.hints import TableError, other_share, several_shares
from asr_cli.market_data.table.columns import Layout
from asr_cli.market_data.table.schema import Column
from asr_cli.market_data.table.stamps import Stamp, read_stamp

_MOST_UNDATED_ROWS = 1000
_FEWEST_ROWS, _ROWS_OF_DECIMALS = 4, 20
_DECIMALS = re.compile(r"^.*?(?:[.,](\d*))?$")
_A_DAY = re.compile(r"\d+[-/.:]\d|\d{6}|(?:today|now|live|current|latest|aujourd.hui|heute|hoy|oggi|hoje|今日|本日)$")


@dataclass(frozen=True)
class Skipped:
    line: int
    reason: str  # as it follows the word "rows"
    day: date | None = None
    kind: str = ""  # empty, undated, cut, second; or for an idle day weekend, no volume, copied or interpolated


@dataclass
class Body:
    lines: list[int] = field(default_factory=list)
    stamps: list[Stamp] = field(default_factory=list)
    cells: dict[int, list[Cell]] = field(default_factory=dict)
    skipped: list[Skipped] = field(default_factory=list)
    of_others: list[int] = field(default_factory=list)  # the lines of other shares
    short: set[int] = field(default_factory=set)  # lines with too few cells
    notes: list[str] = field(default_factory=list)  # the words in rows without a date
    is_open: bool = False  # whether the last of the lines has no line end


def _is_of(symbol: str, cells: list[Cell], layout: Layout) -> bool:
    """Whether a row is of the share `symbol`.

    A code in figures may also be another share's price or volume, so it is sought among the labels only.
    """
    if layout.labels and is_number(symbol):
        cells = [cells[column.number] for column in layout.labels]
    return any(as_text(cell).casefold() == symbol.casefold() for cell in cells)


def _timed(stamp: Stamp, cell: Cell) -> Stamp:
    """The stamp with the time from a column of its own, which may be written as 930 or 093000."""
    text = as_text(cell)
    if text.isdigit():
        text = text.zfill(6 if len(text) > 4 else 4)
        text = f"{text[:2]}:{text[2:4]}:{text[4:] or '00'}"
    seconds, offset = time_of_day(f" {text}")
    return stamp if stamp.seconds or not seconds else stamp._replace(seconds=seconds, offset=offset)


def _shape(text: str) -> str:
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "9", text))


def _is_cut(row: Row, above: Row, layout: Layout, has_date: bool) -> bool:
    """Whether a row stops before its date is whole, by the row above it. `2025-06-2` is not the 2nd."""
    last = max(at for at, cell in enumerate(row.cells) if cell != "" or not at)
    if last > layout.date.number and (has_date or len(row.cells) >= layout.usual_width):
        return False
    last = min(last, layout.date.number, len(above.cells) - 1)
    text, whole = as_text(row.cells[last]), as_text(above.cells[last])
    if text.isdigit() and len(text) > 2 and text[:3] != whole[:3]:  # a count of the rows
        return False
    starts_alike = bool(text) and whole.startswith(text)
    is_alike = starts_alike or ("9" in _shape(text) and _shape(whole).startswith(_shape(text)))
    return is_alike and not (has_date and len(text) >= len(whole))


def read_body(rows: Iterable[Row], layout: Layout, symbol: str | None, grid: Grid) -> Body:
    body = Body(cells={column.number: [] for column in (layout.date, *layout.read())})
    stamp_of = cache(partial(read_stamp, epoch=grid.epoch))
    undated: TableError | None = None
    above: Row | None = None
    others: set[str] = set()
    for row, below in pairwise(chain(rows, [None])):
        assert row
        cells = [*row.cells, *[""] * (layout.width - len(row.cells))]
        when, price = cells[layout.date.number], cells[layout.close.number]
        is_other_share = bool(symbol and not _is_of(symbol, cells, layout))
        stamp = Stamp({}) if is_other_share else stamp_of(when)
        may_be_cut = (not below and len(row.cells) < layout.usual_width) or not (stamp.dates or is_other_share)
        if above and may_be_cut and _is_cut(row, above, layout, bool(stamp.dates)):
            body.skipped.append(Skipped(row.line, "cut short", kind="cut"))
            continue
        if is_other_share:
            body.of_others.append(row.line)
            others.update(as_text(cells[each.number]) for each in layout.labels if each.role == "symbol")
            continue
        if not stamp.dates:
            require_saved(when, layout.date.name, row.line)
            is_total = above and cells[0] not in ("", when, above.cells[0]) and not is_number(cells[0])
            is_day = is_number(price) and not is_total and (is_empty(when) or _A_DAY.match(without_accents(str(when))))
            body.skipped.append(Skipped(row.line, "without a date", kind="undated" if is_day else ""))
            body.notes += [cell for cell in row.cells if isinstance(cell, str) and not is_number(cell)]
            if is_number(price) and not is_empty(when):  # a footer, unless more days follow
                undated = undated or TableError(f"{str(when)[:40]!r} is not a date. Correct it.", row.line)
            if len(body.skipped) > _MOST_UNDATED_ROWS + len(body.lines):
                raise TableError(
                    f"column {layout.date.name!r} holds no dates. Name another with --date-column.", row.line
                )
            continue
        if undated and is_number(price):
            raise undated
        if grid.delimiter and any(cell != "" for cell in cells[layout.width :]):
            raise TableError(
                f"has more cells than the {layout.width} of other rows. Quote a number that holds the delimiter.",
                row.line,
            )
        body.lines.append(row.line)
        above = row
        body.stamps.append(_timed(stamp, cells[layout.time.number]) if layout.time else stamp)
        if len(row.cells) < layout.usual_width:  # the row is cut, or a cell is gone and the others have moved up
            cells = [when if at == layout.date.number else "" for at in range(layout.width)]
            body.short.add(row.line)
        for number, column in body.cells.items():
            column.append(cells[number])
    if not body.lines and symbol:
        raise other_share(symbol, sorted(others - {""}))
    if not body.lines:
        raise TableError(f"has no rows with a date in column {layout.date.name!r} (see --date-column).")
    body.is_open = body.lines[-1] == grid.open_line
    return body


def ends_in_cut_number(body: Body, layout: Layout, column: Column) -> bool:
    """Whether the file stops without a line end, in a number of this column with fewer decimals than any before it."""
    if not body.is_open or column.number != layout.usual_width - 1:
        return False
    cells = body.cells[column.number][-_ROWS_OF_DECIMALS:]
    *earlier, last = (len(_DECIMALS.sub(r"\1", as_text(cell))) for cell in cells)
    return len(earlier) >= _FEWEST_ROWS and last < min(earlier)


def check_one_share(name: str, body: Body, layout: Layout, days: Sequence[date]) -> Iterator[str]:
    """Refuse shares that have dates in common, and warn of ones that follow each other, as after a change of ticker.

    A column that is not named as a symbol must split a third of the dates, or it may only mark corrected rows.
    """
    for column in sorted(layout.labels, key=lambda each: each.role != "symbol"):
        labels = [as_text(cell) for cell in body.cells[column.number]]
        by_day: dict[date, set[str]] = defaultdict(set)
        for day, label in zip(days, labels, strict=True):
            by_day[day] |= {label.casefold()} - {""}
        shared = sum(len(each) > 1 for each in by_day.values())
        symbols = list({label.casefold(): label for label in labels if label}.values())
        is_named = column.role == "symbol"
        if shared and (is_named or (3 * shared > len(by_day) and 2 * len(symbols) <= len(labels))):
            fault = f"has a second price for a date, because column {column.name!r} holds several shares:"
            raise several_shares(fault, symbols)
        if is_named and len(symbols) > 1:
            yield f"{name} has rows of {some_of(symbols)}, which are taken as one share. If not, use --symbol."
