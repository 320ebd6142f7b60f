"""One reader for every vendor's price file. Where a file leaves something open, it names the flag that settles it."""

from dataclasses import replace
from itertools import chain, islice

from asr_cli import files
from asr_cli.dates import ORDERS, parse_zone
from asr_cli.errors import InputError, parse
from asr_cli.market_data.assembly import Wanted, assemble
from asr_cli.market_data.formats import code_pages, frames
from asr_cli.market_data.formats.cells import MAX_BYTES, SAMPLE_ROWS, Grid, as_text, is_date
from asr_cli.market_data.formats.grid import read_grid
from asr_cli.market_data.formats.numbers import parse_unit, proven_marks
from asr_cli.market_data.hints import Hints, PriceFileError, flag_for
from asr_cli.market_data.history import History
from asr_cli.market_data.table import series
from asr_cli.market_data.table.body import read_body
from asr_cli.market_data.table.columns import find_layout

_CHOICES = {
    "date_order": ORDERS,
    "decimal": tuple(series.MARKS),
    "duplicates": ("first", "last"),
    "bar_volume": ("own", "running"),
}


def read_history(prices: object, hints: Hints, with_volume: bool = False, with_vwap: bool = False) -> History:
    """A fault in a column that is not asked for refuses nothing.

    `prices` is a path, or a pandas DataFrame or Series.
    """
    for key, choices in _CHOICES.items():
        if getattr(hints, key) not in (None, *choices):
            raise InputError(f"{flag_for(key)} {getattr(hints, key)}: write {' or '.join(choices)}.")
    if hints.time_zone is not None:
        parse("--time-zone", parse_zone, hints.time_zone)
    if hints.volume_unit is not None:
        parse("--volume-unit", parse_unit, hints.volume_unit)
    if hints.encoding is not None:
        hints = replace(hints, encoding=parse("--encoding", code_pages.parse_encoding, hints.encoding))
    if frames.is_frame(prices):
        name, (data, hints) = frames.NAME, frames.as_text(prices, hints)
    else:
        path = files.checked_path(prices, "prices", "a path, or a pandas DataFrame or Series")
        name, data = files.display_name(path), files.read_bytes(path, MAX_BYTES, "price file")
    wanted = Wanted(with_volume, with_vwap)
    try:
        return _read(name, data, hints, wanted)
    except PriceFileError as error:
        message = f"{name}{f', line {error.line}' if error.line else ''}: {error}"
        for more in _further_needs(name, data, hints, wanted, error):
            message += (
                f"{' ' if message.endswith('.') else chr(10)}Also{f', on line {more.line}' * bool(more.line)}: {more}"
            )
        raise InputError(message) from None


def _further_needs(name: str, data: bytes, hints: Hints, wanted: Wanted, error: PriceFileError) -> list[PriceFileError]:
    """What else a flag must settle, found by reading on as if each had been given."""
    found, tried = [], set[str]()
    while error.trial and tried.isdisjoint(error.trial):
        tried |= error.trial.keys()
        hints = replace(hints, **error.trial)
        try:
            _read(name, data, hints, wanted)
            break
        except PriceFileError as another:
            error = another
        if error.trial and tried.isdisjoint(error.trial):
            found.append(error)
    return found


def _read(name: str, data: bytes, hints: Hints, wanted: Wanted) -> History:
    grid = read_grid(data, hints)
    try:
        history = _read_grid(name, grid, hints, wanted)
    except PriceFileError as error:
        if grid.code_page and (code_pages.is_garbled(str(error)) or not error.trial):
            raise code_pages.page_refusal(grid.code_page) from None
        raise
    names = (history.date_column, history.price_column, history.fixing_column, history.volume_column or "")
    if grid.code_page and any(map(code_pages.is_garbled, names)):
        garbled = f"The names in {name} look garbled as Windows-1252. Check the columns, or name its --encoding."
        return replace(history, warnings=(*history.warnings, garbled))
    return history


def _read_grid(name: str, grid: Grid, hints: Hints, wanted: Wanted) -> History:
    sample = list(islice(grid.rows, SAMPLE_ROWS))
    layout = find_layout(sample, hints, wanted.volume, wanted.vwap)
    data, symbol = sample[layout.first_row :], hints.symbol
    if symbol and not any(column.role == "symbol" for column in layout.labels):
        above = {as_text(cell).casefold() for row in sample[: layout.first_row] for cell in row.cells}
        below = {as_text(row.cells[each.number]).casefold() for row in data[:1] for each in layout.labels}
        if layout.has_symbol or symbol.casefold() in above - below:
            symbol = None
    body = read_body(chain(data, grid.rows), layout, symbol, grid)
    others = (cell for row in data for cell in row.cells[:40] if not is_date(cell))
    marks = proven_marks(others) or ({"."} if grid.delimiter == "," else set())
    return assemble(name, body, layout, hints, wanted, marks.pop() if len(marks) == 1 else None)
