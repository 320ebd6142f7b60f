"""What a column of turnover tells: the unit of the volume, and which price is the VWAP."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.market_data.columns import Layout
from asr_cli.market_data.hints import PriceFileError
from asr_cli.market_data.names import Column
from asr_cli.market_data.numbers import last_place

Values = Callable[[Column], Floats]  # the same rows of any column, in the unit that its name gives

_FEWEST_ROWS = 3
_NEAR = 0.08  # how far a close usually is from the day's VWAP, at most
_EXACT = 2e-4
# Shares in a unit of volume, by turnover ÷ (volume × price). A tenth is lots of 100 with a turnover in thousands.
# Other powers of ten are the turnover's own unit, or prices in pence.
_LOTS: dict[float, int] = {0.1: 100, **{lot: lot for lot in (1, 10, 50, 100, 200, 500, 1000, 10_000, 1_000_000)}}
_PENCE, _POUNDS = re.compile(r"GBp|(?i:gbx|pence|\(p\))"), re.compile("GBP|£")


def _ratios(values: Values, turnover: Column, volume: Column, price: Column) -> Floats:
    with np.errstate(all="ignore"):
        ratios = values(turnover) / values(volume) / values(price)
        return np.where(np.isfinite(ratios) & (ratios > 1e-12) & (ratios < 1e12), ratios, np.nan)


def _mostly(errors: Floats, tolerance: Floats | float, share: float) -> bool:
    known = np.isfinite(errors).sum()
    return bool(known >= _FEWEST_ROWS and (np.abs(errors) <= tolerance).sum() >= share * known)


def _lot(values: Values, layout: Layout, volume: Column) -> tuple[Column, float] | None:
    found = []
    for column in layout.turnovers:
        ratios = _ratios(values, column, volume, layout.close)
        if _PENCE.search(layout.close.name) and _POUNDS.search(column.name):
            ratios = ratios * 100
        lots = _LOTS | ({0.01: 100} if column.name.startswith("成交") else {})  # a Chinese turnover in ten thousands
        found += [(column, lot) for ratio, lot in lots.items() if _mostly(ratios / ratio - 1, _NEAR, 0.7)]
    return min(found, key=lambda each: each[1], default=None)


def check_unit(name: str, values: Values, layout: Layout, given: float | None) -> Iterator[str]:
    """Refuse a volume that is not in shares, unless its unit is given; then warn if the turnover disagrees."""
    if not (volume := layout.volume):
        return
    turnover, lot = _lot(values, layout, volume) or (None, 1)
    unit = f"{lot * volume.scale:.0f}"
    if turnover:
        sign = f"column {turnover.name!r} over the price shows that {volume.name!r} counts units of {unit} shares"
        if given is None and lot != 1:
            raise PriceFileError(
                f"{sign}. Give --volume-unit {unit} if so, or else {volume.scale:.0f} to take it as written.",
                volume_unit=unit,
            )
        if given not in (None, lot * volume.scale):
            yield f"In {name}, {sign}, unless it is in a unit of its own. --volume-unit {given:.15g} is used."
    if given is None and volume.is_in_lots:
        raise PriceFileError(
            f"column {volume.name!r} counts lots. Give --volume-unit 100 or however many shares a lot has.",
            volume_unit="100",
        )


def is_vwap(values: Values, layout: Layout, price: Column) -> bool:
    """Whether a column is the turnover over the volume, in any units and as nearly as its rounding allows."""
    if not (volume := layout.volume):
        return False
    with np.errstate(all="ignore"):
        if not _mostly(values(price) / values(layout.close) - 1, _NEAR, 0.7):
            return False
        for turnover in layout.turnovers:
            ratios = _ratios(values, turnover, volume, price)
            errors = ratios / 10 ** np.log10(ratios).round() - 1
            rounding = 0.51 * last_place(values(price)) / np.abs(values(price))
            if _mostly(errors, _EXACT + np.minimum(rounding, 0.005), 0.9):
                return True
    return False


def find_vwap(values: Values, layout: Layout) -> Column | None:
    """Among the columns whose names say nothing. A copy of the close is not one."""
    others = (each for each in layout.unknown if not np.array_equal(values(each), values(layout.close), equal_nan=True))
    return next((column for column in others if is_vwap(values, layout, column)), None)
