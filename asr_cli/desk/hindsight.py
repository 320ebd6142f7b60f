"""What buying in the open market would have brought, on the real prices of a deal's days."""

import datetime
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.desk.deal import Deal
from asr_cli.desk.fixings import Fixings
from asr_cli.errors import InputError
from asr_cli.model.settlement import Settlement
from asr_cli.studies.open_market import OpenMarket


class Plan(NamedTuple):
    """Even buying up to the last of some `dates`. `left` is the part of the amount that the limit left over."""

    dates: tuple[datetime.date, ...]
    fixings: Floats
    shares: float
    price: float
    left: float
    market: OpenMarket


def _plan(deal: Deal, real: Fixings, terms: Settlement) -> Plan | None:
    """The purchases along some fixings; None if no day is open for them."""
    problem, dates = deal.scenario.rough_problem, tuple(real.dates[: real.day])
    own, volumes = (
        dict(zip(deal.history.dates, deal.history.volumes.tolist(), strict=True)),
        problem.volumes.astype(float),
    )
    for step, day in enumerate(dates):
        volumes[step] = own[day] if own.get(day, 0) > 0 else volumes[step]
    market = OpenMarket.of(deal.scenario, replace(problem, settlement=terms, volumes=volumes))
    is_open = np.array([day not in deal.skipped and day not in deal.history.idle for day in dates])
    market = replace(market, open_by_step=market.open_by_step[: real.day] * is_open)
    shares, cash = (float(each.sum()) for each in market.buy(real.prices[None, : real.day + 1]))
    left = 1 - (cash if terms.fixed_notional else shares) / terms.size
    return Plan(dates, real.prices[1 : real.day + 1], shares, cash / shares, left, market) if shares else None


def plans(deal: Deal, real: Fixings, terms: Settlement) -> tuple[Plan | None, Plan | None]:
    """The plan to the last of these fixings, and the one to the scheduled end if the prices reach that far."""
    with suppress(InputError):  # later prices that are missing or jump are no reason to refuse a settlement
        if (whole := deal.fixings(deal.history.dates[-1], needs_spot=False)).day == deal.scenario.days:
            return _plan(deal, real, terms), _plan(deal, whole, terms)
    return _plan(deal, real, terms), None
