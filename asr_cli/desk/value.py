"""The value and the risk of a deal, on the eve or under way."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial

from asr_cli.desk.greeks import greeks
from asr_cli.errors import InputError
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import End
from asr_cli.pricing.advice import advised
from asr_cli.pricing.price import solver_warnings
from asr_cli.results import Result, Results
from asr_cli.scenario import cautions, live, rules
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.kinds.choice import rules_of
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sections import Live
from asr_cli.solver import threads
from asr_cli.solver.refinement import refine


@dataclass(frozen=True)
class Valuation(Result):
    """A deal on the evening of day `day`, to the bank, in that day's currency. Day 0 is the eve.

    Attributes:
        value: The certainty equivalent of the cash flows still to come, tonight's delivery included. It is mostly
            negative: the cost of the shares still to buy. On the eve it is minus the price. A programme's only cash
            flow is its fee.
        mid: The same for a risk-neutral bank that trades for nothing. The Greeks are the mid's.
        delta_shares: The change in mid per unit of the price, over ±1%. It includes the bank's own shares.
        gamma_shares: What a rise of 1% adds to the delta.
        vega: The change for one point more `volatility`, or on every implied quote, with events fixed.
        rho: The change for one basis point more `rate`.
        theta: The change in mid to the next fixing, at tonight's price less any dividend, plus that step's dividend and
            borrow on the position. On the eve it leaves out the prepayment. A programme has no position, and
            fills the mid's own order.
        deliver: Whether the bank should deliver tonight.
        error_bp: An estimate of the numerical error of `value`; None on a pinned inventory grid.
        fixing, average, held, spot: The state that was valued: the latest fixing, and tonight's price. `average` is
            None until it has a fixing.
        dividend_risk, borrow_risk, event_risk: The change in mid for dividends 10% higher, a basis point more `borrow`,
            and each event a point larger.
        pnl: The profit since the start, as `explain` gives it; None without a blotter.
        ended: The evening on which the deal ended, once it has. `average` is then the one settled on, and only the
            shares still to trade are at risk.
        reference: The mean of the hedge period's fixings so far; None without one.
        closed_out: Whether the termination price ended the deal.
    """

    scenario: str
    day: int
    value: float
    mid: float
    delta_shares: float
    gamma_shares: float
    vega: float
    rho: float
    theta: float
    deliver: bool
    error_bp: float | None
    currency: str | None
    date: datetime.date | None
    fixing: float
    average: float | None
    held: float
    warnings: tuple[str, ...]
    spot: float = 0.0
    dividend_risk: float = 0.0
    borrow_risk: float = 0.0
    event_risk: float = 0.0
    _: KW_ONLY
    pnl: float | None = None
    ended: datetime.date | None = None
    reference: float | None = None
    closed_out: bool = False

    @property
    def is_closed(self) -> bool:
        """Whether it has ended, and no whole share is left to trade."""
        return self.ended is not None and abs(self.delta_shares) < 1


@dataclass(frozen=True)
class LadderPoint(Valuation):
    """The valuation if tonight's price were higher by the fraction `shift`. The fixings and the market stay."""

    shift: float = 0.0


def _own_value(problem: Problem) -> tuple[float, bool, float, tuple[str, ...]]:
    """The value, whether it is that of delivering tonight, its error in basis points, and the solver's warnings."""
    tonight = problem.tonight().loss
    if not problem.steps:
        return -tonight, True, 0.0, ()
    refined = refine(problem)
    error_bp = refined.error / problem.basis_point
    return -min(refined.price, tonight), tonight <= refined.price, error_bp, tuple(solver_warnings(problem, refined))


def about_deal(scenario: Scenario, problem: Problem, curves: Curves) -> Iterator[str]:
    """For any solve from the live evening."""
    yield from scenario.notes
    if scenario.evening is None and problem.start.day:  # a price file has warned of any fixing
        lowest = min(scenario.live.price or math.inf, problem.start.average)
        which = "The average" if lowest == problem.start.average else "The latest fixing"
        yield from cautions.about_termination(problem, lowest, which)
    yield from cautions.about_market(scenario, problem, curves)
    yield from rules_of(scenario).about_trading(problem)
    yield from cautions.about_holding(scenario, problem, problem.start)


