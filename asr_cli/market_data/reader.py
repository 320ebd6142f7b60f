"""One reader for every vendor's price file. Where a file leaves something open, it names the flag that settles it."""

from dataclasses import replace
from typing import Any

from asr_cli.dates import parse_zone
from asr_cli.errors import InputError, parse
from asr_cli.market_data.assembly import Wanted, assemble
from asr_cli.market_data.formats import code_pages, frames
from asr_cli.market_data.formats.cells import Vocabulary, as_text
from asr_cli.market_data.formats.grid import read_grid
from asr_cli.market_data.formats.numbers import parse_unit
from asr_cli.market_data.hints import Hints, PriceFileError, check_choice
from asr_cli.market_data.history import History
from asr_cli.market_data.table.body import read_body
from asr_cli.market_data.table.columns import find_layout, first_data_row
from asr_cli.market_data.table.names import SPELLINGS, is_close
from asr_cli.market_data.table.reading import Source, Table, open_source

_VOCABULARY = Vocabulary(lambda names: any(map(is_close, names)), SPELLINGS)


def read_history(prices: object, hints: Hints, with_volume: bool = False, with_vwap: bool = False) -> History:
    """A fault in a column that is not asked for refuses nothing.

    `prices` is a path, or a pandas DataFrame or Series.
    """
    check_choice(hints, "duplicates", ("first", "last"))
    check_choice(hints, "bar_volume", ("own", "running"))
    if hints.time_zone is not None:
        parse("--time-zone", parse_zone, hints.time_zone)
    if hints.volume_unit is not None:
        parse("--volume-unit", parse_unit, hints.volume_unit)
    if frames.is_frame(prices):
        prices, hints = _named_frame(prices, hints)
    source = open_source(prices, hints, "prices", "price file")
    wanted = Wanted(with_volume, with_vwap)
    try:
        return _read(source, wanted)
    except PriceFileError as error:
        message = source.wording(error)
        for more in _further_needs(source, wanted, error):
            message += (
                f"{' ' if message.endswith('.') else chr(10)}Also{f', on line {more.line}' * bool(more.line)}: {more}"
            )
        raise InputError(message) from None


def _named_frame(prices: Any, hints: Hints) -> tuple[Any, Hints]:
    """A single column under an index of dates is the price, whatever its name."""
    frame = prices.to_frame("Close" if prices.name is None else prices.name) if prices.ndim == 1 else prices
    if frames.has_labels(frame) and frame.index.nlevels == frame.shape[1] == 1:
        hints = replace(hints, price_column=hints.price_column or "2", volume_column=hints.volume_column or "none")
    return frame, hints


def _further_needs(source: Source, wanted: Wanted, error: PriceFileError) -> list[PriceFileError]:
    """What else a flag must settle, found by reading on as if each had been given."""
    found, tried = [], set[str]()
    while error.trial and tried.isdisjoint(error.trial):
        tried |= error.trial.keys()
        source = replace(source, hints=replace(source.hints, **error.trial))
        try:
            _read(source, wanted)
            break
        except PriceFileError as another:
            error = another
        if error.trial and tried.isdisjoint(error.trial):
            found.append(error)
    return found


def _read(source: Source, wanted: Wanted) -> History:
    grid = read_grid(source.data, source.hints, _VOCABULARY)
    try:
        history = _read_table(Table(source, grid, first_data_row), wanted)
    except PriceFileError as error:
        if grid.code_page and (code_pages.is_garbled(str(error)) or not error.trial):
            raise code_pages.page_refusal(grid.code_page) from None
        raise
    names = (history.date_column, history.price_column, history.fixing_column, history.volume_column or "")
    if grid.code_page and any(map(code_pages.is_garbled, names)):
        garbled = f"The names in {source.name} look garbled as Windows-1252. Check the columns, or name its --encoding."
        return replace(history, warnings=(*history.warnings, garbled))
    return history


def _read_table(table: Table, wanted: Wanted) -> History:
    hints, symbol = table.source.hints, table.source.hints.symbol
    layout = find_layout(table.head, table.sample, hints, wanted.volume, wanted.vwap)
    if symbol and not any(column.role == "symbol" for column in layout.labels):
        above = {as_text(cell).casefold() for row in table.head for cell in row.cells}
        below = {as_text(row.cells[each.number]).casefold() for row in table.sample[:1] for each in layout.labels}
        if layout.has_symbol or symbol.casefold() in above - below:
            symbol = None
    body = read_body(table.stream(), layout, symbol, table.grid)
    return assemble(table.source.name, body, layout, hints, wanted, table.usual_mark)
