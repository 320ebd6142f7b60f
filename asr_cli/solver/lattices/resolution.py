"""How fine and how wide a lattice is."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Resolution:
    """The level of each of a lattice's axes, and its widths.

    Each level halves its axis's spacing, and any may be negative. At −1 the spread's shocks are trinomial. Widths are
    in standard deviations of the quantity on that day.
    """

    inventory: int = 0
    spread: int = 0
    average: int = 0
    reach: float = 4.0  # of the spread and the average; never further than any path goes
    depth: float = 4.0  # of the average's fall with a fixed notional, which also sets the largest holding
    margin: float = 0.0  # daily deviations beyond those widths, for real prices that the model could not produce
    held: float = 0.0  # a holding to reach, for a fixed notional, even if no delivery needs it
    gain: int = 0  # the level of a programme's gains; its cash takes the inventory's
    reference: int = 0  # the level of the hedge period's means at which the rest of the deal is solved
