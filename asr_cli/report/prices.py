"""Tables of prices."""

from collections.abc import Sequence

from rich.cells import cell_len
from rich.console import Console

from asr_cli.pricing.price import Price
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.tables import GrowingTable, bulk, fixed, per_share, print_note, print_table
from asr_cli.report.terms import print_terms
from asr_cli.report.units import currency, money
from asr_cli.scenario.scenario import Scenario

SIGN_NOTE = "A negative price means that the bank can afford a discount; a positive one, that it must be paid."
PRICE_HEADER = ("Per share", "Price", "bp", "Error bp", "First order")
_PRICE_WIDTHS = (9, 13, 8, 8, 11)


def price_cells(scenario: Scenario, price: Price) -> list[str]:
    return [
        per_share(price.price_per_share, scenario.problem.dynamics.spot),
        money(scenario, price.price),
        fixed(price.price_bp, 2),
        "pinned" if price.error_bp is None else fixed(max(price.error_bp, 0.001), 3),
        bulk(price.first_order, scenario.problem.shares),
    ]


def print_price(console: Console, scenario: Scenario, price: Price) -> None:
    print_terms(console, scenario)
    unit, words = currency(scenario), wording_of(scenario)
    a_share, total, basis_points, error, order = price_cells(scenario, price)
    rows = [
        ("Per share", a_share, unit.strip()),
        ("In all", total, unit.strip()),
        (f"Of the {words.size}", basis_points, "bp"),
        ("Numerical error", "not estimated", "pinned grid")
        if price.error_bp is None
        else ("Numerical error", error, "bp"),
        ("First order", order, f"shares, {price.first_order / scenario.problem.volumes[0]:.1%} of volume"),
    ]
    if price.first_spend is not None:
        rows.append(("First order in cash", money(scenario, price.first_spend), unit.strip()))
    print_table(console, "Price", None, rows, numbers=[1])
    print_note(console, words.price_note(price))


def price_list(console: Console, header: Sequence[str], labels: Sequence[Sequence[str]]) -> GrowingTable:
    """A table whose rows will be one of `labels` followed by `price_cells`."""
    widths = [max(map(cell_len, column)) for column in zip(header, *labels, strict=True)]
    return GrowingTable(console, [*header, *PRICE_HEADER], [*widths, *_PRICE_WIDTHS], len(header))
