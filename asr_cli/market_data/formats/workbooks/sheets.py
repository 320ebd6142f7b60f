"""What every kind of workbook gives, and how large a sheet may be."""

import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple, Protocol

from asr_cli.files import MEGABYTE
from asr_cli.market_data.formats.cells import MAX_BYTES, MAX_CELLS
from asr_cli.market_data.hints import TableError

MAX_UNPACKED = 4 * MAX_BYTES  # a cell takes about four times as much room in XML as in delimited text
EPOCH_1904 = date(1904, 1, 1)

Place = tuple[int, int]  # a row and a column, from 0


class Sheet(NamedTuple):
    rows: list[list[object]]  # from cell A1, all of one length, with "" for an empty cell
    merged: Sequence[tuple[Place, Place]]  # the first and the last cell of each merged range


class Workbook(Protocol):
    names: list[str]
    epoch: date  # the date of day number 0

    def sheets(self, names: list[str], height: int | None = None) -> Iterator[Sheet]:
        """Read the named sheets and no others, or only their first `height` rows."""


class Extent:
    """The rectangle from A1 to a sheet's furthest values, which must be small enough to lay out in memory.

    A file's size does not bound it: one stray cell makes it billions of cells. So each value's place is added here
    before anything is allocated.
    """

    def __init__(self, name: str) -> None:
        self.name, self.height, self.width = name, 0, 0

    def add(self, row: int, column: int) -> None:
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        if self.height * self.width > MAX_CELLS:
            raise TableError(
                f"has a sheet of over {MAX_CELLS:,} cells: {self.name} reaches row {self.height:,} and column "
                f"{self.width:,}. Delete any stray cells, or copy the prices to a new workbook."
            )

    def lay_out(self, cells: Iterable[tuple[int, int, object]]) -> list[list[object]]:
        """Rows from values whose places have been added."""
        rows: list[list[object]] = [[""] * self.width for _ in range(self.height)]
        for row, column, value in cells:
            rows[row][column] = value
        return rows


def read_part(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    if part.file_size > MAX_UNPACKED:
        raise TableError(f"unpacks to over {MAX_UNPACKED // MEGABYTE} MB. Keep one share's daily prices.")
    with archive.open(part) as stream:
        return stream.read(part.file_size)
