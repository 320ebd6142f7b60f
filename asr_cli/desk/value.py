"""The value and the risk of a deal, on the eve or under way."""

import datetime
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, replace
from typing import Annotated

from asr_cli.columns import Added, BasisPoints, Label, Money, PerShare, Shares
from asr_cli.desk.changes import MOVES, delta_and_gamma, slope
from asr_cli.desk.deal_mids import DealMids
from asr_cli.desk.evening import Evening
from asr_cli.desk.greeks import about_sides, greeks
from asr_cli.model.problem import ROUNDING, Problem
from asr_cli.model.settlement import End
from asr_cli.pricing.advice import advised
from asr_cli.pricing.price import solver_warnings
from asr_cli.results import Result
from asr_cli.scenario import cautions, rules
from asr_cli.scenario.kinds.choice import rules_of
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
        hedges_mid, hedges_pnl, hedges_delta_shares, hedges_gamma_shares, hedges_vega: The same figures for the desk's
            hedges, which are in none of the deal's own. None without hedges.
    """

    scenario: Annotated[str, Label("Deal")]
    day: int
    value: Money
    mid: Money
    delta_shares: Annotated[Shares, Label("Delta")]
    gamma_shares: Annotated[Shares, Label("Gamma", "shares of delta for a rise of 1%")]
    vega: Annotated[Money, Label("Vega", "for a point of volatility")]
    rho: Annotated[Money, Label("Rho", "for a basis point")]
    theta: Annotated[Money, Label("Theta", "to the next fixing")]
    deliver: bool
    error_bp: BasisPoints | None
    currency: str | None
    date: datetime.date | None
    fixing: PerShare
    average: PerShare | None
    held: Shares
    warnings: tuple[str, ...]
    spot: Annotated[PerShare, Label("Price")] = 0.0
    dividend_risk: Annotated[Money, Label("Dividend risk", "for dividends 10% higher")] = 0.0
    borrow_risk: Annotated[Money, Label("Borrow risk", "for a basis point")] = 0.0
    event_risk: Annotated[Money, Label("Event risk", "for a point on each event")] = 0.0
    _: KW_ONLY
    pnl: Annotated[Money | None, Label("Profit")] = None
    ended: datetime.date | None = None
    reference: PerShare | None = None
    closed_out: bool = False
    hedges_mid: Annotated[Money | None, Added()] = None
    hedges_pnl: Annotated[Money | None, Added()] = None
    hedges_delta_shares: Annotated[Shares | None, Added()] = None
    hedges_gamma_shares: Annotated[Shares | None, Added()] = None
    hedges_vega: Annotated[Money | None, Added()] = None

    @property
    def is_closed(self) -> bool:
        """Whether the deal has ended, and no whole share is left to trade."""
        return self.ended is not None and abs(self.delta_shares) < 1


def _own_value(problem: Problem) -> tuple[float, bool, float, tuple[str, ...]]:
    """The value, whether it is that of delivering tonight, its error in basis points, and the solver's warnings."""
    tonight = problem.tonight().loss
    if not problem.steps:
        return -tonight, True, 0.0, ()
    refined = refine(problem)
    error_bp = refined.error / problem.basis_point
    return -min(refined.price, tonight), tonight <= refined.price, error_bp, tuple(solver_warnings(problem, refined))


def about_evening(tonight: Evening) -> Iterator[str]:
    """What should be said beside any solve that starts on an evening."""
    scenario, problem = tonight.scenario, tonight.problem
    yield from tonight.warnings
    yield from cautions.about_market(scenario, problem, tonight.curves)
    yield from rules_of(scenario).about_trading(problem)
    yield from cautions.about_holding(scenario, problem, problem.start)


def _about_mid(tonight: Evening, error: float) -> Iterator[str]:
    problem = tonight.problem
    if tonight.contract.method.tree and not problem.method.tree:
        yield "The exact tree starts on the eve, so this deal was valued on the grid."
    if error > problem.tolerance_bp * problem.basis_point:
        yield f"The error of `mid` may be {error / problem.basis_point:.2g} bp, which is over the tolerance."


