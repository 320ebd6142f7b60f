"""A whole chain's smiles, with what was left out and what does not add up."""

import datetime
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from asr_cli.errors import some_of
from asr_cli.volatility.smiles.american import Carry
from asr_cli.volatility.smiles.chain import SAME_SPOT, Chain, Quotes
from asr_cli.volatility.smiles.expiry import (
    FEWEST_QUOTES,
    ExpiryFit,
    fit_expiry,
    looks_european,
    parity_forward,
    screen,
)

CALENDAR_DAYS_A_YEAR = 365
_DAY = datetime.timedelta(1)
OTHER_SHARE = 0.1  # a gap between two spots that no ordinary day's move or dividend explains
_HIGHEST_YIELD = 0.06  # a year, of ordinary dividends and borrow
_HIGHEST_BORROW = 0.5  # a year, of a share that is very hard to borrow
_RATE_DOUBT = 0.01  # between the user's rate and the option market's
_RATE_ROUNDS = 4
_HIGHEST_RATE = 0.2  # that is taken from a forward
_POOR_FIT = 0.01  # of the volatility, outside the spreads on average; a liquid chain has a fifth of that
_NOTABLE_DOUBT = 0.005  # in the volatility at the money
_LEAST_PAYOUT = 0.004  # of the price; the day of a smaller one cannot matter that much
_STYLE_EXPIRIES = 3  # the last ones, in which early exercise shows most, though their quotes are the thinnest
_TIMINGS = (0.02, 0.98)  # of a stretch between expiries


@dataclass(frozen=True)
class ChainFit:
    file: str
    date: datetime.date
    spot: float
    rate: float
    expiries: dict[datetime.date, ExpiryFit]  # the nearest first
    left_out: dict[datetime.date, int]
    warnings: tuple[str, ...]
    carry: Carry

    def payout(self, expiry: datetime.date) -> float:
        """The part of the spot that the forward leaves for borrow and unknown dividends, as a logarithm."""
        return sum(map(self.carry.unknown, range(list(self.expiries).index(expiry) + 1)))


def _years(date: datetime.date, expiry: datetime.date) -> float:
    return (expiry - date).days / CALENDAR_DAYS_A_YEAR


def _implied_rate(good: dict[datetime.date, Quotes], date: datetime.date, carry: Carry) -> float:
    """The growth of the forward nearest to a year: the interest rate, less any unknown dividends and borrow."""
    for expiry in sorted(good, key=lambda each: abs(_years(date, each) - 1)):
        years = _years(date, expiry)
        for _ in range(_RATE_ROUNDS):
            if fit := fit_expiry(good[expiry], years, carry):
                growth = carry.rate - carry.to(years, fit.forward).unknown(0) / years
                carry = carry._replace(rate=min(max(growth, 0), _HIGHEST_RATE))
        if fit:
            return round(carry.rate, 4)
    return 0.0


def _quoted_spot(chain: Chain, good: dict[datetime.date, Quotes], carry: Carry, date: datetime.date) -> float | None:
    """The share's price when the options were quoted, which is the spot unless they rule that out.

    An American option is worth at least its exercise, whatever dividend is to come. None if no quotes give a forward.
    """
    spot = carry.forwards[0][1]
    for expiry, quotes in good.items():
        if len(quotes) >= FEWEST_QUOTES and (forward := parity_forward(quotes)):
            years = _years(date, expiry)
            implied = spot * math.exp(-carry.to(years, forward).unknown(0))
            if not -OTHER_SHARE < math.log(spot / implied) < OTHER_SHARE + _HIGHEST_BORROW * years:
                raise chain.refusal(
                    f"its quotes put the share near {implied:.4g}, but the spot is {spot:g}. Give the spot of the same "
                    "share and day, in the unit of the strikes, and any large dividend with --dividend."
                )
            exercise = np.where(quotes.is_call, 1, -1) * (spot - quotes.strikes)
            is_deep = quotes.is_american & (quotes.is_call == (spot > implied)) & (exercise > quotes.mids / 2)
            is_ruled_out = 2 * np.sum(quotes.asks[is_deep] < exercise[is_deep]) >= max(is_deep.sum(), 4)
            return implied if is_ruled_out else spot
    return None


def _about_dividends(fit: ChainFit, good: dict[datetime.date, Quotes]) -> Iterator[str]:
    """A warning if the volatility at the money moves much when what the forwards leave out is paid early or late."""
    doubts = {}
    for at, (expiry, each) in enumerate(fit.expiries.items()):
        if (payout := fit.carry.unknown(at)) > _LEAST_PAYOUT and good[expiry].is_american.any():
            before = fit.carry._replace(forwards=fit.carry.forwards[: at + 1])
            others = (fit_expiry(good[expiry], each.years, before._replace(timing=timing)) for timing in _TIMINGS)
            spot = np.array(fit.spot)
            gaps = [abs(float(other.curve(spot) - each.curve(spot))) for other in others if other]
            doubts[expiry] = max(gaps, default=0.0), payout * fit.spot
    if doubtful := [expiry for expiry, (gap, _) in doubts.items() if gap > _NOTABLE_DOUBT]:
        worst = max(doubtful, key=doubts.__getitem__)
        yield (
            f"The forwards show dividends or borrow before {some_of(doubtful)}, but not on which days. The volatility "
            f"at {worst} may be {doubts[worst][0] * 100:.1f} points out for that, where about {doubts[worst][1]:.3g} a "
            "share is paid. Give each dividend as --dividend DATE=AMOUNT."
        )


