"""A blotter's schema, and what a side's word means."""

import re
from dataclasses import replace

from asr_cli.market_data.table.schema import Schema, words

_BUYS = "b k buy buys bot bought by purchase cover buytocover achat kauf koop kop compra"
_SALES = "s v sell sells sld sold sl sale ss short sellshort shortsell vente verkauf verkoop salj venta"
_SIDES = dict.fromkeys(_BUYS.split(), 1) | dict.fromkeys(_SALES.split(), -1)
CODED_SIDES = {"1": 1, "2": -1, "5": -1, "6": -1, "-1": -1}  # FIX's, and a sign
# Each name wins over the next: what was filled goes before what was ordered.
_NAMES = {
    "date": "tradedate tradedt trddate executiondate execdate filldate transactiondate dealdate date tradeday "
    "tradingday tradedatetime datetime timestamp executiontime exectime filltime tradetime transacttime executedat "
    "filledat rundate activitydate handelstag datum fecha data jour day tag time",
    "shares": "lastqty lastshares filledquantity filledqty fillquantity fillqty executedquantity executedqty execqty "
    "execquantity qtyfilled quantityfilled sharesfilled filledshares filled executed signedquantity signedqty "
    "netshares shares quantity qty tradequantity tradeqty sharestraded sharesbought sharespurchased numbershares "
    "noshares units size quantite actions titres stuck stuckzahl aktien anzahlaktien anzahl aantalaandelen aantal "
    "antal aandelen menge cantidad acciones volumeshares volumeactions volume volumen",
    "price": "lastpx fillprice fillpx executionprice execprice execpx executedprice tradeprice tprice averageprice "
    "avgprice avgpx averagefillprice avgfillprice averageexecutionprice avgexecprice priceavg grossprice price px "
    "pricepershare priceshare priceshares shareprice unitprice pricepaid averagepricepaid volumeprice volumepriceshare "
    "volumeshareprice vwap prix prixactions prixaction cours durchschnittskurs durchschnittspreis kurs preis koers "
    "prijs precio",
    "side": "side buysell bs kv buyorsell tradeside orderside direction action way sens transactiontype transaction "
    "transcode tradetype type",
    "symbol": "symbol ticker ric instrument security stock isin cusip sedol",
    "currency": "currency ccy pricecurrency tradecurrency currencyprimary devise wahrung",
    "status": "status tradestatus orderstatus state exectype",
    "kind": "assetclass assetcategory securitytype sectype instrumenttype producttype issuer issuername",
    "id": "execid executionid fillid tradeid",
    "fees": "",  # found by `is_fee`, since several add up
}
_FILLERS = (
    "of the in on per no number total daily aggregate aggregated average avg weighted gross ordinary own paid purchase "
    "purchased repurchase repurchased buyback bought back acquired acquisition transaction transactions trading "
    "usd eur gbp gbx chf jpy cad sek dkk nok pence de d la des du nombre journalier pondere moyen achetees rachetees "
    "der zuruckgekaufter zuruckgekauften erworbener zuruckerworbener "
    "gewichteter volumengewichteter aggregiertes gemiddelde ingekochte"
)
TRADES = Schema(
    "trades",
    "blotter",
    {role: names.split() for role, names in _NAMES.items()},
    required=("date", "shares", "price"),
    column_hint="trade_column",
    fillers=frozenset(_FILLERS.split()),
)
OPTION_NAMES = {
    "type": "callput putcall optiontype cp pc cpflag right type",
    "strike": "strike strikeprice exerciseprice",
    "expiry": "expiry expiration expirydate expirationdate expdate maturity maturitydate expires exp",
    "style": "exercisestyle style exercisetype",
    "multiplier": "multiplier contractmultiplier contractsize mult",
}
_HEDGE_NAMES = _NAMES | {
    "shares": _NAMES["shares"].replace(" quantity qty ", " quantity qty contracts "),
    "price": _NAMES["price"].replace(" price px ", " price px premium "),
    "side": _NAMES["side"].removesuffix(" type"),
    "symbol": f"occsymbol optionsymbol occ osi {_NAMES['symbol']} underlying",
}
HEDGES = replace(
    TRADES,
    argument="hedges",
    kind="blotter of hedges",
    names={role: names.split() for role, names in (_HEDGE_NAMES | OPTION_NAMES).items()},
)
# A programme's ledger, as `asr backtest --out` writes it. Its price is the fixing, and `spend` has the costs too.
LEDGER = {"date", "order", "price", "spend", "path"}
_FEE = re.compile(
    r"(?:ib)?comms?|.*commissions?|.*fees?|brokerage|charges?|tax(?:es)?|stamp|levy|sdrt|vat|ftt|ttf|frais|courtage"
    r"|gebuhren|provision|kosten|comision|commissione"
)
_NO_AMOUNT = re.compile(
    r"currency|ccy|type|code|id|lot|net|after|before|in[ck]l?|ex|(?:in|ex)cl\w*|with(?:out)?|hors|ohne"
)
_RATE = re.compile(r"%|/ ?sh|\b(?:rate|per|bps?|pct|percent|cps)\b")


def side_of(text: str) -> int:
    """The side that a text names: 1 for a purchase, −1 for a sale, and 0 for any other text.

    A word may say it, as in `Market Buy`.
    """
    said = {_SIDES[word] for word in words(text) if len(word) > 2 and word in _SIDES}
    return _SIDES.get("".join(words(text)), sum(said))


def is_fee(name: str) -> bool:
    """Whether a column has a fee's amount or rate. `Net commission` has, and `Amount net of commission` has not."""
    named = words(re.sub(r"(?i)^net (?=\w+$)|(?<=\w)\W+incl?\w*\W+(?:vat|tax)\W*$", "", name))
    is_cost = named[-1:] == ["costs"] and len(named) > 1 and named[0] != "total"
    return (is_cost or any(map(_FEE.fullmatch, named))) and not any(map(_NO_AMOUNT.fullmatch, named))


def is_sold(name: str) -> bool:
    """Whether a column has the shares sold, apart from those bought."""
    rest = [word for word in words(name) if _SIDES.get(word, 0) >= 0 or len(word) < 3]
    return len(rest) < len(words(name)) and (not rest or TRADES.match(0, " ".join(rest)).role == "shares")


def is_fee_currency(name: str) -> bool:
    return any(map(_FEE.fullmatch, words(name))) and bool({"currency", "ccy"}.intersection(words(name)))


def is_rate(name: str) -> bool:
    return bool(_RATE.search(" ".join((name.lower(), *words(name)))))
