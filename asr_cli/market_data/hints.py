"""What a user can tell the reader of a price file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Hints:
    """Each settles something that a file may leave open, and has a flag of the same name."""

    columns: str | None = None  # names for all the columns, in place of a header
    date_column: str | None = None  # a name, or a number from 1
    price_column: str | None = None
    volume_column: str | None = None  # or "none"
    date_order: str | None = None  # dmy, mdy or ymd
    time_zone: str | None = None  # the exchange's, for Unix times
    decimal: str | None = None  # point or comma
    duplicates: str | None = None  # first or last
    symbol: str | None = None
    sheet: str | None = None


class PriceFileError(Exception):
    """A fault in a price file. The reader adds the file's name."""

    def __init__(self, problem: str, line: int | None = None) -> None:
        super().__init__(problem)
        self.line = line
