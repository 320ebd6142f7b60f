"""What the name of a blotter's column says that it holds, and what a side's word means."""

import re

from asr_cli.dates import without_accents

SIDES = dict.fromkeys("b buy buys bot bought by purchase cover buytocover achat kauf compra".split(), 1)  # noqa: SIM905
SIDES |= dict.fromkeys("s sell sells sld sold sl sale ss short sellshort shortsell vente verkauf venta".split(), -1)  # noqa: SIM905
_FILLERS = {"of", "the", "in", "usd", "eur", "gbp", "chf", "jpy", "cad"}
# Within a role, an earlier name wins over a later one: what was filled goes before what was ordered.
_NAMES = {
    "date": "tradedate tradedt trddate executiondate execdate filldate transactiondate dealdate date tradeday "
    "tradedatetime datetime timestamp executiontime exectime filltime tradetime transacttime executedat filledat "
    "datum fecha day time",
    "shares": "lastqty lastshares filledquantity filledqty fillquantity fillqty executedquantity executedqty execqty "
    "execquantity qtyfilled quantityfilled sharesfilled filledshares filled executed signedquantity signedqty "
    "netshares shares quantity qty tradequantity tradeqty sharestraded sharesbought sharespurchased numbershares "
    "noshares units size quantite stuck anzahl menge cantidad volume",
    "price": "lastpx fillprice fillpx executionprice execprice execpx executedprice tradeprice tprice averageprice "
    "avgprice avgpx averagefillprice avgfillprice averageexecutionprice avgexecprice priceavg grossprice price px "
    "pricepershare shareprice unitprice pricepaid averagepricepaid prix cours kurs preis precio",
    "side": "side buysell bs buyorsell tradeside orderside direction action way sens transactiontype transaction "
    "tradetype type",
    "symbol": "symbol ticker ric instrument security stock isin cusip sedol",
    "status": "status tradestatus orderstatus state",
    "id": "execid executionid fillid tradeid",
}
# A programme's ledger, as `asr backtest --out` writes it. Its price is the fixing, and `spend` has the costs too.
_LEDGER_ROLES = {"date": "date", "shares": "order", "price": "price", "spend": "spend", "path": "path"}
_LEDGER = set(_LEDGER_ROLES.values())
_FEE = re.compile(
    r"(?:ib)?comms?|.*commissions?|.*fees?|brokerage|charges?|tax(?:es)?|stamp|levy|ftt|frais|gebuhren|provision"
)
_NO_AMOUNT = {"currency", "ccy", "type", "code", "id", "lot", "net", "after", "before", "incl", "including", "excl"}
_RATE = re.compile(r"%|/ ?sh|\b(?:rate|per|bps?|pct|percent|cps)\b")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_BRACKETS = re.compile(r"(?<=\w) *[(\[].*[)\]]")


def words(name: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(name if name.isascii() else without_accents(name))]


def side_of(text: str) -> int:
    """1 for a purchase, −1 for a sale, and 0 for any other text."""
    return SIDES.get("".join(words(text)), 0)


def find_columns(header: list[str]) -> dict[str, list[int]]:
    """For each role that the header has, the columns with its best name."""
    names = ["".join(word for word in words(_BRACKETS.sub("", name)) if word not in _FILLERS) for name in header]
    found = {}
    if set(names) >= _LEDGER:
        return {role: [names.index(name)] for role, name in _LEDGER_ROLES.items()}
    for role, known in _NAMES.items():
        if best := next((wanted for wanted in known.split() if wanted in names), None):
            found[role] = [at for at, name in enumerate(names) if name == best]
    return found


def fee_columns(header: list[str]) -> tuple[list[int], list[int]]:
    """Those that hold amounts to add up, and those that hold rates. A column of total fees stands for the others."""
    named = {at: words(name) for at, name in enumerate(header)}
    fees = [at for at, each in named.items() if any(map(_FEE.fullmatch, each)) and not _NO_AMOUNT & set(each)]
    rates = [at for at in fees if _RATE.search(" ".join((header[at].lower(), *named[at])))]
    amounts = [at for at in fees if at not in rates]
    totals = [at for at in amounts if named[at] in (["total", "fees"], ["fees", "total"], ["total", "charges"])]
    return totals[:1] or amounts, rates


def is_header(names: list[str]) -> bool:
    return {"date", "shares", "price"} <= find_columns(names).keys()
