"""Why a Problem has no answer. These carry numbers alone; `pricing/advice.py` puts them into words."""

from dataclasses import dataclass

from asr_cli.model.problem import Problem


class Failure(Exception):
    pass


@dataclass
class TooLarge(Failure):
    """A solve would take too many bytes, or too many holdings a day."""

    memory: int
    holdings: int
    most_holdings: int


class Overflow(Failure):
    """The price is not a finite float."""


@dataclass
class Unsettled(Failure):
    """A notional's price still moves as the lattice follows the average down to `lowest`, a part of today's."""

    problem: Problem
    lowest: float


class LimitRoundedAway(Failure):
    """On a pinned grid, the orders within the participation limit cannot complete the contract."""


class NothingSettles(Failure):
    """On a path, a notional's settlement price is not positive."""


@dataclass
class NoBreakEven(Failure):
    """No discount or premium up to `widest` makes the price what was asked."""

    widest: float