def _cautions(scenario: Scenario, problem: Problem, curves: Curves, mid_error: float) -> Iterator[str]:
    yield from about_deal(scenario, problem, curves)
    if scenario.rough_problem.method.tree and not problem.method.tree:
        yield "The exact tree starts on the eve, so this deal was valued on the grid."
    if mid_error > problem.tolerance_bp * problem.basis_point:
        yield f"The error of `mid` may be {mid_error / problem.basis_point:.2g} bp, which is over the tolerance."


def _after_end(scenario: Scenario, end: End) -> Valuation:
    given, problem = scenario.live, scenario.rough_problem
    assert isinstance(given.day, int) and given.spot and given.price
    state = State(given.day, given.spot, end.average, end.average, given.held or 0.0, given.spent or 0.0)
    due, cash = problem.owed(end, state)
    position = state.held - due
    mid = position * state.price + cash
    return Valuation(
        *(scenario.name, state.day, mid - float(problem.penalty(position)), mid, position, 0.0, 0.0, 0.0, 0.0),
        deliver=False,
        error_bp=0.0,
        currency=scenario.terms.currency,
        date=scenario.evening,
        fixing=given.price,
        average=end.average if state.day > scenario.schedule.hedge_days else None,
        closed_out=end.close_out is not None,
        held=state.held,
        warnings=(*scenario.notes, *cautions.about_contract(scenario)),
        spot=state.price,
        pnl=None if scenario.cash is None else mid + scenario.cash,
        ended=end.date,
        reference=given.reference,
    )


def value(scenario: Scenario) -> Valuation:
    rules.require_bank(scenario)
    if scenario.end:
        return _after_end(scenario, scenario.end)
    curves, problem = live.evening(scenario)
    live.check_completion(scenario, problem)
    with advised(scenario):
        jobs = (lambda: _own_value(problem), lambda: greeks(problem, curves))
        own, risk = threads.both(*jobs)
    worth, deliver, error_bp, warnings = own
    state, schedule, given = problem.start, scenario.schedule, scenario.terms.live
    tonight = curves.evening
    return Valuation(
        scenario=scenario.name,
        day=state.day,
        value=worth,
        mid=risk.mid,
        delta_shares=risk.delta_shares,
        gamma_shares=risk.gamma_shares,
        vega=risk.vega,
        rho=risk.rho,
        theta=risk.theta,
        deliver=deliver,
        error_bp=None if problem.method.inventory_steps else error_bp,
        currency=scenario.terms.currency,
        date=(schedule.date_of(tonight) if schedule.dates else scenario.evening)
        if isinstance(tonight, int)
        else tonight,
        fixing=given.price if given and given.price else scenario.terms.market.spot,
        average=state.average if state.day > schedule.hedge_days else None,
        reference=problem.settlement.reference if schedule.hedge_days and state.day else None,
        held=state.held,
        warnings=(*_cautions(scenario, problem, curves, risk.error), *warnings, *risk.warnings),
        spot=state.price,
        dividend_risk=risk.dividend_risk,
        borrow_risk=risk.borrow_risk,
        event_risk=risk.event_risk,
        pnl=None if scenario.cash is None else risk.mid + scenario.cash,
    )


def ladder(scenario: Scenario, shifts: Sequence[float]) -> Results[LadderPoint]:
    """Like delta, a shift leaves the volatility at each price where it is."""
    rules.require_bank(scenario)
    market, price = scenario.terms.market, scenario.live.spot or 0.0
    if not scenario.end:
        curves, problem = live.evening(scenario)
        market, price = market.model_copy(update={curves.price_key: curves.market_price}), problem.start.price
    for shift in (each for each in shifts if not 1 / live.OTHER_UNIT < 1 + each < live.OTHER_UNIT):
        raise InputError(f"ladder: a move of {shift:.0%} is out of range. Give moves such as -10%,0,10%.")

    def point(shift: float) -> LadderPoint:
        state = (scenario.live if scenario.live.has_state else Live(day=0)).model_copy(
            update={"spot": price * (1 + shift)}
        )
        moved = replace(scenario, terms=scenario.terms.model_copy(update={"market": market, "live": state}))
        return LadderPoint(**vars(value(moved)), shift=shift)

    return Results(threads.side_by_side([partial(point, shift) for shift in shifts], hear_first=True))
