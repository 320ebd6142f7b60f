"""What `order`, `value` and `explain` need of each kind of contract."""

from collections.abc import Sequence
from importlib import import_module
from typing import NamedTuple, Protocol, cast

from asr_cli.arrays import Floats
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import next_average
from asr_cli.policy.decisions import Decider
from asr_cli.solver.lattices.resolution import Resolution

PRICE_BUMP = 0.01
WIDEST_MOVE = 10  # daily deviations of tomorrow's fixing that a strategy is asked about


class Trade(NamedTuple):
    """As in Order."""

    shares_due: float
    order: float
    to_settle: float = 0.0
    looks_back: bool = False
    spend: float | None = None
    spent: float | None = None
    notional: float | None = None
    warnings: tuple[str, ...] = ()


class Step(NamedTuple):
    """The frictionless problems of two evenings in a row, and the dividend a share between them."""

    before: Problem
    tonight: Problem
    dividend: float

    @property
    def has_fixing(self) -> bool:
        return self.tonight.start.day > self.before.start.day

    @property
    def unchanged_price(self) -> float:
        return self.before.start.price - self.dividend

    def fixed_at(self, price: float) -> State:
        """Tonight's state, had both the price and any fixing been this one."""
        before, state = self.before.start, self.tonight.start
        count = self.tonight.settlement.averaged(before.day)
        average = float(next_average(count, before.average, price)) if self.has_fixing else state.average
        return state._replace(price=price, average=average)

    def bumped(self) -> list[State]:
        state = self.tonight.start
        return [state._replace(price=state.price * (1 + bump)) for bump in (-PRICE_BUMP, PRICE_BUMP)]


class Mids(NamedTuple):
    """An evening's, without a prepayment that is still to come."""

    mid: float
    before_trading: float  # without what the day's fills did to the mid, beyond their worth at tonight's price
    at_own_fixing: float  # the same, had the fixing been tonight's price
    at_unchanged_price: float  # yesterday's, less the dividend, and without the day's fills
    down: float
    up: float


class Kind(Protocol):
    def trade(self, problem: Problem, state: State, target: float | None) -> Trade:
        """Towards a strategy's target; without one, the deal ends tonight."""

    def filled(self, problem: Problem, strategy: Decider, state: State, target: float, fixings: Floats) -> Floats:
        """[held and spent, fixing]: tomorrow evening's, once the order is filled."""

    def for_orders(self, resolution: Resolution) -> Resolution:
        """A policy's lattice, as wide as tomorrow's turn needs."""

    def for_bumps(self, mid: Problem, settled: Resolution) -> Resolution:
        """The lattice of the Greeks, from the one that the mid was refined to."""

    def after_quiet_step(self, mid: Problem, tomorrow: State, order: float) -> tuple[State, float]:
        """Theta's state and the step's cash. `tomorrow` has tonight's holding, and `order` is the mid's, in shares."""

    def mids(self, markets: Sequence[Sequence[Step]]) -> list[tuple[Mids, float]]:
        """With the error of each, for evenings in a row. Each of `markets` has the steps that are in one market."""


def kind_of(problem: Problem) -> Kind:
    return cast(Kind, import_module(f"asr_cli.desk.kinds.{problem.kind}").KIND)
