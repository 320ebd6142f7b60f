"""In words and a table: whether a deal beat buying in the open market."""

from collections.abc import Iterator

from asr_cli.desk.hindsight import Plan
from asr_cli.desk.settle import FinalSettlement, plans_of, terms_of
from asr_cli.model.problem import BASIS_POINT
from asr_cli.report.tables import per_share
from asr_cli.report.units import currency, millions, percent
from asr_cli.scenario.values import LARGEST

HEADING = "Against buying in the open market"
_NOTABLE_LEFT = 0.001


def named_plans(result: FinalSettlement) -> dict[str, Plan]:
    """Each plan by its name. Those of a deal that ran to its scheduled end are one."""
    alone, planned = plans_of(result)
    found = {f"the deal's last day, {result.date}": alone}
    if planned and planned.dates[-1] != result.date:
        found[f"the scheduled end, {planned.dates[-1]}"] = planned
    return {name: plan for name, plan in found.items() if plan and result.price_paid}


def table(result: FinalSettlement) -> tuple[list[str], list[list[str]]]:
    paid = result.price_paid or 0.0
    rows = [["The deal", f"{result.shares_due:,}", per_share(paid, paid, 1)]]
    rows += [
        [f"Buying evenly to {name}", f"{plan.shares:,.0f}", per_share(plan.price, paid, 1)]
        for name, plan in named_plans(result).items()
    ]
    return ["", "Shares", "Price a share, with all costs"], rows


def answer(result: FinalSettlement) -> Iterator[str]:
    """A sentence for each plan, on what the deal saved or lost against it."""
    scenario, paid = terms_of(result), result.price_paid or 0.0
    for name, plan in named_plans(result).items():
        saved = (plan.price - paid) * result.shares_due
        amount = f"{millions(scenario, abs(saved))}{currency(scenario)} ({abs(1 - paid / plan.price):.2%})"
        left = f" That buying would have left {plan.left:.1%} undone." * (plan.left > _NOTABLE_LEFT)
        is_planned = len(named_plans(result)) > 1 and plan.dates[-1] != result.date
        left += " That is the plan that you could have made beforehand." * is_planned
        yield f"The deal's shares cost {amount} {'less' if saved >= 0 else 'more'} than buying evenly to {name}.{left}"


def notes(result: FinalSettlement) -> Iterator[str]:
    """What the comparison rests on, and what it leaves out."""
    plans, scenario = named_plans(result), terms_of(result)
    market = next(iter(plans.values())).market
    evenly = "spend the same cash" if market.problem.settlement.fixed_notional else "buy the same number of shares"
    yield (
        f"In the open market you {evenly} each day, at its fixing and up to {percent(market.limit)} of its "
        f"volume. You pay a commission of {market.cost.psi / scenario.terms.market.spot / BASIS_POINT:.3g} bp and a "
        "premium that grows with your pace. Neither side counts the interest on cash that is paid later."
    )
    if market.problem.volumes[: result.day].max() >= LARGEST:
        yield "Some days have no volume, so they have no limit and no premium. That flatters the open market."
    if len(plans) == 1 and result.day < scenario.days:
        yield "The prices stop short of the scheduled end, to which a plan made beforehand would have run."
