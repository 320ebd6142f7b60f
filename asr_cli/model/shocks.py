"""The laws of the daily shock ε, each with mean 0 and variance 1."""

from dataclasses import dataclass

import numpy as np

from asr_cli.arrays import Floats


@dataclass(frozen=True)
class Shocks:
    """A discrete law: ascending values and their probabilities."""

    values: Floats
    probabilities: Floats

    def log_mean_growth(self, scale: Floats) -> Floats:
        """The logarithm of the mean growth, log E[exp(scale·ε)], for a shock ε of this law."""
        return np.log1p(np.expm1(np.multiply.outer(scale, self.values)) @ self.probabilities)


_FACES = 12  # every probability below is a number of twelfths, so a die draws them
DISCRETE = {
    "pentanomial": Shocks(np.array([-2.0, -1.0, 0.0, 1.0, 2.0]), np.array([1, 2, 6, 2, 1]) / 12),
    "binomial": Shocks(np.array([-1.0, 1.0]), np.array([0.5, 0.5])),
}


def gaussian_quadrature(spacing: float, half_width: float) -> Shocks:
    """The trapezoid rule for a standard normal.

    Its evenly spaced points fall on a lattice's nodes, and its error on smooth functions is exp(−2π²/spacing²).
    """
    count = int(np.ceil(half_width / spacing))
    values = np.arange(-count, count + 1, dtype=float) * spacing
    density = np.exp(-(values**2) / 2)
    return Shocks(values, density / density.sum())


def largest(law: str) -> float:
    """The mean shock of the most extreme path worth covering."""
    return 3.0 if law == "gaussian" else float(DISCRETE[law].values[-1])


def log_mean_growth(law: str, scale: Floats) -> Floats:
    """The logarithm of the mean growth, log E[exp(scale·ε)], for a shock ε of the named law."""
    return scale**2 / 2 if law == "gaussian" else DISCRETE[law].log_mean_growth(scale)


def draw(law: str, generator: np.random.Generator, shape: tuple[int, int]) -> Floats:
    """Draw an array of independent shocks of the named law."""
    if law == "gaussian":
        return generator.standard_normal(shape)
    shocks = DISCRETE[law]
    faces = np.repeat(shocks.values, np.rint(shocks.probabilities * _FACES).astype(int))
    return faces[(generator.random(shape) * _FACES).astype(np.int8)]
