"""A file as rows of cells, whether it is delimited text, JSON, Parquet or a workbook, packed or not."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from asr_cli.market_data.formats import archives, code_pages, parquet, records
from asr_cli.market_data.formats.cells import MAX_LINES, SAMPLE_ROWS, Grid, Row, Vocabulary, clean, is_data, is_date
from asr_cli.market_data.formats.numbers import Cell, is_number
from asr_cli.market_data.formats.workbooks.choice import is_workbook, read_sheet
from asr_cli.market_data.hints import Hints, TableError

_MAX_LINE_LENGTH = 20_000  # a row of a thousand prices is shorter
_DELIMITERS = (",", ";", "\t", "|", " ")
_NEEDS_CARE = re.compile(r"""["'=]|\s(?<![^\s,;|]\s)|\s(?![^\s,;|])""")  # quotes, or space around a cell
_BARE_TUPLE = re.compile(r"\('[^()]*'\)")


def read_grid(data: bytes, hints: Hints, vocabulary: Vocabulary) -> Grid:
    data, sheet, others = archives.unpack(data, hints.sheet)
    grid = _unpacked_grid(data, sheet, hints, vocabulary)
    return grid._replace(unread=(*others, *grid.unread))


def _unpacked_grid(data: bytes, sheet: str | None, hints: Hints, vocabulary: Vocabulary) -> Grid:
    if parquet.is_parquet(data):
        return _text_grid(parquet.read_text(data))
    if not is_workbook(data):
        encoding = None if hints.are_shared and code_pages.is_unicode(data) else hints.encoding
        text, code_page = code_pages.read_text(data, encoding, vocabulary.words)
        grid = records.read_records(text, vocabulary) if records.is_json(text) else _text_grid(text)
        return grid._replace(code_page=code_page)
    rows, epoch, unread = read_sheet(data, sheet, vocabulary)
    if all(len(row) == 1 for row in rows):  # delimited text, pasted into one column
        return _text_grid("".join(f"{row[0]}\n" for row in rows))._replace(epoch=epoch, unread=unread)
    filled = (Row(line, row) for line, row in enumerate(rows, start=1) if any(cell != "" for cell in row))
    return Grid(filled, epoch=epoch, unread=unread)


def _split(line: str, delimiter: str) -> list[Cell]:
    """The cells of one line. Lines are split one at a time, so that a stray quote cannot swallow the lines after it."""
    if delimiter != " " and not _NEEDS_CARE.search(line):
        return [*line.split(delimiter)]
    if '"' not in line and "('" in line:
        line = _BARE_TUPLE.sub(r'"\g<0>"', line)
    if '"' not in line:
        cells = line.split(delimiter.strip(" ") or None)
    else:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if len(cells) == 1 and '""' not in cells[0]:  # a whole line in quotes
            cells = next(csv.reader(cells, delimiter=delimiter, skipinitialspace=True))
    return [clean(cell) for cell in cells]


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, match in enumerate(re.finditer(r"^.*$", text, re.MULTILINE), start=1):
        if match.end() - match.start() > _MAX_LINE_LENGTH:
            raise TableError(
                f"is over {_MAX_LINE_LENGTH:,} characters long. Check that this is the right file.", number
            )
        if match[0].strip(" \t,;|\"'"):
            yield number, match[0]


def _text_grid(text: str) -> Grid:
    if (line_ends := text.count("\n")) > MAX_LINES:
        raise TableError(f"has over {MAX_LINES:,} lines, the limit. Keep only one share's rows, and no intraday ones.")
    sample = [line[:2000] for _, line in islice(_lines(text), SAMPLE_ROWS // 3)]

    def fit(delimiter: str) -> tuple[int, int]:
        rows = [_split(line, delimiter)[:40] for line in sample]
        data = [row for row in rows if is_data(row)]
        return sum(any(map(is_date, row)) for row in data), len(data)

    fits = {delimiter: fit(delimiter) for delimiter in _DELIMITERS}
    is_even = any(len(counts := {line.count(each) for line in sample}) == 1 and min(counts) > 1 for each in "\t;|")
    if is_even or any(any(score) for delimiter, score in fits.items() if delimiter != " "):
        del fits[" "]
    if not any(map(any, fits.values())):  # a table without dates: take what sets most numbers apart
        fits = {each: (sum(is_number(cell) for line in sample for cell in _split(line, each)), 0) for each in fits}
    delimiter = max(fits, key=fits.__getitem__)
    rows = (Row(number, _split(line, delimiter)) for number, line in _lines(text))
    return Grid(rows, delimiter, open_line=line_ends + 1)