def _require_completion(tonight: Evening) -> None:
    problem, state = tonight.covered.problem, tonight.covered.state
    if (short := problem.least_held[state.day] - state.held) > ROUNDING * problem.shares:
        raise tonight.scenario.origin.refusal(
            "live.held" if tonight.scenario.live.held is not None else "",
            f"the contract can no longer be completed: {short:,.0f} shares will be missing at maturity, which is "
            "forbidden. Check the shares held, or price the shortfall with `terminal_penalty: {unwind_at: 25%}`.",
        )


def _standing(tonight: Evening, mid: float) -> Valuation:
    """A valuation with the evening's state and profit, and with no risk yet."""
    scenario, state = tonight.scenario, tonight.state
    to_come = tonight.contract.prepaid * (tonight.day == 0)  # which both the mid and the cash hold
    return Valuation(
        *(scenario.name, state.day, mid, mid, 0.0, 0.0, 0.0, 0.0, 0.0),
        deliver=False,
        error_bp=0.0,
        currency=scenario.terms.currency,
        date=tonight.date,
        fixing=tonight.fixing,
        average=tonight.average,
        held=tonight.bought,
        warnings=tonight.cash_warnings,
        spot=state.price,
        pnl=None if tonight.cash is None else mid + (tonight.cash - to_come),
        reference=tonight.reference,
    )


def _after_end(tonight: Evening, end: End) -> Valuation:
    position, contract = tonight.position, tonight.contract
    mid = position * tonight.state.price + contract.owed(end, tonight.state).cash
    return replace(
        _standing(tonight, mid),
        value=mid - float(contract.penalty(position)),
        delta_shares=position,
        deliver=tonight.is_delivering,
        warnings=(*tonight.warnings, *tonight.cash_warnings, *cautions.about_contract(tonight.scenario)),
        ended=None if tonight.is_delivering else end.date,
        closed_out=end.close_out is not None,
    )


def _of_deal(tonight: Evening) -> Valuation:
    rules.require_bank(tonight.scenario)
    if not tonight.end or tonight.is_delivering:
        _require_completion(tonight)
    if tonight.end:
        return _after_end(tonight, tonight.end)
    problem = tonight.problem
    with advised(tonight.scenario):
        own, risk = threads.both(lambda: _own_value(tonight.covered.problem), lambda: greeks(problem, tonight.curves))
    worth, deliver, error_bp, warnings = own
    said = (*about_evening(tonight), *tonight.cash_warnings, *_about_mid(tonight, risk.error), *warnings)
    return replace(
        _standing(tonight, risk.mid),
        **{name: each for name, each in vars(risk).items() if name not in ("error", "warnings")},
        value=worth - tonight.short * tonight.state.price - float(problem.penalty(tonight.short)),
        deliver=deliver,
        error_bp=None if problem.method.inventory_steps else error_bp,
        warnings=(*said, *risk.warnings),
    )


def value(tonight: Evening) -> Valuation:
    result = _of_deal(tonight)
    if not tonight.hedges:
        return result
    hedges = tonight.hedges[-1]
    with advised(hedges.scenario):
        mids = hedges.after(MOVES)
    delta, gamma = delta_and_gamma(hedges.price, mids["down"], mids["here"], mids["up"])
    return replace(
        result,
        hedges_mid=mids["here"],
        hedges_pnl=mids["here"] + hedges.cash,
        hedges_delta_shares=delta,
        hedges_gamma_shares=gamma,
        hedges_vega=slope(mids["here"], mids.get("lower"), mids.get("higher")),
        warnings=(*result.warnings, *about_sides("hedges_vega", mids)),
    )


def mid(tonight: Evening) -> float:
    """The deal's mid alone, without the work of its value and its Greeks."""
    if tonight.end:
        return _after_end(tonight, tonight.end).mid
    with advised(tonight.scenario):
        return DealMids(tonight.problem, tonight.curves).mid
