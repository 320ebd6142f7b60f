"""Tables of prices."""

from collections.abc import Iterable, Sequence

from rich.cells import cell_len
from rich.console import Console

from asr_cli.pricing.price import Price
from asr_cli.report.figures import Scale, cells, labels
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.tables import GrowingTable, fixed, print_note, print_table
from asr_cli.report.terms import print_terms
from asr_cli.report.units import currency, money
from asr_cli.results import Row
from asr_cli.scenario.scenario import Scenario

SIGN_NOTE = "A negative price means that the bank can afford a discount; a positive one, that it must be paid."
_COLUMNS = {"price_per_share": 9, "price": 13, "price_bp": 8, "error_bp": 8, "first_order": 11}  # and their widths
PRICE_HEADER = labels(Price, _COLUMNS)


def price_cells(scenario: Scenario, price: Price) -> list[str]:
    *figures, _, order = cells(price, _COLUMNS, Scale.of(scenario))
    return [*figures, "pinned" if price.error_bp is None else fixed(max(price.error_bp, 0.001), 3), order]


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


class PriceList(GrowingTable):
    """The table of a batch of prices. `names` has, for each row to come, what tells it from the others."""

    def __init__(self, names: Sequence[Row]) -> None:
        widths = [max(cell_len(str(row[key])) for row in names) for key in names[0]]
        super().__init__([*names[0], *PRICE_HEADER], [*widths, *_COLUMNS.values()], len(widths))

    def add(self, console: Console, names: Iterable[object], scenario: Scenario, price: Price) -> None:
        self.add_row(console, [*map(str, names), *price_cells(scenario, price)])

    def close(self, console: Console) -> None:
        if self.has_rows:
            print_note(console, SIGN_NOTE)
