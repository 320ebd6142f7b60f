"""Seeded term sheets, as desks meet them."""

from datetime import date

import numpy as np

from asr_cli.scenario.calendars import trading_days

COUNT = 40
_START = date(2027, 2, 8)
_QUARTER = 63  # trading days
_SAFE_HARBOUR = 0.25


def _relative_gamma(is_capped: bool, part_of_volume: float, volatility: float, days: int) -> float:
    """Low enough for a price without a termination price."""
    is_volatile, is_long = volatility > 0.35, days > 2 * _QUARTER
    if is_volatile and is_long:
        return 0.1
    return 0.3 if is_capped or part_of_volume > 0.12 or is_volatile or is_long else 1.0


def term_sheet(seed: int, corner: tuple[int, float, float] | None = None) -> dict[str, object]:
    """2 to 12 months, 15% to 50% volatility, and 2% to 15% of the period's volume.

    Every third has a collar or bounds on the shares, and every second has skew. A `corner` gives those three figures.
    """
    random = np.random.default_rng([seed, 22])
    sessions = [day for day in trading_days("XNYS", _START, date(2028, 12, 31)) if day >= _START]
    days, volatility, part = int(random.integers(42, 253)), random.uniform(0.15, 0.5), random.uniform(0.02, 0.15)
    days, volatility, part = corner or (days, volatility, part)
    spot, volume = round(float(np.exp(random.uniform(3, 6))), 2), round(float(np.exp(random.uniform(13.5, 16.5))))
    results, ex_dates = (sessions[int(random.integers(1, _QUARTER)) : days : _QUARTER] for _ in range(2))
    terms: dict[str, object] = {
        "name": f"term sheet {seed}",
        "notional": round(part * days * volume * spot, -6),
        "start": sessions[0],
        "end": sessions[days - 1],
        "calendar": "XNYS",
        "early_delivery": {"first": sessions[int(days * random.uniform(0.35, 0.7))]},
        "lookback": int(random.random() < 0.7),
        "initial_delivery": "80%",
        "spot": spot,
        "volatility": round(volatility, 3),
        "volume": volume,
        "events": {str(day): round(volatility / 6, 3) for day in results},
        "rate": f"{random.uniform(1, 5):.2f}%",
        "borrow": "30bp",
        "dividends": {str(day): round(spot * 0.005, 2) for day in ex_dates},
        "eta": "20bp",
        "max_participation": _SAFE_HARBOUR,
        "relative_gamma": _relative_gamma(seed % 3 == 0, part, volatility, days),
    }
    width = round(100 * random.uniform(0.4, 0.8) * volatility * (days / 252) ** 0.5)
    if seed % 3 == 0:
        low, high = ("floor", "cap") if seed % 12 < 6 else ("min_shares", "max_shares")
        terms |= {low: f"{100 - min(width, 19)}%", high: f"{100 + width}%"}
    return terms | ({"skew": f"{100 * volatility * random.uniform(0.06, 0.16):.1f}%"} if seed % 2 else {})
