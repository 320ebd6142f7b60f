"""An ASR at the desk: the bank trades with its own cash, and owns the shares until it delivers."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.desk import account
from asr_cli.desk.asr_settlement import asr_settlement, delivery
from asr_cli.desk.claims import Claim
from asr_cli.desk.evening import Evening, Part
from asr_cli.desk.fixings import Fixings
from asr_cli.desk.kinds.kind import WIDEST_MOVE, Mids, Owed, Step, Trade
from asr_cli.market_data.fills.reader import Blotter
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import End
from asr_cli.policy.decisions import Decider
from asr_cli.pricing.marks import Marks, margin_for
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sections import MarketTerms
from asr_cli.solver import threads
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.refinement import Refined, coarsest, refine

_LEAST_SPREAD_LEVEL = 2  # one less for gaussian shocks, whose first steps have closer nodes already


def _states(step: Step) -> list[State]:
    """The states of an evening's mids: tonight's, at its own fixing, at an unchanged price, and a bump each way."""
    state, unchanged = step.tonight.start, step.fixed_at(step.unchanged_price)
    return [state, step.fixed_at(state.price), unchanged._replace(held=step.before.start.held), *step.bumped()]


def _mids(steps: Sequence[Step], refined: Refined | None) -> list[Mids]:
    states, found = [_states(step) for step in steps], []
    opening, margin = steps[0].tonight, margin_for(steps[0].tonight, [state for each in states for state in each])
    marks = Marks(opening, refined, margin, steps[-1].tonight.start.day + 1)
    for (_, problem, _), starts in zip(steps, states, strict=True):
        to_come = problem.prepaid * problem.is_on_eve
        mid, *others = (each - to_come for each in marks.mids(problem, starts))
        found.append(Mids(mid, mid, *others))
    return found


@dataclass(frozen=True)
class AsrKind:
    """An ASR at the desk. `Kind` says what each method gives."""

    problem: Problem

    def last_fill_day(self, end: datetime.date) -> datetime.date:
        return datetime.date.max  # the bank trades on until it has the shares due

    def spent_on(self, blotter: Blotter, day: datetime.date) -> float:
        return 0.0

    def with_cash(
        self, evenings: Sequence[Evening], markets: Sequence[MarketTerms], spent: Sequence[float]
    ) -> list[Evening]:
        return account.with_cash(evenings, markets, spent)

    def trade(self, state: State, target: float | None) -> Trade:
        problem = self.problem
        (day, price, average, previous, held, _), terms = state, problem.settlement
        if target is not None:
            return Trade(float(problem.chosen_shares(price, average, held)), target - held)
        losses = problem.delivery_losses(day, price, np.array([average, previous]), held)
        looks_back = bool(np.where(problem.rights[day], losses, np.inf).argmin())
        settled_on = previous if looks_back else average
        due = float(problem.chosen_shares(price, settled_on, held))
        notional = float(terms.payment(settled_on, due)) if terms.flexibility > 1 else None
        return Trade(due, 0.0, due - held, looks_back, notional=notional)

    def filled(self, strategy: Decider, state: State, target: float, fixings: Floats) -> Floats:
        return np.stack([np.full(fixings.size, target), np.zeros(fixings.size)])

    def for_orders(self, resolution: Resolution) -> Resolution:
        return replace(resolution, margin=WIDEST_MOVE)

    def for_bumps(self, settled: Resolution) -> Resolution:
        mid = self.problem
        return replace(
            settled,
            spread=max(settled.spread, _LEAST_SPREAD_LEVEL - (mid.dynamics.law == "gaussian")),
            average=max(settled.average, coarsest(mid).average + 1),
            reference=settled.reference + 1,
        )

    def after_quiet_step(self, tomorrow: State, order: float) -> tuple[State, float]:
        # The holding stays, since a trade at the price changes nothing.
        mid, today, terms = self.problem, self.problem.start, self.problem.settlement
        a_share = today.price - tomorrow.price + today.price * mid.borrow_fees[today.day]
        return tomorrow, float((today.held - terms.initial_shares) * a_share + mid.prepaid * mid.is_on_eve)

    def mids(self, markets: Sequence[Sequence[Step]]) -> list[tuple[Mids, float]]:
        # One lattice is close enough, since a mid without holdings is cheap to solve finely.
        opening = markets[0][0].tonight
        refined = refine(opening) if opening.steps else None
        jobs = [partial(_mids, steps, refined) for steps in markets]
        mids, error = [each for run in threads.side_by_side(jobs, hear_first=True) for each in run], 0.0
        if refined:
            best = max(-refined.price, -opening.tonight().loss) - opening.prepaid * opening.is_on_eve
            error = refined.error + abs(mids[0].mid - best)
        return [(each, error) for each in mids]

    def settlement(
        self,
        real: Fixings,
        close_out: float | None,
        claim: Claim,
        history: PriceHistory,
        blotter: Blotter | None,
        parts: Sequence[Part],
    ) -> Owed:
        return asr_settlement(real, close_out, claim, parts)

    def if_ended(self, tonight: State, end: End | None) -> Owed:
        terms = self.problem.settlement
        if end:
            return delivery(terms, end.average, end.notional if terms.flexibility > 1 else None, end.close_out)
        if terms.flexibility == 1:
            return delivery(terms, tonight.average)
        gains = terms.price(tonight.average) > tonight.price  # on each share, so that the bank takes the most
        return delivery(terms, tonight.average, terms.size * (terms.flexibility if gains else 1))

    def prices_paid(self, owed: Owed) -> dict[str, float]:
        paid = self.problem.settlement.prepayment + owed.cash_to_pay
        return {"price_paid": paid / owed.shares_due} if owed.shares_due else {}

    def is_complete(self, tonight: State) -> bool:
        return True

    def about_outlook(self, scenario: Scenario) -> Iterator[str]:
        yield from ()
