"""Options' implied volatilities, with the days that lead to each expiry. A price is a part of the market's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.dynamics import after_dividend

_ROUNDING = 0.003  # of a volatility: what interpolating between strikes, and cash dividends, may explain
_PRICE_SLACK = 1e-5  # what rounding a quote to a hundredth of a point does to an option's price
_LEAST_ORDINARY = 0.01  # of the mean daily variance; less than this is none


@dataclass(frozen=True)
class Expiry:
    """One expiry's quotes, by ascending strike, and the exchange days since the expiry before."""

    name: str
    time: float  # in exchange days from the market's date
    years: float  # Black's
    strikes: tuple[float, ...]
    volatilities: tuple[float, ...]
    growth: float  # of the mean price in a day, but for dividends
    dividends: tuple[float, ...]  # [day]
    event_variances: tuple[float, ...]  # [day]

    @property
    def variances(self) -> Floats:
        return np.array(self.volatilities) ** 2 * self.years

    def variance_at(self, strike: float) -> float:
        return float(np.interp(strike, self.strikes, self.variances))


class BadQuotes(ValueError):
    """The error for quotes whose prices no model gives. The message names the quotes and the fix."""


def forwards(expiries: Sequence[Expiry]) -> list[float]:
    forward, found = np.ones(1), []
    for expiry in expiries:
        for dividend in expiry.dividends:
            forward = after_dividend(forward * expiry.growth, dividend) if dividend else forward * expiry.growth
        found.append(float(forward[0]))
    return found


def ordinary_variances(expiries: Sequence[Expiry]) -> Floats:
    """Roughly an ordinary day's variance on the way to each expiry, from the quotes at the money less the events."""
    totals = np.array([each.variance_at(1.0) for each in expiries])
    events, days = np.array([(sum(each.event_variances), len(each.dividends)) for each in expiries]).T
    return (np.diff(totals, prepend=0) - events) / days


def _across_strikes(expiry: Expiry, forward: float) -> Iterator[str]:
    from asr_cli.volatility.black import black_price  # scipy is slow to import

    strikes = np.array(expiry.strikes)
    calls = black_price(True, forward, strikes, np.sqrt(expiry.variances))
    slopes, slack = np.diff(calls) / np.diff(strikes), _PRICE_SLACK / np.diff(strikes)
    for at in np.flatnonzero((slopes > slack) | (slopes < -1 - slack)):
        kind = "call costs more at the higher" if slopes[at] > 0 else "put costs more at the lower"
        yield f"at {expiry.name}, a {kind} of the strikes {strikes[at]:.1%} and {strikes[at + 1]:.1%}"
    for at in np.flatnonzero(np.diff(slopes) < -slack[1:] - slack[:-1]):
        yield f"at {expiry.name}, the option struck at {strikes[at + 1]:.1%} costs more than a mix of its neighbours"


def _across_expiries(earlier: Expiry, later: Expiry, growth: float) -> Iterator[str]:
    for strike, volatility in zip(later.strikes, later.volatilities, strict=True):
        is_quoted = earlier.strikes[0] <= strike / growth <= earlier.strikes[-1]
        if is_quoted and (volatility + _ROUNDING) ** 2 * later.years < earlier.variance_at(strike / growth):
            yield f"at the strike {strike:.1%}, total variance falls from {earlier.name} to {later.name}"


def check(expiries: Sequence[Expiry]) -> None:
    """Raise BadQuotes for a sure profit, or for events that take all the variance."""
    means = forwards(expiries)
    faults = [fault for expiry, mean in zip(expiries, means, strict=True) for fault in _across_strikes(expiry, mean)]
    for (earlier, before), (later, after) in pairwise(zip(expiries, means, strict=True)):
        faults += _across_expiries(earlier, later, after / before)
        if later.variance_at(1.0) <= earlier.variance_at(1.0):
            faults.append(f"at the money, total variance does not rise from {earlier.name} to {later.name}")
    if faults:
        raise BadQuotes(f"the quotes allow a sure profit: {faults[0]}. Correct that quote, or leave it out.")
    least = _LEAST_ORDINARY * expiries[-1].variance_at(1.0) / expiries[-1].time
    for expiry, variance in zip(expiries, ordinary_variances(expiries), strict=True):
        if variance < least and any(expiry.event_variances):
            raise BadQuotes(
                f"the `events` leave the ordinary days up to {expiry.name} no variance. These quotes include the "
                "events already: lower the events, or check their dates."
            )
        if variance < least:
            raise BadQuotes(f"the quotes leave the days up to {expiry.name} next to no variance. Check that expiry.")
