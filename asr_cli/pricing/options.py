"""Listed options, valued in a deal's own market and model.

A table of values by price is carried back an exchange day at a time. A day's move is gaussian, with the variance that
the market gives that day at the price it starts from; a dividend then comes off the price. An American option may be
exercised on any evening.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.dynamics import after_dividend
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.values import ByDay, Day
from asr_cli.volatility.band import Band, mean_at

_SHOCKS, _LAST_SHOCKS = np.linspace(-6, 6, 49), np.linspace(-6, 6, 241)  # the last day has the payoff's kink
_SPACING = 0.25  # of the prices, in a mean day's deviations
_REACH = 6.0  # of the prices, in deviations up to the last expiry


class Option(NamedTuple):
    """A call or a put on one share. It expires at the close of an exchange day."""

    expiry: Day
    strike: float
    is_call: bool
    is_american: bool = True

    def payoff(self, price: Floats | float) -> Floats:
        return np.maximum(np.subtract(price, self.strike) * (1 if self.is_call else -1), 0)

    def __str__(self) -> str:
        return f"the {self.strike:g} {'call' if self.is_call else 'put'} of {self.expiry}"


class _Step(NamedTuple):
    """One exchange day. `stretches` has its ordinary variance from each stretch of the volatility."""

    stretches: tuple[float, ...]
    event_variance: float
    growth: float
    dividend: float
    discount: float


def _odds(shocks: Floats) -> Floats:
    return np.asarray(np.exp(-(shocks**2) / 2) / np.exp(-(shocks**2) / 2).sum())


def _days(curves: Curves, last: Day) -> list[Day]:
    """The evening, and each exchange day after it up to the last."""
    schedule = curves.schedule
    first, count = (round(schedule.exchange_days(day)) for day in (curves.evening, last))
    if not schedule.dates:
        return [*range(first, count + 1)]
    past_calendar = range(len(schedule.sessions), count + 1)
    return [
        *schedule.sessions[first : count + 1],
        *(schedule.days + each - round(schedule.exchange_days(schedule.days)) for each in past_calendar),
    ]


def _steps(curves: Curves, last: Day) -> list[_Step]:
    schedule, market, days = curves.schedule, curves.market, _days(curves, last)
    times = np.array([schedule.exchange_days(day) - schedule.exchange_days(curves.as_of) for day in days])

    years, interests = np.array([schedule.years(day) for day in days]), curves.interests(days)

    def by_step(amounts: ByDay | None, power: int = 1) -> list[float]:
        totals = np.zeros(len(days) + 1)  # with a place for what is past, and one for what comes after the last day
        for day, amount in amounts.entries if amounts else ():
            totals[np.searchsorted(years, schedule.years(day))] += amount**power
        return list(totals[1:-1].tolist())

    stretches = map(tuple, curves.ordinary.variances(times).tolist())
    growths = np.exp(interests - (market.borrow or 0) * np.diff(years)).round(13)  # so that like days share their work
    events, dividends = by_step(market.events, power=2), by_step(market.dividends)
    return list(map(_Step, stretches, events, growths.tolist(), dividends, np.exp(-interests).tolist()))


def forward(curves: Curves, price: float, day: Day) -> float:
    """The share's mean price on a later day, from its price on the curves' evening."""
    for step in _steps(curves, day):
        price = price * step.growth - step.dividend
    return price


@dataclass(frozen=True)
class OptionValues:
    """The values of some options on the curves' evening and on later ones, near any of some `prices`.

    The curves' `horizon` must be the last expiry. An option that has expired is worth nothing.
    """

    options: Sequence[Option]
    curves: Curves
    prices: Sequence[float]

    @property
    def _is_lognormal(self) -> bool:
        return self.curves.market.dynamics == "lognormal"

    def _place(self, price: Floats | float) -> Floats:
        """A price on the scale on which a day's move is gaussian."""
        if self._is_lognormal:
            return np.log(np.divide(price, self.curves.market_price))
        return np.divide(price, self.curves.unit_price)

    def _price(self, place: Floats) -> Floats:
        return np.exp(place) * self.curves.market_price if self._is_lognormal else place * self.curves.unit_price

    def _steps_to(self, day: Day) -> int:
        days = self.curves.schedule.exchange_days
        return round(days(day)) - round(days(self.curves.evening))

    @cached_property
    def _steps(self) -> list[_Step]:
        return _steps(self.curves, max((each.expiry for each in self.options), key=self._steps_to))

    @cached_property
    def _places(self) -> Floats:
        steps, squares = self._steps, self.curves.ordinary.squares
        ordinary, events = np.array([each.stretches for each in steps]), sum(each.event_variance for each in steps)
        reach = _REACH * math.sqrt((ordinary @ squares.max(axis=1, initial=1)).sum() + events)
        drift = sum(abs(math.log(each.growth)) + each.dividend / min(self.prices) for each in steps)
        spacing, ends = _SPACING * math.sqrt((ordinary.sum() + events) / len(steps)), self._place(np.array(self.prices))
        return np.arange(ends.min() - reach - drift, ends.max() + reach + drift, spacing)

    def _next_prices(self, step: _Step, shocks: Floats) -> Floats:
        """The prices after a step, as [price before, shock]."""
        volatility, places = self.curves.ordinary, self._places
        variances = np.full(places.size, sum(step.stretches))
        if volatility.log_prices.size:
            variances = np.interp(places, volatility.log_prices, np.array(step.stretches) @ volatility.squares)
        variances = variances[:, None] + step.event_variance
        moved = self._price(places[:, None] + np.sqrt(variances) * shocks - variances / 2 * self._is_lognormal)
        return after_dividend(moved * step.growth, step.dividend) if self._is_lognormal else moved

    def _reading(self, prices: Floats, odds: Floats) -> Band:
        """What turns a table into its mean over each row of prices."""
        places = self._places
        return mean_at((self._place(prices) - places[0]) / (places[1] - places[0]), odds, places.size)

    @cached_property
    def _kept(self) -> list[Floats]:
        """For each evening, what the options are worth if they are not exercised on it, as [option, price]."""

        @cache
        def mean(step: _Step) -> Band:
            return self._reading(self._next_prices(step, _SHOCKS), _odds(_SHOCKS))

        prices, lives = self._price(self._places), np.array([self._steps_to(each.expiry) for each in self.options])
        exercised = np.array([each.payoff(prices) * each.is_american for each in self.options])
        tables = [np.zeros(exercised.shape)]
        for number, step in reversed(list(enumerate(self._steps, 1))):
            best = np.maximum(tables[-1], exercised * (lives > number)[:, None])
            table = mean(step._replace(discount=1.0)).times(best)
            if expiring := np.flatnonzero(lives == number).tolist():
                ends = self._next_prices(step, _LAST_SHOCKS)
                table[expiring] = [self.options[at].payoff(ends) @ _odds(_LAST_SHOCKS) for at in expiring]
            tables.append(step.discount * table)
        return tables[::-1]

    def on(self, evening: Day, price: float) -> Floats:
        """Each option's value for one share, after the close of an evening."""
        gone = self._steps_to(evening)
        is_open = np.array([self._steps_to(each.expiry) > gone for each in self.options], bool)
        if not is_open.any():
            return np.zeros(is_open.size)
        kept = self._reading(np.array([[price]]), np.ones(1)).times(self._kept[gone])[:, 0]
        return np.maximum(kept, [each.payoff(price) * each.is_american for each in self.options]) * is_open
