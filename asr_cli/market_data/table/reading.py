"""Any file or frame as a table, whatever it is a table of. `read_table` is the way in."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property, partial
from itertools import chain, islice
from statistics import median_high

from asr_cli import files
from asr_cli.arrays import Floats
from asr_cli.dates import ORDERS
from asr_cli.errors import InputError, parse
from asr_cli.market_data.formats import code_pages, frames
from asr_cli.market_data.formats.cells import MAX_BYTES, SAMPLE_ROWS, Grid, Row, Vocabulary, as_text, is_date
from asr_cli.market_data.formats.grid import read_grid
from asr_cli.market_data.formats.numbers import Cell, is_empty, proven_marks
from asr_cli.market_data.hints import Hints, PriceFileError, check_choice
from asr_cli.market_data.table import series
from asr_cli.market_data.table.stamps import read_stamp

_MARKED_COLUMNS = 40  # that are searched for the decimal mark, which bounds the work on a very wide file
_NO_DATE = ("NaT", "0", 0.0)
_ISO_TIME = re.compile(r"(?<=^\d{4}-\d\d-\d\d)[T ]\d\d:.*")  # without it a day's cells are alike, and are read once


@dataclass(frozen=True)
class Source:
    """A file's bytes, its name for messages, and what the user has said of it."""

    name: str
    data: bytes
    hints: Hints

    def wording(self, error: PriceFileError) -> str:
        return f"{self.name}{f', line {error.line}' if error.line else ''}: {error}"

    @contextmanager
    def refusing(self) -> Iterator[None]:
        """Turns a fault into a refusal that names the file and the line."""
        try:
            yield
        except PriceFileError as error:
            raise InputError(self.wording(error)) from None


def open_source(source: object, hints: Hints, argument: str, kind: str) -> Source:
    """From a path or a frame. Messages call it by its `argument`, such as "prices", or `kind`, such as "price file"."""
    check_choice(hints, "date_order", ORDERS)
    check_choice(hints, "decimal", tuple(series.MARKS))
    if hints.encoding is not None:
        hints = replace(hints, encoding=parse("--encoding", code_pages.parse_encoding, hints.encoding))
    if frames.is_frame(source):
        hints = replace(hints, decimal=hints.decimal or "point", encoding=None)
        return Source(f"the {argument}", frames.as_text(source), hints)
    path = files.checked_path(source, argument, "a path, or a pandas DataFrame or Series")
    return Source(files.display_name(path), files.read_bytes(path, MAX_BYTES, kind), hints)


class Table:
    """A grid, split where its data starts. Columns are numbered from 0, and blank lines are left out.

    `find_data` gets the first rows, and returns the place among them of the first row of data.
    """

    def __init__(self, source: Source, grid: Grid, find_data: Callable[[list[Row]], int]) -> None:
        first_rows = list(islice(grid.rows, SAMPLE_ROWS))
        start = find_data(first_rows)
        self.source, self.grid = source, grid
        self.head, self.sample = first_rows[:start], first_rows[start:]  # the rows above the data, and its first ones

    @property
    def header(self) -> list[str]:
        return [as_text(cell) for row in self.head[-1:] for cell in row.cells]

    @property
    def above(self) -> list[Row]:
        """The lines above the header."""
        return self.head[:-1]

    def stream(self) -> Iterator[Row]:
        """The rows of data, once, for a file that may be too large to hold as `rows`."""
        return chain(self.sample, self.grid.rows)

    @cached_property
    def rows(self) -> list[Row]:
        """Every row below the header. To leave out footers and the like, assign the rows to keep."""
        with self.source.refusing():
            return list(self.stream())

    @cached_property
    def usual_mark(self) -> str | None:
        """The file's decimal mark, for a column that does not show its own."""
        cells = (cell for row in self.sample for cell in row.cells[:_MARKED_COLUMNS] if not is_date(cell))
        marks = proven_marks(cells) or ({"."} if self.grid.delimiter == "," else set())
        return marks.pop() if len(marks) == 1 else None

    def refusal(self, problem: str, line: int | None = None) -> InputError:
        return InputError(self.source.wording(PriceFileError(problem, line)))

    def _column(self, column: int) -> tuple[list[int], list[Cell]]:
        """Refuses a row whose cells may have moved to other columns."""
        width, usual = len(self.header), median_high([len(row.cells) for row in self.rows] or [0])
        for row in self.rows if self.grid.delimiter else ():
            if len(row.cells) > width and any(cell != "" for cell in row.cells[width:]):
                fix = "Quote a number that holds the delimiter."
                raise self.refusal(f"has more cells than the {width} of the header. {fix}", row.line)
            if len(row.cells) < min(width, usual):
                raise self.refusal("has fewer cells than the other rows. Complete it, or delete it.", row.line)
        cells = [row.cells[column] if column < len(row.cells) else "" for row in self.rows]
        return [row.line for row in self.rows], cells

    def texts(self, column: int) -> list[str]:
        return [as_text(cell) for cell in self._column(column)[1]]

    def numbers(self, column: int, is_count: bool = False) -> Floats:
        """NaN for an empty cell. A count is whole, so its `1,234` needs no --decimal."""
        given = series.MARKS.get(self.source.hints.decimal or "")
        with self.source.refusing():
            return series.read_numbers(
                *self._column(column), self.header[column], given, self.usual_mark, is_count, True
            )

    def dates(self, column: int) -> list[date]:
        """As written, in one order of day and month. An empty cell is refused."""
        return self._dates(column, *self._column(column))

    def optional_dates(self, column: int) -> list[date | None]:
        """Likewise, with None for an empty cell."""
        lines, cells = self._column(column)
        filled = [at for at, cell in enumerate(cells) if not is_empty(cell) and cell not in _NO_DATE]
        days = self._dates(column, [lines[at] for at in filled], [cells[at] for at in filled])
        return list(map(dict(zip(filled, days, strict=True)).get, range(len(cells))))

    def _dates(self, column: int, lines: list[int], cells: list[Cell]) -> list[date]:
        stamp_of = cache(partial(read_stamp, epoch=self.grid.epoch))
        options = [stamp_of(_ISO_TIME.sub("", cell) if isinstance(cell, str) else cell).dates for cell in cells]
        for line, cell, option in zip(lines, cells, options, strict=True):
            if not option:
                fault = f"{as_text(cell)[:40]!r} in column {self.header[column]!r} is not a date"
                raise self.refusal(f"{fault}. Write it as in 2021-03-15.", line)
        with self.source.refusing():
            return series.read_dates(lines, cells, options, self.source.hints.date_order) if lines else []


def read_table(
    source: object,
    is_header: Callable[[list[str]], bool],
    needs: str,
    hints: Hints | None = None,
    argument: str = "table",
) -> Table:
    """The table under the first row that `is_header` accepts, in a path or a DataFrame.

    `needs` says in words what that row must name, such as "a strike and an expiry", for the refusal if there is none.
    """

    def find_data(rows: list[Row]) -> int:
        for at, row in enumerate(rows):
            if is_header([as_text(cell) for cell in row.cells]):
                return at + 1
        raise PriceFileError(f"has no header that names {needs}. Add one above the data.")

    opened = open_source(source, hints or Hints(), argument, "file")
    with opened.refusing():
        return Table(opened, read_grid(opened.data, opened.hints, Vocabulary(is_header, needs=needs)), find_data)
