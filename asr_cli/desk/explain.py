"""The bank's profit since the start, and each day's change in it by cause."""

import datetime
import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated

from asr_cli.columns import Added, BasisPoints, Label, Money, PerShare, Shares
from asr_cli.desk.changes import PRICE_BUMP, delta_and_gamma
from asr_cli.desk.deal import Deal
from asr_cli.desk.evening import Evening
from asr_cli.desk.hedges import position
from asr_cli.desk.marking import NOTICE, Marked, marked
from asr_cli.errors import InputError
from asr_cli.pricing.advice import advised
from asr_cli.results import Result, Results
from asr_cli.scenario.kinds.choice import rules_of


@dataclass(frozen=True)
class Explanation(Result):
    """The bank's side of a deal on the evening of `date`, in that day's currency.

    Attributes:
        spot, held, mid: Tonight's price, the shares bought so far, and the mid of the cash flows to come.
        cash: The prepayment, less the fills and their fees, with interest, dividends and borrow. A programme has none.
        pnl, change: The profit so far, which is the mid plus the cash; and its change since the evening before.
        delta_pnl, gamma_pnl: Yesterday's Greeks on the price's move, with any dividend added back.
        theta_pnl: The change at an unchanged price less that dividend, with the day's dividend and borrow. On the
            evening of the end it includes what the right to wait was still worth.
        trading_pnl: The day's fills against tonight's price, less their fees, and a close-out against the mid. For
            a programme, what they add to the mid beyond its own order filled at the fixing, which the other parts
            assume; and a new market's `volume`.
        fixing_pnl: The effect of a fixing that differs from tonight's price.
        interest_pnl: On yesterday's cash.
        unexplained: The rest of `change`.
        day: The fixings so far.
        warnings: Those of the whole run, on its last row.
        volatility_pnl, dividend_pnl, rate_pnl: What a new market adds to the mid, as these keys replace the old in
            turn: the volatility, skew and events; the dividends; the rate and borrow.
        error_bp: An estimate of the numerical error of `mid`.
        ended: The evening on which the deal ended, once it has.
        is_closed: Whether it has ended and no whole share is left to trade, so that `pnl` is final.
        notice_pnl: What the evening's notices add to the mid, after its new market, with any cash that they bring.
        hedges_pnl, hedges_change: The profit on the desk's hedges so far, and its change since the evening before.
            They are in none of the deal's own figures, and are None without hedges.
    """

    scenario: str
    date: datetime.date
    spot: Annotated[PerShare, Label("Price")]
    held: Shares
    mid: Money
    cash: Money
    pnl: Annotated[Money, Label("Profit")]
    change: Money = 0.0
    delta_pnl: Annotated[Money, Label("Delta")] = 0.0
    gamma_pnl: Annotated[Money, Label("Gamma")] = 0.0
    theta_pnl: Annotated[Money, Label("Theta")] = 0.0
    trading_pnl: Annotated[Money, Label("Trading")] = 0.0
    fixing_pnl: Annotated[Money, Label("Fixing")] = 0.0
    interest_pnl: Annotated[Money, Label("Interest")] = 0.0
    unexplained: Money = 0.0
    day: int = 0
    warnings: tuple[str, ...] = ()
    volatility_pnl: Annotated[Money, Label("Volatility")] = 0.0
    dividend_pnl: Annotated[Money, Label("Dividends")] = 0.0
    rate_pnl: Annotated[Money, Label("Rates")] = 0.0
    error_bp: BasisPoints = 0.0
    currency: str | None = None
    ended: datetime.date | None = None
    is_closed: bool = False
    notice_pnl: Annotated[Money, Label("Notices"), Added()] = 0.0
    hedges_change: Annotated[Money | None, Label("Hedges"), Added()] = None
    hedges_pnl: Annotated[Money | None, Label("Hedges' profit"), Added()] = None


def _totals(evening: Evening, mark: Marked) -> Explanation:
    scenario, state, mid, cash = evening.scenario, evening.state, mark.closing.mid, evening.cash or 0.0
    assert evening.date
    return Explanation(
        *(scenario.name, evening.date, state.price, evening.bought, mid, cash, mid + cash),
        day=state.day,
        error_bp=mark.error / scenario.rough_problem.basis_point,
        currency=scenario.terms.currency,
        ended=evening.end and evening.end.date,
        is_closed=evening.is_closed,
    )


