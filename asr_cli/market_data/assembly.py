"""Assembling a price file's columns into its history."""

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.dates import parse_zone
from asr_cli.errors import some_of
from asr_cli.market_data.checks.last_day import why_unfinished
from asr_cli.market_data.checks.prices import check_range, check_size, check_vwap
from asr_cli.market_data.checks.volumes import check_volume
from asr_cli.market_data.days import duplicates, intraday
from asr_cli.market_data.days.bars import Bar, repeats
from asr_cli.market_data.days.fillers import Fillers, find_fillers
from asr_cli.market_data.formats.numbers import parse_unit
from asr_cli.market_data.hints import TableError, offer
from asr_cli.market_data.price_history import Doubt, IdleDay, PriceHistory
from asr_cli.market_data.table import series, turnover
from asr_cli.market_data.table.body import Body, Skipped, check_one_share, ends_in_cut_number
from asr_cli.market_data.table.columns import Layout
from asr_cli.market_data.table.schema import Column
from asr_cli.market_data.table.splits import named_splits
from asr_cli.market_data.table.stamps import is_intraday
from asr_cli.market_data.table.table import Table
from asr_cli.market_data.table.units import Unit
from asr_cli.market_data.table.zones import local_times

_PRICE_RANGE = (1e-12, 1e15)
_CHECKED_ROWS = 200  # against the turnover
_IDLE = {
    "weekend": "filled in for a weekend",
    "no volume": "with a filled-in price and no volume",
    "copied": "repeating another day",
    "interpolated": "interpolated",
}


class Wanted(NamedTuple):
    volume: bool
    vwap: bool


class _Numbers:
    """A body's columns as numbers. Where a column is not `needed`, a faulty cell counts as empty."""

    def __init__(self, body: Body, marks: tuple[str | None, str | None]) -> None:
        self._body, self._marks = body, marks
        self.sample = cache(self._sample)

    def _read(self, column: Column, needed: bool, is_count: bool, step: int) -> Floats:
        lines, cells = self._body.lines[::step], self._body.cells[column.number][::step]
        return series.read_numbers(lines, cells, column.name, *self._marks, is_count, needed) * column.unit.scale

    def _sample(self, column: Column) -> Floats:
        return self._read(
            column,
            False,
            column.role == "volume" and column.unit.scale == 1,
            len(self._body.lines) // _CHECKED_ROWS + 1,
        )

    def whole(self, column: Column | None, needed: bool, is_count: bool = False) -> Floats:
        return self._read(column, needed, is_count, 1) if column else np.full(len(self._body.lines), np.nan)

    def prices(self, column: Column | None, needed: bool = True) -> Floats:
        values = self.whole(column, needed)
        return np.where((values > _PRICE_RANGE[0]) & (values < _PRICE_RANGE[1]), values, np.nan)


def _priced(body: Body, moments: list[datetime], columns: list[Floats]) -> list[Bar]:
    """The rows that have a price. The others are added to the body's skipped ones."""
    rows = []
    for bar in map(Bar, body.lines, moments, *(column.tolist() for column in columns)):
        if bar.close > 0 or bar.vwap > 0:
            rows.append(bar)
        else:
            reason = "with too few cells" if bar.line in body.short else "without a price"
            body.skipped.append(Skipped(bar.line, reason, bar.day, "empty"))
    return rows


def _names_vwap(numbers: _Numbers, layout: Layout) -> bool:
    """Whether the price column is itself the VWAP."""
    price = layout.close
    if price.role == "vwap" or re.search("vwap|(?<!time.)weighted", price.name, re.I):
        return True
    has_close = any(column.role == "close" for column in layout.columns)
    return not price.role and has_close and turnover.is_vwap(numbers.sample, layout, price)


