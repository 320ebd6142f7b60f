"""What a column's name says that it holds."""

import re
from dataclasses import dataclass

from asr_cli.dates import without_accents
from asr_cli.market_data.numbers import CURRENCY

# Accents, case, spaces and punctuation do not count. Within a role, an earlier line wins over a later one.
_NAMES = {
    "date": (
        "date dates datum tradedate tradingdate handelstag séance datedecotation datetime timestamp exchangedate"
        " fecha data datapregão datadopregão datasesji"
        " 日期 交易日期 交易日 日付 年月日 取引日 日時 날짜 일자 거래일 일시",
        "day jour tag time zeit period día giorno dzień 时间 時間",
    ),
    "close": (
        "close closeprice closingprice closing closelast pxlast officialclose unadjustedclose clôture coursdeclôture"
        " coursclôture prixdeclôture clôt fermeture schluss schlusskurs schlusspreis tagesschlusskurs"
        " cierre preciodecierre preciocierre chiusura prezzodichiusura prezzochiusura fechamento fecho"
        " preçodefechamento preçofechamento preçodefecho zamknięcie kurszamknięcia cenazamknięcia"
        " 收盘 收盘价 收盤 收盤價 收市价 收市價 終値 종가",
        "last lastprice lasttrade ltp dernier derniercours letzter letzterkurs letzterpreis zuletzt"
        " último últimoprecio últimopreço ultimoprezzo ostatnio ostatni 最新价 現在値 현재가",
        "price shareprice cours prix kurs preis precio cotización prezzo preço cotação cena"
        " 价格 價格 株価 価格 가격 주가",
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
    ),
    "turnover": (
        "turnover totalturnover netturnover amount value tradedvalue valuetraded totaltradedvalue tottrdval money"
        " capitaux montant umsatz efectivo importe controvalore volumefinanceiro obrót obroty wartośćobrotu"
        " 成交额 成交金额 成交額 成交金額 売買代金 거래대금",
    ),
    "open": ("open openprice ouverture ouv eröffnung erster apertura abertura otwarcie 开盘 开盘价 開盤價 始値 시가",),
    "high": ("high highprice haut plushaut hoch máximo máxima massimo najwyższy max 最高 最高价 最高價 高値 고가",),
    "low": ("low lowprice bas plusbas tief mínimo mínima najniższy min 最低 最低价 最低價 安値 저가",),
    "symbol": (
        "symbol ticker isin ric code tscode stockcode secid permno cusip sedol wkn security instrument symbole"
        " símbolo código codice 代码 股票代码 证券代码 證券代號 コード 銘柄コード 종목코드",
    ),
}
_SCALES = {
    1e3: "000 000s k thousands milliers tsd tausend miles migliaia milhares tys 千 千股 千株 千元 千円 천주 천원",
    1e4: "万 万股 万株 万元 万円 萬股 萬元",
    1e5: "lakh lakhs lac lacs",
    1e6: "m mn mio mln million millions millionen millones milioni milhões 百万 百万円 百万元 백만 백만원",
    1e7: "cr crore crores",
    1e8: "亿 亿元 億円 억원",
}
_SHARE_UNITS = {1.0: "shares szt 股 株 주", 100.0: "手", 1000.0: "张 張"}
_BRACKETS = re.compile(rf"[(\[](.*?)[)\]]|(?: in| en)? ?(?<![a-z])({CURRENCY})$")
_OTHER_PRICE = "adj|ajust|berein|prev|veille|vortag|anterior|preced|rettif|复权|調整|%"
QUALIFIER = re.compile(rf"(?:{_OTHER_PRICE})(?:usted|ious|igt|igter|ee?)?|{CURRENCY}")
_LOTS = re.compile(r"(?<![a-z])(?:in )?(?:lots?|lotes|lotti)(?![a-z])")


@dataclass(frozen=True)
class Column:
    number: int  # from 0
    name: str
    role: str = ""
    rank: int = 0
    scale: float = 1.0
    title: str = ""  # the header's own words, where `name` is only a part of them

    @property
    def is_in_lots(self) -> bool:
        return bool(_LOTS.search(self.name.lower()))


def key(text: str) -> str:
    return re.sub(r"[^\w€$£%]|_", "", re.sub(r"^\d[a-z]?\. ", "", without_accents(text)))


def unit_key(text: str) -> str:
    return key(re.sub(r"^\W*(?:in|en) ", "", text.lower()))


SPELLINGS = frozenset(name for lines in _NAMES.values() for line in lines for name in line.split())
_RANKS = {
    key(name): (role, rank)
    for role, lines in _NAMES.items()
    for rank, line in enumerate(lines)
    for name in line.split()
}
_MONEY_UNITS = {key(name): scale for scale, line in _SCALES.items() for name in line.split()}
VOLUME_UNITS = {name: scale for name, scale in _MONEY_UNITS.items() if not name.endswith(("元", "円", key("원")))}
VOLUME_UNITS |= {key(name): scale for scale, line in _SHARE_UNITS.items() for name in line.split()}


def _money_scale(unit: str) -> float:
    return _MONEY_UNITS.get(unit) or _MONEY_UNITS.get(re.sub(rf"^{CURRENCY}(?:in)?|{CURRENCY}$", "", unit), 1.0)


def recognise(number: int, name: str) -> Column | None:
    """A name in the table, perhaps with a unit. A volume in money is turnover."""
    if key(name) in _RANKS:
        return Column(number, name, *_RANKS[key(name)])
    text = _LOTS.sub("", without_accents(name))
    unit = unit_key("".join(map("".join, _BRACKETS.findall(text))))
    role, rank = _RANKS.get(key(_BRACKETS.sub("", text)), ("", 0))
    if role == "volume" and (not unit or unit in VOLUME_UNITS):
        return Column(number, name, role, rank, VOLUME_UNITS.get(unit, 1.0))
    if role in ("volume", "turnover"):
        return Column(number, name, "turnover", rank, _money_scale(unit))
    if role and not re.search(_OTHER_PRICE, unit):
        return Column(number, name, role, rank)
    words = text.replace("_", " ").split()
    if words and _RANKS.get(key(words[0]), ("",))[0] == "turnover" and key(words[-1]) in _MONEY_UNITS:
        return Column(number, name, "turnover", 0, _MONEY_UNITS[key(words[-1])])
    return None
