"""The table of a final settlement."""

from rich.console import Console

from asr_cli.desk.settle import FinalSettlement
from asr_cli.report.tables import fixed, per_share, print_note, print_table
from asr_cli.report.terms import contract_rows
from asr_cli.report.units import currency, title
from asr_cli.report.wording import wording_of
from asr_cli.scenario.scenario import Scenario


def print_settlement(console: Console, scenario: Scenario, result: FinalSettlement) -> None:
    words = wording_of(scenario)
    print_table(console, title(scenario), None, list(contract_rows(scenario)), numbers=())
    fixings = f"{result.day} fixings from {result.fixings[0].date}, column {result.fixing_column!r}"
    rows = [
        ("Average", per_share(result.average, result.average, extra=3), fixings),
        (
            f"{words.settlement} price",
            per_share(result.settlement_price, result.average, extra=3),
            currency(scenario).strip(),
        ),
        *words.settlement_rows(result),
    ]
    if result.implied_discount_bp is not None and result.implied_discount_per_share is not None:
        a_share = f"{per_share(result.implied_discount_per_share, result.average, extra=1)}{currency(scenario)} a share"
        rows.append(("The bank's total implies", fixed(result.implied_discount_bp, 2), f"bp of discount, or {a_share}"))
    print_table(console, f"Settlement on {result.date}", None, rows, numbers=[1])
    print_note(console, words.settlement_note(result))
