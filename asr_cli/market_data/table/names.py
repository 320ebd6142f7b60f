"""A price file's schema, and the units that its names may have."""

import re
from dataclasses import replace

from asr_cli.dates import without_accents
from asr_cli.market_data.formats.numbers import CURRENCY
from asr_cli.market_data.table.schema import BRACKETS, Column, Schema, key
from asr_cli.market_data.table.units import Unit, read_unit

# Accents, case, spaces and punctuation do not count. Within a role, an earlier line wins over a later one.
# The codes of Compustat, CRSP, FactSet and LSEG have lines of their own, so that a plain name beside one still wins.
# Left out: LSEG's CF_CLOSE, which is the previous close, and FactSet's P_VOLUME, which may count thousands.
_NAMES = {
    "date": (
        "date dates datum tradedate tradingdate handelstag séance datedecotation datetime timestamp exchangedate"
        " fecha data datapregão datadopregão datasesji"
        " 日期 交易日期 交易日 日付 年月日 取引日 日時 날짜 일자 거래일 일시",
        "datadate dlycaldt caldt pdate",
        "day jour tag time zeit period día giorno dzień 时间 時間",
    ),
    "close": (
        "close closeprice closingprice closing closelast pxlast officialclose unadjustedclose clôture coursdeclôture"
        " coursclôture prixdeclôture clôt fermeture schluss schlusskurs schlusspreis tagesschlusskurs"
        " cerrar fechar cierre preciodecierre preciocierre chiusura prezzodichiusura prezzochiusura fechamento fecho"
        " preçodefechamento preçofechamento preçodefecho zamknięcie kurszamknięcia cenazamknięcia"
        " 收盘 收盘价 收盤 收盤價 收市价 收市價 終値 종가",
        "last lastprice lasttrade ltp dernier derniercours letzter letzterkurs letzterpreis zuletzt"
        " último últimoprecio últimopreço ultimoprezzo ostatnio ostatni 最新价 現在値 현재가",
        "price shareprice cours prix kurs preis precio cotización prezzo preço cotação cena"
        " 价格 價格 株価 価格 가격 주가",
        "prccd dlyclose priceclose trpriceclose trcloseprice offclose",
        "prc dlyprc pprice fgprice trdprc1 cflast",
    ),
    "adjusted close": (
        "adjclose adjustedclose closeadj closeadjusted adjusted adjcloseprice clôtureajustée coursajusté"
        " coursdeclôtureajusté adjschluss adjschlusskurs bereinigterschlusskurs schlusskursbereinigt"
        " cierreajustado chiusuraaggiustata chiusurarettificata fechamentoajustado 复权收盘价 調整後終値 수정종가",
    ),
    "vwap": (
        "vwap eqyweightedavgpx weightedaverageprice volumeweightedaverageprice wap coursmoyenpondéré cmp"
        " preciomedioponderado prezzomedioponderato preçomédioponderado 加权平均价 売買高加重平均価格 가중평균가",
    ),
    "volume": (
        "numberofshares noofshares shares sharestraded sharevolume pxvolume quantity totaltradedquantity"
        " totaltradequantity titres titreséchangés nombredetitres nbtitres nbdetitres quantité quantitééchangée"
        " stuecke stücke stueck stück stk stueckzahl stückzahl umsatzstück umsatzinstück umsatzstk volumenstück"
        " volumeninstück volumeshares volumetitres volumedetitres volumeentitres"
        " ttltrdqnty tottrdqty títulos títulosnegociados volumentítulos acciones cantidad quantità quantidade"
        " quantidadenegociada 成交股数 成交股數",
        "volume vol volumes volumen totalvolume tradingvolume tradedvolume volumeéchangé handelsvolumen"
        " volumi wolumen wol wolumenobrotu 成交量 交易量 出来高 売買高 거래량",
        "volumetraded totalvolumetraded tradevolume dailyvolume tradedquantity qty",
        "cshtrd dlyvol cvol fgvolume acvoluns acvol1 trvolume cfvolume",
    ),
    "turnover": (
        "turnover totalturnover netturnover amount value tradedvalue valuetraded totaltradedvalue tottrdval"
        " money turnovervalue capitaux montant umsatz efectivo importe controvalore volumefinanceiro"
        " obrót obroty wartośćobrotu 成交额 成交金额 成交額 成交金額 売買代金 거래대금",
        "dlyprcvol trnovruns trturnover",
    ),
    "open": (
        "open openprice abrir ouverture ouv eröffnung erster apertura abertura otwarcie 开盘 开盘价 開盤價 始値 시가",
        "prcod openprc dlyopen ppriceopen priceopen trpriceopen cfopen",
    ),
    "high": (
        "high highprice haut plushaut hoch máximo máxima massimo najwyższy max 最高 最高价 最高價 高値 고가",
        "prchd askhi dlyhigh ppricehigh pricehigh trpricehigh high1 cfhigh",
    ),
    "low": (
        "low lowprice bas plusbas tief mínimo mínima najniższy min 最低 最低价 最低價 安値 저가",
        "prcld bidlo dlylow ppricelow pricelow trpricelow low1 cflow",
    ),
    "symbol": (
        "symbol ticker isin ric code tscode stockcode secid permno cusip sedol wkn security instrument symbole"
        " símbolo código codice 代码 股票代码 证券代码 證券代號 コード 銘柄コード 종목코드",
        "tic gvkey fsymid",
    ),
}
PRICES = Schema("prices", "price file", _NAMES)
_OTHER_PRICE = "adj|ajust|berein|prev|veille|vortag|anterior|preced|rettif|复权|調整|%"
QUALIFIER = re.compile(rf"(?:{_OTHER_PRICE})(?:usted|ious|igt|igter|ee?)?|{CURRENCY}")
_RUNNING = re.compile(
    r"^(?:cumul(?:ative|ated)?|cum|accumulated|running|kumuliertes|累[计計積]|" + without_accents("누적)")
)
_TRADED = "成交"  # a volume or a turnover by the unit after it; alone, a price
_LONGEST_NAME = 40