def _incomplete_rows(name: str, body: Body, days: Sequence[date]) -> Iterator[Doubt]:
    """Warnings of rows that have no date or are cut short.

    Such a row may be a day that belongs beside its neighbours in the file.
    """

    def beside(lines: list[int]) -> frozenset[date]:
        places = (bisect(body.lines, line) for line in lines)
        return frozenset(day for at in places for day in days[max(at - 1, 0) : at + 1])

    if lines := [row.line for row in body.skipped if row.kind == "undated"]:
        yield Doubt(
            f"{name} has a price without a date on line {some_of(lines)}, which is left out.",
            beside(lines),
            lists_days=False,
        )
    if lines := [row.line for row in body.skipped if row.kind == "cut"]:
        yield Doubt(
            f"{name} is cut short on line {some_of(lines)}, so a day may be missing. Download it again.",
            beside(lines),
            lists_days=False,
        )


def _check_prices(name: str, bars: list[Bar], layout: Layout, vwap: Column | None, wanted: Wanted) -> Iterator[Doubt]:
    """Warnings of daily bars whose close or VWAP lies outside the day's range.

    A price that says that it is adjusted suits a volatility, but not a fixing.
    """
    if wanted.vwap or not layout.close.is_adjusted:
        yield from check_range(name, bars, [bar.close for bar in bars], layout.close)
    if vwap:
        yield from check_range(name, bars, [bar.vwap for bar in bars], vwap)


def _volumes(numbers: _Numbers, column: Column | None, unit: str | None, needed: bool) -> Floats:
    is_count = bool(column and column.unit.scale == 1)
    if column and unit is not None:
        column = replace(column, unit=Unit(parse_unit(unit)))
    return numbers.whole(column, needed, is_count)


def _without_fillers(
    rows: list[Bar], fillers: Fillers, has_vwap: bool, skipped: list[Skipped]
) -> tuple[list[Bar], dict[date, IdleDay]]:
    kept: list[Bar] = []
    idle = {}
    for bar in rows:
        if not (kind := fillers.kinds.get(bar.day)):
            kept.append(bar)
            continue
        skipped.append(Skipped(bar.line, _IDLE[kind], bar.day, kind))
        is_copy = bool(kept) and bar.volume > 0 and repeats(kept[-1], bar)
        idle[bar.day] = IdleDay(bar.close, bar.vwap if has_vwap and bar.vwap > 0 else bar.close, is_copy)
    return kept, idle


