"""What trading costs: during the averaging, and for shares missing at delivery."""

from dataclasses import dataclass, replace

import numpy as np

from asr_cli.arrays import Floats, Real
from asr_cli.model.broken_line import BrokenLine

TINY = 1e-100  # in place of a zero divisor


@dataclass(frozen=True)
class ExecutionCost:
    """The cost of trading, in currency: L(|v|/V)·V + ψ·|v| for v shares on a day of volume V.

    At the participation ρ, L is η·ρ^(1+φ) plus the `table`. A scenario gives one of the two.
    """

    eta: float
    phi: float
    psi: float
    table: BrokenLine | None = None

    def per_share(self, participation: Real) -> Real:
        cost = self.eta * participation**self.phi + self.psi
        return cost + self.table(participation + TINY) / (participation + TINY) if self.table else cost

    def scaled(self, times: float) -> "ExecutionCost":
        """This cost with L multiplied, and the same ψ."""
        return replace(self, eta=times * self.eta, table=self.table and self.table.scaled(times))

    def __call__(self, order: Real, volume: Real | float) -> Real:
        size = abs(order)
        return self.per_share(size / volume) * size

    def least_curvature(self, largest_order: float, volume: float) -> float:
        """A lower bound on the cost's second derivative over orders up to the largest."""
        if self.phi > 1 or largest_order <= 0:
            return 0.0
        return self.eta * self.phi * (1 + self.phi) * (largest_order / volume) ** (self.phi - 1) / volume


def penalty_cost(missing: Real, linear: float, quadratic: float, cubic: float) -> Real:
    """The penalty ℓ(r) for r shares missing or in excess. The solver compiles this function into its kernel."""
    size = abs(missing)
    return ((size * cubic + quadratic) * size + linear) * size


@dataclass(frozen=True)
class Penalty:
    """The terminal penalty ℓ: a polynomial in the shares missing, or a `table` of them.

    If `forbidden`, delivery needs the exact number of shares, and then costs nothing.
    """

    linear: float = 0.0
    quadratic: float = 0.0
    cubic: float = 0.0
    forbidden: bool = False
    table: BrokenLine | None = None  # only for fixed shares, so that `best_missing` never meets one

    @classmethod
    def unwinding(cls, rate: float, cost: ExecutionCost, gamma: float, sigma: float, volume: float) -> "Penalty":
        """The cost and the risk of working the missing shares off at participation `rate`."""
        return cls(linear=cost.per_share(rate), cubic=gamma * sigma**2 / (6 * rate * volume))

    def best_missing(self, margin: Floats) -> Floats:
        """The number r of missing shares that makes margin·r − ℓ(r) greatest, where ℓ is this penalty.

        It has no bound if ℓ is straight and the margin is steeper.
        """
        excess = np.maximum(np.abs(margin) - self.linear, 0)
        return np.sign(margin) * excess / (self.quadratic + np.sqrt(self.quadratic**2 + 3 * self.cubic * excess) + TINY)

    def __call__(self, missing: Real) -> Real:
        cost = penalty_cost(missing, self.linear, self.quadratic, self.cubic)
        return cost + self.table(abs(missing)) if self.table else cost
