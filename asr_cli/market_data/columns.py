"""Finding a price file's header, and what each column holds."""

import re
from collections import Counter
from dataclasses import dataclass

from asr_cli.dates import without_accents
from asr_cli.market_data.grid import Row, is_data, is_date
from asr_cli.market_data.hints import Hints, PriceFileError
from asr_cli.market_data.numbers import CURRENCY, is_number, to_number

# Names without accents, case, spaces or punctuation. Within a role, an earlier line wins over a later one.
_NAMES = {
    "date": (
        "date dates datum tradedate tradingdate handelstag seance datedecotation datetime timestamp exchangedate",
        "day jour tag time zeit period",
    ),
    "close": (
        "close closeprice closingprice closing closelast pxlast officialclose unadjustedclose cloture coursdecloture"
        " courscloture prixdecloture fermeture schluss schlusskurs schlusspreis tagesschlusskurs",
        "last lastprice lasttrade ltp dernier derniercours letzter letzterkurs letzterpreis zuletzt",
        "price shareprice cours prix kurs preis",
    ),
    "adjusted close": (
        "adjclose adjustedclose closeadj closeadjusted adjusted adjcloseprice clotureajustee coursajuste"
        " coursdeclotureajuste adjschluss adjschlusskurs bereinigterschlusskurs schlusskursbereinigt",
    ),
    "vwap": ("vwap eqyweightedavgpx weightedaverageprice volumeweightedaverageprice wap coursmoyenpondere cmp",),
    "volume": (
        "numberofshares noofshares shares sharestraded sharevolume pxvolume quantity totaltradedquantity"
        " totaltradequantity titres titresechanges nombredetitres nbtitres nbdetitres quantite quantiteechangee"
        " stuecke stucke stueck stuck stk stueckzahl stuckzahl umsatzstuck umsatzinstuck umsatzstk volumenstuck"
        " volumeninstuck volumeshares volumetitres volumedetitres volumeentitres",
        "volume vol volumes volumen totalvolume tradingvolume tradedvolume volumeechange handelsvolumen",
    ),
}
_RANKS = {
    name: (role, rank) for role, lines in _NAMES.items() for rank, line in enumerate(lines) for name in line.split()
}
_VOLUME_UNITS = {
    **dict.fromkeys(("000", "000s", "k", "thousands", "milliers", "tsd", "tausend"), 1e3),
    **dict.fromkeys(("m", "mn", "mio", "millions", "millionen"), 1e6),
}
_BRACKETS = re.compile(rf"[(\[](.*?)[)\]]|(?: in| en)? ?(?<![a-z])({CURRENCY})$")
_OTHER_PRICE = "adj|ajust|berein|prev|veille|vortag|%"
_QUALIFIER = re.compile(rf"(?:{_OTHER_PRICE})(?:usted|ious|igt|igter|ee?)?|{CURRENCY}")
_HEADER_ROWS = 4


@dataclass(frozen=True)
class Column:
    number: int  # from 0
    name: str
    role: str = ""
    rank: int = 0
    scale: float = 1.0


@dataclass(frozen=True)
class Layout:
    first_row: int  # of the data, counted among the rows given
    width: int  # the most cells that a row may fill
    usual_width: int  # the cells that most rows fill
    date: Column
    close: Column
    vwap: Column | None
    volume: Column | None


def _key(text: str) -> str:
    return re.sub(r"[^a-z0-9€$£%]", "", re.sub(r"^\d[a-z]?\. ", "", without_accents(text)))


def _unit(text: str) -> str:
    return _key(re.sub(r"^\W*(?:in|en) ", "", text.lower()))


def _recognise(number: int, name: str) -> Column | None:
    """A name in the table, perhaps with a unit. A volume in money is turnover, and so is not recognised."""
    if _key(name) in _RANKS:
        return Column(number, name, *_RANKS[_key(name)])
    text = without_accents(name)
    unit = _unit("".join(map("".join, _BRACKETS.findall(text))))
    role, rank = _RANKS.get(_key(_BRACKETS.sub("", text)), ("", 0))
    if role == "volume":
        return Column(number, name, role, rank, _VOLUME_UNITS[unit]) if unit in _VOLUME_UNITS else None
    if role and not re.search(_OTHER_PRICE, unit):
        return Column(number, name, role, rank)
    return None


def _without_ticker(names: list[str]) -> list[str]:
    """`AAPL.Close` and `Close_AAPL` as `Close`, if every column after the first has that prefix or suffix."""
    rest = [name for name in names[1:] if name]
    if len(rest) < 2:
        return names
    for affix in (re.compile(r"^[^_ ]+[._ ]"), re.compile(r"[._ ][^_ ]+$")):
        first, *others = (match[0] if match else "" for match in map(affix.search, rest))
        if first and set(others) == {first} and not _QUALIFIER.fullmatch(_key(first)):
            return [affix.sub("", name) for name in names]
    return names


def _name_columns(header: list[list[str]], width: int, symbol: str | None) -> list[Column]:
    """Each column by all its header cells together, else by the lowest one that is recognised."""
    header = [[*row, *[""] * width][:width] for row in header]
    bare = [_without_ticker(row) for row in header]
    wanted = symbol and any(symbol.casefold() == cell.casefold() for row in header for cell in row[1:])
    columns = []
    for number in range(width):
        parts = [row[number] for row in header if _key(row[number])]
        tries = [" ".join(parts[-2:]), *reversed(parts), *(row[number] for row in bare)]
        column = next(filter(None, (_recognise(number, name) for name in tries)), None)
        for row in header[-2:]:  # a cell above or below the name may qualify it; a ticker, alike in all columns, no
            unit = _unit(row[number])
            is_scale = unit in _VOLUME_UNITS and len(set(row[1:])) > 1
            if column and row[number] not in column.name and (is_scale or _QUALIFIER.fullmatch(unit)):
                column = _recognise(number, f"{column.name} ({row[number]})")
        if wanted and number and str(symbol).casefold() not in map(str.casefold, parts):
            column = None
        columns.append(column or Column(number, " ".join(parts[-2:])))
    return columns


