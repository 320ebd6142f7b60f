"""An evening as a user's strategy sees it, and a policy's answer in the same terms."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from asr_cli.arrays import Flags, Floats
from asr_cli.errors import InputError
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import previous_average
from asr_cli.policy.decisions import AnyStrategy, States


@dataclass(frozen=True)
class State:
    """An evening before maturity, on many paths at once. Each field but `day` has an entry for each path.

    A strategy is given the paths that have not ended yet, and None for a field that does not apply. To ask a policy,
    give numbers or arrays that broadcast together, and leave out what it can do without.

    Attributes:
        day: The number of fixings so far: 0 on the eve.
        price: Tonight's.
        average: Of the fixings so far. On the eve it is the price, and within a hedge period that period's mean.
        held: The shares bought so far.
        shares_due: What a delivery on that average would take, at the least notional. None for a programme.
        spent: A programme's cash spent so far, costs included.
        reference: The mean of a hedge period's fixings so far.
        next_fixing: Tomorrow's, which only a programme with `timing: same_day` knows.
        previous_average: Last night's, on which a lookback lets the bank settle.
        path: Each path's number, from 0, by which a strategy can keep a memory of its own.
    """

    day: int
    price: Any
    average: Any = None
    held: Any = 0.0
    shares_due: Any = None
    spent: Any = None
    reference: Any = None
    next_fixing: Any = None
    previous_average: Any = None
    path: Any = None


Rule = Callable[[State], tuple[Any, Any]]  # a strategy, which gives the order and whether to deliver


def state_of(problem: Problem, asked: States) -> State:
    """What a strategy may know of some states. The arrays are copies, which it may change."""
    terms, references = problem.settlement, asked.references
    if terms.hedge_days and references is None:
        references = np.full(asked.held.size, terms.reference)
    known = {
        "shares_due": (terms if references is None else terms.at(references)).shares_due(asked.averages),
        "spent": asked.spent,
        "reference": references,
        "next_fixing": asked.prices if asked.next_fixings is None else asked.next_fixings,
        "previous_average": asked.previous_averages,
    }
    own = {name: np.array(known[name]) for name in problem.state_fields}
    return State(asked.day, asked.prices.copy(), asked.averages.copy(), asked.held.copy(), path=asked.paths, **own)


def _arrays(problem: Problem, state: State) -> dict[str, Floats]:
    """The fields that a state gives, as arrays of one shape."""
    names = ("price", "average", "held", *problem.state_fields)
    for name, value in vars(state).items():
        if name not in (*names, "day", "path") and value is not None:
            raise InputError(f"state.{name}: does not apply to this contract. Leave it out.")
    given = {name: getattr(state, name) for name in names if getattr(state, name) is not None}
    try:
        arrays = dict(
            zip(given, np.broadcast_arrays(*(np.asarray(each, float) for each in given.values())), strict=True)
        )
    except (TypeError, ValueError):
        raise InputError("state: its fields are not numbers, or arrays that broadcast together.") from None
    for name, each in arrays.items():
        must_be_positive = problem.needs_average and name not in ("held", "spent")
        if (
            not np.isfinite(each).all()
            or (must_be_positive and (each <= 0).any())
            or (name in ("held", "spent") and (each < 0).any())
        ):
            raise InputError(f"state.{name}: has a value outside the model. Give finite ones, and none below zero.")
    return arrays


def _states(problem: Problem, day: int, given: dict[str, Floats]) -> States:
    terms, prices = problem.settlement, given["price"]
    needed = {
        "average": day > 0,
        "spent": "spent" in problem.state_fields and day > 0,
        "reference": 0 < terms.hedge_days < day,
        "next_fixing": "next_fixing" in problem.state_fields,
    }
    for name in (name for name, is_needed in needed.items() if is_needed and name not in given):
        raise InputError(f"state.{name}: is missing, and this policy's decision on day {day} depends on it.")
    averages = given.get("average", prices)
    before = given.get("previous_average", previous_average(terms.averaged(day - 1), averages, prices))
    references = given.get("reference", averages) if terms.hedge_days else None
    spent = given.get("spent", 0 * prices)
    if ((spent > 0) & (given["held"] == 0)).any():
        raise InputError("state.held: is 0 where cash has been spent. Give the shares that it bought.")
    return States(day, prices, averages, before, given["held"], spent, given.get("next_fixing"), references)


def answer(strategy: AnyStrategy, state: State) -> tuple[Floats, Flags, Flags]:
    """A policy's order, whether it delivers, and whether the state is beyond its tables, in the state's own shape."""
    problem = strategy.problem
    if not (isinstance(state, State) and isinstance(state.day, int | np.integer) and state.day in problem.steps):
        raise InputError(f"state: is not a State on a day from 0 to {problem.days - 1}, the day before maturity.")
    arrays = _arrays(problem, state)
    asked = _states(problem, int(state.day), {name: each.ravel().copy() for name, each in arrays.items()})
    if not problem.settlement.fixed_notional and (asked.held > problem.shares * (1 + 1e-9)).any():
        raise InputError(f"state.held: is over the contract's {problem.shares:,.0f} shares. Give no more than those.")
    deliver, targets, outside = strategy.decide(asked)
    orders = np.where(deliver, 0.0, targets - (asked.spent if "spent" in problem.state_fields else asked.held))
    shape = arrays["price"].shape
    return orders.reshape(shape)[()], deliver.reshape(shape)[()], outside
