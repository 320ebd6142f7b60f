"""A user's own strategy, held to the contract."""

import threading
import traceback
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from asr_cli.arrays import Flags, Floats
from asr_cli.errors import InputError, counted
from asr_cli.model.problem import Problem
from asr_cli.policy.decisions import Decisions, States
from asr_cli.policy.state import Rule, state_of
from asr_cli.simulator.walk import account_of

_ROUNDING = 0.01  # of a share, or of a unit of currency
_one_at_a_time = threading.RLock()  # since the user's code need not be safe on threads


def user_traceback(error: BaseException) -> str:
    """An exception's traceback, without the frame that called the user's code."""
    frames = error.__traceback__ and error.__traceback__.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


def _checked(answer: object, day: int, count: int) -> tuple[Floats, Flags]:
    """A strategy's orders and wishes to deliver, one for each path. One value stands for all."""

    def refusal(fault: str) -> InputError:
        return InputError(f"strategy: on day {day} it returned {fault}.")

    if not isinstance(answer, tuple | list) or len(answer) != 2:
        raise refusal(f"a {type(answer).__name__}, and not a pair. Return the order, and whether to deliver")
    found = []
    for name, each in zip(("an order", "a delivery decision"), answer, strict=True):
        try:
            values = np.asarray(each, float)
        except (TypeError, ValueError, RuntimeError) as error:
            raise refusal(f"{name} that is not numbers ({error}). Return a NumPy array, or one value") from None
        if values.shape not in ((), (count,)):
            raise refusal(
                f"{name} of shape {values.shape}, for {counted(count, 'path')}. Give one for each, or one for all"
            )
        if not np.isfinite(values).all():
            raise refusal(f"{name} that is NaN or infinite, on {counted(int(np.sum(~np.isfinite(values))), 'path')}")
        found.append(np.broadcast_to(values, count))
    if not np.isin(found[1], (0, 1)).all():
        raise refusal(
            "a delivery decision that is neither true nor false. Return the order first, and then a comparison"
        )
    return found[0], found[1] > 0


@dataclass
class OwnStrategy:
    """The decisions of a user's rule. It counts the `orders` given, and those `moved` to what the contract allows."""

    problem: Problem
    rule: Rule
    orders: int = field(default=0, init=False)
    moved: int = field(default=0, init=False)

    def decide(self, states: States) -> Decisions:
        state = state_of(self.problem, states)
        try:
            with _one_at_a_time:
                answer = self.rule(state)
        except (Exception, SystemExit) as error:
            raise InputError(f"strategy: on day {states.day} it raised an error.\n{user_traceback(error)}") from error
        decisions, moves = account_of(self.problem).nearest(states, *_checked(answer, states.day, states.held.size))
        self.orders += int(np.sum(~decisions.deliver))
        self.moved += int(np.sum(~decisions.deliver & (np.abs(moves) > _ROUNDING)))
        return decisions

    def warnings(self) -> Iterator[str]:
        if self.moved:
            yield (
                f"The contract does not allow {self.moved:,} of the strategy's {counted(self.orders, 'order')}. Each "
                "became the nearest order that it does allow."
            )
