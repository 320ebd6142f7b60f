"""The one way into a price file, a blotter or a chain: open it, find its header, and word its refusal."""

import gc
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TypeVar

from asr_cli import files, inputs
from asr_cli.dates import ORDERS, parse_zone
from asr_cli.errors import InputError, parse, some_of
from asr_cli.market_data.formats import code_pages, frames
from asr_cli.market_data.formats.cells import MAX_BYTES, SAMPLE_ROWS, Row, Vocabulary, as_text, is_date
from asr_cli.market_data.formats.grid import read_grid
from asr_cli.market_data.formats.numbers import is_number
from asr_cli.market_data.hints import Contradicted, Hints, TableError, check_choice
from asr_cli.market_data.table import series
from asr_cli.market_data.table.schema import Schema, named
from asr_cli.market_data.table.table import Table

T = TypeVar("T", bound=inputs.Source)
FindData = Callable[[list[Row]], int]  # among a file's first rows, the place of the first row of data


def _fit(schema: Schema, hints: Hints, names: Sequence[str]) -> int:
    """How many of the required fields a header has, by its own names or by those that the user gives."""
    columns = [schema.match(*each) for each in enumerate(names)]
    roles = {column.role for column in columns}
    for role, name in schema.given(getattr(hints, schema.column_hint)):
        roles |= {role.rpartition("_")[2]} if not name.isdigit() and named(columns, name) else set()
    return len(roles.intersection(schema.required))


def _below_header(schema: Schema, hints: Hints, rows: list[Row]) -> int:
    """The place of the first row below the header.

    The header is the first row of words with the most required fields; of those with none, the widest.
    """
    worded = {
        at: names
        for at, names in enumerate([as_text(cell) for cell in row.cells] for row in rows)
        if _fit(schema, hints, names) > 1 or (len(names) > 1 and not any(is_number(n) or is_date(n) for n in names))
    }
    fits = {at: _fit(schema, hints, names) for at, names in worded.items()}
    return 1 + max(worded, key=lambda at: (fits[at], 0 if fits[at] > 1 else sum(map(bool, worded[at]))), default=-1)


def _open(source: object, schema: Schema, hints: Hints) -> tuple[str, bytes, Hints]:
    """The name for messages, the bytes, and the hints once they are checked."""
    check_choice(hints, "date_order", ORDERS)
    check_choice(hints, "decimal", tuple(series.MARKS))
    if hints.time_zone is not None:
        parse("--time-zone", parse_zone, hints.time_zone)
    if hints.encoding is not None:
        hints = replace(hints, encoding=parse("--encoding", code_pages.parse_encoding, hints.encoding))
    if frames.is_frame(source):
        decimal = "point" if hints.are_shared else hints.decimal or "point"
        return f"the {schema.argument}", frames.as_text(source), replace(hints, decimal=decimal, encoding=None)
    path = files.checked_path(source, schema.argument, "a path, or a pandas DataFrame or Series")
    return files.display_name(path), inputs.current().read_bytes(path, MAX_BYTES, schema.kind), hints


def _further_needs(attempt: Callable[[Hints], object], hints: Hints, error: TableError) -> Iterator[TableError]:
    """What else a flag must settle, found by reading on as if each had been given."""
    tried = set[object]()
    while error.trial and tried.isdisjoint(error.trial.items()):
        hints, tried = replace(hints, **error.trial), tried | set(error.trial.items())  # type: ignore[arg-type]
        try:
            attempt(hints)
            return
        except TableError as another:
            error = another
        if error.trial and tried.isdisjoint(error.trial.items()):
            yield error


def read(
    source: object,
    schema: Schema,
    hints: Hints,
    build: Callable[[Table], T],
    vocabulary: Vocabulary | None = None,
    find_data: FindData | None = None,
) -> T:
    """What `build` makes of the table in a path or a DataFrame. A refusal lists every flag that is needed.

    What the table sets aside enters the command's account here, whatever kind of file it is.

    A price file's header may be absent or span rows, so that kind brings its own `vocabulary` and `find_data`.
    """
    name, data, hints = _open(source, schema, hints)

    def attempt(hints: Hints, doubts: tuple[str, ...] = ()) -> tuple[T, Table]:
        wanted = Vocabulary(partial(_fit, schema, hints), kind=schema.kind, stated=schema.stated)
        grid = None
        try:
            grid = read_grid(data, hints, vocabulary or wanted)
            rows = list(islice(grid.rows, SAMPLE_ROWS))
            start = (find_data or partial(_below_header, schema, hints))(rows)
            table = Table(name, schema, hints, grid, rows[:start], rows[start:], list(doubts))
            return build(table), table
        except TableError as error:
            if isinstance(error, Contradicted) and hints.are_shared:
                doubts += (f"{name} {error.doubt}",) if error.doubt else ()
                return attempt(replace(hints, **{error.hint: None}), doubts)  # type: ignore[arg-type]
            if "symbol" in error.trial and hints.ticker and not hints.symbol:
                return attempt(replace(hints, symbol=hints.ticker, ticker=None), doubts)
            if grid and grid.code_page and (code_pages.is_garbled(str(error)) or not error.trial):
                raise code_pages.page_refusal(grid.code_page) from None
            raise

    was_collecting = gc.isenabled()
    gc.disable()  # rows make no cycles, and searching a large file's for them doubles the time
    try:
        found, table = attempt(hints)
        unread = [f"everything in {some_of(table.grid.unread)}"] if table.grid.unread else []
        inputs.current().set_aside(name, [*table.account.counts, *unread])
        inputs.remember(found)
        return found
    except TableError as error:
        message = f"{name}{f', line {error.line}' if error.line else ''}: {error}"
        for more in _further_needs(attempt, hints, error):
            place = f", on line {more.line}" if more.line else ""
            message += f"{' ' if message.endswith('.') else chr(10)}Also{place}: {more}"
        raise InputError(message) from None
    finally:
        if was_collecting:
            gc.enable()
