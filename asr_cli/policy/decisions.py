"""What a strategy is asked on an evening, and what it answers. The simulator and the desk know no more of it."""

from collections.abc import Sequence
from dataclasses import Field
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from asr_cli.arrays import Flags, Floats, Ints
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import previous_average
from asr_cli.solver.lattices.resolution import Resolution


class States(NamedTuple):
    """The fields of a State, with an entry for each of several states on one evening before maturity."""

    day: int
    prices: Floats
    averages: Floats
    previous_averages: Floats
    held: Floats
    spent: Floats
    next_fixings: Floats | None = None  # for an order that is chosen once its fixing is known
    references: Floats | None = None  # a hedge period's means, unless each is that of the strategy's own problem
    paths: Ints | None = None  # their numbers in a simulation

    @classmethod
    def of(cls, state: State) -> "States":
        return cls(state.day, *np.array(state[1:], float)[:, None])

    @classmethod
    def at_fixings(cls, day: int, fixings: Floats, averages: Floats, held: Floats) -> "States":
        """The states of an ASR without a hedge period, whose evening's price is the day's fixing."""
        return cls(day, fixings, averages, previous_average(day - 1, averages, fixings), held, np.zeros(held.size))


class Decisions(NamedTuple):
    """A strategy's decisions, with one entry per state. `outside` marks states beyond the solved range.

    `targets` is tomorrow's holding under an ASR, and the cash spent by tomorrow under a programme.
    """

    deliver: Flags
    targets: Floats
    outside: Flags


class Decider(Protocol):
    def decide(self, states: States) -> Decisions: ...


class AnyStrategy(Decider, Protocol):
    """A solve's tables, for any kind of contract. It is a frozen dataclass."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    @property
    def problem(self) -> Problem: ...

    @property
    def resolution(self) -> Resolution: ...

    @property
    def days(self) -> Sequence[Any]: ...

    @property
    def leeway(self) -> float: ...

    @property
    def reading(self) -> dict[str, bool]:
        """The fields that say how the tables are read. A file stores them, and a wider solve keeps them."""

    def delivery_gain(self, state: State) -> float:
        """What ending is worth against going on, in that day's currency."""

    def holding_beyond(self, day: int, held: float) -> float:
        """The holding that a wider solve must be told to reach: `held` if it needs telling, and otherwise 0."""

    def has_every_gain(self, day: int) -> bool:
        """Whether `delivery_gain` is known for every holding."""
