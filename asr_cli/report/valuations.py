"""Tables of a deal's value, and of a book's."""

from collections.abc import Sequence

from rich.console import Console

from asr_cli.desk.value import Valuation
from asr_cli.report.tables import bulk, fixed, per_share, print_note, print_table
from asr_cli.report.terms import print_terms
from asr_cli.report.units import currency, money
from asr_cli.scenario import live
from asr_cli.scenario.scenario import Scenario

_MONEY = ("value", "mid", "vega", "rho", "theta")
_NOTE = (
    "Value is the bank's certainty equivalent of the cash flows still to come. Mid is the same without costs, limits "
    "or risk aversion, and the Greeks are the mid's."
)


def print_valuation(console: Console, scenario: Scenario, result: Valuation) -> None:
    (curves, problem), unit = live.evening(scenario), currency(scenario)
    print_terms(console, scenario, problem, curves)
    state = f"fixing {per_share(result.fixing, result.fixing)}, {bulk(result.held, problem.shares)} shares held"
    if result.average is not None:
        state = f"average {per_share(result.average, result.fixing)}, {state}"
    verdict = "YES" if result.deliver else "no"
    rows = [
        ("Value", money(scenario, result.value), unit.strip()),
        ("Mid", money(scenario, result.mid), unit.strip()),
        ("Delta", bulk(result.delta_shares, problem.shares), "shares, those held included"),
        ("Gamma", bulk(result.gamma_shares, problem.shares), "shares for a rise of 1%"),
        ("Vega", money(scenario, result.vega), f"{unit} for a point of volatility".strip()),
        ("Rho", money(scenario, result.rho), f"{unit} for a basis point".strip()),
        ("Theta", money(scenario, result.theta), f"{unit} to the next fixing".strip()),
        ("Deliver now", verdict, "on yesterday's average" if result.deliver and problem.tonight().looks_back else ""),
        ("Numerical error", "not estimated", "pinned grid")
        if result.error_bp is None
        else ("Numerical error", fixed(result.error_bp, 3), "bp"),
    ]
    when = f"Day {result.day} of {scenario.days}" if result.day else "The eve"
    print_table(console, when + f" ({result.date})" * bool(result.date), None, rows, numbers=[1])
    print_note(console, f"{state.capitalize()}. {_NOTE}")


def print_book(console: Console, results: Sequence[Valuation]) -> None:
    """A row for each deal, then the totals of each currency. Deltas are in different shares, and are not added."""
    rows = []
    for each in results:
        value, mid, *risks = (bulk(getattr(each, name), each.fixing * 1e3) for name in _MONEY)
        shares = (bulk(each.delta_shares, 1e3), bulk(each.gamma_shares, 1e3))
        rows.append(
            [each.scenario, each.currency or "", str(each.day), value, mid, *shares, *risks, "YES" * each.deliver]
        )
    for unit in dict.fromkeys(each.currency for each in results):
        deals = [each for each in results if each.currency == unit]
        value, mid, *risks = (
            bulk(sum(getattr(each, name) for each in deals), deals[0].fixing * 1e3) for name in _MONEY
        )
        rows.append(["Total" if unit else "Total, no currency given", unit or "", "", value, mid, "", "", *risks, ""])
    header = ("Deal", "", "Day", "Value", "Mid", "Delta", "Gamma", "Vega", "Rho", "Theta", "Deliver")
    print_table(console, "Book", header, rows, numbers=range(2, 10))
    print_note(console, f"{_NOTE} Delta and gamma are in each deal's own shares.")
