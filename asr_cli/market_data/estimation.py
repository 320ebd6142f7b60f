"""A market from a price history, and perhaps an option chain."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from asr_cli.errors import InputError
from asr_cli.market_data.calibration import Calibration, calibrate
from asr_cli.market_data.hints import CHAIN_HINTS, PRICE_HINTS, Hints, flag_for
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.market_data.reader import read_history


def estimate_market(
    prices: object,
    chain: object,
    hints: Hints,
    date: datetime.date | None,
    window: int,
    *,
    allow_jumps: bool,
    calendar: str | None,
    rate: float | None,
    excluded: Sequence[datetime.date] = (),
) -> tuple[PriceHistory, Calibration]:
    """The history in a price file, and the market that it gives, with the volatility of a chain if there is one.

    Without a `rate`, the growth of the chain's forwards stands in for it, with a warning.
    """
    hints = replace(hints, are_shared=chain is not None)
    history = read_history(prices, hints, with_volume=True)
    up_to = partial(calibrate, history, window=window, allow_jumps=allow_jumps, calendar=calendar, excluded=excluded)
    if chain is None:
        for hint in (each for each in CHAIN_HINTS if each not in PRICE_HINTS and getattr(hints, each)):
            raise InputError(f"{flag_for(hint)} goes with --options. Give a chain too.")
        return history, up_to(date)
    from asr_cli.market_data.options.market import with_options  # loads scipy's optimisers

    return history, with_options(partial(up_to, has_options=True), chain, rate, date, hints)
