"""A day's move between evenly spaced prices, as a matrix that is zero away from its diagonal."""

import math
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats, Ints
from asr_cli.solver.kernels.layout import LANES, STENCIL, padded
from asr_cli.solver.lagrange import even_cubic

_WIDTH = 6.5  # standard deviations of a day's move


def _with_spare(array: Floats, value: float) -> Floats:
    return np.concatenate([array, np.full((*array.shape[:-1], LANES), value)], axis=-1)


class Band(NamedTuple):
    """A matrix whose row i has `counts[i]` weights, from the column `firsts[i]` on."""

    firsts: Ints
    counts: Ints
    weights: Floats

    def times(self, vectors: Floats) -> Floats:
        """The product with each of some vectors, as [vector, row]."""
        from asr_cli.solver.kernels.bands import multiply

        out = np.empty((len(vectors), self.firsts.size))
        multiply(*self, np.ascontiguousarray(_with_spare(vectors, 0.0)), out)
        return out


def lognormal(points: Floats, scales: Floats, log_prices: Floats, variances: Floats) -> tuple[Band, Band]:
    """A lognormal move's density at ascending `points`, from each of the `log_prices`; and its derivative.

    The move keeps the mean price, and has that price's variance. The derivative is in that variance, and each row is
    multiplied by its scale.
    """
    from asr_cli.solver.kernels.bands import gaussians

    means, reaches = log_prices - variances / 2, _WIDTH * np.sqrt(variances)
    firsts = np.searchsorted(np.maximum.accumulate(means + reaches), points)
    counts = (np.searchsorted(np.minimum.accumulate((means - reaches)[::-1])[::-1], points) - firsts).clip(0)
    weights, slopes = np.empty((2, points.size, padded(int(counts.max()))))
    columns = _with_spare(log_prices, 0.0), _with_spare(variances, 1.0)
    gaussians(firsts, counts, points, scales / math.sqrt(2 * math.pi), *columns, weights, slopes)
    return Band(firsts, counts, weights), Band(firsts, counts, slopes)


def mean_at(places: Floats, odds: Floats, size: int) -> Band:
    """What turns a table of `size` nodes into its mean over each row of places, by cubic interpolation.

    A place is counted in nodes, and `odds` has the probability of each one in a row.
    """
    places = places.clip(1, size - 2.001)
    below = places.astype(np.int64)
    firsts = below.min(axis=1) - 1
    counts = below.max(axis=1) + STENCIL - 1 - firsts
    width = padded(int(counts.max()))
    entries = (below - 1 + (np.arange(firsts.size) * width - firsts)[:, None]).ravel()
    parts = [
        np.bincount(entries + node, (each * odds).ravel(), firsts.size * width)
        for node, each in enumerate(even_cubic(places - below))
    ]
    return Band(firsts, counts, np.sum(parts, axis=0, dtype=float).reshape(-1, width))
