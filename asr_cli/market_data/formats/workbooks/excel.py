"""Excel's zipped workbooks: .xlsx and .xlsm in XML, and .xlsb in binary records.

calamine reads them, but aborts the process if it cannot allocate a sheet. So it is handed a copy of the workbook that
has only the sheets asked for, each measured first.
"""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from functools import cache
from xml.etree import ElementTree

from asr_cli.files import MEGABYTE
from asr_cli.market_data.formats.cells import SPREADSHEET_EPOCH, UNSAVED
from asr_cli.market_data.formats.workbooks.sheets import EPOCH_1904, Extent, Sheet, read_part

_SHARED_PARTS = ("workbook.", "styles.", "sharedstrings", ".rels", "[content_types]")
_HEAD = 8 * MEGABYTE  # of a sheet whose first rows are wanted: room for 300 rows of 500 columns
_TAG = re.compile(rb"<(?:\w+:)?(row|c)(?=[\s/>])([^<>]*)>(?=\s*(</)?)")
_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)""")
_ERROR = re.compile(rb"""\st=["']e["']""")
_FORMULA = re.compile(  # a cell with a formula: its prefix, its attributes and its value
    rb"<(\w+:|)c(\s[^<>]*|)>\s*<\1f(?:\s[^<>]*)?(?:/>|>[^<]*</\1f>)\s*(?:<\1v\s*/>|<\1v>([^<]*)</\1v>)?\s*</\1c>"
)
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
# The types of record in an .xlsb file.
_ROW, _VALUES, _BOOK_PROPERTIES, _SHEET_NAME = 0, (*range(2, 12), 62), 153, 156
_ERRORS = (3, 11)
_END_OF_ROWS, _END_OF_SHEET = b"\x92\x01\x00", b"\x82\x01\x00"  # whole records

Mark = tuple[int, int, int | None]  # an offset in a sheet's bytes, its row, and a value's column or None for a new row


@cache
def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1][:9])) - 1


def _xml_marks(part: bytes) -> Iterator[Mark]:
    """The place of each row and each value in a sheet's XML.

    A row or a cell that does not give its place follows the one before.
    """
    row = column = -1
    for tag in _TAG.finditer(part):
        place = _REFERENCE.search(tag[2])
        if tag[1] == b"row":
            row, column = int(place[2]) - 1 if place else row + 1, -1
            yield tag.start(), row, None
        else:
            column = _column(place[1]) if place else column + 1
            if not tag[2].endswith(b"/") and not tag[3]:
                yield tag.start(), int(place[2]) - 1 if place else row, column


def _number(part: bytes, at: int) -> tuple[int, int]:
    """An integer of seven bits to a byte, and the offset after it."""
    value = 0
    for count, byte in enumerate(part[at : at + 4], start=1):
        value |= (byte & 0x7F) << 7 * (count - 1)
        if byte < 0x80:
            return value, at + count
    return 0, len(part) + 1


def _records(part: bytes) -> Iterator[tuple[int, int, bytes]]:
    """The offset, the type and the contents of each whole record."""
    start = 0
    while start < len(part):
        kind, at = _number(part, start)
        size, at = _number(part, at)
        if at + size <= len(part):
            yield start, kind, part[at : at + size]
        start = at + size


def _binary_marks(part: bytes) -> Iterator[Mark]:
    row = 0
    for offset, kind, contents in _records(part):
        if kind == _ROW:
            row = int.from_bytes(contents[:4], "little")
            yield offset, row, None
        elif kind in _VALUES:
            yield offset, row, int.from_bytes(contents[:4], "little")


def _binary_contents(part: bytes) -> tuple[dict[str, str], bool]:
    """Each sheet's name with the id of its link, and whether days count from 1904."""
    links, is_1904 = {}, False
    for _, kind, contents in _records(part):
        if kind == _BOOK_PROPERTIES:
            is_1904 = bool(contents[0] & 1)
        elif kind == _SHEET_NAME:
            end = 12 + 2 * struct.unpack_from("<I", contents, 8)[0]
            if end < len(contents):
                links[contents[end + 4 :].decode("utf-16-le")] = contents[12:end].decode("utf-16-le")
    return links, is_1904


def _xml_contents(part: bytes) -> tuple[dict[str, str], bool]:
    root = ElementTree.fromstring(part.lstrip())
    links = {
        sheet.attrib["name"]: next((value for key, value in sheet.items() if key.endswith("}id")), "")
        for sheet in root.iterfind("{*}sheets/{*}sheet")
    }
    return links, any(each.get("date1904") in ("1", "true") for each in root.iterfind("{*}workbookPr"))


