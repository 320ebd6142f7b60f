"""The market's keys, as an entry for each step, seen from one evening.

Variance runs on exchange days and interest on calendar days. A curve starts on the date that it was read, and its
points up to then are passed over. For a later evening it rolls forward: each step keeps its variance and its interest.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.dynamics import TRADING_DAYS_A_YEAR
from asr_cli.model.skew import Skew
from asr_cli.scenario.schedule import Schedule
from asr_cli.scenario.sections import MarketTerms
from asr_cli.scenario.values import ByDay, Day, Relative, Smile, Surface, absolute
from asr_cli.volatility.local import LocalVolatility, power_law
from asr_cli.volatility.quotes import BadQuotes, Expiry

if TYPE_CHECKING:
    from asr_cli.volatility.fit import Fit

Clock = Callable[[Day], float]


def smiles(market: MarketTerms, maturity: int) -> list[tuple[Day, Smile]]:
    """The quotes of `implied_volatility`, in whichever form it is given, by expiry and then by strike."""
    given = market.implied_volatility
    if given is None or isinstance(given, Surface):
        return list(given.entries) if given else []
    at_the_money = given.entries if isinstance(given, ByDay) else ((maturity, given),)
    return [(day, ((Relative(1.0), quote),)) for day, quote in at_the_money]


def _points(curve: ByDay | float, clock: Clock, since: Day) -> tuple[Floats, Floats]:
    """A curve's times after its date, in order, and its values. With none left, the last value is flat."""
    if not isinstance(curve, ByDay):
        return np.ones(1), np.array([curve])
    points = sorted((clock(day) - clock(since), value) for day, value in curve.entries)
    times, values = np.array([point for point in points if point[0] > 0] or [(1, points[-1][1])]).T
    return times, values


