"""Tables of a deal's profit, by evening and by cause."""

import math
from collections.abc import Sequence

from rich.console import Console

from asr_cli.desk.explain import Explanation
from asr_cli.report.tables import GrowingTable, fixed, per_share, print_note, print_table
from asr_cli.report.units import currency, in_currency, money
from asr_cli.scenario.scenario import Scenario

CAUSES = {
    "delta_pnl": "Delta",
    "gamma_pnl": "Gamma",
    "theta_pnl": "Theta",
    "trading_pnl": "Trading",
    "fixing_pnl": "Fixing",
    "interest_pnl": "Interest",
    "unexplained": "Unexplained",
}
_COLUMNS = CAUSES | {"unexplained": "Rest", "change": "Change", "pnl": "Profit"}
_FIGURES = 5  # of the largest amount, with which the evenings fit in 100 columns
_UNITS = {"": 1.0, "thousands": 1e3, "millions": 1e6, "billions": 1e9}


def _print_evenings(console: Console, scenario: Scenario, rows: Sequence[Explanation]) -> None:
    largest = max(abs(getattr(row, name)) for row in rows for name in _COLUMNS)
    word = next((word for word, unit in _UNITS.items() if largest < unit * 10**_FIGURES), "billions")
    digits = len(f"{largest / _UNITS[word]:.0f}")
    decimals = 0 if largest >= 1000 * _UNITS[word] else _FIGURES - digits
    header = ("Date", "Price", *_COLUMNS.values())
    cells = [
        [
            str(row.date),
            per_share(row.spot, rows[0].spot, extra=-1),
            *(fixed(getattr(row, name) / _UNITS[word], decimals) for name in _COLUMNS),
        ]
        for row in rows
    ]
    unit = f"{word} of{currency(scenario)}" if word and currency(scenario) else word or currency(scenario).strip()
    print_note(console, f"{scenario.name}: the bank's profit" + f", in {unit}" * bool(unit))
    table = GrowingTable(console, header, [max(map(len, column)) for column in zip(*cells, strict=True)], 1)
    for each in cells:
        table.add(each)
    console.print()


def print_explanations(console: Console, scenario: Scenario, rows: Sequence[Explanation]) -> None:
    _print_evenings(console, scenario, rows)
    first, last, basis_point = rows[0], rows[-1], scenario.outline.basis_point
    totals = {
        f"Profit before {first.date}": first.pnl - first.change,
        **{label: math.fsum(getattr(row, name) for row in rows) for name, label in CAUSES.items()},
        f"Profit since the start, on {last.date}": last.pnl,
    }
    cells = [(label, money(scenario, amount), fixed(amount / basis_point, 2)) for label, amount in totals.items()]
    print_table(console, "By cause", ("", in_currency("Amount", scenario), "bp"), cells)
    worst = max(rows, key=lambda row: abs(row.unexplained))
    print_note(
        console,
        f"The profit is the mid, {money(scenario, last.mid)}, plus the cash, {money(scenario, last.cash)}. The rest is "
        f"what no cause explains; it is largest on {worst.date}, at {fixed(worst.unexplained / basis_point, 2)} bp.",
    )
