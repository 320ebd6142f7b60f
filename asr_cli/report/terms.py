"""A scenario's terms in words, as they were understood."""

import math
from collections.abc import Iterator
from itertools import groupby

from rich.console import Console

from asr_cli.model.dynamics import TRADING_DAYS_A_YEAR
from asr_cli.report.tables import bulk, print_table
from asr_cli.scenario.loading import BUILT_IN
from asr_cli.scenario.scenario import Scenario


def currency(scenario: Scenario) -> str:
    """The currency after a space, or nothing."""
    return f" {scenario.terms.currency}" if scenario.terms.currency else ""


def in_currency(label: str, scenario: Scenario) -> str:
    return f"{label} ({scenario.terms.currency or 'currency units'})"


def money(scenario: Scenario, value: float) -> str:
    return bulk(value, scenario.problem.basis_point * 100)


def title(scenario: Scenario) -> str:
    return f"{scenario.name} (built-in scenario)" if scenario.origin.file == BUILT_IN else scenario.name


def _percent(fraction: float) -> str:
    return f"{fraction * 100:.6g}%"


def _early_delivery(scenario: Scenario) -> str:
    days = sorted(scenario.schedule.early_days)
    runs = [[day for _, day in run] for _, run in groupby(enumerate(days), lambda pair: pair[1] - pair[0])]
    text = ", ".join(" to ".join(map(scenario.schedule.label, sorted({run[0], run[-1]}))) for run in runs)
    return f"day{'s' * (len(days) > 1)} {text}" if days else "none"


def _settlement(scenario: Scenario) -> str:
    contract, unit = scenario.terms.contract, currency(scenario)
    parts = ["the average price"]
    parts += [f"floored at {contract.floor:,.8g}{unit}"] if contract.floor else []
    parts += [f"capped at {contract.cap:,.8g}{unit}"] if contract.cap else []
    for amount, text in (
        (contract.discount, _percent(abs(contract.discount))),
        (contract.discount_per_share, f"{abs(contract.discount_per_share):.6g}{unit} a share"),
    ):
        parts += [f"{'less' if amount > 0 else 'plus'} {text}"] if amount else []
    return ", ".join(parts)


def _penalty(scenario: Scenario) -> str:
    penalty = scenario.problem.penalty
    if penalty.forbidden:
        return "forbidden"
    if scenario.problem.unwind_rate:
        return f"unwound at {_percent(scenario.problem.unwind_rate)} of volume"
    return f"cost {penalty.linear:g}·|r| + {penalty.quadratic:g}·r² for r shares"


def _solver(scenario: Scenario) -> str:
    solver = scenario.terms.solver
    grid = (
        f"on {solver.inventory_steps} inventory steps"
        if solver.inventory_steps
        else f"to {scenario.problem.tolerance_bp:g} bp"
    )
    return f"{'exact tree' if solver.method == 'tree' else 'grid'} {grid}, {solver.shocks} shocks"


def _rows(scenario: Scenario) -> Iterator[tuple[str, str]]:
    execution, dynamics, unit = scenario.terms.execution, scenario.problem.dynamics, currency(scenario)
    size = bulk(scenario.problem.settlement.size)
    yield "Contract", f"{size}{unit} fixed notional" if scenario.problem.settlement.fixed_notional else f"{size} shares"
    contract = scenario.terms.contract
    days = scenario.schedule.dates
    dates = f", {days[0]} to {days[-1]} on {contract.calendar}" if days else ""
    excluded = f", without {', '.join(map(str, contract.excluded_dates))}" if contract.excluded_dates else ""
    yield "Averaging", f"{scenario.days} days{dates}{excluded}"
    yield "Early delivery", _early_delivery(scenario)
    yield "Settlement", _settlement(scenario)
    yield "Spot", f"{dynamics.spot:,.8g}{unit}"
    annual = dynamics.sigma / dynamics.spot * math.sqrt(TRADING_DAYS_A_YEAR)
    yield "Volatility", f"{dynamics.sigma:.6g}{unit} per √day ({annual:.1%} a year), {scenario.terms.market.dynamics}"
    low, high = bulk(scenario.problem.volumes.min()), bulk(scenario.problem.volumes.max())
    yield "Volume", f"{low} shares a day" if low == high else f"{low} to {high} shares, day by day"
    yield "Execution cost", f"eta {execution.eta:g}, phi {execution.phi:g}, psi {execution.psi:g}"
    limit = f"at most {_percent(execution.max_participation)} of volume" if execution.max_participation else "no limit"
    yield "Trading", f"{'buy only' if execution.buy_only else 'buy or sell'}, {limit}"
    yield "Missing shares", _penalty(scenario)
    if scenario.problem.impact:
        whole = scenario.problem.impact.move(scenario.problem.shares)
        yield (
            "Permanent impact",
            f"k {scenario.problem.impact.k:g}, alpha {scenario.problem.impact.alpha:g} ({whole:.3g}{unit} in all)",
        )
    yield "Risk aversion", f"gamma {scenario.problem.gamma:g}"
    yield "Solver", _solver(scenario)


def print_terms(console: Console, scenario: Scenario) -> None:
    print_table(console, title(scenario), None, list(_rows(scenario)), numbers=())
