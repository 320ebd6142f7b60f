"""Tables of a deal's profit, by evening and by cause."""

import math
from collections.abc import Iterable, Sequence

from rich.console import Console

from asr_cli.columns import columns_of
from asr_cli.desk.book import Book, by_currency
from asr_cli.desk.evening import Evening
from asr_cli.desk.explain import Explanation
from asr_cli.report.tables import GrowingTable, fixed, per_share, print_note, print_table
from asr_cli.report.units import currency, in_currency, money
from asr_cli.report.valuations import print_waiting
from asr_cli.scenario.scenario import Scenario

CAUSES = {
    name: column.label
    for name, column in columns_of(Explanation).items()
    if name.endswith("_pnl") and name != "hedges_pnl"
}
CAUSES["unexplained"] = "Unexplained"
_OF_MARKETS = ("volatility_pnl", "dividend_pnl", "rate_pnl", "notice_pnl")
_SHORT = {"volatility_pnl": "Vol", "dividend_pnl": "Div", "unexplained": "Rest", "change": "Change", "pnl": "Profit"}
_FIGURES = 5  # of the largest amount, with which the evenings of one market fit in 100 columns
_UNITS = {"": 1.0, "thousands": 1e3, "millions": 1e6, "billions": 1e9}


def causes_of(rows: Sequence[Explanation]) -> dict[str, str]:
    """The causes to show, with their labels. Those of a new market or a notice come only if one has changed the mid."""
    return {key: name for key, name in CAUSES.items() if key not in _OF_MARKETS or any(getattr(e, key) for e in rows)}


def _print_amounts(
    console: Console,
    title: str,
    unit: str,
    header: Sequence[str],
    lines: Sequence[tuple[Sequence[str], Sequence[float]]],
) -> None:
    """Print lines of labels and amounts, with all the amounts on one scale."""
    largest = max(abs(amount) for _, amounts in lines for amount in amounts)
    word = next((word for word, size in _UNITS.items() if largest < size * 10**_FIGURES), "billions")
    digits = len(f"{largest / _UNITS[word]:.0f}")
    decimals = 0 if largest >= 1000 * _UNITS[word] else _FIGURES - digits
    cells = [[*labels, *(fixed(each / _UNITS[word], decimals) for each in amounts)] for labels, amounts in lines]
    unit = f"{word} of {unit}" if word and unit else word or unit
    print_note(console, title + f", in {unit}" * bool(unit))
    table = GrowingTable(header, [max(map(len, column)) for column in zip(*cells, strict=True)], 1)
    for each in cells:
        table.add_row(console, each)
    console.print()


def _print_evenings(console: Console, scenario: Scenario, rows: Sequence[Explanation]) -> None:
    columns = {key: _SHORT.get(key) or CAUSES[key] for key in (*causes_of(rows), "change", "pnl")}
    lines = [
        ([str(row.date), per_share(row.spot, rows[0].spot, extra=-1)], [getattr(row, key) for key in columns])
        for row in rows
    ]
    title, unit = f"{scenario.name}: the bank's profit", currency(scenario).strip()
    _print_amounts(console, title, unit, ("Date", "Price", *columns.values()), lines)


def _totals(rows: Sequence[Explanation], causes: Iterable[str]) -> list[float]:
    """The profit before the first row, what each cause has added, and the profit on the last."""
    return [
        rows[0].pnl - rows[0].change,
        *(math.fsum(getattr(row, key) for row in rows) for key in causes),
        rows[-1].pnl,
    ]


def _print_hedges(console: Console, scenario: Scenario, rows: Sequence[Explanation]) -> None:
    lines = []
    for row in rows:
        change, profit = row.hedges_change or 0.0, row.hedges_pnl or 0.0
        amounts = [row.change, change, row.change + change, profit, row.pnl + profit]
        lines.append(([str(row.date), per_share(row.spot, rows[0].spot, extra=-1)], amounts))
    header = ("Date", "Price", "Deal's change", "Hedges' change", "Change", "Hedges' profit", "Profit")
    _print_amounts(console, f"{scenario.name}: with the hedges", currency(scenario).strip(), header, lines)


def print_explanations(console: Console, evening: Evening, rows: Sequence[Explanation], with_totals: bool) -> None:
    scenario = evening.scenario
    _print_evenings(console, scenario, rows)
    if evening.hedges:
        _print_hedges(console, scenario, rows)
    first, last, causes = rows[0], rows[-1], causes_of(rows)
    basis_point = scenario.rough_problem.basis_point / (1 - sum(each.fraction for each in evening.parts))
    if not with_totals:
        return
    profit = "Final profit" if last.is_closed else "Profit since the start"
    labels = (f"Profit before {first.date}", *causes.values(), f"{profit}, on {last.date}")
    totals = list(zip(labels, _totals(rows, causes), strict=True))
    if last.hedges_pnl is not None:
        still = "" if evening.hedges[-1].is_closed else ", still open"
        totals += [(f"The hedges{still}", last.hedges_pnl), ("With the hedges", last.pnl + last.hedges_pnl)]
    cells = [(label, money(scenario, amount), fixed(amount / basis_point, 2)) for label, amount in totals]
    print_table(console, "By cause", ("", in_currency("Amount", scenario), "bp"), cells)
    worst = max(rows, key=lambda row: abs(row.unexplained))
    print_note(
        console,
        f"The deal ended on {last.ended}. "
        * bool(last.ended)
        + f"The profit is the mid, {money(scenario, last.mid)}, plus the cash, {money(scenario, last.cash)}. The "
        f"rest is what no cause explains; it is largest on {worst.date}, at "
        f"{fixed(worst.unexplained / basis_point, 2)} bp.",
    )


def print_book_by_cause(console: Console, book: Book[Explanation]) -> None:
    """Print a table for each currency and date, with a row for each deal and their total."""
    print_waiting(console, book)
    causes = causes_of(book)
    totals = {id(mark.result): _totals(mark.rows, causes) for mark in book.marks}
    header = ("Deal", "Before", *(_SHORT.get(key) or name for key, name in causes.items()), "Profit")
    if any(mark.result.hedges_pnl is not None for mark in book.marks):
        header += ("Hedges", "Together")
        for last in (mark.result for mark in book.marks):
            totals[id(last)] += [last.hedges_pnl or 0.0, last.pnl + (last.hedges_pnl or 0.0)]
    for group, lasts in by_currency(book.marks).items():
        lines = [([each.scenario + " (final)" * each.is_closed], totals[id(each)]) for each in lasts]
        lines.append((["Total"], [math.fsum(each) for each in zip(*(each for _, each in lines), strict=True)]))
        _print_amounts(console, f"The book on {group.date}, by cause", group.currency or "", header, lines)
