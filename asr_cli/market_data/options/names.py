"""A chain's schema. A word for calls or puts gives a column's side, so `C_BID` and `bidPriceCall` are one name."""

from asr_cli.market_data.table.schema import Schema

SIDES = {"c": "call", "call": "call", "calls": "call", "p": "put", "put": "put", "puts": "put"}
SIDES |= {"ce": "call", "pe": "put"}  # India's
# Each name wins over the next.
_NAMES = {
    "bid": "bid",
    "ask": "ask offer",
    "strike": "strike strikes exercise k",
    "expiry": "expiry expiration expirydate expirationdate expiredate expirdate expdate exdate expiryday maturity "
    "maturitydate expires exp",
    "type": "type callput putcall cp pc cpflag right kind side class flag",
    "style": "exercisestyle style exercisetype amereuro",
    "symbol": "occsymbol occ osi symbol calls puts call put option contract name ticker code id",
    "root": "root optionroot rootsymbol tradingclass",
    "underlying": "underlyingsymbol underlyingticker actsymbol underlyingasset asset underlying",
    "spot": "spot underlyinglast underlyingclose activeunderlying underlyingspot underlyingprice underlyingpx "
    "underlyingprc underlyingvalue stock share stockclose",
    "date": "quotedate asof asofdate datadate valuationdate pricingdate snapshotdate date tradedate quotedatetime "
    "quotetime downloaddate timestamp datetime",
    "traded": "lasttradedate lasttradetime lasttradedatetime lasttraded",
}
CHAIN = Schema(
    "chain",
    "option chain",
    {role: names.split() for role, names in _NAMES.items()},
    required=("bid", "ask", "strike", "expiry"),
    column_hint="chain_column",
    fillers=frozenset({"price", "px", "prc", "option", "options", "opt", "contract", "best", "eod", "usd", "eur"}),
    sides=SIDES,
    beside={
        "spot": "last lastprice price close currentprice regularmarketprice underlying",
        "date": "ason asat updated lastupdated regularmarkettime",
        "expiry": "expiring expireson",
    },
)