@dataclass(frozen=True)
class Curves:
    """A market's rates, dividends and volatility for each step, seen from one evening.

    `price` is that of the evening, if it is not the eve's `spot`. The fields after it are for what-ifs.
    """

    market: MarketTerms
    schedule: Schedule
    evening: Day = 0
    price: float | None = None
    shift: float = 0.0  # added to every volatility that is quoted
    flat: float | None = None  # an ordinary volatility, in place of the market's
    has_skew: bool = True  # without it, the quotes at the money stay
    known: LocalVolatility | None = None  # in place of a fit
    horizon: Day = 0  # to which the volatility must reach, if that is after maturity

    # The dates on which the market was read. None is after the evening, since a command refuses a market that is.

    def _read_on(self, own: Day | None) -> Day:
        given, years = self.market.as_of if own is None else own, self.schedule.years
        return self.evening if given is None or years(given) > years(self.evening) else given

    @cached_property
    def as_of(self) -> Day:
        """The day on which the volatility was read."""
        return self._read_on(self.market.volatility_as_of)

    @cached_property
    def rate_as_of(self) -> Day:
        return self._read_on(self.market.rate_as_of)

    @property
    def price_key(self) -> str:
        """The name of the key that gives the market's price."""
        return "as_of_spot" if self.market.volatility_as_of is None else "volatility_spot"

    @cached_property
    def known_price(self) -> float | None:
        """The market's price, which is the share's on `as_of`; None if that is not known."""
        days, market = self.schedule.exchange_days, self.market
        if given := getattr(market, self.price_key):
            return given
        if (market.as_of, market.volatility_as_of) == (None, None) or days(self.as_of) == days(self.evening) > 0:
            return self.price or market.spot
        return market.spot if days(self.as_of) <= 0 else None

    @property
    def market_price(self) -> float:
        return self.known_price or self.market.spot

    @property
    def unit_price(self) -> float:
        """What a volatility is a part of, when it is turned into currency."""
        return self.market_price if self.market.dynamics == "normal" else self.market.spot

    @cached_property
    def first_step(self) -> int:
        return self.schedule.fixings_by(self.evening)

    def _times(self, clock: Clock, since: Day) -> Floats:
        """Each day's time since a date. The days up to the evening have the evening's."""
        times = np.array([clock(day) for day in range(self.schedule.days + 1)], float)
        return times.clip(clock(self.evening)) - clock(since)

    def is_to_come(self, day: Day) -> bool:
        """Whether a dividend or an event on that day falls after the evening, and within the contract."""
        schedule = self.schedule
        return schedule.step_holding(day) is not None and schedule.years(day) > schedule.years(self.evening)

    def _by_step(self, amounts: ByDay | None, power: int = 1) -> Floats:
        totals = np.zeros(self.schedule.days)
        for day, amount in amounts.entries if amounts else ():
            if self.is_to_come(day):
                totals[self.schedule.step_holding(day)] += amount**power
        return totals

    # Carry

    @cached_property
    def years(self) -> Floats:
        """Each day's calendar time since the evening, in years; 0 up to it."""
        return self._times(self.schedule.years, self.evening)

    def _accrued(self, years: Floats) -> Floats:
        """The interest accrued from the rate's date over each of these times, as rate × time."""
        times, rates = _points(self.market.rate or 0.0, self.schedule.years, self.rate_as_of)
        inside = np.interp(years, np.append(0, times), np.append(0, rates * times))
        return np.where(years > times[-1], rates[-1] * years, np.where(years < 0, rates[0] * years, inside))

    def interests(self, evenings: Sequence[Day]) -> Floats:
        """The interest accrued from each of some evenings to the next, as rate × time."""
        years = np.array([self.schedule.years(day) for day in evenings]) - self.schedule.years(self.rate_as_of)
        return np.diff(self._accrued(years))

    def interest(self, first: Day, last: Day) -> float:
        """The interest accrued between any two evenings, as rate × time."""
        return float(self.interests((first, last))[0])

    @cached_property
    def discounts(self) -> Floats:
        accrued = self._accrued(self._times(self.schedule.years, self.rate_as_of))
        return np.exp(accrued[0] - accrued)

    @property
    def growths(self) -> Floats:
        return self.discounts[:-1] / self.discounts[1:] * np.exp(-(self.market.borrow or 0) * np.diff(self.years))

    @property
    def dividends(self) -> Floats:
        return self._by_step(self.market.dividends)

    # Implied volatility

    def _by_exchange_day(self, amounts: ByDay | None, count: int, power: int = 1) -> Floats:
        """The amounts on each exchange day after the market's date, whether or not the contract spans it."""
        schedule, totals = self.schedule, np.zeros(count)
        for day, amount in amounts.entries if amounts else ():
            number = max(round(schedule.exchange_days(day) - schedule.exchange_days(self.as_of)), 1)
            if schedule.years(day) > schedule.years(self.as_of) and number <= count:
                totals[number - 1] += amount**power
        return totals

    def _quoted(self) -> Iterator[tuple[Day, float, Floats, Floats]]:
        """The expiries that matter, up to the first at or after maturity: the day, its time, strikes and quotes."""
        days = self.schedule.exchange_days
        for day, smile in sorted(smiles(self.market, self.schedule.days), key=lambda entry: days(entry[0])):
            quotes = sorted((absolute(at, self.market_price) / self.market_price, quote) for at, quote in smile)
            strikes, volatilities = np.array(quotes).T
            if np.diff(strikes).min(initial=1) < 1e-9:
                raise BadQuotes(f"two strikes at {day} are the same price. Keep one of them.")
            if not self.has_skew:
                strikes, volatilities = np.ones(1), np.interp([1.0], strikes, volatilities)
            if (time := days(day) - days(self.as_of)) > 0.5:
                yield day, time, strikes, volatilities + self.shift
                if days(day) >= self.last_exchange_day:
                    return

    @cached_property
    def expiries(self) -> tuple[Expiry, ...]:
        quoted, market = list(self._quoted()), self.market
        if not quoted:
            raise BadQuotes(f"every expiry is past by {self.schedule.label(self.as_of)}. Give a newer market.")
        count = round(quoted[-1][1])
        dividends = self._by_exchange_day(market.dividends, count) / self.market_price
        events = self._by_exchange_day(market.events, count, power=2)
        expiries, done, grown = [], 0, 0.0
        for day, time, strikes, volatilities in quoted:
            years = self.schedule.years(day) - self.schedule.years(self.as_of)
            growth, span = (
                self.interest(self.as_of, day) - (market.borrow or 0) * years,
                slice(done, round(time)),
            )
            if span.stop == done:
                raise BadQuotes(f"{day} is within a trading day of the expiry before it. Keep one of them.")
            quotes = tuple(strikes.tolist()), tuple(volatilities.tolist())
            daily = math.exp((growth - grown) / (span.stop - done))
            name = f"day {day}" if isinstance(day, int) else str(day)
            expiries.append(Expiry(name, time, years, *quotes, daily, tuple(dividends[span]), tuple(events[span])))
            done, grown = span.stop, growth
        return tuple(expiries)

    @cached_property
    def fit(self) -> "Fit":
        """The local volatility that is fitted to the quotes, with its errors. Raises BadQuotes."""
        from asr_cli.volatility.fit import fit  # scipy is slow to import

        return fit(self.expiries, (self.market.skew or 0) * self.has_skew, self.days_to_maturity)

    # Variance

    @cached_property
    def _exchange_days(self) -> Floats:
        return self._times(self.schedule.exchange_days, self.as_of)

    @property
    def last_exchange_day(self) -> float:
        """The number of exchange days from the eve to maturity, or to a later `horizon`."""
        return max(map(self.schedule.exchange_days, (self.schedule.days, self.horizon)))

    @property
    def days_to_maturity(self) -> float:
        """The number of exchange days from the market's date to maturity, or to a later `horizon`."""
        days = self.schedule.exchange_days
        return max(float(self._exchange_days[-1]), self.last_exchange_day - days(self.as_of))

    @property
    def is_fitted(self) -> bool:
        """Whether the volatility comes from a fit to `implied_volatility`. On the last evening none is needed."""
        needs_fit = self.known is None and self.days_to_maturity > 0 and (self.has_skew or self.flat is None)
        return self.market.implied_volatility is not None and needs_fit

    @cached_property
    def _as_given(self) -> LocalVolatility:
        market = self.market
        if self.known or self.is_fitted:
            return self.known or self.fit.volatility
        times, volatilities = _points(
            market.volatility or flat_volatility(self), self.schedule.exchange_days, self.as_of
        )
        curve = LocalVolatility.without_skew(
            times, (volatilities + self.shift).clip(0) ** 2 * times / TRADING_DAYS_A_YEAR
        )
        if not (market.skew and self.has_skew):
            return curve
        log_prices, squares = power_law(market.skew, self._mean_deviation(curve) * math.sqrt(TRADING_DAYS_A_YEAR))
        return replace(curve, log_prices=log_prices, squares=np.tile(squares, (times.size, 1)))

    @cached_property
    def ordinary(self) -> LocalVolatility:
        given = self._as_given
        return given if self.flat is None else replace(given, totals=self.flat**2 * given.times / TRADING_DAYS_A_YEAR)

    def _mean_deviation(self, curve: LocalVolatility) -> float:
        """The root mean square of a day's deviation, over the contract's exchange days after the market's date."""
        first = max(-self.schedule.exchange_days(self.as_of), 0)
        span = np.array([first, max(self._exchange_days[-1], first + 1)])
        return math.sqrt(curve.variances(span).sum() / np.ptp(span)) or math.sqrt(curve.daily_variances.max())

    @property
    def _is_flat(self) -> bool:
        market = self.market
        return not (self.shift or self.flat or market.implied_volatility or isinstance(market.volatility, ByDay))

    @cached_property
    def sigma(self) -> float:
        """An ordinary day's standard deviation, in currency."""
        if self._is_flat:
            return self.market.sigma or rough_volatility(self.market) * self.unit_price / math.sqrt(TRADING_DAYS_A_YEAR)
        return self.unit_price * self._mean_deviation(self.ordinary)

    @cached_property
    def event_variances(self) -> Floats:
        return self._by_step(self.market.events, power=2)

    def variances(self, sigma: float) -> Floats:
        """Each step's variance as `Problem.variances` holds it, for a problem with that `sigma`."""
        unit = (sigma / self.unit_price) ** 2
        if self._is_flat:
            ordinary = np.diff(self._exchange_days) * (self.sigma / sigma) ** 2
        else:
            ordinary = self.ordinary.variances(self._exchange_days).sum(axis=1) / unit
        ordinary[: self.first_step] = 1
        return ordinary + self.event_variances / unit

    @cached_property
    def skew(self) -> Skew | None:
        curve = self.ordinary
        if not curve.log_prices.size:
            return None
        ordinary = curve.variances(self._exchange_days)
        totals = (ordinary.sum(axis=1) + self.event_variances)[:, None]
        ratios = 1 + ordinary @ (curve.squares - 1) / np.where(totals, totals, 1)
        return Skew(curve.log_prices + math.log(self.market_price), ratios)


def flat_volatility(curves: Curves) -> float:
    """A single volatility, whether it is given as `sigma` or as `volatility`."""
    in_currency = (curves.market.sigma or 0) * math.sqrt(TRADING_DAYS_A_YEAR)
    return in_currency / curves.unit_price or rough_volatility(curves.market)


def rough_volatility(market: MarketTerms) -> float:
    """A flat `volatility`, or the median of the implied ones; else 0."""
    quotes = [quote for _, smile in smiles(market, 0) for _, quote in smile]
    return market.volatility if isinstance(market.volatility, float) else float(np.median(quotes or 0))
