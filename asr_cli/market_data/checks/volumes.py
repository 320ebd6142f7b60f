"""Whether the volume counts shares. What a file proves is refused until a flag settles it; a doubt is a warning."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.dates import without_accents
from asr_cli.market_data.formats.numbers import parse_unit
from asr_cli.market_data.hints import Hints, TableError, offer
from asr_cli.market_data.price_history import Doubt
from asr_cli.market_data.table.columns import Layout
from asr_cli.market_data.table.schema import Column, key
from asr_cli.market_data.table.turnover import Turnover, Values, find_shares, find_turnovers, is_whole_times_price
from asr_cli.market_data.table.units import read_unit

# Shares in a unit of volume, by turnover ÷ (volume × price). A tenth is lots of 100 with a turnover in thousands.
# Other powers of ten are the turnover's own unit, or prices in pence.
_LOTS: dict[float, int] = {0.1: 100, **{lot: lot for lot in (1, 10, 50, 100, 200, 500, 1000, 10_000, 1_000_000)}}
_LOT = 100
# An adjustment moves a lot of 100 by a factor of a few. Lower ratios are more often splits, except where lots are the
# rule, as in China. A turnover in another currency may give any ratio, so it is not judged by these.
_ADJUSTED_LOTS, _ADJUSTED_IN_CHINA = (30, 1000), 5  # ratios that suggest lots beside an adjusted price
_DIVIDENDS = 2  # a ratio within this factor of 1 is put down to a price adjusted for them
# Just under ten, the smallest change of unit, and above most adjustments for splits.
_NEW_UNIT = 8  # the change in the ratio, between the ends of a file
_CHINESE = ("成交量", "tscode")  # names of columns
_CHINESE_TURNOVER = re.compile("成交|amount|money", re.I)
_ABOUT_VOLUME = re.compile(without_accents(r"\b(?:vol|wolumen|quantit|cantidad)[a-z]*|成交量|出来高|売買高|거래량"))
_IN_UNITS = re.compile(r"\b(?:in|en|em|w) (\S+)")
_LONGEST_NOTE = 80
_OPEN_UNITS = {  # what the column counts, the likely unit, and the other
    "lots": ("lots", _LOT, "however many shares a lot has"),
    "mil": ("thousands or millions", 1000, "a thousand times that"),
}


def _is_round(volumes: Floats) -> bool:
    """Whether most volumes are whole lots. A count of shares may be, but not a count of lots, nor money."""
    return bool(np.mean(volumes % _LOT == 0) > 0.5)


def _names(layout: Layout, *names: str) -> bool:
    return any(key(column.name) in names for column in layout.columns)


def _lot(turnover: Turnover, layout: Layout) -> int | None:
    """The size of the lot that a turnover shows the volume to count; None if it shows none."""
    in_ten_thousands = _names(layout, *_CHINESE) or _CHINESE_TURNOVER.match(turnover.column.name)
    lots = _LOTS | ({0.01: _LOT} if in_ten_thousands else {})
    return next((lot for ratio, lot in lots.items() if turnover.is_near(ratio)), None)


def _in_lots(volume: Column, sign: str, lot: int) -> TableError:
    unit = f"{lot * volume.unit.scale:.0f}"
    return TableError(
        f"{sign}. Give --volume-unit {unit} if so, or else {volume.unit.scale:.0f} to take it as written.",
        volume_unit=unit,
    )


def _check_turnover(
    name: str, turnover: Turnover, lot: int | None, volume: Column, given: float | None
) -> Iterator[str]:
    if lot:
        unit = lot * volume.unit.scale
        sign = f"column {turnover.column.name!r} over the price shows that {volume.name!r} counts units of {unit:.0f}"
        if given is None and lot != 1:
            raise _in_lots(volume, f"{sign} shares", lot)
        if given not in (None, unit):
            yield f"In {name}, {sign} shares, unless it is in a unit of its own. --volume-unit {given:.15g} is used."


def _changed_unit(name: str, turnover: Turnover, volume: Column) -> Iterator[str]:
    if max(turnover.ends) > _NEW_UNIT * min(turnover.ends):
        yield (
            f"In {name}, column {turnover.column.name!r} goes from {turnover.ends[0]:.3g} to {turnover.ends[1]:.3g} "
            f"times {volume.name!r} × the price. Check that the volume is in one unit on all the days used."
        )


def _refuse_open_unit(volume: Column) -> None:
    if volume.unit.kind in _OPEN_UNITS:
        counts, likely, other = _OPEN_UNITS[volume.unit.kind]
        unit = f"{likely * volume.unit.scale:.0f}"
        raise TableError(
            f"column {volume.name!r} counts {counts}. Give --volume-unit {unit} or {other}.", volume_unit=unit
        )


def _odd_ratio(turnover: Turnover, volumes: Floats, layout: Layout, volume: Column) -> str | None:
    """What a turnover that shows no lot leaves in doubt."""
    ratio = turnover.usual
    sign = f"column {turnover.column.name!r} is about {ratio:.3g} times {volume.name!r} × the price"
    if turnover.is_near(0.01) and not _is_round(volumes):
        return f"{sign}. So the price is in pence or cents, or else the volume in lots and the turnover in 10,000s"
    if 1 / _DIVIDENDS < ratio < _DIVIDENDS or turnover.is_near(10.0 ** round(math.log10(ratio))):
        return None
    is_chinese = _names(layout, *_CHINESE)
    may_be_converted = turnover.column.unit.kind == "money" and not is_chinese  # its name has a currency
    if not may_be_converted and (_ADJUSTED_IN_CHINA if is_chinese else _ADJUSTED_LOTS[0]) < ratio < _ADJUSTED_LOTS[1]:
        raise _in_lots(volume, f"{sign}, which suggests lots of {_LOT} beside an adjusted price", _LOT)
    return f"{sign}. So the price is adjusted or in another currency, and the volume's unit cannot be checked"


def _is_on_unit(clause: str) -> bool:
    """Whether a clause gives the volume's unit, like `Volume ('000)` or `volumes are in lots`.

    A name such as `H&M shares` does not.
    """
    rest, mentions = _ABOUT_VOLUME.subn(" ", without_accents(clause))
    unit = read_unit(rest)
    if clause[:1].isdigit() or not (mentions or unit.kind in ("shares", "lots")):
        return False
    phrases = (read_unit(phrase) for phrase in _IN_UNITS.findall(rest))
    return any(each.is_multiple and not each.unknown for each in (unit, *phrases))


def _note_on_unit(notes: Sequence[str]) -> str | None:
    """A title or a footnote that gives the volume a unit."""
    clauses = (part.strip() for note in notes for part in re.split(r"[;，、|]|, |\. (?=[A-Z])", note))
    return next((clause for clause in clauses if len(clause) <= _LONGEST_NOTE and _is_on_unit(clause)), None)


def _odd_volume(volumes: Floats, layout: Layout, volume: Column, notes: Sequence[str], lot: int | None) -> str | None:
    """What leaves the volume's unit in doubt, other than a turnover.

    A turnover in the same unit would seem to confirm it.
    """
    column = f"column {volume.name!r}"
    if volume.unit.is_multiple or volume.unit.kind == "shares":
        return None
    if volume.unit.unknown or (not volume.role and read_unit(volume.name).is_multiple):
        return f"{column} may have a unit in its name that is not known"
    if note := _note_on_unit(notes):
        return f"{note!r} may give the unit of {column}"
    if not lot and key(volume.name) in ("成交量", "vol") and _names(layout, *_CHINESE) and not _is_round(volumes):
        return f"{column} may count lots, as it does at most Chinese vendors (100 shares) and in Taiwan (1000)"
    if np.mean(np.abs(volumes - volumes.round()) > 1e-6) > 0.5:
        return f"{column} has fractions, so it may be money, or count lots or thousands"
    return None


def _as_money(name: str, values: Values, layout: Layout, volume: Column, hints: Hints) -> str | None:
    """A warning, if the volume is money and no other column is to be chosen."""
    if shares := find_shares(values, layout, volume):
        number = str(shares.number + 1)
        sign = f"column {volume.name!r} moves as {shares.name!r} × the price, so it is money"
        if hints.volume_column is None:
            raise TableError(f"{sign}. Give {offer('volume_column', number)} for the shares.", volume_column=number)
        return f"In {name}, {sign}. It is taken as shares: {offer('volume_column', number)} has those."
    if volume.unit.kind == "money" or (volume.role == "turnover" and not volume.unit.unknown):
        sign = "is named like an amount of money"
    elif is_whole_times_price(values, layout, volume):
        sign = "is always a whole number times the price, like an amount of money"
    elif (
        key(volume.name) == "volume"
        and _names(layout, "fechamento")
        and not (hints.volume_unit or _is_round(values(volume)))
    ):
        sign = "is money in most Brazilian files (--volume-unit 1 says that it is not)"
    else:
        return None
    return f"In {name}, column {volume.name!r} {sign}, but is taken as shares. If it is money, divide it by the price."


def check_volume(
    name: str,
    values: Values,
    layout: Layout,
    volume: Column,
    hints: Hints,
    notes: Sequence[str],
    unconfirmed: Callable[[Column], frozenset[date]],
) -> Iterator[str | Doubt]:
    """Warn of, or refuse, a volume that may not count single shares. `notes` are the file's titles and footnotes.

    A doubt that a turnover raises concerns only the days that it leaves `unconfirmed`.
    """
    given = None if hints.volume_unit is None else parse_unit(hints.volume_unit)
    turnovers = find_turnovers(values, layout, volume)
    shown = [(lot, each) for each in turnovers if (lot := _lot(each, layout))]
    lot, turnover = min(shown, key=lambda each: each[0], default=(None, next(iter(turnovers), None)))
    if not lot and (money := _as_money(name, values, layout, volume, hints)):
        yield money
        return
    if turnover:
        yield from _check_turnover(name, turnover, lot, volume, given)
        for text in _changed_unit(name, turnover, volume):
            yield Doubt(text, unconfirmed(turnover.column), lists_days=False)
    if given is None:
        _refuse_open_unit(volume)
    volumes = values(volume)[np.isfinite(values(volume)) & (values(volume) > 0)]
    if given is not None or not volumes.size:
        return
    by_ratio = _odd_ratio(turnover, volumes, layout, volume) if turnover and not lot else None
    otherwise = _odd_volume(volumes, layout, volume, notes, lot)
    if by_ratio or otherwise:
        scale = volume.unit.scale
        text = (
            f"In {name}, {by_ratio or otherwise}. The volume is taken as written, which --volume-unit {scale:.0f} "
            f"confirms. Else give the shares in one unit, such as --volume-unit {_LOT * scale:.0f} for lots."
        )
        yield Doubt(text, unconfirmed(turnover.column), lists_days=False) if turnover and not otherwise else text
