"""The laws of the daily shock ε, each with mean 0 and variance 1."""

import math
from dataclasses import dataclass
from functools import cached_property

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


@dataclass(frozen=True)
class Tabulated:
    """A law that the user gives, by ascending values and their weights. Both are scaled before they are used."""

    values: tuple[float, ...]
    weights: tuple[float, ...]

    def __str__(self) -> str:
        return "tabulated"

    @cached_property
    def shocks(self) -> Shocks:
        probabilities = np.array(self.weights) / math.fsum(self.weights)
        centred = self.values - probabilities @ self.values
        return Shocks(centred / math.sqrt(probabilities @ centred**2), probabilities)


Law = str | Tabulated  # "gaussian", a key of DISCRETE, or a table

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


def gauss_rule(law: Shocks, count: int) -> Shocks:
    """The law on `count` points with the first 2·count − 1 moments of another, by Golub and Welsch's method."""
    basis = np.sqrt(law.probabilities)[:, None]
    for _ in range(count - 1):
        basis = np.linalg.qr(np.column_stack([basis, law.values * basis[:, -1]]))[0]
    values, vectors = np.linalg.eigh(basis.T @ (law.values[:, None] * basis))
    return Shocks(values, vectors[0] ** 2)


def discrete(law: Law) -> Shocks | None:
    """A law's values and probabilities; None for the gaussian."""
    return law.shocks if isinstance(law, Tabulated) else DISCRETE.get(law)


def largest(law: Law) -> float:
    """The mean shock of the most extreme path worth covering."""
    return float(np.abs(shocks.values).max()) if (shocks := discrete(law)) else 3.0


def log_mean_growth(law: Law, scale: Floats) -> Floats:
    """The logarithm of the mean growth, log E[exp(scale·ε)], for a shock ε of a law."""
    return shocks.log_mean_growth(scale) if (shocks := discrete(law)) else scale**2 / 2


def _quantiles(shocks: Shocks, levels: Floats) -> Floats:
    return shocks.values[np.searchsorted(np.cumsum(shocks.probabilities[:-1]), levels, side="right")]


def draw(law: Law, generator: np.random.Generator, shape: tuple[int, int]) -> Floats:
    """Draw an array of independent shocks of a law."""
    if law == "gaussian":
        return generator.standard_normal(shape)
    if isinstance(law, Tabulated):
        return _quantiles(law.shocks, generator.random(shape))
    shocks = DISCRETE[law]
    faces = np.repeat(shocks.values, np.rint(shocks.probabilities * _FACES).astype(int))
    return faces[(generator.random(shape) * _FACES).astype(np.int8)]


def draw_opposites(law: Law, generator: np.random.Generator, shape: tuple[int, int]) -> tuple[Floats, Floats]:
    """Draw two arrays of shocks, at opposite quantiles. Under a symmetric law, one is minus the other."""
    if isinstance(law, Tabulated):
        levels = generator.random(shape)
        return _quantiles(law.shocks, levels), _quantiles(law.shocks, 1 - levels)
    drawn = draw(law, generator, shape)
    return drawn, -drawn
