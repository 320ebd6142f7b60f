"""An agency programme: the bank buys for the company, with the company's money, and earns a fee."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from asr_cli.arrays import Flags, Floats
from asr_cli.model.costs import ExecutionCost
from asr_cli.model.market import State
from asr_cli.model.problem import BASIS_POINT, Ending, Problem, Tonight
from asr_cli.model.settlement import Due, End

LEFT_OVER = BASIS_POINT  # of a budget, which whole shares and fees may leave unspent, or pass


@dataclass(frozen=True, eq=False, kw_only=True)
class Programme(Problem):
    """An agency programme and its bank.

    The `settlement` gives the least budget as its `size`, the most by its `flexibility`, and the settlement price K. A
    state's `held` are the shares bought for the company. Nothing is delivered, so there is no penalty.
    """

    fee_on_gain: float
    fee_on_loss: float
    same_day: bool  # whether an order is chosen once its fixing is known

    kind: ClassVar[str] = "programme"
    company_pays_costs: ClassVar[bool] = True

    @property
    def state_fields(self) -> tuple[str, ...]:
        return ("spent", *["next_fixing"] * self.same_day)

    @property
    def least_budget(self) -> float:
        return self.settlement.size

    @property
    def enough(self) -> float:
        """The spending above which the least budget counts as spent."""
        return self.least_budget - LEFT_OVER * self.least_budget

    @property
    def most_budget(self) -> float:
        """The most that may be spent: the contract's largest budget, or what real fills have spent if that is more."""
        return max(self.settlement.size * self.settlement.flexibility, self.start.spent)

    @property
    def company_bounds(self) -> tuple[float | None, float | None]:
        return None, None if self.fee_on_gain else self.most_budget

    @property
    def can_lose(self) -> bool:
        return self.fee_on_loss > 0

    @property
    def part_of_costs(self) -> float:
        return max(self.fee_on_gain, self.fee_on_loss)

    @property
    def is_split(self) -> bool:
        return False

    @property
    def default_tolerance_bp(self) -> float:
        return 1.0

    @property
    def opening_loss(self) -> float:
        return 0.0

    @cached_property
    def later_limits(self) -> Floats:
        """For each step, the shares that the limit allows on all the steps after it."""
        return np.append(np.cumsum(self.order_limits[:0:-1])[::-1], 0)

    def allowed_spend(self, step: int, price: Floats | float, spent: Floats | float) -> tuple[Floats, Floats]:
        """The least and the most cash to spend at the next fixing.

        Finishing must stay in reach at this price, but the most wins where the two conflict.
        """
        most = np.minimum(self.order_limits[step] * price, np.maximum(self.most_budget - spent, 0))
        return np.clip(self.least_budget - spent - self.later_limits[step] * price, 0, most), most

    def order_in_cash(self, shares: float) -> float:
        return shares * self.start.price

    def cost_a_share(self, step: int, spend: Floats, price: Floats | float) -> Floats:
        """What a share costs above the fixing, for an order that is sized at `price`."""
        return self.cost.per_share(spend / (self.volumes[step] * price))

    def gain(self, average: Floats | float, bought: Floats | float, spent: Floats | float) -> Floats:
        """What the shares would have cost at the settlement price, less what they did cost."""
        return bought * self.settlement.price(average) - spent

    def fee(self, gain: Floats) -> Floats:
        return np.where(gain > 0, self.fee_on_gain, self.fee_on_loss) * gain

    def may_end(self, day: int, spent: Floats | float) -> Flags:
        return (np.greater(spent, self.enough) | (day == self.days)) & self.rights[day, 0]

    def tonight(self) -> Tonight:
        day, _, average, _, bought, spent = self.start
        fee = float(self.fee(self.gain(average, bought, spent)))
        return Tonight(-fee if self.may_end(day, spent) else math.inf, False)

    def ending_tonight(self) -> Ending:
        day, _, average, _, bought, spent = self.start
        return Ending(bought, spent + float(self.fee(self.gain(average, bought, spent))), day, day)

    def owed(self, end: End, state: State) -> Due:
        return Due(state.held, float(self.fee(self.gain(end.average, state.held, state.spent))) + 0.0)

    def frictionless(self) -> Self:
        """This programme for a risk-neutral bank that trades for nothing.

        The limit stays, since without it the fee has no bound.
        """
        method = replace(self.method, inventory_steps=None)
        return replace(self, cost=ExecutionCost(0.0, 1.0, 0.0), gamma=0.0, method=method)
