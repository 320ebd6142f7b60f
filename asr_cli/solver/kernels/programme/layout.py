"""The arrays that a programme's lattice hands to its kernels.

A table of values has the shape [average, spread, cash, gain]. The gain axis is contiguous, and padded to whole groups
of LANES nodes while it is being solved.
"""

from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats


class Even(NamedTuple):
    """Evenly spaced nodes."""

    first: float
    step: float
    size: int

    @property
    def nodes(self) -> Floats:
        return self.first + self.step * np.arange(self.size)


class Axes(NamedTuple):
    averages: Floats
    spreads: Even
    cash: Even
    gains: Even


class Rules(NamedTuple):
    """One step's terms, as in `Programme`. The fees are discounted."""

    least_budget: float
    most_budget: float
    limit: float
    later_limits: float
    cash_step: float  # an order may aim at any multiple of it
    volume: float
    eta: float
    phi: float
    psi: float
    hinges: Floats  # of a table of costs, as in `BrokenLine`; none without one
    ends_from: float  # the cash spent from which the bank may end after the step
    fee_on_gain: float
    fee_on_loss: float
    gamma: float


class Outlook(NamedTuple):
    """The outcomes of a step from a day's market nodes.

    From the node in column c, shock j lands on arrival column c + j·gap.
    """

    prices: Floats  # [average, spread]
    probabilities: Floats  # [average, spread, shock]
    gap: int
    fixings: Floats  # [average, arrival column]
    new_averages: Floats  # likewise
    new_strikes: Floats  # likewise: K
    drifts: Floats  # likewise: what the move of K adds to the gain, in nodes, for each unit of cash already spent
    columns: Floats  # [plane, arrival column], among tomorrow's spreads: one plane, or one for each of its averages


class Queries(NamedTuple):
    """The states to look ahead from, which need not be nodes, each with its own outcomes of the step."""

    prices: Floats  # [state], at which the order is sized
    spent: Floats
    bought: Floats
    probabilities: Floats  # [shock]
    fixings: Floats  # [state, shock]
    new_averages: Floats
    new_strikes: Floats
    new_spreads: Floats


class Room(NamedTuple):
    """One thread's working space."""

    arrived: Floats  # [arrival column, cash, gain], with a border on each side of the gains
    outcomes: Floats  # [shock, lane]
    orders: Floats
    shifts: Floats  # [order, shock]: what it adds to the gain; after the shocks, the order itself
    drifts: Floats  # [shock], of one node
    stencils: Floats  # [part, order, shock]: where to read in `arrived`, the shift in nodes, and the four weights
    best: Floats  # [arrival column, gain]
