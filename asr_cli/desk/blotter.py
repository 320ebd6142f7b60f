"""A blotter's fills, held against the deal's dates and the share's prices."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import numpy as np

from asr_cli.desk.limits import four_week_volume
from asr_cli.errors import InputError, some_of
from asr_cli.market_data.fills.reader import Blotter
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.model.problem import BASIS_POINT
from asr_cli.scenario.scenario import Scenario

FAR_PRICE = 0.05  # beyond the day's prices and the last close: wider than an ordinary day's range
_DEAR_DAY = 0.005  # over the VWAP, which an order spread through the day seldom misses by as much
OTHER_UNIT = 5  # a ratio to the day's price that no day's move explains: pence for pounds, or a lost decimal mark


def _distance(history: PriceHistory, row: int, price: float) -> float:
    """The ratio of a price to the nearest one between the last close and the day's prices."""
    known = [history.closes[row], history.fixings[row], history.closes[max(row - 1, 0)]]
    return price / float(np.clip(price, np.nanmin(known), np.nanmax(known)))


def _participation(blotter: Blotter, history: PriceHistory) -> dict[date, tuple[float, float]]:
    """The shares traded and the market's volume, on each day with both. Purchases and sales both count."""
    traded, volumes = defaultdict[date, float](float), dict(zip(history.dates, history.volumes.tolist(), strict=True))
    for day, shares in zip(blotter.dates, blotter.shares.tolist(), strict=True):
        traded[day] += abs(shares)
    return {day: (shares, volumes[day]) for day, shares in traded.items() if volumes.get(day, 0) > 0}


def against_market(
    blotter: Blotter, history: PriceHistory, last_day: date, warnings: list[str]
) -> tuple[float | None, float | None]:
    """How far the fills were over their days' VWAPs, in bp, and their largest part of a day's volume.

    Each is None where the history does not tell. A day far over its VWAP is added to the `warnings`.
    """
    parts = [shares / volume for day, (shares, volume) in _participation(blotter, history).items() if day <= last_day]
    vwaps = dict(zip(history.dates, history.fixings.tolist(), strict=True)) if history.has_vwaps else {}
    paid, at_vwap = defaultdict[date, float](float), defaultdict[date, float](float)
    for day, shares, price in zip(blotter.dates, blotter.shares.tolist(), blotter.prices.tolist(), strict=True):
        if day <= last_day and shares > 0 and vwaps.get(day, 0) > 0:
            paid[day], at_vwap[day] = paid[day] + shares * price, at_vwap[day] + shares * vwaps[day]
    if dear := [f"{day} ({over:.2%})" for day in paid if (over := paid[day] / at_vwap[day] - 1) > _DEAR_DAY]:
        warnings.append(
            f"{blotter.file} has days bought over {_DEAR_DAY:.1%} above the VWAP in {history.file}: {some_of(dear)}. "
            "Ask the bank about them."
        )
    over_bp = (sum(paid.values()) / sum(at_vwap.values()) - 1) / BASIS_POINT if paid else None
    return over_bp, max(parts, default=None)


def _about_limit(blotter: Blotter, history: PriceHistory, scenario: Scenario) -> Iterator[str]:
    limit, days, base = scenario.rough_problem.max_participation, _participation(blotter, history), "the volumes"
    if scenario.terms.execution.limit_base == "four_weeks":
        bought, base = defaultdict[date, float](float), "the four weeks' mean volumes"
        for day, shares in zip(blotter.dates, blotter.shares.clip(0).tolist(), strict=True):
            bought[day] += shares
        days = {day: (shares, mean) for day, shares in bought.items() if (mean := four_week_volume(history, day))}
        if unknown := [
            day for day, shares in bought.items() if shares and day not in days and day <= history.dates[-1]
        ]:
            yield f"{history.file} lacks the four weeks' volumes before {some_of(unknown)}, whose limit is not checked."
    over = [f"{day} ({shares / volume:.1%})" for day, (shares, volume) in days.items() if shares > limit * volume + 1]
    if over:
        yield (
            f"{blotter.file} has fills over the participation limit of {limit * 100:g}%, by {base} in "
            f"{history.file}: {some_of(over)}. Check them, and that those volumes are the whole market's, in shares."
        )


def about_trades(
    blotter: Blotter, history: PriceHistory, first_day: date, last_day: date, scenario: Scenario
) -> Iterator[str]:
    """The reader's warnings, then those of fills that look wrong.

    A price in another unit is refused, since the row is then misread, or another share's.
    """
    yield from blotter.warnings
    rows = {day: row for row, day in enumerate(history.dates)}
    early, late, shut, far = [], [], [], []
    for day, shares, price, line in zip(blotter.dates, blotter.shares, blotter.prices, blotter.lines, strict=True):
        place = f"line {line} ({day})"
        if day < first_day:
            early.append(place)
        elif day > last_day:
            late.append(place)
        elif day not in rows:
            shut += [place] * (day < history.dates[-1] and day not in history.idle)
        elif shares:
            ratio, usual = _distance(history, rows[day], price), np.fmax(history.closes, history.fixings)[rows[day]]
            if not 1 / OTHER_UNIT < ratio < OTHER_UNIT:
                raise InputError(
                    f"{blotter.file}, line {line}: the price {price:g} is out of scale with {usual:g}, that of {day} "
                    f"in {history.file}. Write both in one unit, and check that they are of one share."
                )
            far += [f"line {line} ({price:g} on {day}, against {usual:g})"] * bool(abs(ratio - 1) > FAR_PRICE)
    for places, fault, fix in (
        (early, f"before the deal's first day, {first_day}", "They count as held: delete any of another deal."),
        (late, f"after the deal's last day, {last_day}", "They are left out: check their dates."),
        (shut, f"on a day without trading in {history.file}", "Check that the dates are those of the trades."),
        (far, f"more than {FAR_PRICE:.0%} from the day's price", "Check their prices and dates."),
    ):
        if places:
            yield f"{blotter.file} has fills {fault}: {some_of(places)}. {fix}"
    yield from _about_limit(blotter.up_to(last_day), history, scenario)


def about_later_fills(blotter: Blotter, history: PriceHistory, last_day: date) -> Iterator[str]:
    """Warn of fills that are left out because the prices stop before them."""
    if later := [day for day in blotter.dates if history.dates[-1] < day <= last_day]:
        yield (
            f"{blotter.file} has fills up to {later[-1]}, and {history.file} ends on {history.dates[-1]}. The later "
            "fills are left out: download newer prices."
        )
