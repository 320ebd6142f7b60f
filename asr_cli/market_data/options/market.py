"""A market whose spot and volume come from a price history, and whose volatility comes from an option chain."""

import datetime
from collections.abc import Callable, Iterator
from dataclasses import replace

from asr_cli.market_data.calibration import Calibration
from asr_cli.market_data.hints import Hints
from asr_cli.market_data.options.reader import read_chain
from asr_cli.volatility.smiles.chain import SAME_SPOT, Chain
from asr_cli.volatility.smiles.fit import OTHER_SHARE, fit_chain
from asr_cli.volatility.smiles.surface import surface_of

_MOST_DAYS_APART = 5  # a long weekend, and a day's close that is not out yet


def _disagreements(chain: Chain, market: Calibration) -> Iterator[str]:
    if chain.date and chain.date != market.date:
        fault = f"its quotes are of {chain.date}, but the last price is of {market.date}"
        if abs((chain.date - market.date).days) > _MOST_DAYS_APART:
            raise chain.refusal(f"{fault}. Download both on one evening.")
        yield f"In {chain.file}, {fault[4:]}. The volatilities are taken to hold on that day too."
    if chain.spot and (gap := abs(chain.spot / market.spot - 1)) > SAME_SPOT:
        fault = f"has the share at {chain.spot:g}, but its close on {market.date} is {market.spot:g}"
        if gap > OTHER_SHARE:
            raise chain.refusal(f"{fault}. Give prices and options of one share, in one unit.")
        yield f"{chain.file} {fault}. The strikes are written as parts of the first, and so move with the share."


def with_options(
    calibrate: Callable[[datetime.date | None], Calibration],
    source: object,
    rate: float | None,
    date: datetime.date | None,
    hints: Hints,
) -> Calibration:
    """The market of a price history, with the implied volatilities of an option chain.

    `calibrate` gives the history's market up to a date, which is the chain's unless the user gives one.
    """
    chain = read_chain(source, hints, date, is_alone=False)
    market = calibrate(chain.date)
    warnings = [*market.warnings, *_disagreements(chain, market)]
    if chain.date is None:
        warnings.append(f"{chain.file} has no date, and is taken to be of {market.date}. If it is not, give --date.")
    fit = fit_chain(replace(chain, date=chain.date or market.date, spot=chain.spot or market.spot), rate)
    if not (surface := surface_of(fit)):
        raise chain.refusal(
            "has no expiry from ten days to three years away with good quotes on both sides of the spot. Download "
            "more expiries and strikes."
        )
    year = min(surface, key=lambda expiry: abs(fit.expiries[expiry].years - 1))
    return replace(
        market,
        warnings=(*warnings, *fit.warnings),
        rate=fit.rate,
        expiries=tuple(surface),
        implied_yield=fit.payout(year) / fit.expiries[year].years,
        implied_volatility=surface,
        dividends=chain.dividends,
        forwards={expiry: fit.expiries[expiry].forward * market.spot / fit.spot for expiry in surface},
    )
