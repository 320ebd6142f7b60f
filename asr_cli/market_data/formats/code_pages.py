"""Text that is not Unicode. Windows-1252 is assumed only where nothing speaks for another code page."""

import codecs
import re
from contextlib import suppress

from asr_cli import files
from asr_cli.errors import InputError
from asr_cli.market_data.hints import TableError

_PAGES = ("cp1252", "cp932", "gb18030", "cp950", "cp949", "euc_jp", "cp1250", "cp1251", "cp1256", "mac_roman", "cp850")
_WIDER = {"shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030", "big5": "cp950", "euc_kr": "cp949"}
_GARBLED = re.compile(r"[^\x00-\x7f]{3}|[ƒ†‡ˆ‰‹›˜¤¦¨¬¯¸]")
_HEAD = 20_000  # bytes


def parse_encoding(name: str) -> str:
    """The codec for the name of an encoding, or a wider one.

    Files are often in a wider code page than the one they are said to be in. An unknown name raises ValueError with the
    fix.
    """
    try:
        "a".encode(name)
        found = codecs.lookup(name).name
    except (LookupError, ValueError):
        raise ValueError(f"{name[:40]!r} is not an encoding. Write one such as shift_jis, gbk or cp1250.") from None
    return _WIDER.get(found, found)


def is_unicode(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


def is_garbled(text: str) -> bool:
    return bool(_GARBLED.search(text))


def page_refusal(page: str) -> TableError:
    return TableError(
        f"is not text in UTF-8, UTF-16 or Windows-1252. Give --encoding {page} or whichever code page it is in.",
        encoding=page,
    )


def _known_names(data: bytes, words: frozenset[str]) -> dict[str, int]:
    """For each code page that fits, how many column names it spells rightly."""
    counts, foreign = {}, {word for word in words if not word.isascii()}
    for page in _PAGES:
        with suppress(UnicodeDecodeError):
            head = data.decode(page)[:_HEAD].lower()
            counts[page] = len(foreign & set(re.findall(r"[^\W\d_]+", head)))
    return counts


def read_text(data: bytes, encoding: str | None, words: frozenset[str]) -> tuple[str, str | None]:
    """The text, and a likelier code page if it looks garbled."""
    with suppress(InputError):
        if files.has_byte_order_mark(data) or not encoding:
            return files.decode(data, "", ("utf-8",)), None
        return files.decode(data, "", (encoding,), detect=False), None
    counts = {} if b"\0" in data else _known_names(data, words)
    if not counts:
        raise TableError("is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8 text.")
    best = max(counts, key=counts.__getitem__)
    if encoding:
        raise TableError(f"is not text in {encoding}. Give --encoding {best} or whichever code page it is in.")
    if best != "cp1252":
        raise page_refusal(best)
    text = files.decode(data, "", (best,))
    looks_foreign = not counts[best] and is_garbled(text[:_HEAD])
    return text, next((page for page in counts if page != best), None) if looks_foreign else None
