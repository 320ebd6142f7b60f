"""Results for programs: one JSON object per line, or CSV with the same fields. Neither rounds."""

import csv
import json
from datetime import date
from typing import IO

from asr_cli.results import Row

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple | list):
        value = " ".join(map(str, value))
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return f"'{value}"  # a spreadsheet would run it
    return value


class RowWriter:
    """Writes each row at once, so that an interrupted run keeps what it has finished."""

    def __init__(self, stream: IO[str], as_csv: bool) -> None:
        self._stream, self._as_csv, self._started = stream, as_csv, False

    def write(self, row: Row) -> None:
        line = json.dumps(row, allow_nan=False, default=date.isoformat)
        if self._as_csv:
            writer = csv.writer(self._stream, lineterminator="\n")
            if not self._started:
                writer.writerow(row)
            writer.writerow(map(_cell, row.values()))
        else:
            self._stream.write(line + "\n")
        self._started = True
        self._stream.flush()
