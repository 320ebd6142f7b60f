"""What the name of a chain's column says that it holds.

A name is split into words, at punctuation and at capitals. A word for calls or puts gives the column's side, words that
say nothing are dropped, and the rest is looked up. So `C_BID`, `Call Bid` and `bidPriceCall` are one name.
"""

import re
from typing import NamedTuple

from asr_cli.dates import without_accents

SIDES = {"c": "call", "call": "call", "calls": "call", "p": "put", "put": "put", "puts": "put"}
_FILLERS = {"price", "px", "prc", "option", "options", "opt", "contract", "best", "eod", "usd", "eur"}
# Within a role, an earlier name wins over a later one.
_NAMES = {
    "bid": "bid",
    "ask": "ask offer",
    "strike": "strike strikes exercise k",
    "expiry": "expiry expiration expirydate expirationdate expiredate expdate exdate maturity maturitydate expires exp",
    "type": "type callput putcall cp pc cpflag right kind side class flag",
    "symbol": "occsymbol occ osi symbol name ticker code id",
    "underlying": "underlyingsymbol underlyingticker root actsymbol underlying",
    "spot": "spot underlyinglast underlyingclose activeunderlying underlyingspot stock share stockclose underlying",
    "date": "quotedate asof asofdate datadate valuationdate pricingdate snapshotdate date tradedate quotedatetime "
    "quotetime downloaddate timestamp datetime",
    "traded": "lasttradedate lasttradetime lasttradedatetime lasttraded",
}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_BRACKETS = re.compile(r"(?<=\w) *\(.*\)")
_RUN_TOGETHER = re.compile(r"(call|put|option|contract)?(.+?)(price)?")


class Column(NamedTuple):
    number: int  # from 0
    side: str  # call, put, or empty


def _read(name: str) -> tuple[str, str]:
    """A name without its side and its fillers, and that side."""
    name = _BRACKETS.sub("", name)
    words = [word.lower() for word in _WORD.findall(name if name.isascii() else without_accents(name))]
    if len(words) == 1 and words[0] not in ("callput", "putcall") and (parts := _RUN_TOGETHER.fullmatch(words[0])):
        words = words if words[0] in SIDES.keys() | _FILLERS else list(filter(None, parts.groups()))
    sides = {SIDES[word] for word in words if word in SIDES}
    if len(sides) > 1:
        return "type", ""
    rest = "".join(word for word in words if word not in _FILLERS and word not in SIDES)
    if not rest and (sides or words in (["option"], ["contract"])) and "price" not in words:
        rest = "symbol"
    return rest, "".join(sides)


def find_columns(header: list[str]) -> dict[str, list[Column]]:
    """For each role that the header has, the columns with its best name."""
    names = [_read(name) for name in header]
    found = {}
    for role, known in _NAMES.items():
        for wanted in known.split():
            if columns := [Column(at, side) for at, (name, side) in enumerate(names) if name == wanted]:
                found[role] = columns
                break
    if "underlying" in found and found["underlying"] == found.get("spot") and len(found["spot"]) > 1:
        prices = [each for each in found["spot"] if "price" in header[each.number].lower()]
        found["spot"] = prices or found["spot"]
    return found


def is_header(names: list[str]) -> bool:
    roles = find_columns(names).keys()
    return {"bid", "ask"} <= roles and ("symbol" in roles or {"strike", "expiry"} <= roles)
