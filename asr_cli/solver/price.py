"""The result of a solve."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Price:
    """What the bank must be paid to be indifferent. Below zero, it can afford a discount.

    Attributes:
        scenario: The scenario's name.
        price: In currency.
        price_per_share: For a fixed notional, per share that it buys at the spot.
        price_bp: In basis points of the notional, or of shares × spot.
        error_bp: An estimate of the numerical error; None on a pinned inventory grid.
        first_order: Shares to buy on day 1.
        converged: Whether the error is within the scenario's tolerance.
        warnings: What a reader of this price should know.
    """

    scenario: str
    price: float
    price_per_share: float
    price_bp: float
    error_bp: float | None
    first_order: float
    converged: bool
    warnings: tuple[str, ...] = ()
