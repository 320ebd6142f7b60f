"""Vega by expiry, for a deal and its hedges, and the straddles that would remove it."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

from asr_cli import progress
from asr_cli.columns import Label, Money, PerShare
from asr_cli.desk.changes import POINT, Change, slope
from asr_cli.desk.deal_mids import DealMids
from asr_cli.desk.evening import Evening
from asr_cli.desk.hedges.position import curves_to
from asr_cli.desk.value import about_evening
from asr_cli.market_data.fills.hedges import CONTRACT_SIZE
from asr_cli.pricing.advice import advised
from asr_cli.pricing.mid import is_sound
from asr_cli.pricing.options import Option, OptionValues, forward
from asr_cli.results import Result, Results
from asr_cli.scenario import rules
from asr_cli.scenario.curves import Curves, flat_volatility
from asr_cli.scenario.values import ByDay, Day, Surface
from asr_cli.solver import threads

_BUMP = POINT / 4  # a whole point on one expiry would often make total variance fall
_MONTH = 21  # exchange days


@dataclass(frozen=True)
class Bucket(Result):
    """The risk to one expiry's volatility, on the evening of `date`.

    Attributes:
        expiry: A date; or a day's number, in a contract given in days. None if nothing depends on volatility any more.
        vega, hedges_vega: What a point more on that expiry's quotes adds to the deal's mid, and to its hedges'.
        straddles: How many to buy at that expiry to bring the two to zero, in contracts of 100 shares; negative for a
            sale. None if the expiry has passed.
        strike: That of those straddles, which is the forward.
    """

    scenario: Annotated[str, Label("Deal")]
    date: datetime.date | None
    expiry: datetime.date | int | None
    vega: Money
    hedges_vega: Annotated[Money | None, Label("Hedges' vega")]
    straddles: float | None
    strike: PerShare | None
    currency: str | None
    warnings: tuple[str, ...] = ()

    @property
    def is_closed(self) -> bool:
        return self.expiry is None


def _expiries(curves: Curves) -> list[Day]:
    """The points of the volatility that count: up to the first at or after the end.

    A single volatility is given some.
    """
    market, schedule = curves.market, curves.schedule
    given, days, last = market.volatility or market.implied_volatility, schedule.exchange_days, curves.last_exchange_day
    if isinstance(given, ByDay | Surface):
        points = sorted((day for day, _ in given.entries), key=days)
        coming = [day for day in points if days(day) - days(curves.as_of) > 0.5] or points[-1:]
        return coming[: 1 + sum(days(day) < last for day in coming)]
    if market.implied_volatility:
        return [schedule.days]
    first, maturity = round(days(curves.evening)), round(days(schedule.days))
    numbers = sorted({*range(first + _MONTH, round(last), _MONTH), maturity, round(last)})
    return [schedule.sessions[each] if schedule.dates else each for each in numbers if each > first]


def _bumped(expiries: list[Day], expiry: Day, size: float, curves: Curves) -> Curves:
    """The curves with `size` added to every quote of one expiry."""
    market = curves.market
    key = "implied_volatility" if market.implied_volatility else "volatility"
    given = getattr(market, key)
    if isinstance(given, Surface):
        smiles = (
            (day, tuple((at, each + size * (day == expiry)) for at, each in smile)) for day, smile in given.entries
        )
        update: dict[str, object] = {key: Surface(tuple(smiles))}
    elif isinstance(given, ByDay):
        update = {key: ByDay(tuple((day, each + size * (day == expiry)) for day, each in given.entries))}
    elif market.implied_volatility:
        update = {key: given + size}
    else:
        curve = ByDay(tuple((day, flat_volatility(curves) + size * (day == expiry)) for day in expiries))
        update = {key: curve, "sigma": None, "volatility_as_of": curves.evening, "volatility_spot": curves.market_price}
    return replace(curves, market=market.model_copy(update=update), known=None)


def _vega(mids: Mapping[int, float]) -> float:
    """The vega for a whole point, from the mids by the sign of their bump."""
    return slope(mids[0], mids.get(-1), mids.get(1)) * POINT / _BUMP


def _straddle(tonight: Evening, curves: Curves, expiries: list[Day], expiry: Day) -> tuple[float, float] | None:
    """The strike of the straddle at an expiry, and one contract's vega to that expiry; None if it has passed."""
    if curves.schedule.exchange_days(expiry) - curves.schedule.exchange_days(curves.evening) <= 0.5:
        return None
    curves, price = curves_to(tonight.scenario, curves, expiry), tonight.state.price
    strike = forward(curves, price, expiry)
    options = [Option(expiry, strike, is_call) for is_call in (True, False)]
    markets = {sign: _bumped(expiries, expiry, sign * _BUMP, curves) for sign in (-1, 0, 1)}
    sides = [sign for sign in (-1, 1) if is_sound(markets[sign])]
    mids = {0: 0.0}  # which cancels between two sides
    for sign in sides if len(sides) == 2 else [0, *sides]:
        mids[sign] = float(OptionValues(options, markets[sign], [price]).on(curves.evening, price).sum())
    return strike, _vega(mids) * CONTRACT_SIZE