def _with_unsaved_marked(part: bytes, is_calculated: bool) -> bytes:
    """A sheet's XML, with a mark in each formula's cell that has no value.

    Libraries that calculate nothing leave the value out, or write 0 for every formula and ask for a calculation.
    """
    has_zeros = not is_calculated and all(each[3] in (None, b"", b"0") for each in _FORMULA.finditer(part))

    def marked(cell: re.Match[bytes]) -> bytes:
        prefix, attributes, value = cell.groups()
        if not has_zeros and (value or _TYPE.findall(attributes) == [b"str"]):  # a text may be empty
            return cell[0]
        opening = b'<%sc%s t="str">' % (prefix, _TYPE.sub(b"", attributes))
        return opening + b"<%sv>%s</%sv></%sc>" % (prefix, UNSAVED.encode(), prefix, prefix)

    return _FORMULA.sub(marked, part) if b"<f" in part or b":f" in part else part


class ExcelWorkbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        parts = {part.filename.replace("\\", "/").lower(): part for part in archive.infolist()}
        main = next(path for path in parts if posixpath.basename(path) in ("workbook.xml", "workbook.bin"))
        folder, file = posixpath.split(main)
        self._archive, self._is_binary = archive, file.endswith(".bin")
        contents = read_part(archive, parts[main])
        links, is_1904 = (_binary_contents if self._is_binary else _xml_contents)(contents)
        self._is_calculated = not _NEVER_CALCULATED.search(contents)
        relations = read_part(archive, parts[posixpath.join(folder, "_rels", f"{file}.rels")])
        paths = {
            link.get("Id"): posixpath.normpath(posixpath.join("/", folder, link.get("Target", "").lower()))[1:]
            for link in ElementTree.fromstring(relations.lstrip())
        }
        self._sheets = {name: parts[paths[link]] for name, link in links.items() if paths.get(link) in parts}
        self._shared = [
            part
            for path, part in parts.items()
            if posixpath.basename(path).startswith(_SHARED_PARTS) and part not in self._sheets.values()
        ]
        self.names, self.epoch = list(self._sheets), EPOCH_1904 if is_1904 else SPREADSHEET_EPOCH

    def _measured(self, name: str, height: int | None) -> bytes:
        """A sheet's bytes, ended after `height` rows."""
        member = self._sheets[name]
        if height is None:
            part = read_part(self._archive, member)
        else:
            with self._archive.open(member) as stream:
                part = stream.read(_HEAD)
        if not self._is_binary:  # calamine would read an error, or a formula without its value, as empty
            part = _with_unsaved_marked(_ERROR.sub(b' t="str"', part), self._is_calculated)
        extent, row_start, is_cut = Extent(name), 0, height is not None and member.file_size > _HEAD
        for offset, row, column in (_binary_marks if self._is_binary else _xml_marks)(part):
            row_start = offset if column is None else row_start
            if height is not None and row >= height:
                is_cut = True
                break
            if column is not None:
                extent.add(row, column)
        if not is_cut or not row_start:
            return part
        if self._is_binary:
            return part[:row_start] + _END_OF_ROWS + _END_OF_SHEET
        prefix = part[row_start + 1 : part.index(b"row", row_start)]
        return part[:row_start] + b"</%ssheetData></%sworksheet>" % (prefix, prefix)

    def sheets(self, names: list[str], height: int | None = None) -> Iterator[Sheet]:
        from python_calamine import CalamineWorkbook

        copy, errors = io.BytesIO(), {}
        with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for shared in self._shared:
                archive.writestr(shared.filename, read_part(self._archive, shared))
            for name in names:
                archive.writestr(self._sheets[name].filename, part := self._measured(name, height))
                marks = _binary_marks(part) if self._is_binary else ()
                errors[name] = [(row, column or 0) for at, row, column in marks if part[at] in _ERRORS]
        copy.seek(0)
        book = CalamineWorkbook.from_filelike(copy)
        for name in names:
            sheet = book.get_sheet_by_name(name, load_merged_cells=True)
            rows: list[list[object]] = [list(row) for row in sheet.to_python(skip_empty_area=False)]
            for row, column in errors[name]:
                rows[row][column] = "#VALUE!"
            yield Sheet(rows, sheet.merged_cell_ranges or ())
