"""The unit that a column's name or a note gives to a volume or a turnover."""

import math
import re
from typing import NamedTuple

from asr_cli.dates import without_accents
from asr_cli.market_data.formats.numbers import CURRENCY

_SCALES = {
    1e2: "hundred hundreds 百 백",
    1e3: "k thousand thousands thous ths thsd mille millier milliers tsd tausend miles migliaia milhares"
    " tys tysiące tysiącach тыс 千 仟 천",
    1e4: "万 萬 만",
    1e5: "lakh lakhs lac lacs",
    1e6: "m mm mn mio mln million millions millionen millones milioni milhões miliony milionach млн 百万 百萬 백만",
    1e7: "cr crore crores",
    1e8: "亿 億 억",
    1e9: "bn billion billions mrd mld 十億",
}
_SHARES = {
    1.0: "share shares shs units pcs stk stück stueck aktien titres actions acciones títulos azioni pezzi ações"
    " szt sztuk akcji шт 股 株 주",
    100.0: "手",
    1000.0: "张 張",
}
_LOTS = "lot lots lote lotes lotti 単元"  # of a size that differs by exchange
_THOUSAND_OR_MILLION = ("mil", "mill")  # in Spanish and Portuguese; in English
_LARGEST = 1e12
_FILLERS = "in en em w of de di d x s unit 单位 單位 単位 단위 数 數"


def _by_word(table: dict[float, str]) -> dict[str, float]:
    return {word: scale for scale, line in table.items() for word in without_accents(line).split()}


_SCALE_OF, _SHARES_OF = _by_word(_SCALES), _by_word(_SHARES)
_LOT_WORDS, _FILLER_WORDS = without_accents(_LOTS).split(), without_accents(_FILLERS).split()
_WON = without_accents("원")
_MONEY = re.compile(f"{CURRENCY}|{_WON}|euros?|dollars?|reais|yuan")
_EASTERN = [word for word in (*_SCALE_OF, *_SHARES_OF, *_LOT_WORDS, *_FILLER_WORDS, _WON) if max(word) >= "\u1100"]
_WORD = re.compile(
    "|".join(sorted(_EASTERN, key=len, reverse=True)) + r"|[a-z]{0,2}\$|[€£¥₹₩%]|\d+(?:[,.' ]000)*s?|[a-zа-яł]+|[^\W_]"
)
_POWER_OF_TEN = re.compile(r"1?(00+)s?")
_SCALED_MONEY = re.compile(r"(k|t|m)(eur|usd|chf|gbp|sek|nok|dkk)")


class Unit(NamedTuple):
    scale: float = 1.0
    kind: str = ""  # money, shares, lots or mil; the last two leave the scale open
    unknown: tuple[str, ...] = ()  # words

    @property
    def is_multiple(self) -> bool:
        """Whether this unit counts several shares as one."""
        return self.kind in ("lots", "mil") or (self.scale != 1 and self.kind != "money")


def _meaning(word: str) -> tuple[float, str] | None:
    """The scale and the kind that one word gives."""
    if power := _POWER_OF_TEN.fullmatch(re.sub(r"[,.' ]", "", word)):
        return 10.0 ** len(power[1]), ""
    if scaled := _SCALED_MONEY.fullmatch(word):
        return 1e6 if scaled[1] == "m" else 1e3, "money"
    if word in _SCALE_OF or word in _FILLER_WORDS:
        return _SCALE_OF.get(word, 1.0), ""
    if word in _SHARES_OF:
        return _SHARES_OF[word], "shares"
    if word in _LOT_WORDS or word in _THOUSAND_OR_MILLION:
        return 1.0, "lots" if word in _LOT_WORDS else "mil"
    return (1.0, "money") if _MONEY.fullmatch(word) else None


def read_unit(text: str) -> Unit:
    """The unit that words such as `in '000 shares`, `EUR m` or `万手` give."""
    meanings = [(word, _meaning(word)) for word in _WORD.findall(without_accents(text))]
    known = [meaning for _, meaning in meanings if meaning]
    kind = next((each for each in ("money", "lots", "mil", "shares") if any(each == kind for _, kind in known)), "")
    unknown = tuple(word for word, meaning in meanings if not meaning)
    scale = math.prod((scale for scale, _ in known), start=1.0)
    return Unit(scale, kind, unknown) if scale <= _LARGEST else Unit(unknown=(text,))