def _buckets(tonight: Evening, curves: Curves, empty: Bucket) -> Iterator[Bucket]:
    expiries, schedule = _expiries(curves), curves.schedule
    changes = {
        (expiry, sign): Change(curves=partial(_bumped, expiries, expiry, sign * _BUMP))
        for expiry in expiries
        for sign in (-1, 1)
    }
    changes[0, 0] = Change(curves=partial(_bumped, expiries, 0, 0.0))
    of_deal = dict.fromkeys(changes, 0.0) if tonight.end else DealMids(tonight.problem, tonight.curves).after(changes)
    of_hedges = tonight.hedges[-1].after(changes) if tonight.hedges else None
    jobs = [partial(_straddle, tonight, curves, expiries, each) for each in expiries]
    straddles = progress.counted("Valuing straddles", threads.side_by_side(jobs), len(jobs))
    for expiry, straddle in zip(expiries, straddles, strict=True):
        keys = {-1: (expiry, -1), 0: (0, 0), 1: (expiry, 1)}
        own, hedged = (
            {sign: mids[key] for sign, key in keys.items() if key in mids} for mids in (of_deal, of_hedges or {})
        )
        bucket = replace(empty, vega=_vega(own), hedges_vega=_vega(hedged) if hedged else None)
        if straddle:
            strike, vega = straddle
            count = -(bucket.vega + (bucket.hedges_vega or 0.0)) / vega if vega else None
            bucket = replace(bucket, straddles=count, strike=strike)
        is_dated = schedule.dates and isinstance(expiry, int) and expiry <= schedule.days
        label = schedule.date_of(expiry) if is_dated and isinstance(expiry, int) else expiry
        sides = min(len(each) for each in (own, hedged) if each) - 1
        doubt = f"The vega at {label} is {'from one side alone' if sides else 'shown as 0'}, since no market has "
        doubt += f"{'the other' if sides else 'either'} change to that expiry's quotes."
        yield replace(bucket, expiry=label, warnings=(doubt,) * (sides < 2))


def buckets(tonight: Evening) -> Results[Bucket]:
    """A row for each expiry; or one row without an expiry, if the deal has ended and no option is open."""
    scenario, hedges = tonight.scenario, next(iter(tonight.hedges[-1:]), None)
    rules.require_bank(scenario)
    empty = Bucket(scenario.name, tonight.date, None, 0.0, 0.0 if hedges else None, None, None, scenario.terms.currency)
    with advised(scenario):
        curves = hedges.curves if hedges and hedges.options else None if tonight.end else tonight.curves
        *rows, last = (curves and list(_buckets(tonight, curves, empty))) or [empty]
        said = tonight.warnings if tonight.end else tuple(about_evening(tonight))
    return Results([*rows, replace(last, warnings=(*said, *last.warnings))])