def _row(yesterday: tuple[Evening, Marked], today: tuple[Evening, Marked]) -> Explanation:
    (before, old), (tonight, mark) = (yesterday[0], yesterday[1].closing), today
    row, price, new = _totals(tonight, mark), before.state.price, mark.usual
    move, (delta, gamma) = row.spot - price + tonight.dividend, delta_and_gamma(price, old.down, old.mid, old.up)
    parts = {
        "delta_pnl": delta * move,
        "gamma_pnl": gamma / (PRICE_BUMP * price) * move**2 / 2,
        "theta_pnl": new.at_unchanged_price - old.mid + tonight.flows.carry,
        "trading_pnl": tonight.flows.trading + (new.mid - new.before_trading),
        "fixing_pnl": new.before_trading - new.at_own_fixing,
        "interest_pnl": tonight.flows.interest,
        NOTICE: tonight.flows.settled,
    }
    for name, amount in mark.changes.items():
        parts[name] = parts.get(name, 0.0) + amount
    change = row.pnl - old.mid - (before.cash or 0.0)
    return replace(row, change=change, unexplained=change - math.fsum(parts.values()), **parts)  # type: ignore[arg-type]


def _with_hedges(rows: list[Explanation], since: datetime.date | None, tonight: Evening) -> list[Explanation]:
    """The rows with the hedges' profit. `since` is the evening before the first of them."""
    dates = [since, *(row.date for row in rows)]
    held = [next(each for each in reversed(tonight.hedges) if day and each.date <= day) for day in dates]
    with advised(tonight.scenario):
        profits = [mid + each.cash for mid, each in zip(position.mids(held), held, strict=True)]
    return [
        replace(row, hedges_pnl=profit, hedges_change=profit - before)
        for row, (before, profit) in zip(rows, pairwise(profits), strict=True)
    ]


def _last_evening(deal: Deal, tonight: Evening, since: datetime.date | None) -> datetime.date:
    """The last evening with news for the deal's account or for its hedges'."""
    assert tonight.date
    own = tonight.date if since and not tonight.is_closed else deal.last_entry(tonight)
    steps = pairwise(tonight.hedges)
    return max([own, *(now.date for before, now in steps if not (before.is_closed and now.is_closed))])


def explain(deal: Deal, tonight: Evening, since: datetime.date | None = None) -> Results[Explanation]:
    """A row for each evening from `since`, or from the first after the eve, to tonight or to the deal's last entry.

    With `since`, shares that are still to trade are marked up to tonight, and a deal that was closed before it has one
    row, with tonight's price, its final profit and no change.
    """
    assert tonight.date and deal.blotter
    evenings = deal.evenings(_last_evening(deal, tonight, since))
    first = max(sum(bool(since and each.date and each.date < since) for each in evenings) - 1, 0)
    if first + 1 >= len(evenings) and not (since and tonight.is_closed):
        fix = "Give an earlier --since." if since and len(evenings) > 1 else "Give a later --date, or newer prices."
        raise InputError(f"{deal.history.file}: there is no evening to explain up to {tonight.date}. {fix}")
    for evening in evenings[first:]:
        deal.require_holding(evening)
    warnings = [*tonight.warnings, *tonight.cash_warnings]
    warnings += rules_of(tonight.scenario).about_spending(tonight.contract, tonight.state.spent)
    days = list(zip(evenings[first:], marked(evenings[first:], warnings), strict=True))
    rows = [_row(*pair) for pair in pairwise(days)] or [_totals(tonight, marked([tonight], [])[0])]
    if tonight.hedges:
        rows = _with_hedges(rows, evenings[first].date if len(days) > 1 else tonight.date, tonight)
    rows = [replace(row, spot=row.spot * (split := deal.splits.since(row.date)), held=row.held / split) for row in rows]
    if tonight.end and not tonight.is_closed:
        warnings.append(
            f"The bank has {abs(tonight.position):,.0f} shares still to {'sell' if tonight.position > 0 else 'buy'}, "
            f"so its profit is not final. At the close of {tonight.date} it is "
            f"{_totals(tonight, marked([tonight], [])[0]).pnl:,.0f}. Add those fills to {deal.blotter.file}."
        )
    return Results([*rows[:-1], replace(rows[-1], warnings=tuple(dict.fromkeys(warnings)))])
