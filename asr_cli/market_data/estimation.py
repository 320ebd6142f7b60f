"""What `calibrate` is asked for, checked once for the command and the function."""

import datetime
from collections.abc import Iterable
from functools import partial

from asr_cli.dates import parse_date
from asr_cli.errors import InputError, parse
from asr_cli.market_data.calibration import Calibration, calibrate
from asr_cli.market_data.hints import CHAIN_HINTS, PRICE_HINTS, Hints, flag_for
from asr_cli.market_data.options.smile import parse_rate
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.provenance import stamped


def _parse_dates(value: object) -> list[datetime.date]:
    if isinstance(value, str):
        value = [part.strip() for part in value.split(",") if part.strip()]
    return sorted({parse_date(each) for each in (value if isinstance(value, Iterable) else [value])})


def estimate_market(
    history: PriceHistory,
    hints: Hints,
    date: datetime.date | None,
    window: int,
    allow_jumps: bool,
    calendar: str | None,
    *,
    chain: object,
    rate: object,
    exclude: object,
    needs_rate: bool = True,
) -> Calibration:
    """From the history alone, or with a `chain`. That, `rate` and `exclude` are as the user gave them, or None.

    Unless it `needs_rate`, the growth of the chain's forwards stands in for a missing one, with a warning.
    """
    excluded = [] if exclude is None else parse("--exclude", _parse_dates, exclude)

    def up_to(day: datetime.date | None, has_options: bool = False) -> Calibration:
        market = calibrate(
            history, day, window, allow_jumps, calendar=calendar, excluded=excluded, has_options=has_options
        )
        return stamped(market, history, market.date, window, calendar and calendar.upper(), excluded)

    if chain is None:
        for hint in (each for each in CHAIN_HINTS if each not in PRICE_HINTS and getattr(hints, each)):
            raise InputError(f"{flag_for(hint)} goes with --options. Give a chain too.")
        if rate is not None:
            raise InputError("--rate goes with --options. Give a chain too, or write `rate` in the scenario.")
        return up_to(date)
    if rate is None and needs_rate:
        raise InputError(
            "--options needs --rate, since a chain does not tell interest from dividends. Give one, as in --rate 4%."
        )
    from asr_cli.market_data.options.market import with_options  # loads scipy's optimisers

    interest = None if rate is None else parse("--rate", parse_rate, rate)
    return with_options(partial(up_to, has_options=True), chain, interest, date, hints)
