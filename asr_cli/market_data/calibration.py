"""Spot, volatility and volume from a price history."""

import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.columns import Fraction, PerShare, Shares
from asr_cli.dates import nearest
from asr_cli.errors import InputError
from asr_cli.market_data.checks.returns import check_largest_return
from asr_cli.market_data.checks.sessions import check_sessions, require_aligned
from asr_cli.market_data.checks.window import (
    check_days,
    check_doubts,
    check_end,
    check_gaps,
    check_jumps,
    require_daily,
)
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.model.dynamics import TRADING_DAYS_A_YEAR
from asr_cli.results import Result
from asr_cli.scenario.calendars import CalendarError, trading_days

NOT_ESTIMATED = "η, φ and γ (eta, phi, gamma) are not estimated from the file: they must come from your own desk."
_STALE_DAYS = 5


@dataclass(frozen=True)
class Calibration(Result):
    """A market as of `date`, from the `window` daily log returns since `window_start`.

    Attributes:
        spot: The close on `date`.
        volatility: The returns' sample standard deviation × √252.
        sigma: The same, in currency per √day at the spot.
        volume: The mean of the non-zero share volumes on the returns' days; None if no column was read.
        skipped_lines: The file's lines that were left out.
        excluded: The days whose returns are left out of the volatility.
        expiries: Those of `implied_volatility`. Empty without an option chain, and the other three are then None.
        rate: The interest rate at which the chain was fitted.
        implied_yield: The dividends and borrow, a year, that the forward nearest to a year implies at that rate.
        implied_volatility: By expiry and then by strike, as a scenario takes it.
        dividends: Those that were given for the fit, by ex-date. `implied_yield` is what remains beside them.
        forwards: The chain's, by expiry, for the share at `spot`.
    """

    date: datetime.date
    spot: PerShare
    volatility: Fraction
    sigma: PerShare
    volume: Shares | None
    window: int
    window_start: datetime.date
    date_column: str
    price_column: str
    volume_column: str | None
    skipped_lines: tuple[int, ...]
    warnings: tuple[str, ...]
    excluded: tuple[datetime.date, ...] = ()
    expiries: tuple[datetime.date, ...] = ()
    rate: Fraction | None = None
    implied_yield: Fraction | None = None
    implied_volatility: dict[datetime.date, dict[str, float]] | None = field(default=None, repr=False, hash=False)
    dividends: dict[datetime.date, float] = field(default_factory=dict, repr=False, compare=False)
    forwards: dict[datetime.date, float] = field(default_factory=dict, repr=False, compare=False)


def _on_calendar(
    history: PriceHistory, calendar: str, date: datetime.date | None, window: int
) -> tuple[PriceHistory, Sequence[datetime.date]]:
    """The history on an exchange's trading days, and those days.

    Only the window's years are asked for, as others may be unknown.
    """
    last = max(history.row_up_to(date or history.dates[-1]), 0)
    start, end = history.dates[max(last - max(window, 0), 0)], history.dates[last]
    while True:
        try:
            sessions = trading_days(calendar, start, end)
        except CalendarError as error:
            raise InputError(
                "--calendar: " + re.sub("([Gg])ive `days` instead", r"\1o without it", str(error))
            ) from None
        require_aligned(history, calendar, sessions, start, end)
        placed = history.on_calendar(sessions)
        needed = placed.dates[max(placed.row_up_to(end) - max(window, 0), 0)]
        if needed >= start:
            return placed, sessions
        start = needed  # the rows that were left out have moved the window back


def _returns(
    history: PriceHistory, first: int, last: int, excluded: Sequence[datetime.date]
) -> tuple[list[datetime.date], Floats]:
    """The log returns after one row and up to another, each with the day on which it ends."""
    days = history.dates[first + 1 : last + 1]
    for day in excluded:
        if day not in days:
            raise history.refusal(
                f"has no return on {day} in the window from {days[0]} to {days[-1]}: {nearest(days, day)}. "
                "Correct --exclude."
            )
    kept = [at for at, day in enumerate(days) if day not in excluded]
    if len(kept) < 2:
        raise history.refusal("--exclude leaves fewer than 2 returns. Give a longer --window.")
    return [days[at] for at in kept], np.diff(np.log(history.closes[first : last + 1]))[kept]


def calibrate(
    history: PriceHistory,
    date: datetime.date | None,
    window: int,
    allow_jumps: bool,
    calendar: str | None = None,
    excluded: Sequence[datetime.date] = (),
    has_options: bool = False,
) -> Calibration:
    """Estimate the spot, the volatility and the volume from the `window` returns up to a date.

    With the name of a calendar, its sessions are the days. Without, the file's rows must show which are.
    """
    as_read = history
    if calendar is not None:
        calendar = calendar.strip().upper()
        history, sessions = _on_calendar(history, calendar, date, window)
    last = history.row_up_to(date or history.dates[-1])
    if window < 2:
        raise history.refusal(f"--window {window} is too short for a standard deviation. Give 2 or more.")
    short = []
    if has_options and 2 <= last < window:
        short = [
            f"{history.file} has only {last} daily returns, so the volume is the mean of those days, not of {window}."
        ]
        window = last
    require_daily(history, last - window, last, has_window=True)
    if last < window:
        fixes = [f"give a shorter --window ({last} at most)"] * (last >= 2)
        fixes += ["give a later --date"] * (len(history.dates) > window)
        raise history.refusal(
            f"has {max(last, 0)} daily returns up to {date or history.dates[-1]}, and the window needs {window}. "
            f"It runs from {history.dates[0]} to {history.dates[-1]}: {' or '.join(fixes) or 'download more'}."
        )
    first = last - window
    warnings = [*short, *check_doubts(history, first, last), *check_jumps(history, first, last, allow_jumps)]
    if calendar is None:
        warnings += check_gaps(history, first, last)
    else:
        until = date or max(as_read.dates[-1], history.dates[-1])
        warnings += check_sessions(as_read, history, calendar, sessions, history.dates[first], until)
    warnings += check_days(history, history.dates[first : last + 1])
    if last == len(history.dates) - 1:
        warnings += check_end(history, date)
    if date and (date - history.dates[last]).days > _STALE_DAYS:
        warnings.append(f"The last price up to {date} is that of {history.dates[last]}.")
    days, returns = _returns(history, first, last, excluded)
    if not has_options:
        warnings += check_largest_return(days, returns, excluded)
    daily = float(returns.std(ddof=1))
    volumes = history.volumes[first + 1 : last + 1]
    volumes = volumes[(volumes > 0) & (history.volume_column is not None)]
    if history.volume_column is not None and not volumes.size:
        raise history.refusal(
            f"column {history.volume_column!r} has no volume in the window. Name another with --volume-column, or give "
            "--volume-column none to do without."
        )
    spot = float(history.closes[last])
    return Calibration(
        date=history.dates[last],
        spot=spot,
        volatility=daily * math.sqrt(TRADING_DAYS_A_YEAR),
        sigma=daily * spot,
        volume=float((volumes / volumes.size).sum()) if volumes.size else None,
        window=window,
        window_start=history.dates[first],
        date_column=history.date_column,
        price_column=history.price_column,
        volume_column=history.volume_column,
        skipped_lines=tuple(row.line for row in history.skipped),
        warnings=tuple(warnings),
        excluded=tuple(excluded),
    )
