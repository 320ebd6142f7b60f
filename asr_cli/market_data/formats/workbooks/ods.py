"""OpenDocument spreadsheets. All sheets share one XML document, and libraries lay out every sheet on opening it.

A row or a cell may say that it repeats, and LibreOffice ends a sheet with up to a million empty rows in that way.
"""

import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from xml.etree import ElementTree
from xml.parsers import expat

from asr_cli.market_data.formats.cells import SPREADSHEET_EPOCH
from asr_cli.market_data.formats.workbooks.sheets import Extent, Place, Sheet, read_part

CONTENT = "content.xml"
_TABLE = re.compile(rb"""<table:table\s(?:[^<>]*?\s)?table:name\s*=\s*("[^"]*"|'[^']*')""")
_EPOCH = re.compile(rb"""<table:null-date\s[^<>]*date-value\s*=\s*["'](\d{4}-\d\d-\d\d)""")
_TIME = re.compile(r"PT(\d+)H(\d+)M(\d+)")
_CELLS = ("table:table-cell", "table:covered-table-cell")


def _value(attributes: dict[str, str], text: str) -> object:
    if attributes.get("calcext:value-type") == "error":
        return text if text.startswith("#") else "#VALUE!"
    if "office:value" in attributes:
        return float(attributes["office:value"])
    if time := _TIME.match(attributes.get("office:time-value", "")):
        return ":".join(part.zfill(2) for part in time.groups())
    return attributes.get("office:date-value") or attributes.get("office:string-value") or text


def _count(attributes: dict[str, str], what: str) -> int:
    return max(int(attributes.get(f"table:number-{what}", 1)), 1)


class _Done(Exception):
    """The signal that the parser has passed the last row wanted."""


class _Table:
    """A reader that collects one sheet's values from the parser's events."""

    def __init__(self, name: str, height: int | None) -> None:
        self._extent, self._height = Extent(name), height
        self._open: list[tuple[str, dict[str, str]]] = []
        self._text: list[str] = []
        self._rows, self._column = range(0), 0
        self._blocks: list[tuple[range, range, object]] = []
        self._merged: list[tuple[Place, Place]] = []

    def read(self, xml: memoryview) -> Sheet:
        parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._add_text
        with suppress(_Done):
            parser.Parse(xml, True)
        cells = ((row, column, value) for rows, columns, value in self._blocks for row in rows for column in columns)
        return Sheet(self._extent.lay_out(cells), self._merged)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open.append((tag, attributes))
        if tag == "table:table-row":
            top = self._rows.stop
            self._rows, self._column = range(top, top + _count(attributes, "rows-repeated")), 0
            if self._height is not None:
                self._rows = self._rows[: self._height - top]
            if not self._rows:
                raise _Done
        elif tag in _CELLS:
            self._text = []
        elif tag in ("text:p", "text:s", "text:tab", "text:line-break"):
            self._add_text(" ")

    def _add_text(self, text: str) -> None:
        """Add text to the current cell. A comment or a drawing that is attached to a cell is not part of its value."""
        if next(tag for tag, _ in reversed(self._open) if not tag.startswith("text:")) in _CELLS:
            self._text.append(text)

    def _end(self, tag: str) -> None:
        _, attributes = self._open.pop()
        if not self._open:
            raise _Done
        if tag not in _CELLS:
            return
        columns = range(self._column, self._column + _count(attributes, "columns-repeated"))
        self._column = columns.stop
        if (value := _value(attributes, "".join(self._text).strip())) != "":
            self._extent.add(self._rows[-1], columns[-1])
            self._blocks.append((self._rows, columns, value))
            if (span := _count(attributes, "rows-spanned")) > 1:
                self._merged.append(((self._rows[0], columns[0]), (self._rows[0] + span - 1, columns[0])))


class OdsWorkbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._xml = read_part(archive, archive.getinfo(CONTENT))
        self._starts = {
            ElementTree.fromstring(b"<sheet name=%s/>" % table[1]).attrib["name"]: table.start()
            for table in _TABLE.finditer(self._xml)
        }
        epoch = _EPOCH.search(self._xml)
        self.names = list(self._starts)
        self.epoch = date.fromisoformat(epoch[1].decode()) if epoch else SPREADSHEET_EPOCH

    def sheets(self, names: list[str], height: int | None = None) -> Iterator[Sheet]:
        for name in names:
            yield _Table(name, height).read(memoryview(self._xml)[self._starts[name] :])
