"""The result of `asr smile`. It imports no fitting, so that the API loads without scipy's optimisers."""

import datetime
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from asr_cli.market_data.hints import Hints
from asr_cli.provenance import stamped
from asr_cli.results import Result, Results
from asr_cli.scenario.values import signed_rate

if TYPE_CHECKING:
    from asr_cli.volatility.smiles.expiry import ExpiryFit

parse_rate = signed_rate(0.2, -0.2, 1)  # as a scenario's `rate`


@dataclass(frozen=True)
class Smile(Result):
    """One expiry's implied volatilities: Black's, of European options on the forward, over calendar days / 365.

    Attributes:
        forward: From the calls and puts near the money.
        volatility_90: At a strike of 90% of the spot; None beyond the strikes with good quotes. Likewise the others.
        quotes: How many were fitted. Those in the money serve only for the forward, and are not counted.
        fit_error: The root mean square distance from their mids' volatilities to the fit.
        left_out: How many were empty, crossed, very wide or far from the fit.
        warnings: About the whole chain, and so the same for each expiry.
    """

    expiry: datetime.date
    forward: float
    volatility_90: float | None
    volatility_100: float | None
    volatility_110: float | None
    quotes: int
    fit_error: float
    left_out: int
    date: datetime.date
    spot: float
    rate: float
    warnings: tuple[str, ...]
    _fit: "ExpiryFit" = field(repr=False, compare=False)


def fit_of(smile: Smile) -> "ExpiryFit":
    return smile._fit


def smiles(
    source: object, hints: Hints, spot: float | None, date: datetime.date | None, rate: float | None
) -> Results[Smile]:
    from asr_cli.market_data.options.reader import read_chain
    from asr_cli.volatility.smiles.fit import fit_chain

    chain = fit_chain(quoted := read_chain(source, hints, date, spot), rate)
    results = (
        Smile(
            expiry=expiry,
            forward=fit.forward,
            volatility_90=fit.curve.at(0.9 * chain.spot),
            volatility_100=fit.curve.at(chain.spot),
            volatility_110=fit.curve.at(1.1 * chain.spot),
            quotes=len(fit.strikes),
            fit_error=fit.error,
            left_out=chain.left_out[expiry],
            date=chain.date,
            spot=chain.spot,
            rate=chain.rate,
            warnings=chain.warnings,
            _fit=fit,
        )
        for expiry, fit in chain.expiries.items()
    )
    return Results(stamped(each, quoted, rate) for each in results)
