"""Tables for people. No number is ever cut, and no text is read as markup."""

import math
from collections.abc import Container, Iterable, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

_RULES = 3  # characters between two columns


def fixed(value: float, decimals: int) -> str:
    """A number with thousands marks, and no minus sign on a zero."""
    return f"{value:z,.{decimals}f}"


def plain(value: object) -> str:
    """A key's value, without a float's noise."""
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def bulk(value: float, scale: float | None = None) -> str:
    """Shares or money: whole units, unless the contract is so small that decimals matter."""
    size = abs(value if scale is None else scale)
    return fixed(value, 0 if size == 0 or size >= 1000 else min(3 - math.floor(math.log10(size)), 15))


def per_share(value: float, spot: float, extra: int = 0) -> str:
    """A price, to about a ten-thousandth of a share's: three decimals for a share of 10 and up."""
    return fixed(value, min(max(3, 4 - math.floor(math.log10(spot))), 15) + extra)


def _longest_word(cells: Iterable[str]) -> int:
    return max((cell_len(word) for cell in cells for word in cell.split()), default=1)


def _print(console: Console, table: Table | Text, least_width: int) -> None:
    """Let a table run past a narrow terminal's edge, where rich would shorten its cells."""
    width = console.width
    console.width = max(width, least_width)
    try:
        console.print(table, crop=False)
    finally:
        console.width = width


def print_table(
    console: Console,
    title: str,
    header: Sequence[str] | None,
    rows: Sequence[Sequence[str]],
    numbers: Container[int] = range(1, 99),
) -> None:
    """Print a table. The columns in `numbers` align to the right. Cells wrap between words only."""
    table = Table(title=Text(title, style="bold"), title_justify="left", box=box.ROUNDED, show_header=bool(header))
    columns = list(zip(header or [""] * len(rows[0]), *rows, strict=True))
    least = [_longest_word(column) for column in columns]
    widths = [max(cell_len(line) for cell in column for line in cell.split("\n")) for column in columns]
    for _ in range(sum(widths) + _RULES * len(columns) + 1 - console.width):
        widths[max(range(len(columns)), key=lambda at: widths[at] - least[at])] -= widths != least
    for at, column in enumerate(columns):
        table.add_column(Text(column[0]), justify="right" if at in numbers else "left", width=max(widths[at], 1))
    for row in rows:
        table.add_row(*map(Text, row))
    _print(console, table, sum(widths) + (_RULES + 1) * len(columns))


def print_note(console: Console, note: str) -> None:
    _print(console, Text(note), _longest_word([note]))


class GrowingTable:
    """A table printed a row at a time, so that an interrupted run keeps what it has finished."""

    def __init__(self, header: Sequence[str], widths: Sequence[int], text_columns: int) -> None:
        self._header, self._text_columns = header, text_columns
        self._widths = [max(width, cell_len(name)) for name, width in zip(header, widths, strict=True)]
        self.has_rows = False

    def add_row(self, console: Console, row: Sequence[str]) -> None:
        if not self.has_rows:
            self._line(console, self._header, "bold")
            self._line(console, [("-" if console.options.ascii_only else "─") * width for width in self._widths], "dim")
            self.has_rows = True
        self._line(console, row, "")

    def _line(self, console: Console, cells: Sequence[str], style: str) -> None:
        padded = []
        for at, (cell, width) in enumerate(zip(cells, self._widths, strict=True)):
            space = " " * (width - cell_len(cell))
            padded.append(cell + space if at < self._text_columns else space + cell)
        console.print(Text("  ".join(padded), style=style), soft_wrap=True)
