"""One reader for every vendor's price file. Where a file leaves something open, it names the flag that settles it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, tzinfo
from functools import cache, partial
from itertools import chain, islice

import numpy as np

from asr_cli import files
from asr_cli.arrays import Floats
from asr_cli.dates import ORDERS, parse_zone
from asr_cli.errors import InputError, parse
from asr_cli.market_data import frames, grid, series
from asr_cli.market_data.columns import Column, Layout, find_layout
from asr_cli.market_data.grid import Row
from asr_cli.market_data.hints import Hints, PriceFileError
from asr_cli.market_data.history import History, Skipped
from asr_cli.market_data.numbers import Cell, is_empty, is_number, proven_marks

_CHOICES = {"date_order": ORDERS, "decimal": tuple(series.MARKS), "duplicates": ("first", "last")}
_PRICE_RANGE = (1e-12, 1e15)
_MOST_STRAY_ROWS = 1000


@dataclass
class _Body:
    """The rows that have a date, column by column."""

    lines: list[int] = field(default_factory=list)
    dates: list[dict[str, date]] = field(default_factory=list)
    cells: dict[int, list[Cell]] = field(default_factory=dict)
    skipped: list[Skipped] = field(default_factory=list)
    short: set[int] = field(default_factory=set)  # lines with too few cells


def read_history(prices: object, hints: Hints, with_volume: bool = False, with_vwap: bool = False) -> History:
    """Columns that are not asked for are not read, so a fault in them refuses nothing.

    `prices` is a path, or a pandas DataFrame or Series.
    """
    for key, choices in _CHOICES.items():
        if getattr(hints, key) not in (None, *choices):
            raise InputError(f"--{key.replace('_', '-')} {getattr(hints, key)}: write {' or '.join(choices)}.")
    zone = None if hints.time_zone is None else parse("--time-zone", parse_zone, hints.time_zone)
    if frames.is_frame(prices):
        name, (data, hints) = frames.NAME, frames.as_text(prices, hints)
    else:
        path = files.checked_path(prices, "prices", "a path, or a pandas DataFrame or Series")
        name, data = files.display_name(path), files.read_bytes(path, grid.MAX_BYTES, "price file")
    try:
        rows, delimiter = grid.read_grid(data, name, hints.sheet)
        sample = list(islice(rows, grid.SAMPLE_ROWS))
        layout = find_layout(sample, hints, with_volume, with_vwap)
        symbol = None if _names(hints.symbol, sample[: layout.first_row]) else hints.symbol
        body = _body(chain(sample[layout.first_row :], rows), layout, symbol, zone, is_text=bool(delimiter))
        others = (cell for row in sample[layout.first_row :] for cell in row.cells[:40] if not grid.is_date(cell))
        marks = proven_marks(others) or ({"."} if delimiter == "," else set())
        return _history(name, body, layout, hints, marks.pop() if len(marks) == 1 else None)
    except PriceFileError as error:
        raise InputError(f"{name}{f', line {error.line}' if error.line else ''}: {error}") from None


def _names(symbol: str | None, rows: Iterable[Row]) -> bool:
    return bool(symbol) and any(str(cell).casefold() == str(symbol).casefold() for row in rows for cell in row.cells)


def _body(rows: Iterable[Row], layout: Layout, symbol: str | None, zone: tzinfo | None, is_text: bool) -> _Body:
    read = [column for column in (layout.close, layout.vwap, layout.volume) if column]
    body = _Body(cells={column.number: [] for column in read})
    readings = cache(partial(series.date_readings, zone=zone))
    undated: PriceFileError | None = None
    for row in rows:
        if symbol and not _names(symbol, [row]):
            continue
        cells = [*row.cells, *[""] * (layout.width - len(row.cells))]
        when, price = cells[layout.date.number], cells[layout.close.number]
        if not readings(when):
            body.skipped.append(Skipped(row.line, "no date"))
            if is_number(price) and not is_empty(when):  # a footer, unless more days follow
                undated = undated or PriceFileError(f"{str(when)[:40]!r} is not a date. Correct it.", row.line)
            if len(body.skipped) > _MOST_STRAY_ROWS + len(body.lines):
                raise PriceFileError(
                    f"column {layout.date.name!r} holds no dates. Name another with --date-column.", row.line
                )
            continue
        if undated and is_number(price):
            raise undated
        if is_text and any(cell != "" for cell in cells[layout.width :]):
            raise PriceFileError(
                f"has more cells than the {layout.width} of other rows. Quote a number that holds the delimiter.",
                row.line,
            )
        if len(row.cells) < layout.usual_width:  # the row is cut, or a cell is gone and the others have moved up
            cells = [""] * layout.width
            body.short.add(row.line)
        body.lines.append(row.line)
        body.dates.append(readings(when))
        for number, column in body.cells.items():
            column.append(cells[number])
    if not body.lines:
        what = f"for --symbol {symbol}" if symbol else f"with a date in column {layout.date.name!r} (see --date-column)"
        raise PriceFileError(f"has no rows {what}.")
    return body


def _history(name: str, body: _Body, layout: Layout, hints: Hints, usual_mark: str | None) -> History:
    def numbers(column: Column | None) -> Floats:
        if column is None:
            return np.full(len(body.lines), np.nan)
        given = series.MARKS.get(hints.decimal or "")
        return series.read_numbers(
            body.lines, body.cells[column.number], column, given, usual_mark, column is layout.volume
        )

    def prices(column: Column | None) -> Floats:
        values = numbers(column)
        return np.where((values > _PRICE_RANGE[0]) & (values < _PRICE_RANGE[1]), values, np.nan)

    days = series.read_dates(body.lines, body.dates, hints.date_order)
    closes, volumes = prices(layout.close), numbers(layout.volume)
    vwaps = prices(layout.vwap)
    vwap = layout.vwap if np.isfinite(vwaps).any() else None
    rows: dict[date, int] = {}
    for at, (line, day) in enumerate(zip(body.lines, days, strict=True)):
        if np.isnan(closes[at]) and np.isnan(vwaps[at]):
            body.skipped.append(Skipped(line, f"{'too few cells' if line in body.short else 'no price'} on {day}", day))
        elif (other := rows.setdefault(day, at)) != at:
            same = np.array_equal([closes[at], vwaps[at]], [closes[other], vwaps[other]], equal_nan=True)
            if not same and not hints.duplicates:
                raise PriceFileError(
                    f"{day} has a second price, {closes[at]:g}, after {closes[other]:g} on line {body.lines[other]}. "
                    "Keep one with --duplicates first or --duplicates last, or one share's rows with --symbol.",
                    line,
                )
            rows[day], dropped = (at, other) if hints.duplicates == "last" else (other, at)
            body.skipped.append(Skipped(body.lines[dropped], f"{day} again", day))
    if not rows:
        raise PriceFileError(f"column {layout.close.name!r} holds no prices. Name another with --price-column.")
    order = [rows[day] for day in sorted(rows)]
    unsorted = f"The dates in {name} are out of order, and were sorted. Check that no day and month were swapped."
    return History(
        file=name,
        dates=tuple(sorted(rows)),
        closes=closes[order],
        fixings=(vwaps if vwap else closes)[order],
        volumes=volumes[order],
        date_column=layout.date.name,
        price_column=layout.close.name,
        fixing_column=(vwap or layout.close).name,
        volume_column=layout.volume.name if layout.volume else None,
        skipped=tuple(sorted(body.skipped, key=lambda row: row.line)),
        warnings=() if series.is_sorted(list(rows)) else (unsorted,),
    )
