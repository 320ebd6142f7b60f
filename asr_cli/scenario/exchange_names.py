"""Finding a calendar's code from an exchange's name, city or country."""

import difflib
import re
from collections.abc import Collection

from asr_cli.dates import without_accents

# Each is the city, then other words for it. Cash equity markets alone, and the larger of two first.
_EXCHANGES = {
    "XNYS": "New York, NYSE, Nasdaq, Wall Street, US, USA, United States, America",
    "XPAR": "Paris, Euronext, France, EPA, PA",
    "XAMS": "Amsterdam, Euronext, Netherlands",
    "XBRU": "Brussels, Euronext, Bruxelles, Belgium",
    "XLIS": "Lisbon, Euronext, Lisboa, Portugal",
    "XMIL": "Milan, Euronext, Milano, Borsa Italiana, Italy, MTAA",
    "XDUB": "Dublin, Euronext, Ireland, Irish",
    "XOSL": "Oslo, Euronext, Norway",
    "XLON": "London, LSE, UK, United Kingdom, England",
    "XETR": "Frankfurt, Xetra, Deutsche Borse, Deutsche Boerse, Germany",
    "XFRA": "Frankfurt floor, Germany",
    "XSTU": "Stuttgart",
    "XHAM": "Hamburg",
    "XDUS": "Dusseldorf",
    "XSWX": "Zurich, SIX, Swiss, Switzerland, SWX",
    "XMAD": "Madrid, BME, Spain",
    "XWBO": "Vienna, Wien, Wiener Borse, Austria",
    "XSTO": "Stockholm, OMX, Sweden",
    "XCSE": "Copenhagen, OMX, Denmark",
    "XHEL": "Helsinki, OMX, Finland",
    "XICE": "Reykjavik, Iceland",
    "XWAR": "Warsaw, GPW, Poland",
    "XPRA": "Prague, Czech",
    "XBUD": "Budapest, Hungary",
    "XBSE": "Bucharest, Romania",
    "XLUX": "Luxembourg",
    "XRIS": "Riga, Latvia",
    "XTAL": "Tallinn, Estonia",
    "XLIT": "Vilnius, Lithuania",
    "XLJU": "Ljubljana, Slovenia",
    "XZAG": "Zagreb, Croatia",
    "XBRA": "Bratislava, Slovakia",
    "XBEL": "Belgrade, Serbia",
    "XCYS": "Nicosia, Cyprus",
    "ASEX": "Athens, Greece, XATH",
    "XIST": "Istanbul, BIST, Turkey",
    "XMOS": "Moscow, MOEX, Russia",
    "XTAE": "Tel Aviv, Israel",
    "XSAU": "Riyadh, Tadawul, Saudi",
    "XDFM": "Dubai, DFM",
    "XJSE": "Johannesburg, JSE, South Africa",
    "XTKS": "Tokyo, TSE, Japan, XJPX",
    "XHKG": "Hong Kong, Hongkong, HKSE, SEHK",
    "XSHG": "Shanghai, China, Shenzhen, XSHE, SZSE",
    "XTAI": "Taipei, Taiwan, TWSE",
    "XKRX": "Seoul, Korea, KRX, KOSPI",
    "XSES": "Singapore, SGX",
    "XBOM": "Mumbai, Bombay, India, NSE, XNSE",
    "XKAR": "Karachi, Pakistan, PSX",
    "XIDX": "Jakarta, Indonesia, IDX",
    "XKLS": "Kuala Lumpur, Malaysia",
    "XBKK": "Bangkok, Thailand, SET",
    "XPHS": "Manila, Philippines, PSE",
    "AIXK": "Astana, Kazakhstan",
    "XASX": "Sydney, Australia, Australian",
    "XNZE": "Wellington, Auckland, New Zealand, NZX",
    "XTSE": "Toronto, TSE, Canada",
    "XMEX": "Mexico City, Mexico, BMV",
    "BVMF": "Sao Paulo, B3, Bovespa, Brazil",
    "XBUE": "Buenos Aires, Argentina, BYMA",
    "XSGO": "Santiago, Chile",
    "XBOG": "Bogota, Colombia",
    "XLIM": "Lima, Peru",
    "XBDA": "Hamilton, Bermuda",
}


def _plain(text: str) -> str:
    return " ".join(re.findall(r"\w+", without_accents(text).replace("_", " ")))


def suggestion(typed: str, known: Collection[str]) -> str:
    """A sentence that names the likely codes among the `known` ones."""
    words = {
        code: [code.lower(), *map(_plain, names.split(","))] for code, names in _EXCHANGES.items() if code in known
    }
    text = _plain(typed)
    # A city settles it, as in "Nasdaq Stockholm"; other words add up.
    scores = {
        code: sum(1 + (at == 1) for at, word in enumerate(each) if f" {word} " in f" {text} ")
        for code, each in words.items()
    }
    codes = [code for code in words if scores[code] == max(scores.values()) > 0]
    if not codes:
        close = difflib.get_close_matches(text, {word for each in words.values() for word in each}, n=1, cutoff=0.75)
        codes = [code for code, each in words.items() if close and close[0] in each]
    listed = [f"{code} ({_EXCHANGES[code].partition(',')[0]})" for code in codes or ("XNYS", "XLON", "XPAR", "XTKS")]
    return (
        f"Did you mean {' or '.join(listed)}?" if codes else f"Write an exchange's code, such as {', '.join(listed)}."
    )
