"""What a desk's hedges are on one evening, and what they are worth."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import groupby, pairwise

import numpy as np

from asr_cli.desk.changes import MOVES, Change, Name, delta_and_gamma
from asr_cli.pricing.mid import is_sound
from asr_cli.pricing.options import Option, OptionValues
from asr_cli.scenario import rules
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.schedule import reaching
from asr_cli.scenario.values import ByDay, Day, Surface

_QUARTER = 95 / 365  # in years, with some days to spare


def curves_to(scenario: Scenario, curves: Curves, horizon: Day) -> Curves:
    """Some curves of a scenario, with a volatility and a calendar that reach a later day."""
    if curves.schedule.exchange_days(horizon) <= curves.last_exchange_day:
        return curves
    return replace(
        curves, schedule=reaching(curves.schedule, scenario.terms, scenario.origin, horizon), horizon=horizon
    )


@dataclass(frozen=True)
class Position:
    """The hedges after one day's close.

    Attributes:
        scenario: The deal, in the market that is in force.
        options: The shares that each open option is on; negative if it was sold.
        cash: Premiums, share trades and fees, with their interest, dividends and borrow.
        volatility_shift: What a stress adds to every volatility.
    """

    scenario: Scenario
    date: datetime.date
    price: float
    options: Mapping[Option, float]
    shares: float
    cash: float
    volatility_shift: float = 0.0

    @property
    def is_closed(self) -> bool:
        return not self.options and abs(self.shares) < 1

    @property
    def last_expiry(self) -> Day:
        return max((each.expiry for each in self.options), default=self.date)

    @cached_property
    def curves(self) -> Curves:
        """The market, seen from this evening and up to the last expiry."""
        curves = replace(self.scenario.curves, evening=self.date, price=self.price, shift=self.volatility_shift)
        curves = curves_to(self.scenario, curves, self.last_expiry)
        rules.check_market(self.scenario, curves)
        return curves

    def _worth(self, values: OptionValues | None, price: float) -> float:
        if not (values and self.options):
            return self.shares * price
        held = np.array([self.options.get(each, 0.0) for each in values.options])
        return self.shares * price + float(held @ values.on(self.date, price))

    def after(self, changes: Mapping[Name, Change]) -> dict[Name, float]:
        """The mid after each change to the price or the curves. One that leads to no sound market is left out."""
        prices = {name: self.price * (1 + change.price) for name, change in changes.items()}
        if not self.options:
            return {name: self.shares * price for name, price in prices.items()}

        @cache
        def values(change: Change) -> OptionValues | None:
            curves = change.curves(self.curves) if change.curves else self.curves
            is_there = not change.curves or is_sound(curves)
            return OptionValues(list(self.options), curves, [*prices.values()]) if is_there else None

        tables = {name: values(change._replace(price=0.0)) for name, change in changes.items()}
        return {name: self._worth(table, prices[name]) for name, table in tables.items() if table}

    @property
    def delta(self) -> float:
        mids = self.after({name: MOVES[name] for name in ("down", "here", "up")})
        return delta_and_gamma(self.price, *mids.values())[0]

    def about_market(self) -> Iterator[str]:
        """Warn of a market that stops short of the last expiry."""
        market, years, last = self.scenario.terms.market, self.scenario.schedule.years, self.last_expiry
        curve = market.volatility or market.implied_volatility
        if (
            self.options
            and isinstance(curve, ByDay | Surface)
            and all(years(day) < years(last) for day, _ in curve.entries)
        ):
            yield (
                f"The hedges run to {last}, past the volatility's last point, after which its last level is kept. Add "
                "a point at or after that day."
            )
        paid = sorted(years(day) for day, _ in market.dividends.entries) if market.dividends else []
        gap = max((later - earlier + 7 / 365 for earlier, later in pairwise(paid)), default=_QUARTER)
        if self.options and paid and years(last) > max(paid[-1] + gap, years(self.scenario.days)):
            yield f"The hedges run to {last}, well past the last of the `dividends`. Add any that fall before that day."


def mids(positions: Sequence[Position]) -> Iterator[float]:
    """The mids on some evenings in a row. Those in one market share a solve, which keeps the first one's fit."""
    for _, group in groupby(positions, key=lambda each: id(each.scenario)):
        evenings, values = list(group), None
        if options := {option: 0.0 for each in evenings for option in each.options}:
            first = replace(evenings[0], options=options)
            curves = first.curves
            if curves.market.as_of is None:  # as for the deal's own profit, a market without a date is the eve's
                curves = replace(curves, market=curves.market.model_copy(update={"as_of": 0, "as_of_spot": None}))
            values = OptionValues(list(options), curves, [each.price for each in evenings])
        yield from (each._worth(values, each.price) for each in evenings)
