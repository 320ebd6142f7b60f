"""The market's keys, as an entry for each step, seen from one evening.

Variance runs on exchange days and interest on calendar days. A curve starts on that evening, and its points up to
then are passed over.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.dynamics import TRADING_DAYS_A_YEAR
from asr_cli.scenario.schedule import Schedule
from asr_cli.scenario.sections import Market
from asr_cli.scenario.values import ByDay, Day


@dataclass(frozen=True)
class Curves:
    market: Market
    schedule: Schedule
    evening: int = 0

    def _times(self, clock: Callable[[Day], float]) -> Floats:
        """[day]: the time since the evening; negative before it."""
        return np.array([clock(day) for day in range(self.schedule.days + 1)], float) - clock(self.evening)

    def _points(self, curve: ByDay | float, clock: Callable[[Day], float]) -> tuple[Floats, Floats]:
        """A curve's times after the evening, in order, and its values. With none left, the last value is flat."""
        if not isinstance(curve, ByDay):
            return np.ones(1), np.array([curve])
        points = sorted((clock(day) - clock(self.evening), value) for day, value in curve.entries)
        times, values = np.array([point for point in points if point[0] > 0] or [(1, points[-1][1])]).T
        return times, values

    def _by_step(self, amounts: ByDay | None, power: int = 1) -> Floats:
        totals = np.zeros(self.schedule.days)
        for day, amount in amounts.entries if amounts else ():
            if (step := self.schedule.step_holding(day)) is not None and step >= self.evening:
                totals[step] += amount**power
        return totals

    @cached_property
    def _exchange_days(self) -> Floats:
        return self._times(self.schedule.exchange_days)

    def total_variances(self, shift: float = 0.0) -> tuple[Floats, Floats]:
        """The volatility curve's exchange days, and the variance up to each. `shift` is added to each volatility."""
        market = self.market
        flat = (market.sigma or 0) / market.spot * math.sqrt(TRADING_DAYS_A_YEAR)
        times, volatilities = self._points(market.volatility or flat, self.schedule.exchange_days)
        return times, (volatilities + shift).clip(0) ** 2 * times / TRADING_DAYS_A_YEAR

    def _ordinary_variances(self, shift: float) -> Floats:
        """[step]: of the price's relative move, without events."""
        times, totals = (np.append(0, each) for each in self.total_variances(shift))
        last_slope = (totals[-1] - totals[-2]) / (times[-1] - times[-2])
        days = self._exchange_days
        return np.diff(np.interp(days, times, totals) + last_slope * (days - times[-1]).clip(0)).clip(0)

    @cached_property
    def sigma(self) -> float:
        """The spot times the root mean square daily volatility of the exchange days to come, without events."""
        market = self.market
        if not isinstance(market.volatility, ByDay):
            return market.sigma or (market.volatility or 0) * market.spot / math.sqrt(TRADING_DAYS_A_YEAR)
        if self.evening == self.schedule.days:
            return Curves(market, self.schedule).sigma
        return market.spot * math.sqrt(self._ordinary_variances(0).sum() / self._exchange_days[-1])

    def variances(self, shift: float = 0.0) -> Floats:
        """Problem.variances, in units of `sigma`. `shift` is added to the annual volatility."""
        unit = (self.sigma / self.market.spot) ** 2
        is_flat = not (shift or isinstance(self.market.volatility, ByDay))
        ordinary = np.diff(self._exchange_days) if is_flat else self._ordinary_variances(shift) / unit
        ordinary[: self.evening] = 1
        return ordinary + self._by_step(self.market.events, power=2) / unit

    @cached_property
    def years(self) -> Floats:
        """[day]: calendar time since the evening; 0 up to it."""
        return self._times(self.schedule.years).clip(0)

    @cached_property
    def discounts(self) -> Floats:
        times, rates = self._points(self.market.rate or 0.0, self.schedule.years)
        years = self.years
        inside = np.interp(years, np.append(0, times), np.append(0, rates * times))
        return np.exp(-np.where(years > times[-1], rates[-1] * years, inside))

    @property
    def growths(self) -> Floats:
        return self.discounts[:-1] / self.discounts[1:] * np.exp(-(self.market.borrow or 0) * np.diff(self.years))

    @property
    def dividends(self) -> Floats:
        return self._by_step(self.market.dividends)