def _doubts(fit: ChainFit, good: dict[datetime.date, Quotes], has_style: bool) -> Iterator[str]:
    expiry, first = next(iter(fit.expiries.items()))
    payout = fit.payout(expiry)
    if not -SAME_SPOT - _RATE_DOUBT * first.years < payout < SAME_SPOT + _HIGHEST_YIELD * first.years:
        cause = "Unless a --dividend or borrow explains that, check" if payout > 0 else "Check"
        yield (
            f"The spot is {fit.spot:g}, but the quotes for {expiry} put it at {fit.spot * math.exp(-payout):.5g}. "
            f"{cause} the spot, the date and the rate."
        )
    if poor := [day for day, each in fit.expiries.items() if each.miss > _POOR_FIT]:
        yield f"The quotes for {some_of(poor)} lie far from any smooth smile. Look at them with `asr smile --plot`."
    latest = list(fit.expiries.items())[-_STYLE_EXPIRIES:]
    if not has_style and any(looks_european(good[expiry], each, fit.carry) for expiry, each in latest):
        yield (
            "The options are taken as American, but put-call parity holds across the strikes, as it does for European "
            "ones. If they are, give --exercise european: taking out early exercise would invent skew."
        )
    yield from _about_dividends(fit, good)


def _counted(faults: Counter[str]) -> str:
    return ", ".join(f"{count:,} {fault}" for fault, count in faults.items() if count)


def fit_chain(chain: Chain, rate: float | None) -> ChainFit:
    """Fit the smile of each expiry of a chain.

    Without a `rate`, the forwards' growth stands in for it, with a warning.
    """
    date, spot = chain.date, chain.spot
    assert date and spot
    if max(chain.quotes) <= date:
        raise chain.refusal(f"has no expiry after {date}: its last is {max(chain.quotes)}. Check --date.")
    total, warnings = sum(map(len, chain.quotes.values())), list(chain.warnings)
    screened = {expiry: screen(quotes) for expiry, quotes in chain.quotes.items() if expiry > date}
    good = {expiry: quotes for expiry, (quotes, _) in screened.items()}
    expiries: dict[datetime.date, ExpiryFit] = {}
    known = tuple((_years(date, day - _DAY), paid) for day, paid in chain.dividends.items() if day > date)
    carry = Carry(rate or 0.0, ((0.0, spot),), known)
    if quoted := _quoted_spot(chain, good, carry, date):
        if abs(quoted / spot - 1) > SAME_SPOT:
            warnings.append(
                f"The spot is {spot:g}, but the options were quoted with the share at {quoted:.5g}, which is used: at "
                "that spot some would cost less than their exercise. Check that the two are of one moment."
            )
            spot = round(quoted, 5 - math.floor(math.log10(quoted)))
        if rate is None:
            rate = _implied_rate(good, date, carry._replace(forwards=((0.0, quoted),)))
            warnings.append(
                f"No --rate is given, so {rate:.2%} is taken from the forwards' growth. That is too low if the share "
                "pays dividends or is hard to borrow, and the volatilities depend on it. Give --rate."
            )
        carry = Carry(rate, ((0.0, quoted),), known)
        for expiry, quotes in good.items():
            if fit := fit_expiry(quotes, _years(date, expiry), carry):
                expiries[expiry], carry = fit, carry.to(fit.years, fit.forward)
                screened[expiry][1].update({"very wide": fit.wide, "far from the fit": fit.stale})
    faults = sum((each for _, each in screened.values()), Counter[str]())
    faults["expired"] = sum(len(quotes) for expiry, quotes in chain.quotes.items() if expiry <= date)
    if not expiries or rate is None:
        raise chain.refusal(
            f"has too few good quotes among its {total:,}{f' ({_counted(faults)})' * bool(faults.total())}. An expiry "
            f"needs {FEWEST_QUOTES} tight ones out of the money that lie on a smile, and a call and a put at one "
            "strike. Download both calls and puts, while the market is open."
        )
    if faults.total():
        warnings.append(
            f"Of the {total:,} quotes in {chain.file}, {faults.total():,} are left out: {_counted(faults)}."
        )
    if thin := [expiry for expiry in good if expiry not in expiries]:
        warnings.append(f"These expiries have too few good quotes, and are left out: {some_of(thin)}.")
    left_out = {expiry: screened[expiry][1].total() for expiry in expiries}
    result = ChainFit(chain.file, date, spot, rate, expiries, left_out, (), carry)
    return replace(result, warnings=(*warnings, *_doubts(result, good, chain.has_style)))