def _first_data_row(rows: list[Row]) -> int:
    """The first row shaped like most of the data. A title may hold a date and a number too."""
    shapes = {at: tuple(map(is_date, row.cells)) for at, row in enumerate(rows) if is_data(row.cells)}
    if not shapes:
        raise PriceFileError("has no rows with a date and a price. Check that it is a daily price history.")
    places = {at: shape.index(True) if any(shape) else None for at, shape in shapes.items()}
    usual = Counter(places.values()).most_common(1)[0][0]
    first = next(at for at, place in places.items() if place == usual)
    shape = list(map(is_number, rows[first].cells))
    while usual is not None and first:  # back over days without prices, and rows of prices with a faulty date
        cells = rows[first - 1].cells
        if not (any(map(is_date, cells[usual : usual + 1])) or list(map(is_number, cells)) == shape):
            break
        first -= 1
    return first


def _suggest_names(data: list[Row], width: int) -> str:
    """Names to offer for a file without a header. They are never used unasked."""
    cells = next(row.cells for row in data if is_data(row.cells))[:width]
    numeric = [at for at, cell in enumerate(cells) if is_number(cell) and not is_date(cell)]
    usual = {1: "close", 2: "close volume", 4: "open high low close", 5: "open high low close volume"}
    names = dict(zip(numeric, usual.get(len(numeric), "").split(), strict=False))
    return ",".join("date" if is_date(cell) else names.get(at, "skip") for at, cell in enumerate(cells))


def _choose(columns: list[Column], role: str, flag: str, given: str | None) -> Column | None:
    listing = ", ".join(f"{column.number + 1} {column.name!r}" for column in columns[:30])
    if given is not None:
        named = [column for column in columns if column.name.casefold() == given.strip().casefold()]
        place = to_number(given, ".")
        found = named or [column for column in columns if column.number + 1 == place]
        if len(found) != 1:
            raise PriceFileError(f"{flag} {given} names no single column. Give a name or a number from: {listing}.")
        return found[0]
    found = [column for column in columns if column.role == role]
    found = [column for column in found if column.rank == min(other.rank for other in found)]
    if len(found) > 1:
        numbers = " and ".join(str(column.number + 1) for column in found)
        raise PriceFileError(
            f"columns {numbers} could each be the {role}. Give its number with {flag}, or the ticker with --symbol."
        )
    if found or role == "vwap":
        return found[0] if found else None
    adjusted = role == "close" and any(column.role == "adjusted close" for column in columns)
    raise PriceFileError(
        f"no column is known to be the {'share volume' if role == 'volume' else role}"
        f"{', only an adjusted one' * adjusted}. Its columns are: {listing}. "
        f"Name one with {flag}{', or give --volume-column none' * (role == 'volume')}."
    )


def find_layout(rows: list[Row], hints: Hints, with_volume: bool, with_vwap: bool) -> Layout:
    """The layout of a file, from its first rows."""
    first = _first_data_row(rows)
    data = rows[first:]
    width = Counter(len(row.cells) for row in data if is_data(row.cells)).most_common(1)[0][0]
    above = [row.cells for row in rows[max(first - _HEADER_ROWS, 0) : first]]
    header = [[str(cell) for cell in row] for row in above if not any(is_number(cell) for cell in row)]
    if hints.columns:
        header = [[name.strip() for name in re.split("[,;]", hints.columns)]]
    named = max((max((at + 1 for at, name in enumerate(row) if name), default=0) for row in header), default=0)
    filled = Counter(max((at + 1 for at, cell in enumerate(row.cells) if cell != ""), default=0) for row in data)
    used = filled.most_common(1)[0][0]
    if hints.columns and not used <= named <= width:
        raise PriceFileError(f"has {used} columns, and --columns names {named}. Name each; `skip` ignores one.")
    if named < used and not (hints.price_column or "").isdigit():
        fault = "has no header" if named < 2 else f"has a header of {named} names over rows of {used} cells"
        raise PriceFileError(
            f"{fault}, so its columns cannot be told apart. "
            f"This line reads: {' | '.join(map(str, data[0].cells[:12]))}. "
            f"Name them with --columns; if they are in the usual order, that is --columns {_suggest_names(data, used)}",
            data[0].line,
        )

    columns = _name_columns(header, max(used, min(named, width)), hints.symbol)
    dated = [
        at
        for at in range(len(columns))
        if 2 * sum(any(map(is_date, row.cells[at : at + 1])) for row in data) > len(data)
    ]
    if dated and not any(columns[at].role == "date" for at in dated):  # dates under no name, or under a wrong one
        columns = [Column(c.number, c.name, "date", -1) if c.number in dated else c for c in columns]
    wants_volume = with_volume and (hints.volume_column or "").lower() != "none"
    date = _choose(columns, "date", "--date-column", hints.date_column)
    close = _choose(columns, "close", "--price-column", hints.price_column)
    assert date and close
    vwap = _choose(columns, "vwap", "--price-column", None) if with_vwap and not hints.price_column else None
    volume = _choose(columns, "volume", "--volume-column", hints.volume_column) if wants_volume else None
    return Layout(first, max(used, named), used, date, close, vwap, volume)
