"""A file's rows under their header, and its fields as typed columns. Each method raises TableError."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cache, cached_property, partial
from itertools import chain, compress, pairwise
from statistics import median_high

from asr_cli.arrays import Floats
from asr_cli.codes import is_other_ticker, plain_ticker
from asr_cli.dates import parse_zone
from asr_cli.market_data.formats.cells import Grid, Row, as_text, is_date, require_saved
from asr_cli.market_data.formats.numbers import Cell, is_empty, is_number, proven_marks
from asr_cli.market_data.hints import Hints, TableError, flag_for, offer, other_share, several_shares
from asr_cli.market_data.table import series
from asr_cli.market_data.table.account import Account, Flagged
from asr_cli.market_data.table.schema import GIVEN, Column, Schema, best, listing, the_named
from asr_cli.market_data.table.stamps import Stamp, read_stamp, to_the_minute
from asr_cli.market_data.table.zones import local_times

_MARKED_COLUMNS = 40  # that are searched for the decimal mark, which bounds the work on a very wide file
_NO_DATE = ("NaT", "0", 0.0)
_LABEL = re.compile(r"[^\W\d]+")
_OF_ANOTHER = re.compile(  # what makes the label after it another thing's, as in `Prev close` or `Ex-dividend date`
    r"\b(?:prev\w*|prior|div\w*|ex|earnings|settle\w*|record|pay\w*|open\w*|high|low|strike|target)"
    r"[ ._-]+(?:\w+[ -])?$",
    re.I,
)
_OF_LATER = re.compile(r"settle|sttl|value|valuta|r[eè]glement|expir|matur|report|publi|announc", re.I)
_LONGEST_LABEL = 3  # words


@dataclass
class Table:
    """A file's header and rows, with the schema and the hints that they are read by.

    Columns are numbered from 0, and blank lines are left out. Any other row leaves only through `set_aside`, and so
    enters the `account`. `warnings` gathers what reading leaves in doubt about the whole file.
    """

    name: str
    schema: Schema
    hints: Hints
    grid: Grid
    head: list[Row]  # the rows above the data
    sample: list[Row]  # its first ones
    warnings: list[str]
    account: Account = field(default_factory=Account, init=False)
    _cells: dict[int, list[Cell]] = field(default_factory=dict, init=False)
    _stamps: dict[Cell, Stamp] = field(default_factory=dict, init=False)

    def stream(self) -> Iterator[Row]:
        """The rows of data, once, for a file that may be too large to hold as `rows`."""
        return chain(self.sample, self.grid.rows)

    @cached_property
    def marks(self) -> tuple[str | None, str | None]:
        """The user's decimal mark; and the file's own, for a column that does not show one."""
        cells = [cell for row in self.sample for cell in row.cells[:_MARKED_COLUMNS] if not is_date(cell)]
        proven, given = proven_marks(cells), series.MARKS.get(self.hints.decimal or "")
        marks = proven or ({"."} if self.grid.delimiter == "," else set())
        is_settled = len(marks) == 1 and (proven or not any("," in as_text(cell) for cell in cells))
        return None if self.hints.are_shared and is_settled else given, min(marks) if len(marks) == 1 else None

    # The rest serves a table with one row for its header.

    @cached_property
    def header(self) -> list[str]:
        """The names in the header, which are empty if the file has none."""
        if not self.head:
            return [""] * max((len(row.cells) for row in self.sample), default=0)
        return [as_text(cell) for cell in self.head[-1].cells]

    @cached_property
    def columns(self) -> list[Column]:
        found, flag = [self.schema.match(*each) for each in enumerate(self.header)], flag_for(self.schema.column_hint)
        for text, name in self.schema.given(getattr(self.hints, self.schema.column_hint)):
            column, (role, side) = the_named(found, f"{flag} {text}=", name), self.schema.given_role(text) or ("", "")
            found[column.number] = replace(column, role=role, rank=GIVEN, side=side or column.side)
        return found

    def find_dates(self) -> None:
        """Take the only column of dates as the date, if no name gives one. A date of settlement is not the trade's."""
        filled = [
            (each, {cell for row in self.sample for cell in row.cells[each.number :][:1]}) for each in self.columns
        ]
        dated = [each for each, cells in filled if 2 * sum(map(is_date, cells)) > len(cells - {""})]
        if len(dated) == 1 and not (self.all("date") or dated[0].role or _OF_LATER.search(dated[0].name)):
            self.columns[dated[0].number] = replace(dated[0], role="date")

    def all(self, role: str) -> list[Column]:
        return best(self.columns, role)

    def first(self, role: str) -> Column | None:
        return next(iter(self.all(role)), None)

    def require(self, roles: Iterable[str], single: Iterable[str] = (), other_ways: str = "", **trial: object) -> None:
        """Refuse a table that lacks a column for one of the `roles`, or has several for one that should be `single`.

        One refusal names them all.
        """
        hint, missing = self.schema.column_hint, [role for role in roles if not self.all(role)]
        doubled = {role: found for role in single if len(found := self.all(role)) > 1}
        faults = [f"has no column that is known to be the {' or the '.join(missing)}"] if missing else []
        faults += [f"columns {listing(found)} could each be the {role}" for role, found in doubled.items()]
        flags = [offer(hint, f"{role}=NAME") for role in missing]
        choices = tuple(f"{role}={found[0].number + 1}" for role, found in doubled.items())
        if faults:
            raise TableError(
                f"{', and '.join(faults)}. Its columns are: {listing(self.columns) or 'none'}. Give "
                f"{' '.join((*flags, *(offer(hint, each) for each in choices)))}, with a column's name or number"
                f"{other_ways}.",
                None,
                **trial if missing else {hint: (*getattr(self.hints, hint), *choices)},
            )

    def stated(self, role: str) -> Iterator[str]:
        """What follows each of a field's labels in the lines above the header, or stands under one there."""
        above = [[as_text(cell) for cell in row.cells] for row in self.head[:-1]]
        under = (f"{label}: {value}" for pair in pairwise(above) for label, value in zip(*pair, strict=False))
        for text in (*map(" | ".join, above), *under):
            found, done = list(_LABEL.finditer(text)), 0
            for at, first in enumerate(found):
                for last in reversed(found[at : at + _LONGEST_LABEL]) if first.start() >= done else ():
                    label = text[first.start() : last.end()]
                    if not re.search(r"[\d|:]", label) and (given := self.schema.stated(label)):
                        done = last.end()
                        is_wanted = given == role and not _OF_ANOTHER.search(text[: last.start()])
                        yield from [text[done:].lstrip(" |:=")] if is_wanted else []
                        break

    def of_title(self, cell: str) -> "Table":
        """One value from above the header, as a table that reads it by the same rules."""
        return replace(self, grid=self.grid._replace(rows=iter(())), head=[], sample=[Row(self.head[0].line, [cell])])

    @cached_property
    def rows(self) -> list[Row]:
        """Every row below the header, but for repeats of it."""
        header, rows = self.head[-1].cells if self.head else None, list(self.stream())
        self.account.add("repeating the header", (row.line for row in rows if row.cells == header))
        return [row for row in rows if row.cells != header]

    def flag(self, are_flagged: Iterable[object], warning: str) -> None:
        """Warn of some rows, if there are any. The warning follows the file's name, and has `{lines}` for them."""
        if lines := tuple(row.line for row in compress(self.rows, are_flagged)):
            self.account.flagged.append(Flagged(f"{self.name} {warning}", lines))

    def set_aside(self, are_unused: Iterable[object], reason: str) -> None:
        """Take some rows out of the table. Those that could change a result should be flagged first."""
        unused = list(map(bool, are_unused))
        if any(unused):
            self.account.add(reason, (row.line for row in compress(self.rows, unused)))
            self.rows, self._cells = [row for row, is_out in zip(self.rows, unused, strict=True) if not is_out], {}

    def check_titles(self, *columns: Column) -> None:
        """Warn of lines above the header that have a number in each of these columns, as a row of the table has."""
        for line, cells in self.head[:-1]:
            if all(any(map(is_number, cells[each.number : each.number + 1])) for each in columns):
                warning = "has figures above its header, on {lines}. They are left out: if they count, move them below."
                self.account.flagged.append(Flagged(f"{self.name} {warning}", (line,)))

    def require_one_header(self, rows: Iterable[Row]) -> None:
        """Refuse a second header among these rows, if it has the fields in other columns than the first."""
        places = {each.role: each.number for role in self.schema.required for each in self.all(role)}
        for line, cells in rows:
            found = [self.schema.match(at, as_text(cell)) for at, cell in enumerate(cells)]
            moved = {each.role for each in found if each.role in places}
            if len(moved) > 1 and moved - {each.role for each in found if places.get(each.role) == each.number}:
                raise TableError("starts a second table, with other columns. Put all rows under one header.", line)

    def require_rows(self, are_good: Iterable[object], problem: str) -> None:
        for row in compress(self.rows, (not each for each in are_good)):
            raise TableError(problem, row.line)

    def require_aligned(self) -> None:
        """Refuse a row whose cells may have moved to other columns. Call it once footers and the like are gone."""
        width, sizes = len(self.header), [len(row.cells) for row in self.rows] if self.grid.delimiter else []
        least = min(width, median_high(sizes or [0]))
        for row in compress(self.rows, (size != width for size in sizes)):
            if any(cell != "" for cell in row.cells[width:]):
                fix = "Quote a number that holds the delimiter."
                raise TableError(f"has more cells than the {width} of the header. {fix}", row.line)
            if len(row.cells) < least:
                raise TableError("has fewer cells than the other rows. Complete it, or delete it.", row.line)

    def cells(self, column: Column) -> list[Cell]:
        if column.number not in self._cells:
            at = column.number
            self._cells[at] = [cells[at] if at < len(cells) else "" for _, cells in self.rows]
        return self._cells[column.number]

    def stamps(self, column: Column) -> list[Stamp]:
        """Each row's date and time in a column. The stamps of one minute are one object, and are read once."""
        of_minute = cache(partial(read_stamp, epoch=self.grid.epoch))
        for cell in (cell for cell in dict.fromkeys(self.cells(column)) if cell not in self._stamps):
            self._stamps[cell] = of_minute(to_the_minute(cell))
        return list(map(self._stamps.__getitem__, self.cells(column)))

    def texts(self, column: Column) -> list[str]:
        return [cell if isinstance(cell, str) else as_text(cell) for cell in self.cells(column)]

    def numbers(
        self, column: Column, is_count: bool = False, cells: Sequence[Cell] | None = None, is_needed: bool = True
    ) -> Floats:
        """A column as numbers, with NaN for an empty cell. A count is whole, so its `1,234` needs no --decimal."""
        lines, cells = [row.line for row in self.rows], self.cells(column) if cells is None else cells
        return series.read_numbers(lines, cells, column.name, *self.marks, is_count, is_needed)

    def moments(self, column: Column, may_ask: bool = True) -> list[datetime | None]:
        """Each row's time at the exchange, to the minute, and None for an empty cell.

        Unless it `may_ask`, no zone is asked for.
        """
        cells, ids, zone = self.cells(column), list(map(id, self.stamps(column))), self.hints.time_zone
        firsts = sorted(dict(zip(reversed(ids), reversed(range(len(ids))), strict=True)).values())
        for at in firsts:
            require_saved(cells[at], column.name, self.rows[at].line)
        if not (firsts := [at for at in firsts if not (is_empty(cells[at]) or cells[at] in _NO_DATE)]):
            return [None] * len(cells)
        lines, distinct = [self.rows[at].line for at in firsts], [cells[at] for at in firsts]
        stamps = [self._stamps[cell] for cell in distinct]
        for line, cell in compress(zip(lines, distinct, strict=True), (not stamp.dates for stamp in stamps)):
            fault = f"{as_text(cell)[:40]!r} in column {column.name!r} is not a date"
            raise TableError(f"{fault}. Write it as in 2021-03-15, or delete the row if it is a total.", line)
        days = series.read_dates(lines, distinct, [stamp.dates for stamp in stamps], self.hints.date_order)
        if not (zone or may_ask):
            stamps = [stamp._replace(seconds=0, is_unix=False) for stamp in stamps]
        moments, doubt = local_times(days, stamps, None, parse_zone(zone) if zone else None)
        self.warnings += [f"The dates in {self.name} may be a day off: {doubt}"] if doubt else []
        return list(map(dict(zip((ids[at] for at in firsts), moments, strict=True)).get, ids))

    def dates(self, column: Column, may_ask: bool = True) -> list[date | None]:
        return [moment and moment.date() for moment in self.moments(column, may_ask)]

    def check_ticker(self, labels: Iterable[str]) -> None:
        """Warn of a file of one share, if it names that share by a ticker that is not like the scenario's."""
        found, ticker = set(labels) - {""}, None if self.hints.symbol else self.hints.ticker
        if ticker and len(found) == 1 and is_other_ticker(min(found), ticker):
            self.warnings.append(f"{self.name} {other_share(ticker, list(found)).doubt}")

    def keep_share(self, labels: Sequence[str], wanted: str | None, holding: str) -> bool:
        """Keep the rows whose label is the share wanted, or that have none, and return whether there were others."""
        plain = {label: plain_ticker(label) for label in {*labels, wanted or ""}}
        found, wanted = sorted({plain[label] for label in set(labels)} - {""}), plain[wanted or ""]
        if wanted and found and wanted not in found:
            raise other_share(wanted, found)
        if len(found) > 1 and not wanted:
            raise several_shares(f"has {holding}", found)
        if len(found) > 1:
            self.set_aside((plain[label] not in ("", wanted) for label in labels), f"of other shares than {wanted}")
        return len(found) > 1
