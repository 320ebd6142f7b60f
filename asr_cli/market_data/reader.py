"""A price file's history, whichever vendor wrote it."""

from dataclasses import replace
from functools import partial
from typing import Any

from asr_cli.errors import parse
from asr_cli.market_data.assembly import Wanted, assemble
from asr_cli.market_data.formats import code_pages, frames
from asr_cli.market_data.formats.cells import Vocabulary, as_text
from asr_cli.market_data.formats.numbers import parse_unit
from asr_cli.market_data.hints import Hints, check_choice
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.market_data.table.body import read_body
from asr_cli.market_data.table.columns import find_layout, first_data_row
from asr_cli.market_data.table.names import PRICES, SPELLINGS, is_close
from asr_cli.market_data.table.reading import read
from asr_cli.market_data.table.table import Table

_VOCABULARY = Vocabulary(lambda names: any(map(is_close, names)), SPELLINGS)


def read_history(prices: object, hints: Hints, with_volume: bool = False, with_vwap: bool = False) -> PriceHistory:
    """Read a price history from a path, or a pandas DataFrame or Series.

    A fault in a column that is not asked for refuses nothing.
    """
    check_choice(hints, "duplicates", ("first", "last"))
    check_choice(hints, "bar_volume", ("own", "running"))
    if hints.volume_unit is not None:
        parse("--volume-unit", parse_unit, hints.volume_unit)
    if frames.is_frame(prices):
        prices, hints = _named_frame(prices, hints)
    return read(prices, PRICES, hints, partial(_history, Wanted(with_volume, with_vwap)), _VOCABULARY, first_data_row)


def _named_frame(prices: Any, hints: Hints) -> tuple[Any, Hints]:
    """The prices as a DataFrame, and the hints to read it with.

    A single column under an index of dates is the price, whatever its name.
    """
    frame = prices.to_frame("Close" if prices.name is None else prices.name) if prices.ndim == 1 else prices
    if frames.has_labels(frame) and frame.index.nlevels == frame.shape[1] == 1:
        hints = replace(hints, price_column=hints.price_column or "2", volume_column=hints.volume_column or "none")
    return frame, hints


def _history(wanted: Wanted, table: Table) -> PriceHistory:
    hints, symbol = table.hints, table.hints.symbol
    layout = find_layout(table.head, table.sample, hints, wanted.volume, wanted.vwap)
    if symbol and not any(column.role == "symbol" for column in layout.labels):
        above = {as_text(cell).casefold() for row in table.head for cell in row.cells}
        below = {as_text(row.cells[each.number]).casefold() for row in table.sample[:1] for each in layout.labels}
        if layout.has_symbol or symbol.casefold() in above - below:
            symbol = None
    body = read_body(table.stream(), layout, symbol, table.grid)
    history = assemble(table, body, layout, wanted)
    for column in [each for each in layout.labels if each.role == "symbol"][:1]:
        table.check_ticker(map(as_text, set(body.cells[column.number])))
    names = (history.date_column, history.price_column, history.fixing_column, history.volume_column or "")
    if table.grid.code_page and any(map(code_pages.is_garbled, names)):
        table.warnings.append(
            f"The names in {table.name} look garbled as Windows-1252. Check the columns, or name its --encoding."
        )
    return replace(history, warnings=(*history.warnings, *table.warnings))
