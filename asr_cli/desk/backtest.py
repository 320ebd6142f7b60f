"""Following the policy along real prices."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Annotated

from asr_cli import inputs, provenance
from asr_cli.columns import Added, BasisPoints, Label, Money, PerShare, Shares
from asr_cli.desk.deal import Deal
from asr_cli.desk.fixing_checks import about_spot
from asr_cli.desk.live_policy import LivePolicy
from asr_cli.desk.markets import check_spots
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.model.problem import Problem
from asr_cli.policy.policy import Policy, scenario_of
from asr_cli.policy.state import Rule
from asr_cli.pricing.advice import advised
from asr_cli.results import Result
from asr_cli.scenario.calendars import CalendarError, trading_days
from asr_cli.scenario.scenario import Scenario
from asr_cli.simulator.account import Paths
from asr_cli.simulator.ledger import Ledger
from asr_cli.simulator.own_strategy import OwnStrategy
from asr_cli.simulator.walk import walk, walk_beside_line


@dataclass(frozen=True)
class Trace:
    """A backtest day by day, with the terms as they were solved."""

    scenario: Scenario
    ledger: Ledger
    straight_line: Ledger | None  # None if the prices end before maturity
    strategy: Ledger | None = None  # the user's own, unless the prices end before it delivers


@dataclass(frozen=True)
class Backtest(Result):
    """One contract along real fixings. Money is in currency, for the whole contract.

    Attributes:
        spot: The close before `start`.
        fixing_column: The file's column that gave the fixings.
        price: The model's, at the start.
        average: Of the fixings up to `settle_on_day`: the delivery day, or under a lookback the one before.
        costs: Of execution, and the penalty for missing shares.
        pnl: The profit, or a programme's fee, discounted to the eve.
        straight_line_pnl: The profit from buying evenly to maturity; None if the prices end before that.
        interest, dividends, borrow: Received up to delivery; negative where the bank paid.
        spent: The cash that a programme spent, costs included; None for an ASR.
        notional: That which the bank chose; None unless the notional is flexible.
        closed_out: Whether the termination price ended it. Within a hedge period, `average` is then that period's mean.
        strategy_pnl, regret_bp: The profit of the user's own strategy, and how far it falls short of the policy's on
            this one path. None without a strategy, or if the prices end before it delivers.
    """

    scenario: str
    start: date
    spot: PerShare
    fixing_column: str
    price: Money
    delivery_day: Annotated[int, Label("Day")]
    delivery_date: date
    average: PerShare
    shares_delivered: Shares
    costs: Money
    pnl: Annotated[Money, Label("Profit")]
    pnl_per_share: PerShare
    straight_line_pnl: Annotated[Money | None, Label("Straight line")]
    warnings: tuple[str, ...]
    _trace: Trace = field(repr=False, compare=False)
    interest: Money = 0.0
    dividends: Money = 0.0
    borrow: Money = 0.0
    settle_on_day: int | None = None
    spent: Money | None = None
    notional: Money | None = None
    closed_out: bool = False
    strategy_pnl: Annotated[Money | None, Label("Your strategy"), Added()] = None
    regret_bp: Annotated[BasisPoints | None, Added()] = None

    _case = "start"

    @property
    def ledger(self) -> Ledger:
        """The backtest day by day."""
        return self._trace.ledger


def trace_of(result: Backtest) -> Trace:
    return result._trace


def _final(ledger: Ledger, extra: str) -> float | None:
    figures = ledger.final(extra)
    return None if figures is None else float(figures[0])


def _scored(result: Backtest, problem: Problem, rule: Rule, paths: Paths) -> Backtest:
    """The result with the figures of a user's own strategy, whose holdings stand for its code in the digest."""
    ledger = walk(problem, own := OwnStrategy(problem, rule), paths)
    inputs.remember(provenance.of(ledger.held, ledger.delivery_day))
    warnings = (*result.warnings, *own.warnings())
    if not ledger.delivery_day[0]:
        return replace(result, warnings=(*warnings, "The prices end before the strategy delivers, so it has no score."))
    pnl, trace = float(ledger.pnl[0]), replace(result._trace, strategy=ledger)
    lost = (result.pnl - pnl) / problem.basis_point
    return replace(result, strategy_pnl=pnl, regret_bp=lost, warnings=warnings, _trace=trace)


