"""The yardstick: the paper's tree for the Total SA reference, in vectorised NumPy on one core.

It works with exp(γ·Θ), so that one matrix product tries a next inventory from every inventory at a block of nodes.
Blocks are small enough to stay in cache. Every next inventory is tried.
"""

import numpy as np

SHARES, DAYS, FIRST_DELIVERY, STEPS = 2e7, 63, 22, 100
SIGMA, VOLUME, ETA, PHI, GAMMA = 0.6, 4e6, 0.1, 0.75, 2.5e-7
SHOCKS, PROBABILITIES = np.arange(-2, 3), np.array([1, 2, 6, 2, 1]) / 12
BLOCK = 256


def price_per_share() -> float:
    left = np.linspace(0, SHARES, STEPS + 1)
    orders = np.abs(np.subtract.outer(left, left))
    cost_factor = np.exp(GAMMA * ETA * orders * (orders / VOLUME) ** PHI)
    growth = np.ones((1, 2 * DAYS * (DAYS - 1) + 1))  # at maturity, only the row with no shares left is allowed
    for day in reversed(range(DAYS)):
        owed, count = SHARES / (day + 1), 2 * day * (day - 1) + 1
        risk = PROBABILITIES * np.exp(GAMMA * SIGMA * (left - owed)[:, None] * SHOCKS)
        matrices = cost_factor[: len(growth), :, None] * risk  # [next inventory, inventory, shock]
        today = np.empty((STEPS + 1, count))
        for begin in range(0, count, BLOCK):
            nodes = np.arange(begin, min(begin + BLOCK, count))
            outcomes = np.take(growth, nodes + day * (SHOCKS[:, None] + 2), axis=1)
            best, trial = matrices[0] @ outcomes[0], np.empty((STEPS + 1, nodes.size))
            for matrix, outcome in zip(matrices[1:], outcomes[1:], strict=True):
                np.minimum(best, np.matmul(matrix, outcome, out=trial), out=best)
            today[:, begin : begin + BLOCK] = best
        spreads = np.arange(count) / day - (day - 1) if day else 0
        growth = today * np.exp(-GAMMA * SIGMA * owed * spreads)
        if day >= FIRST_DELIVERY:
            growth[0] = growth[0].clip(max=1)
    return float(np.log(growth[-1, 0]) / (GAMMA * SHARES))
