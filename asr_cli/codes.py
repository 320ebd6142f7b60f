"""When two tickers, or two currencies, are the same, and when they may be."""

import re
from unicodedata import normalize

_PARTS = re.compile(r"[^\W_]+")
_SUFFIX = re.compile(r"(?<=[A-Z]{2})[a-z]{1,2}\b|(?<=[A-Z])\d{6}.*")  # a venue's letter, or an option's terms
_PREFIX = re.compile(r"^\W*(?:\w+ ?: ?)?")  # an exchange, as in NYSE:XYZ
_TICKER = re.compile(r"[A-Z]{1,5}(?:[./]\w{1,3}| [A-Z]{2}(?: Equity)?)?")
_MINOR_UNITS = {"GBp": "GBX", "ZAc": "ZAC", "ILa": "ILA"}  # in which alone a letter's case counts


def plain_ticker(ticker: str) -> str:
    """A ticker in the one form by which it is compared."""
    return " ".join(normalize("NFKC", ticker).upper().split())


def _root(ticker: str) -> str:
    bare = _PREFIX.sub("", normalize("NFKC", ticker))
    bare = _SUFFIX.sub("", bare.upper() if bare.islower() else bare)
    return next(iter(_PARTS.findall(bare)), "").upper().lstrip("0")


def are_alike(one: str, other: str) -> bool:
    """Whether two tickers have one root, as XYZ, XYZ.N, NYSE:XYZ and the symbol of an option on XYZ do."""
    return _root(one) == _root(other)


def is_other_ticker(label: str, ticker: str) -> bool:
    """Whether a label is a ticker of another root. A company's name or an identifier may stand for any ticker."""
    return bool(_TICKER.fullmatch(label)) and not are_alike(label, ticker)


def plain_currency(currency: str) -> str:
    """A currency's code in the one form by which it is compared. So `usd` is USD, and `GBp` is GBX."""
    return _MINOR_UNITS.get(currency.strip(), currency.strip().upper())
