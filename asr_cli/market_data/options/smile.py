"""The result of `asr smile`. It imports no fitting, so that the API loads without scipy's optimisers."""

import datetime
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated

from asr_cli.columns import Fraction, Label, PerShare
from asr_cli.results import Result, Results
from asr_cli.volatility.smiles.chain import Chain

if TYPE_CHECKING:
    from asr_cli.volatility.smiles.expiry import ExpiryFit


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
    forward: PerShare
    volatility_90: Annotated[Fraction | None, Label("90%")]
    volatility_100: Annotated[Fraction | None, Label("100%")]
    volatility_110: Annotated[Fraction | None, Label("110%")]
    quotes: int
    fit_error: Fraction
    left_out: int
    date: datetime.date
    spot: PerShare
    rate: Fraction
    warnings: tuple[str, ...]
    _fit: "ExpiryFit" = field(repr=False, compare=False)


def fit_of(smile: Smile) -> "ExpiryFit":
    return smile._fit


def smiles(quoted: Chain, rate: float | None) -> Results[Smile]:
    from asr_cli.volatility.smiles.fit import fit_chain

    chain = fit_chain(quoted, rate)
    return Results(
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
