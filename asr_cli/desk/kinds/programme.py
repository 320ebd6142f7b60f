"""A programme at the desk: the cash and the shares are the company's, and the bank has only its fee."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.desk.blotter import about_trades, against_market
from asr_cli.desk.claims import Claim, same_shares
from asr_cli.desk.evening import Evening, Part
from asr_cli.desk.fixings import Fixings
from asr_cli.desk.kinds.kind import Mids, Owed, Step, Trade
from asr_cli.errors import InputError
from asr_cli.market_data.fills.reader import Blotter
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.model.programme import Programme
from asr_cli.model.settlement import End, whole
from asr_cli.policy.decisions import Decider, States
from asr_cli.pricing.programme_marks import ProgrammeMarks
from asr_cli.scenario.kinds.choice import rules_of
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sections import MarketTerms
from asr_cli.solver import threads
from asr_cli.solver.engines import axes
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.refinement import coarsest, converge

_LAST_DAYS = 6
_SAME_DAY = (
    "Under `timing: same_day` the order is chosen once the fixing is known. This is the order at an unchanged price."
)


def _programme(problem: Problem) -> Programme:
    assert isinstance(problem, Programme)
    return problem


def _after_buying(before: State, state: State, spend: float, fixing: float) -> State:
    """A state with the cash and the shares of `before`, and one more order that is filled for nothing."""
    return state._replace(held=before.held + spend / fixing, spent=before.spent + spend)


def _with_own_order(step: Step, marks: ProgrammeMarks) -> list[State]:
    """The states had the mid's order been filled: at the real fixing, at tonight's price and at an unchanged one."""
    before, state = step.before.start, step.tonight.start
    states = [state, step.fixed_at(state.price), step.fixed_at(step.unchanged_price)]
    if not step.has_fixing:
        return [each._replace(held=before.held, spent=before.spent) for each in states]
    fixings = np.array([state.day * each.average - before.day * before.average for each in states])
    orders = marks.orders(_programme(step.before), fixings)
    return [_after_buying(before, *each) for each in zip(states, orders.tolist(), fixings.tolist(), strict=True)]


def _mids_on(steps: Sequence[Step], lattice: Resolution) -> list[float]:
    """Each step's Mids, end to end. The solve starts on the evening before, whose own order the first step assumes."""
    marks, found = ProgrammeMarks(_programme(steps[0].before), steps[-1].tonight.start.day, lattice), []
    for step in steps:
        found += marks.mids(
            _programme(step.tonight), [step.tonight.start, *_with_own_order(step, marks), *step.bumped()]
        )
    return found


def _refined_mids(steps: Sequence[Step]) -> list[tuple[Mids, float]]:
    """Every evening's mids, refined together since no one lattice is close enough."""
    opening = steps[0].before

    def values(lattices: Sequence[Resolution]) -> Floats:
        return np.array([*threads.side_by_side([partial(_mids_on, steps, each) for each in lattices], hear_first=True)])

    estimate = converge(opening, axes(opening), values, opening.tolerance_bp * opening.basis_point)
    return [(Mids(*each), estimate.error) for each in estimate.values.reshape(len(steps), -1).tolist()]


