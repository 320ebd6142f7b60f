"""The mids of a deal's evenings in a row, through its changing markets and past its end.

Each evening is first marked in the market of the evening before. A new market then replaces that one a group of keys at
a time, and the mid is solved again after each. New notices come last. Evenings in one market share their solves.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.desk.changes import PRICE_BUMP
from asr_cli.desk.evening import Evening
from asr_cli.desk.kinds.choice import kind_of
from asr_cli.desk.kinds.kind import Mids, Step
from asr_cli.errors import InputError
from asr_cli.model.problem import ROUNDING, Problem
from asr_cli.pricing.advice import advised
from asr_cli.pricing.mid import mid_of
from asr_cli.scenario import cautions, rules
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.market_history import with_market
from asr_cli.scenario.markets import RATE_KEYS, VOLATILITY_KEYS, with_dates
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver import threads

_MOST_EVENINGS = 30  # for one solve, whose nodes are closest around its start
_NOTABLE_BP = 1.0  # less is within what a day may leave unexplained
NOTICE = "notice_pnl"
_GROUPS = {
    "volatility_pnl": VOLATILITY_KEYS,
    "dividend_pnl": ("dividends",),
    "rate_pnl": RATE_KEYS,
    "trading_pnl": ("volume",),
}


class Marked(NamedTuple):
    """An evening's mids in yesterday's market, then each cause's change to them, and what they are in the end."""

    usual: Mids
    changes: dict[str, float]
    closing: Mids
    error: float  # of the mid, in currency


class _Market:
    """A scenario from the evening on which its market comes into force. Later evenings keep that evening's fit."""

    def __init__(self, scenario: Scenario, evening: Evening) -> None:
        market = scenario.terms.market
        dated = market if market.as_of is not None else market.model_copy(update={"as_of": 0, "as_of_spot": None})
        self.scenario, self.curves = scenario, Curves(dated, scenario.schedule, evening.day, evening.state.price)
        rules.check_market(scenario, self.curves)
        self.opening, self.limit = evening.problem_in(scenario, self.curves), evening.limit

    @classmethod
    def of(cls, evening: Evening) -> "_Market":
        rules.check(evening.scenario, is_under_way=True)
        return cls(evening.scenario, evening)

    def mid(self, evening: Evening) -> Problem:
        curves = replace(self.curves, evening=evening.day, price=evening.state.price, known=self.curves.ordinary)
        return mid_of(replace(evening, limit=self.limit).problem_in(self.scenario, curves), curves)

    def cautions(self) -> Iterator[str]:
        terms = self.scenario.terms
        yield from cautions.about_market(self.scenario, self.opening, self.curves)
        if terms.market.as_of is None and (rules.dated_curves(terms) or rules.depends_on_price(terms.market)):
            yield (
                "With no `as_of`, this takes the market for the eve's, and `asr value` takes it for tonight's, so "
                "their mids differ. Give the market's date as `as_of`."
            )


def _is_same(one: Problem, other: Problem) -> bool:
    """Whether two mids of one evening are in the same market, but for the floats' rounding."""

    def figures(problem: Problem) -> Iterator[Floats]:
        dynamics, volumes = (
            problem.dynamics,
            () if problem.method.keeps_holding else (problem.volumes, problem.order_limits),
        )
        skew = vars(problem.skew).values() if problem.skew else ((), ())
        carry = problem.growths, problem.dividends, problem.discounts
        return map(np.asarray, [(dynamics.sigma, dynamics.lognormal), problem.variances, *carry, volumes, *skew])

    pairs = zip(figures(one), figures(other), strict=True)
    is_close = (a.shape == b.shape and np.allclose(a, b, rtol=ROUNDING, atol=0) for a, b in pairs)
    return one.dynamics.law == other.dynamics.law and all(is_close)


def _stages(old: Scenario, new: _Market, evening: Evening) -> Iterator[tuple[str, Problem]]:
    """Each group of keys that has changed, and the mid's problem once it and those before it are the new market's."""
    before, after = (with_dates(each.terms.market) for each in (old, new.scenario))
    changed = [name for name, keys in _GROUPS.items() if any(getattr(before, k) != getattr(after, k) for k in keys)]
    changed += ["trading_pnl"] * (evening.limit is not None and "trading_pnl" not in changed)
    for at, name in enumerate(changed, 1):
        kept = {key: getattr(before, key) for later in changed[at:] for key in _GROUPS[later]}
        try:
            mixed = with_market(new.scenario, after.model_copy(update=kept), new.scenario.origin)
            yield name, (_Market(mixed, evening) if kept else new).mid(evening)
        except InputError:  # new quotes may have no fit beside old dividends, and then count with the next group
            if not kept:
                raise