def counts_from_open(column: Column) -> bool:
    return bool(_RUNNING.match(key(column.name)))


def unit_key(text: str) -> str:
    return key(re.sub(r"^\W*(?:in|en) ", "", text.lower()))


_UNREAD = {"дата", "цена", "объем", "التاريخ", "zamknięcia"}  # give no column a role, but show a file's code page
SPELLINGS = frozenset(name for lines in _NAMES.values() for line in lines for name in line.split()) | _UNREAD
_RANKS = PRICES.ranks
_LAST_RANK = max(map(len, _NAMES.values()))


def _split(name: str) -> tuple[str, str]:
    """A name without its brackets and its currency, and the text that was taken out."""
    text = without_accents(name)
    return BRACKETS.sub("", text), " ".join(map("".join, BRACKETS.findall(text)))


def _counted(number: int, name: str, role: str, rank: float, unit: Unit) -> Column:
    """A column of volume or of turnover, by its unit. A volume in money, or in an unknown unit, is turnover."""
    is_volume = role == "volume" and unit.kind != "money" and not unit.unknown
    if unit.unknown:
        unit = unit._replace(scale=1.0)
    return Column(number, name, "volume" if is_volume else "turnover", rank, unit)


def recognise(number: int, name: str) -> Column | None:
    """The column for a known name, perhaps with a unit in brackets; None for any other name.

    A name without a unit wins over its like.
    """
    if (column := PRICES.match(number, name)).role:
        return column
    bare, unit = _split(name)
    role, rank = _RANKS.get(key(bare), ("", 0))
    if role in ("volume", "turnover"):
        return _counted(number, name, role, rank + 0.5, read_unit(unit))
    return Column(number, name, role, rank) if role and not re.search(_OTHER_PRICE, key(unit)) else None


def is_close(name: str) -> bool:
    return (column := recognise(0, name)) is not None and column.role == "close"


def mentions_open_or_range(name: str) -> bool:
    """Whether a name such as `adjOpen`, `PX_HIGH` or `adjlow` is of some open, high or low, and so of no close."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    roles = {_RANKS.get(word, ("", 0))[0] for word in (*map(key, words), QUALIFIER.sub("", key(name)))}
    return "close" not in roles and not roles.isdisjoint(("open", "high", "low"))


def recognise_loosely(number: int, name: str) -> Column | None:
    """A volume or a turnover with a unit that has no brackets, or as a running total. Any exact name wins over it."""
    text = _RUNNING.sub("", without_accents(name).strip())
    for cut in range(min(len(text), _LONGEST_NAME), 0, -1):
        role, _ = _RANKS.get(key(text[:cut]), ("", 0))
        role = "volume" if text[:cut] == _TRADED and text[cut:] else role
        splits_word = re.fullmatch("[a-z]{2}", text[cut - 1 : cut + 1])
        if role in ("volume", "turnover") and not splits_word and not (unit := read_unit(text[cut:])).unknown:
            return _counted(number, name, role, _LAST_RANK, unit)
    return None


def as_volume(column: Column) -> Column:
    """A column that the user names as the volume, with the unit in its brackets."""
    if column.role:
        return column
    unit = read_unit(_split(column.name)[1])
    return replace(column, unit=unit._replace(scale=1.0) if unit.unknown else unit)
