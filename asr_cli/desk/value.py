"""The value and the risk of a deal, on the eve or under way."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace

from asr_cli.desk.fixings import about_spot, evening
from asr_cli.desk.greeks import greeks
from asr_cli.market_data.history import History
from asr_cli.model.problem import Problem
from asr_cli.pricing.advice import advised
from asr_cli.pricing.price import solver_warnings
from asr_cli.results import Result
from asr_cli.scenario import cautions, live, rules
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sections import Live
from asr_cli.solver import threads
from asr_cli.solver.refinement import refine

_LIVE = ("live.day", "live.price", "live.average", "live.held")


@dataclass(frozen=True)
class Valuation(Result):
    """A deal on the evening of day `day`, to the bank, in that day's currency. Day 0 is the eve.

    Attributes:
        value: The certainty equivalent of the cash flows still to come, tonight's delivery included. It is mostly
            negative: the cost of the shares still to buy. On the eve it is minus the price.
        mid: The same for a risk-neutral bank that trades for nothing. The Greeks are the mid's.
        delta_shares: The change in mid per unit of the price, over ±1%. It includes the shares held.
        gamma_shares: What a rise of 1% adds to the delta.
        vega: The change for one point more `volatility`, with events fixed.
        rho: The change for one basis point more `rate`.
        theta: Tomorrow's mid at an unchanged price and holding, less today's. On the eve it leaves out the prepayment.
        deliver: Whether the bank should deliver tonight.
        error_bp: An estimate of the numerical error of `value`; None on a pinned inventory grid.
        fixing, average, held: The state that was valued. `average` is None on the eve.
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


def from_prices(
    scenario: Scenario,
    history: History,
    held: float,
    start: datetime.date | None,
    date: datetime.date | None,
    allow_jumps: bool,
) -> Scenario:
    """The scenario with the `live` section that a price file gives."""
    tonight = evening(scenario, history, held, start, date, allow_jumps)
    state, real = tonight.state, tonight.fixings
    section = Live.model_construct(day=state.day, price=state.price, average=state.average, held=state.held)
    terms = real.scenario.terms.model_copy(update={"live": section})
    notes = (*real.warnings, *about_spot(real))
    origin = replace(scenario.origin, places={**scenario.origin.places, **dict.fromkeys(_LIVE, f"with {history.file}")})
    return replace(real.scenario, terms=terms, origin=origin, notes=notes, evening=tonight.date)


def _own_value(problem: Problem) -> tuple[float, bool, float, tuple[str, ...]]:
    """The value, whether it is that of delivering tonight, its error in basis points, and the solver's warnings."""
    tonight = problem.tonight().loss
    if not problem.steps:
        return -tonight, True, 0.0, ()
    refined = refine(problem)
    error_bp = refined.error / problem.basis_point
    return -min(refined.price, tonight), tonight <= refined.price, error_bp, tuple(solver_warnings(problem, refined))


def _cautions(scenario: Scenario, problem: Problem, curves: Curves, mid_error: float) -> Iterator[str]:
    yield from scenario.notes
    yield from cautions.about_market(scenario, problem, curves)
    yield from cautions.about_trading(problem)
    yield from cautions.about_holding(problem, problem.start)
    if scenario.outline.method.tree and not problem.method.tree:
        yield "The exact tree starts on the eve, so this deal was valued on the grid."
    if mid_error > problem.tolerance_bp * problem.basis_point:
        yield f"The error of `mid` may be {mid_error / problem.basis_point:.2g} bp, which is over the tolerance."


def value(scenario: Scenario) -> Valuation:
    rules.require_bank(scenario)
    curves, problem = live.evening(scenario)
    live.check_completion(scenario, problem)
    with advised(scenario):
        jobs = (lambda: _own_value(problem), lambda: greeks(problem, curves))
        own, risk = threads.both(*jobs)
    worth, deliver, error_bp, warnings = own
    state, schedule = problem.start, scenario.schedule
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
        date=schedule.date_of(state.day) if schedule.dates else scenario.evening,
        fixing=state.price,
        average=state.average if state.day else None,
        held=state.held,
        warnings=(*_cautions(scenario, problem, curves, risk.error), *warnings, *risk.warnings),
    )
