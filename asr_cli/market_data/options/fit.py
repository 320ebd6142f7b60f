"""A whole chain's smiles, with what was left out and what does not add up."""

import datetime
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from asr_cli.market_data.hints import some_of
from asr_cli.market_data.options.chain import Chain, Quotes
from asr_cli.market_data.options.expiry import FEWEST_QUOTES, ExpiryFit, fit_expiry, parity_forward, screen
from asr_cli.market_data.options.snapshot import SAME_SPOT

CALENDAR_DAYS_A_YEAR = 365
OTHER_SHARE = 0.1  # a gap between two spots that no ordinary day's move or dividend explains
_HIGHEST_YIELD = 0.06  # a year, of ordinary dividends and borrow
_HIGHEST_BORROW = 0.5  # a year, of a share that is very hard to borrow
_RATE_DOUBT = 0.01  # between the user's rate and the option market's
_RATE_ROUNDS = 4
_HIGHEST_RATE = 0.2  # that is taken from a forward
_POOR_FIT = 0.01  # of the volatility, outside the spreads on average; a liquid chain has a fifth of that
_NOTABLE_PREMIUM = 0.005  # in a call's volatility; about half of it depends on the day of the dividend


@dataclass(frozen=True)
class ChainFit:
    file: str
    date: datetime.date
    spot: float
    rate: float
    expiries: dict[datetime.date, ExpiryFit]  # the nearest first
    left_out: dict[datetime.date, int]
    warnings: tuple[str, ...]

    def payout(self, expiry: datetime.date) -> float:
        """The part of the spot that the forward leaves for dividends and borrow, as a logarithm."""
        fit = self.expiries[expiry]
        return self.rate * fit.years - math.log(fit.forward / self.spot)


def _years(date: datetime.date, expiry: datetime.date) -> float:
    return (expiry - date).days / CALENDAR_DAYS_A_YEAR


def _implied_rate(good: dict[datetime.date, Quotes], date: datetime.date, spot: float) -> float:
    """The growth of the forward nearest to a year: the interest rate, less any dividends and borrow."""
    for expiry in sorted(good, key=lambda each: abs(_years(date, each) - 1)):
        rate, years = 0.0, _years(date, expiry)
        for _ in range(_RATE_ROUNDS):
            if fit := fit_expiry(good[expiry], years, rate, [(0, spot)]):
                rate = min(max(math.log(fit.forward / spot) / years, 0), _HIGHEST_RATE)
        if fit:
            return round(rate, 4)
    return 0.0


def _checked_spot(chain: Chain, good: dict[datetime.date, Quotes], date: datetime.date, rate: float) -> float | None:
    """Refuses a spot that is missing or far from the nearest forward. None if no quotes give a forward."""
    for expiry, quotes in good.items():
        if len(quotes) >= FEWEST_QUOTES and (forward := parity_forward(quotes)):
            years = _years(date, expiry)
            implied = forward * math.exp(-rate * years)
            if chain.spot is None:
                raise chain.refusal(
                    f"does not give the share's price. Give --spot; the quotes put it near {implied:.4g}."
                )
            if not -OTHER_SHARE < math.log(chain.spot / implied) < OTHER_SHARE + _HIGHEST_BORROW * years:
                raise chain.refusal(
                    f"its quotes put the share near {implied:.4g}, but the spot is {chain.spot:g}. Give the spot of "
                    "the same share and day, in the unit of the strikes."
                )
            return chain.spot
    return None


def _doubts(fit: ChainFit) -> Iterator[str]:
    expiry, first = next(iter(fit.expiries.items()))
    payout = fit.payout(expiry)
    if not -SAME_SPOT - _RATE_DOUBT * first.years < payout < SAME_SPOT + _HIGHEST_YIELD * first.years:
        cause = "Unless a dividend or borrow explains that, check" if payout > 0 else "Check"
        yield (
            f"The spot is {fit.spot:g}, but the quotes for {expiry} put it at {fit.spot * math.exp(-payout):.5g}. "
            f"{cause} the spot, the date and the rate."
        )
    poor = [day for day, each in fit.expiries.items() if each.miss > _POOR_FIT]
    if poor:
        yield f"The quotes for {some_of(poor)} lie far from any smooth smile. Look at them with `asr smile --plot`."
    if exercised := [day for day, each in fit.expiries.items() if each.call_premium > _NOTABLE_PREMIUM]:
        most = max(each.call_premium for each in fit.expiries.values())
        yield (
            f"The forwards show dividends or borrow, but not on which days they are paid. Early exercise is "
            f"worth up to {most * 100:.1f} points in the calls of {some_of(exercised)}, which are less certain for it."
        )


def _counted(faults: Counter[str]) -> str:
    return ", ".join(f"{count:,} {fault}" for fault, count in faults.items() if count)


def fit_chain(chain: Chain, rate: float | None) -> ChainFit:
    """Without a `rate`, the forwards' growth stands in for it, with a warning."""
    if (date := chain.date) is None:
        raise chain.refusal("does not say which day its quotes are of. Give --date.")
    if max(chain.quotes) <= date:
        raise chain.refusal(f"has no expiry after {date}: its last is {max(chain.quotes)}. Check --date.")
    total, warnings = sum(map(len, chain.quotes.values())), list(chain.warnings)
    screened = {expiry: screen(quotes) for expiry, quotes in chain.quotes.items() if expiry > date}
    good = {expiry: quotes for expiry, (quotes, _) in screened.items()}
    expiries: dict[datetime.date, ExpiryFit] = {}
    if spot := _checked_spot(chain, good, date, rate or 0):
        if rate is None:
            rate = _implied_rate(good, date, spot)
            warnings.append(
                f"No --rate is given, so {rate:.2%} is taken from the forwards' growth. That is too low if the share "
                "pays dividends or is hard to borrow, and the volatilities depend on it. Give --rate."
            )
        forwards = [(0.0, spot)]
        for expiry, quotes in good.items():
            if fit := fit_expiry(quotes, _years(date, expiry), rate, forwards):
                expiries[expiry] = fit
                forwards.append((fit.years, fit.forward))
                screened[expiry][1].update({"very wide": fit.wide, "far from the fit": fit.stale})
    faults = sum((each for _, each in screened.values()), Counter[str]())
    faults["expired"] = sum(len(quotes) for expiry, quotes in chain.quotes.items() if expiry <= date)
    if not expiries or spot is None or rate is None:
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
    result = ChainFit(chain.file, date, spot, rate, expiries, left_out, ())
    return replace(result, warnings=(*warnings, *_doubts(result)))
