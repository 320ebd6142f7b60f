"""Numbers in a price file. Whether a comma is a decimal mark is a question about a column, not about one cell."""

import math
import re
from collections.abc import Iterable

import numpy as np

from asr_cli.arrays import Floats

Cell = str | float

_EMPTY = re.compile(r"|-+|[–—.?]|null|none|nan|n[/.]?[ad]\.?|k\.?a\.?|#.*")
CURRENCY = (
    r"(?:(?:us|ca|c|a|hk|r)?\$|[€£¥₹₩元円원]|zł|zl|rs\.?"
    r"|eur|usd|gbp|gbx|chf|jpy|inr|cad|aud|sek|nok|dkk|pln|hkd|cny|rmb|krw|twd|brl|mxn)"
)
_NUMBER = re.compile(
    rf"([+-]?){CURRENCY}? ?([+-]?)([.,]?\d[\d.,' ]*?)(?:e([+-]?\d{{1,3}}))? ?"
    rf"(k|m|b|bn|md|mn|mio|mrd|tsd|mln|[万萬亿億])?\.? ?{CURRENCY}?",
    re.ASCII,
)
_POWERS = {None: 0, "k": 3, "tsd": 3, "m": 6, "mn": 6, "mio": 6, "b": 9, "bn": 9, "md": 9, "mrd": 9}
_POWERS |= {"mln": 6, "万": 4, "萬": 4, "亿": 8, "億": 8}
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"[0-9]{1,20}(?:\.(?:[0-9]{1,2}|[0-9]{4,20}))?")  # most cells, which need no more thought
_WHOLE_PART = re.compile(r"\d*|\d{1,3}(?:[.,' ]\d{2,3})*[.,' ]\d{3}")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－＋￥", "0123456789.,-+¥")
_LARGEST = 1e30
_OTHER_MARK = {".": ",", ",": "."}


def _match(cell: str) -> re.Match[str] | None:
    cell = cell if cell.isascii() else cell.translate(_FULL_WIDTH)
    return _NUMBER.fullmatch(cell.lower().replace("’", "'").replace("−", "-")) if len(cell) < 60 else None


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_EMPTY.fullmatch(cell.lower()))


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or any(to_number(cell, mark) is not None for mark in _OTHER_MARK)


def to_number(cell: Cell, decimal_mark: str) -> float | None:
    """A cell as a number, or None if it is not a finite number with that decimal mark."""
    if isinstance(cell, float):
        return cell if math.isfinite(cell) else None
    if _PLAIN.fullmatch(cell):
        return None if decimal_mark == "," and "." in cell else float(cell)
    match = _match(cell)
    if not match:
        return None
    whole, _, fraction = match[3].strip().partition(decimal_mark)
    if not _WHOLE_PART.fullmatch(whole) or not (fraction or "0").isdigit():
        return None
    sign = "-" if "-" in match[1] + match[2] else ""
    digits = re.sub(r"\D", "", whole)
    number = float(f"{sign}0{digits}.{fraction}e{int(match[4] or 0) + _POWERS[match[5]]}")
    return number if math.isfinite(number) else None


def as_amounts(numbers: list[float | None]) -> Floats:
    """The numbers as an array, with NaN for missing ones.

    Those are None, and the largest float and its like, which some feeds write for a missing value.
    """
    values = np.array(numbers, float)
    return np.where(np.abs(values) < _LARGEST, values, np.nan)


def last_place(values: Floats) -> float:
    """What some numbers are rounded to, such as 0.01; or 0."""
    known = values[np.isfinite(values)]
    return next((10.0**-places for places in range(7) if np.allclose(known, known.round(places), 1e-12, 0)), 0)


def last_figure(values: Floats) -> float:
    """What some amounts are rounded to: as `last_place`, but it may also be hundreds or millions."""
    known = values[np.isfinite(values)]
    return next((10.0**power for power in range(9, 0, -1) if not (known % 10.0**power).any()), last_place(known))


def parse_unit(text: str) -> float:
    """The shares in a unit of volume. Raises ValueError with the fix."""
    number = to_number(text.strip().replace("_", ""), ".")
    if number is None or not 1e-6 <= number <= 1e9:
        raise ValueError(f"{text[:40]!r} is not a number of shares. Write one such as 100.")
    return number


def is_ambiguous(cell: Cell) -> bool:
    """Whether a cell is like 1.234, which is a number with either decimal mark."""
    match = _match(cell) if isinstance(cell, str) else None
    return bool(match and _EITHER.fullmatch(match[3].strip()))


def proven_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some cell needs."""
    marks = set()
    for cell in cells:
        fitting = [mark for mark in _OTHER_MARK if to_number(cell, mark) is not None]
        if len(fitting) == 1:
            marks.add(fitting[0])
    return marks
