"""What unnamed columns seem to hold, from their values. A guess is offered to the user, and never used unasked."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.market_data.formats.cells import Row, is_data
from asr_cli.market_data.formats.numbers import as_amounts, is_number, proven_marks, to_number
from asr_cli.market_data.table.stamps import read_stamp

_ROWS, _COLUMNS = 60, 40
_CLEARLY = 0.7
_PRICE_STEP = 0.08  # a price's median move from row to row is less, and a volume's more


def _numbers(rows: list[Row], number: int) -> Floats:
    cells = [row.cells[number] for row in rows]
    mark = min(proven_marks(cells), default=".")
    return as_amounts([to_number(cell, mark) or None for cell in cells])


def _typical(values: Floats) -> float:
    values = values[np.isfinite(values)]
    return float(np.median(values)) if values.size else 0.0


def _opens(first: Floats, second: Floats) -> bool:
    """Whether the first column is the open and the second the close, which the next open is near.

    Their rows come oldest first.
    """
    return _typical(np.abs(first[1:] - second[:-1])) < _CLEARLY * _typical(np.abs(second[1:] - first[:-1]))


def _price_roles(prices: dict[int, Floats]) -> dict[int, str]:
    if len(prices) == 2 and _opens(*prices.values()):
        return dict(zip(prices, ("open", "close"), strict=True))
    if len(prices) == 3 and _opens(*list(prices.values())[:2]):
        return dict(zip(prices, ("open", "close"), strict=False))
    if len(prices) < 4:
        return dict.fromkeys(list(prices)[-1:] if len(prices) == 3 else list(prices)[:1], "close")
    four = list(prices)[:4]
    high, low = max(four, key=lambda at: np.nansum(prices[at])), min(four, key=lambda at: np.nansum(prices[at]))
    if high == low:
        high, low = four[1:3]
    first, second = (at for at in four if at not in (high, low))
    if _opens(prices[second], prices[first]):
        first, second = second, first
    return {high: "high", low: "low", first: "open", second: "close"}


def _is_turnover(values: Floats, others: Iterable[Floats], price: Floats) -> bool:
    """Whether a column's values are another column times the price, perhaps in lots."""
    ratios = (values / other / price for other in others if other is not values)
    return any(_typical(np.abs(ratio / lot - 1)) < 0.05 for ratio in ratios for lot in (1, 100, 1000))


def guess_roles(data: list[Row], width: int) -> list[str]:
    """A guess at each column's role: date, open, high, low, close, volume or skip."""
    rows = [row for row in data[:_ROWS] if len(row.cells) >= width and is_data(row.cells)]
    places = range(min(width, _COLUMNS) if rows else 0)
    dated = [at for at in places if all(read_stamp(row.cells[at]).dates for row in rows)]
    day = min(dated, key=lambda at: (is_number(rows[0].cells[at]), at), default=None)
    roles = {} if day is None else {day: "date"}
    days = [min(read_stamp(row.cells[day]).dates.values()) for row in rows] if day is not None else []
    order = -1 if 2 * sum(after < before for before, after in pairwise(days)) > len(days) else 1
    prices: dict[int, Floats] = {}
    counts: dict[int, Floats] = {}
    with np.errstate(all="ignore"):
        for at in places:
            values = _numbers(rows, at)
            if at == day or _typical(values) <= 0 or (len(rows) > 2 and np.nanmin(values) == np.nanmax(values)):
                continue
            level = _typical(values) / _typical(next(iter(prices.values()), values))
            is_whole = bool(np.all(np.nan_to_num(values) % 1 == 0))
            is_row_number = len(rows) > 2 and bool(np.all(np.diff(values) == 1)) and not at
            if is_row_number:
                continue
            if _typical(np.abs(np.diff(np.log(values)))) < _PRICE_STEP and 0.5 < level < 2:
                prices[at] = values[::order]
            elif is_whole or _typical(values) > 1e4:
                counts[at] = values[::order]
        roles |= _price_roles(prices)
        for price in list(prices.values())[:1]:
            counts = {at: each for at, each in counts.items() if not _is_turnover(each, counts.values(), price)}
    if counts:
        roles[max(counts, key=lambda at: _typical(counts[at]))] = "volume"
    return [roles.get(at, "skip") for at in range(width)]
