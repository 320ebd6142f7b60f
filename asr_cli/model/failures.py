"""Why a Problem has no answer. These carry numbers alone; `pricing/advice.py` puts them into words."""

from dataclasses import dataclass

from asr_cli.model.problem import Problem


class Failure(Exception):
    pass


@dataclass
class TooLarge(Failure):
    """The failure of a solve that would take too many bytes, or too many holdings a day."""

    memory: int
    holdings: int
    most_holdings: int


class Overflow(Failure):
    """The failure of a solve whose price is not a finite float."""


@dataclass
class Unsettled(Failure):
    """The failure of a notional's price to settle as the lattice follows the average down.

    The price still moves at `lowest`, which is a part of today's average.
    """

    problem: Problem
    lowest: float


class LimitRoundedAway(Failure):
    """The failure of a pinned grid on which the orders within the participation limit cannot complete the contract."""


class NothingSettles(Failure):
    """The failure of a path on which a notional's settlement price is not positive."""


@dataclass
class NoBreakEven(Failure):
    """The failure to find a discount or premium, up to `widest`, that makes the price what was asked."""

    widest: float