@dataclass(frozen=True)
class ProgrammeKind:
    """A programme at the desk. `Kind` says what each method gives."""

    problem: Programme

    def last_fill_day(self, end: datetime.date) -> datetime.date:
        return end

    def spent_on(self, blotter: Blotter, day: datetime.date) -> float:
        return blotter.spent_on(day)

    def with_cash(
        self, evenings: Sequence[Evening], markets: Sequence[MarketTerms], spent: Sequence[float]
    ) -> list[Evening]:
        return [replace(each, cash=0.0) for each in evenings]

    def trade(self, state: State, target: float | None) -> Trade:
        spend = 0.0 if target is None else max(target - state.spent, 0.0)
        warnings = (_SAME_DAY,) if self.problem.same_day and target is not None else ()
        return Trade(state.held, spend / state.price, spend=spend, spent=state.spent, warnings=warnings)

    def filled(self, strategy: Decider, state: State, target: float, fixings: Floats) -> Floats:
        problem, targets, sized_at = self.problem, np.full(fixings.size, target), np.array(state.price)
        if problem.same_day:
            tonight = np.array(state[1:], float)[:, None].repeat(fixings.size, axis=1)
            targets, sized_at = (
                strategy.decide(States(state.day, *tonight)._replace(next_fixings=fixings)).targets,
                fixings,
            )
        spend = np.maximum(targets - state.spent, 0)
        bought = spend / (fixings + problem.cost_a_share(state.day, spend, sized_at))
        return np.stack([state.held + bought, state.spent + spend])

    def for_orders(self, resolution: Resolution) -> Resolution:
        return resolution  # with four axes, a wider one would cost too much

    def for_bumps(self, settled: Resolution) -> Resolution:
        coarse = replace(coarsest(self.problem), inventory=0, reach=settled.reach)
        if len(self.problem.steps) > _LAST_DAYS:
            return coarse
        return replace(coarse, inventory=1, spread=1, average=1)  # in the last days kinks are sharp, and solves small

    def after_quiet_step(self, tomorrow: State, order: float) -> tuple[State, float]:
        # The mid's order is filled, since skipping a forced purchase is not time decay.
        today = self.problem.start
        return _after_buying(today, tomorrow, order * today.price, tomorrow.price), 0.0

    def mids(self, markets: Sequence[Sequence[Step]]) -> list[tuple[Mids, float]]:
        runs = threads.side_by_side([partial(_refined_mids, steps) for steps in markets], hear_first=True)
        return [each for run in runs for each in run]

    def _with_fee(self, average: float, bought: float, spent: float) -> Owed:
        gain = self.problem.gain(average, bought, spent)
        fee = float(self.problem.fee(gain)) + 0.0
        return Owed(int(whole(bought)), 0, fee, spent=spent, gain=float(gain), fee=fee)

    def settlement(
        self,
        real: Fixings,
        close_out: float | None,
        claim: Claim,
        history: PriceHistory,
        blotter: Blotter | None,
        parts: Sequence[Part],
    ) -> Owed:
        assert blotter
        first, last = min(real.scenario.schedule.sessions[1:2] or real.dates), real.latest
        if blotter.dates and blotter.dates[0] < first:
            raise InputError(
                f"{blotter.file}: has fills from {blotter.dates[0]}, before the programme's first day, {first}. They "
                "would change the fee: delete those of another deal, or check the start."
            )
        warnings = list(about_trades(blotter, history, first, last, real.scenario))
        bought, spent = blotter.held_on(last), blotter.spent_on(last)
        if bought <= 0:
            fault = f"{blotter.file}: has no purchases from {first} to {last}. Check the file and the date."
            raise InputError(" ".join((fault, *blotter.warnings)))
        if (blotter.shares < 0).any():
            warnings.append(f"{blotter.file} has sales, and a programme only buys. They are netted: check them.")
        warnings += rules_of(real.scenario).about_end(self.problem, spent, real.day)
        owed = self._with_fee(real.average(real.day), bought, spent)
        if claim.shares is not None and not same_shares(claim.shares, bought):
            warnings.append(f"The bank's total is {claim.shares:,.0f} shares, and the fills add up to {bought:,.0f}.")
        matches = None if claim.shares is None else same_shares(claim.shares, owed.shares_due)
        over, most = against_market(blotter, history, last, warnings)
        return replace(owed, warnings=tuple(warnings), over_vwap_bp=over, most_participation=most, matches=matches)

    def if_ended(self, tonight: State, end: End | None) -> Owed:
        owed = self._with_fee(end.average if end else tonight.average, tonight.held, tonight.spent)
        return replace(owed, cash_to_pay=tonight.spent + owed.cash_to_pay)

    def prices_paid(self, owed: Owed) -> dict[str, float]:
        spent, shares = owed.spent or 0.0, max(owed.shares_due, 1)
        return {"price_paid": (spent + owed.cash_to_pay) / shares, "price_before_fee": spent / shares}

    def is_complete(self, tonight: State) -> bool:
        return tonight.spent > self.problem.enough

    def about_outlook(self, scenario: Scenario) -> Iterator[str]:
        if self.problem.steps and scenario.origin.is_assumed("market.volume"):
            raise scenario.origin.refusal(
                "market.volume", "is missing, and it limits what a programme may buy in a day. Add the daily volume."
            )
        yield from rules_of(scenario).about_trading(self.problem)
