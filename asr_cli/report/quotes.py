"""The table of a quote."""

from rich.console import Console

from asr_cli.report.tables import fixed, per_share, print_note, print_table
from asr_cli.report.terms import print_terms
from asr_cli.report.units import currency
from asr_cli.scenario.scenario import Scenario
from asr_cli.studies.quote import Quote


def print_quote(console: Console, scenario: Scenario, quote: Quote) -> None:
    print_terms(console, scenario)
    parts = {
        "Value of the settlement terms": quote.terms_bp,
        "Value of the early-delivery option": quote.option_bp,
        **({"Interest, less dividends and borrow": quote.carry_bp} if scenario.problem.has_carry else {}),
        "Given back for execution costs": quote.execution_bp,
        "Given back for risk": quote.risk_bp,
        f"Kept as a margin of {quote.margin_bp:g} bp": quote.margin_cost_bp,
        "Discount": quote.discount_bp,
    }
    print_table(console, "Quote", ("", "bp"), [(label, fixed(value, 2)) for label, value in parts.items()])
    either = (
        f"{fixed(abs(quote.discount_bp), 2)} bp of the average price, or "
        f"{per_share(abs(quote.discount_per_share), scenario.terms.market.spot, extra=1)}{currency(scenario)} a share"
    )
    note = (
        f"The bank can give {either}."
        if quote.discount_bp >= 0
        else f"No discount is possible: the bank needs {either}."
    )
    if quote.error_bp is not None:
        note += f" The numerical error is about {max(quote.error_bp, 0.01):.2f} bp."
    if scenario.terms.contract.discount or scenario.terms.contract.discount_per_share:
        note += " This takes the place of the scenario's own discount."
    print_note(console, note)