def assemble(table: Table, body: Body, layout: Layout, wanted: Wanted) -> PriceHistory:
    name, hints, numbers, volume = table.name, table.hints, _Numbers(body, table.marks), layout.volume
    days = series.read_dates(
        body.lines, body.cells[layout.date.number], [stamp.dates for stamp in body.stamps], hints.date_order
    )
    warnings: list[str | Doubt] = [*check_one_share(name, body, layout, days), *_incomplete_rows(name, body, days)]
    closes = numbers.prices(layout.close)
    moments, doubt = local_times(days, body.stamps, closes, parse_zone(hints.time_zone) if hints.time_zone else None)
    warnings += [f"The dates in {name} may be a day off: {doubt}"] * bool(doubt)

    volumes = _volumes(numbers, volume, hints.volume_unit, wanted.volume)

    def unconfirmed(money: Column) -> frozenset[date]:
        prices = numbers.prices(layout.traded_close, needed=False)
        flags = turnover.disagree(numbers.whole(money, needed=False), volumes, prices)
        return frozenset(moment.date() for moment in compress(moments, flags))

    if volume and wanted.volume:
        warnings += check_volume(name, numbers.sample, layout, volume, hints, [*layout.notes, *body.notes], unconfirmed)
    vwap, close_is_vwap = layout.vwap, _names_vwap(numbers, layout)
    if wanted.vwap and not (vwap or hints.price_column):
        vwap = turnover.find_vwap(numbers.sample, layout)
        if not (vwap or close_is_vwap) and (average := turnover.find_average(numbers.sample, layout)):
            warnings.append(
                f"In {name}, no turnover shows that column {average.name!r} is the VWAP, so the closes are the "
                f"fixings. If it is, give {offer('price_column', str(average.number + 1))}."
            )
    extremes = (numbers.prices(column, needed=False) for column in (layout.high, layout.low))
    rows = _priced(body, moments, [closes, numbers.prices(vwap), volumes, *extremes])
    if not rows:
        raise TableError(f"column {layout.close.name!r} holds no prices. Name another with --price-column.")
    vwap = vwap if any(bar.vwap > 0 for bar in rows) else None

    are_intraday = is_intraday([bar.moment for bar in rows])
    if hints.bar_volume and not are_intraday and len({bar.day for bar in rows}) < len(rows):
        rows, are_intraday = duplicates.as_bars(rows), True
    rows, switches = duplicates.without_repeats(rows, are_intraday, hints.duplicates, body.skipped)
    if not series.is_sorted([bar.day for bar in rows]):
        warnings.append(
            f"The dates in {name} are out of order, and were sorted. Check that no day and month were swapped."
        )
    rows.sort(key=lambda bar: bar.moment)
    if are_intraday:
        if (vwap or close_is_vwap) and not (volumes > 0).any():
            warnings.append(f"{name} has no volumes to weight its VWAPs by, so each day's last price is its fixing.")
            vwap, close_is_vwap = None, False
        if close_is_vwap:  # so that the VWAPs are weighted, and compared with the closes
            traded = numbers.prices(layout.traded_close, needed=False)
            by_line = dict(zip(body.lines, np.where(traded > 0, traded, closes).tolist(), strict=True))
            rows = [bar._replace(close=by_line[bar.line], vwap=bar.close) for bar in rows]
        rows, combined = intraday.combine(name, rows, volume, hints.bar_volume)
        rows = [bar._replace(close=bar.vwap) if close_is_vwap and bar.vwap > 0 else bar for bar in rows]
        warnings.append(combined)

    fillers = find_fillers(rows)
    rows, idle = _without_fillers(rows, fillers, bool(vwap), body.skipped)
    warnings += check_size(name, rows, layout.close)
    if not are_intraday:  # a bar's own range need not hold a VWAP that runs from the open
        warnings += _check_prices(name, rows, layout, vwap, wanted)
        if wanted.vwap and (vwap or close_is_vwap):
            warnings += check_vwap(name, numbers.sample, layout, vwap or layout.close)
    unfinished = why_unfinished(rows, are_intraday, is_utc=not hints.time_zone and body.stamps[-1].offset == 0)
    if rows[-1].line == body.lines[-1] and any(ends_in_cut_number(body, layout, c) for c in (layout.close, vwap) if c):
        unfinished = "the file stops in a price with fewer decimals than the others"
    table.account.add(f"of other shares than {hints.symbol}", body.of_others)
    for row in body.skipped:
        table.account.add(row.reason, [row.line])
    return PriceHistory(
        file=name,
        dates=tuple(bar.day for bar in rows),
        closes=np.array([bar.close for bar in rows]),
        fixings=np.array([bar.vwap if vwap else bar.close for bar in rows]),
        volumes=np.array([bar.volume for bar in rows]),
        date_column=layout.date.name,
        price_column=layout.close.name,
        fixing_column=(vwap or layout.close).name,
        volume_column=volume.name if volume and wanted.volume else None,
        skipped=tuple(sorted(body.skipped, key=lambda row: row.line)),
        warnings=tuple(each for each in warnings if isinstance(each, str)),
        doubts=tuple(each for each in warnings if isinstance(each, Doubt)),
        has_vwaps=bool(vwap or close_is_vwap),
        idle=idle,
        switches=tuple(switches),
        doubtful=tuple(fillers.doubtful),
        unchanged=tuple(fillers.unchanged),
        without_volume=tuple(fillers.without_volume),
        unfinished={rows[-1].day: unfinished} if unfinished else {},
        splits=named_splits(body, layout, moments),
    )
