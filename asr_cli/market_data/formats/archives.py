"""The file inside a gzip or zip archive."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import PurePosixPath

from asr_cli.files import MEGABYTE
from asr_cli.market_data.formats.cells import MAX_BYTES
from asr_cli.market_data.hints import TableError, offer

ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_OTHER_ARCHIVE = re.compile(rb"BZh\d1AY&SY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]", re.DOTALL)
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}
_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".json", ".jsonl", ".parquet")
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


def _files(archive: zipfile.ZipFile) -> list[str]:
    return [name for name in archive.namelist() if not name.endswith("/") and PurePosixPath(name).name[:1] != "."]


def _member(archive: zipfile.ZipFile, wanted: str | None) -> str:
    names = _files(archive)
    if wanted in names:
        return wanted
    tables = [name for name in names if not PurePosixPath(name).name.lower().startswith(("readme", "licen"))]
    tables = [name for name in tables if name.lower().endswith((*_TABLES, ".txt"))] or names
    if not tables:
        raise TableError("is an empty archive. Download it again.")
    if len(tables) > 1:
        raise TableError(
            f"holds the files {', '.join(tables[:30])}. Give {offer('sheet', tables[0])} or another's name.",
            sheet=tables[0],
        )
    return tables[0]


def unpack(data: bytes, wanted: str | None) -> tuple[bytes, str | None, list[str]]:
    """The contents of an archive, the name `wanted` unless it was used to choose them, and the archive's other files.

    Anything but an archive is left as it is.
    """
    others = []
    try:
        if data.startswith(_GZIP):
            with gzip.open(io.BytesIO(data)) as stream:
                data = stream.read(MAX_BYTES + 1)
        elif data.startswith(ZIP):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                    name = _member(archive, wanted)
                    others = [each for each in _files(archive) if each != name]
                    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                        raise TableError("is packed by an unusual method. Unpack it first.")
                    with archive.open(name) as member:
                        data, wanted = member.read(MAX_BYTES + 1), None if name == wanted else wanted
    except _DAMAGE:
        raise TableError("is a damaged or locked archive or workbook. Download or save it again.") from None
    if len(data) > MAX_BYTES:
        raise TableError(
            f"unpacks to over {MAX_BYTES // MEGABYTE} MB, the limit. Keep only one share's rows, and no intraday ones."
        )
    if _OTHER_ARCHIVE.match(data):
        raise TableError("is packed with tar, bzip2, xz, 7-Zip or RAR. Unpack it first.")
    return data, wanted, others
