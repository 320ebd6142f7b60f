"""The table of a quote."""

from collections.abc import Sequence
from itertools import compress

from rich.cells import cell_len
from rich.console import Console

from asr_cli.report.figures import Scale, cells, labels
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.tables import GrowingTable, fixed, per_share, print_note, print_table
from asr_cli.report.terms import print_terms
from asr_cli.report.units import currency
from asr_cli.results import Row
from asr_cli.scenario.scenario import Scenario
from asr_cli.studies.quote import PARTS, Quote
from asr_cli.studies.sweep import Point

FAIR_PARTS = (
    "Value of the settlement terms",
    "Value of the early-delivery option",
    "Interest, less dividends and borrow",
    "Skew",
    "Value of the right to choose the size",
)
TOTAL = "Discount"


def fair_rows(scenario: Scenario, sizes: Sequence[float]) -> dict[str, float]:
    """The size of each of the FAIR_PARTS that the scenario has, by its label."""
    problem = scenario.problem
    has = (True, True, problem.has_carry, problem.skew is not None, problem.settlement.flexibility > 1)
    labels = (label.replace("delivery", wording_of(scenario).end) for label in FAIR_PARTS)
    return dict(compress(zip(labels, sizes, strict=True), has))


def parts(scenario: Scenario, quote: Quote) -> dict[str, float]:
    if quote.discount_bp is None:
        return {"Expected fee": quote.expected_fee_bp or 0.0}
    rows = fair_rows(scenario, [getattr(quote, name) for name in PARTS[: len(FAIR_PARTS)]])
    if scenario.has_bank:
        rows |= {"Given back for execution costs": quote.execution_bp, "Given back for risk": quote.risk_bp}
    if quote.margin_bp:
        rows[f"Kept as a margin of {quote.margin_bp:g} bp"] = quote.margin_cost_bp
    return rows | {TOTAL: quote.discount_bp}


def verdict(scenario: Scenario, quote: Quote) -> str:
    if quote.discount_bp is None:
        return (
            f"No discount breaks even. The bank can expect a fee of {fixed(quote.expected_fee_bp or 0, 2)} bp of the "
            f"{wording_of(scenario).size}."
        )
    either = f"{fixed(abs(quote.discount_bp), 2)} bp of the average price"
    if quote.discount_per_share is not None:
        a_share = per_share(abs(quote.discount_per_share), scenario.terms.market.spot, extra=1)
        either += f", or {a_share}{currency(scenario)} a share"
    note = (
        (
            f"The bank can give {either}."
            if scenario.has_bank
            else f"The fair discount is {either}. A bank will offer less."
        )
        if quote.discount_bp >= 0
        else f"No discount is possible: the bank needs {either}."
    )
    if quote.error_bp is not None:
        note += f" The numerical error is about {max(quote.error_bp, 0.01):.2f} bp."
    if scenario.terms.contract.discount or scenario.terms.contract.discount_per_share:
        note += " This takes the place of the scenario's own discount."
    return note


def print_quote(console: Console, scenario: Scenario, quote: Quote) -> None:
    print_terms(console, scenario)
    print_table(
        console, "Quote", ("", "bp"), [(label, fixed(size, 2)) for label, size in parts(scenario, quote).items()]
    )
    print_note(console, verdict(scenario, quote))


def print_grid(console: Console, base: Scenario, typed: Sequence[Row], done: Sequence[tuple[Point, Quote]]) -> None:
    """Print the discounts, and those a share. Of several keys, the last has a column for each of its values."""
    keys, scale = list(typed[0]), Scale.of(base, 1)
    found = {tuple(map(str, point.typed.values())): quote for point, quote in done}
    every = [tuple(map(str, each.values())) for each in typed]

    def figures(at: tuple[str, ...]) -> list[str]:
        if at not in found:
            return ["refused"] * 2
        return [each or "none" for each in cells(found[at], ("discount_bp", "discount_per_share"), scale)]

    print_terms(console, base)
    titles = "Discount, in bp", f"Discount, in{currency(base) or ' currency'} a share"
    if len(keys) == 1:
        print_table(console, "Quotes", (*keys, *titles), [[*at, *figures(at)] for at in every])
    else:
        rows, columns = dict.fromkeys(at[:-1] for at in every), dict.fromkeys(at[-1] for at in every)
        header = (*keys[:-1], *(f"{keys[-1]} {each}" for each in columns))
        for number, title in enumerate(titles):
            lines = [[*row, *(figures((*row, each))[number] for each in columns)] for row in rows]
            print_table(console, title, header, lines, range(len(keys) - 1, len(header)))
    margin, error = done[0][1].margin_bp, max(quote.error_bp or 0.01 for _, quote in done)
    kept = f"leaves the bank a margin of {margin:g} bp" if margin else "breaks even for the bank"
    kept = kept if base.has_bank else "is the fair discount, and a bank will offer less"
    print_note(console, f"Each quote {kept}. The numerical error is at most about {max(error, 0.01):.2f} bp.")


class QuoteList(GrowingTable):
    """The table of several quotes, with their parts."""

    def __init__(self, names: Sequence[str]) -> None:
        header = labels(Quote, ("discount_bp", "discount_per_share", *PARTS))
        super().__init__(("scenario", *header), [max(map(cell_len, names)), *[7] * len(header)], 1)

    def add(self, console: Console, scenario: Scenario, quote: Quote) -> None:
        discount, a_share, *parts = cells(quote, ("discount_bp", "discount_per_share", *PARTS), Scale.of(scenario, 1))
        figures = [discount, a_share or "none", *parts] if discount else ["none", "", *[""] * len(parts)]
        self.add_row(console, [quote.scenario, *figures])