def _steps(evenings: Sequence[Evening], warnings: list[str]) -> Iterator[tuple[int, str, Step]]:
    """Each evening's usual step, and then a step without time for each cause that is new, by the evening's number."""
    market = _Market.of(evenings[0])
    problem, said = market.mid(evenings[0]), list(market.cautions())
    for number, noticed in enumerate(evenings):
        evening = (number and noticed.before_notices) or noticed
        before, problem = problem, market.mid(evening) if number else problem
        yield number, "", Step(before, problem, noticed.dividend * bool(number))
        latest, has_limit = evening.scenario, not problem.method.keeps_holding
        is_new = latest.terms is not market.scenario.terms or (has_limit and evening.limit != market.limit)
        if is_new and problem.steps and (not evening.end or evening.end.close_out):
            old, market = market.scenario, _Market.of(evening)
            said += market.cautions()
            if (law := latest.terms.market.dynamics) != old.terms.market.dynamics:
                said.append(f"The market of {evening.date} makes the dynamics {law}, which counts as volatility.")
            for name, changed in _stages(old, market, evening):
                if not _is_same(problem, changed):
                    problem = changed
                    yield number, name, Step(problem, problem, 0.0)
        if evening is not noticed:
            market = _Market.of(noticed)
            problem = market.mid(noticed)
            yield number, NOTICE, Step(problem, problem, 0.0)
    warnings += said


def _stretches(steps: Sequence[tuple[int, str, Step]]) -> Iterator[Sequence[tuple[int, str, Step]]]:
    """The steps in stretches that each share a solve.

    A new stretch starts when half of the days are gone, since a collar's kinks sharpen towards the end. So does one
    after the last evening of a hedge period, whose what-ifs move its mean and need the period's own solve. A notice
    starts one too.
    """
    begin = 0
    for at, (number, cause, step) in enumerate(steps):
        first, _, opening = steps[begin]
        is_far = number - first >= _MOST_EVENINGS or 2 * len(step.tonight.steps) < len(opening.tonight.steps)
        past_hedge = step.tonight.start.day - step.tonight.settlement.hedge_days
        sets_collar = past_hedge == 0 < step.tonight.start.day and step.has_fixing
        if cause == NOTICE or (
            (is_far or (opening.tonight.is_hedging and past_hedge >= 0)) and not (cause or sets_collar)
        ):
            yield steps[begin:at]
            begin = at
    yield steps[begin:]


def _solved(stretch: Sequence[tuple[int, str, Step]]) -> list[tuple[Mids, float]]:
    """A stretch's mids, each with its error. An evening without a step left has no error."""
    steps, starts = [step for *_, step in stretch], [at for at, (_, cause, _) in enumerate(stretch) if cause or not at]
    mids = kind_of(steps[0].tonight).mids([steps[first:last] for first, last in pairwise([*starts, len(steps)])])
    return [(each, error if step.tonight.steps else 0.0) for (each, error), step in zip(mids, steps, strict=True)]


def _after_end(evening: Evening, before: Evening) -> Mids:
    """The mids of a deal that has ended, in which only the shares still to trade are at risk."""
    assert evening.end is not None
    price, (due, cash) = evening.state.price, evening.contract.owed(evening.end, evening.state)
    mid, down, up = (evening.position * price * (1 + bump) + cash for bump in (0, -PRICE_BUMP, PRICE_BUMP))
    return Mids(mid, mid, mid, (before.state.held - due) * (before.state.price - evening.dividend) + cash, down, up)


def marked(evenings: Sequence[Evening], warnings: list[str]) -> list[Marked]:
    """The mids of some evenings in a row. What should be said of their markets is added to `warnings`."""
    marks: list[Marked] = []
    if not evenings[0].end:
        count = 1 + sum(not each.end for each in evenings)  # the evening of the end has its usual parts
        with advised(evenings[0].scenario):
            steps = list(_steps(evenings[:count], warnings))
            jobs = [partial(_solved, stretch) for stretch in _stretches(steps)]
            solved = [each for stretch in threads.side_by_side(jobs, hear_first=True) for each in stretch]
        contract = evenings[0].contract
        if (worst := max(error for _, error in solved) / contract.basis_point) > max(
            contract.tolerance_bp, _NOTABLE_BP
        ):
            warnings.append(f"The error of an evening's `mid` may be {worst:.2g} bp, which is over the tolerance.")
        for (_, cause, _), (mids, error) in zip(steps, solved, strict=True):
            if cause:
                marks[-1].changes[cause] = mids.mid - marks[-1].closing.mid
                marks[-1] = marks[-1]._replace(closing=mids)
            else:
                marks.append(Marked(mids, {}, mids, error))
    for number, evening in enumerate(evenings):
        if evening.end:
            final = _after_end(evening, evenings[max(number - 1, 0)])
            last = marks.pop() if number < len(marks) else Marked(final, {}, final, 0.0)
            cause = "trading_pnl" if evening.end.close_out else "theta_pnl"
            rest = last.changes.get(cause, 0.0) + final.mid - last.closing.mid
            marks.append(Marked(last.usual, last.changes | {cause: rest}, final, 0.0))
    return marks