def backtest(
    terms: Scenario | Policy, history: PriceHistory, start: date | None, allow_jumps: bool, rule: Rule | None = None
) -> Backtest:
    deal = Deal.of(scenario_of(terms), history, start, allow_jumps)
    real, is_signed = deal.fixings(None), deal.start == deal.scenario.terms.contract.start
    said = [
        *["A backtest follows the contract as it was signed, without `live.notices`."]
        * bool(deal.scenario.live.notices),
        *check_spots(deal.scenario, deal.days, history),
        *(about_spot(real, starts_from_close=True) if is_signed else ()),
    ]
    live = LivePolicy(terms, replace(real, warnings=(*real.warnings, *said)), is_signed)
    paths = Paths(real.prices[None], True, closes=real.closes[None])
    with advised(live.scenario):
        ledger, line = walk_beside_line(live.scenario.problem, live, paths)
    shown = live.scenario
    if not (shown.problem.has_carry or shown.terms.market.events):  # `start` may have moved a saved policy's dates
        shown = replace(shown, schedule=real.scenario.schedule)
    day, is_whole = int(ledger.delivery_day[0]), bool(line.delivery_day[0])
    if not day:
        raise history.refusal(
            f"ends too soon, on {history.dates[-1]}, with {real.day} of the contract's {shown.days} days "
            f"from {real.dates[0]}, before the delivery. Download more, start earlier, or use `asr order`."
        )
    result = Backtest(
        scenario=live.scenario.name,
        start=real.dates[0],
        spot=float(real.prices[0]),
        fixing_column=history.fixing_column,
        price=live.policy.price.price,
        delivery_day=day,
        delivery_date=real.dates[day - 1],
        average=float(ledger.settled_average[0]),
        shares_delivered=float(ledger.shares_delivered[0]),
        costs=float(ledger.costs[0]),
        pnl=float(ledger.pnl[0]),
        pnl_per_share=float(ledger.pnl[0] / ledger.shares_delivered[0]),
        straight_line_pnl=float(line.pnl[0]) if is_whole else None,
        warnings=tuple(live.warnings),
        _trace=Trace(shown, replace(ledger, dates=real.dates), line if is_whole else None),
        interest=float(ledger.interest[0, day]),
        dividends=float(ledger.dividends[0, day]),
        borrow=float(ledger.borrow[0, day]),
        settle_on_day=int(ledger.settle_on_day[0]),
        spent=_final(ledger, "spent"),
        notional=_final(ledger, "notional"),
        closed_out=bool(_final(ledger, "closed_out")),
    )
    with advised(live.scenario):
        return _scored(result, live.scenario.problem, rule, paths) if rule else result


def _known_sessions(scenario: Scenario, first: date, last: date) -> tuple[date, ...]:
    """The exchange's days between two dates, in the years that its calendar knows."""
    for years in range(last.year - first.year + 1):
        with suppress(CalendarError):
            return trading_days(scenario.terms.contract.calendar or "", first, date(last.year - years, 1, 1))
    return ()


def rolling_starts(scenario: Scenario, history: PriceHistory, first: date | None, step: int) -> list[date]:
    """Every `step`-th trading day from the first, while a whole contract still fits in the file.

    If none fits, the first alone, so that its backtest says why.
    """
    days, contract = history.dates[1:], scenario.terms.contract
    first = first or contract.start or (days or history.dates)[0]
    if scenario.schedule.dates and days:
        sessions = _known_sessions(scenario, min(first, days[-1]), days[-1])
        days = tuple(day for day in sessions if day <= days[-1] and day not in (contract.excluded_dates or ()))
    if first not in days:
        return [first]
    length = round(scenario.schedule.exchange_days(scenario.days)) if contract.fixing_dates else scenario.days
    return list(days[days.index(first) : max(len(days) - length + 1, 0) : step]) or [first]
