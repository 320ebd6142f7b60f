"""The table of a final settlement."""

from rich.console import Console

from asr_cli.desk.settle import FinalSettlement
from asr_cli.report.tables import fixed, per_share, print_note, print_table
from asr_cli.report.terms import contract_rows
from asr_cli.report.units import currency, money, title
from asr_cli.scenario.scenario import Scenario


def print_settlement(console: Console, scenario: Scenario, result: FinalSettlement) -> None:
    unit, owed = currency(scenario).strip(), result.shares_to_deliver
    print_table(console, title(scenario), None, list(contract_rows(scenario)), numbers=())
    fixings = f"{result.day} fixings from {result.fixings[0].date}, column {result.fixing_column!r}"
    rows = [
        ("Average", per_share(result.average, result.average, extra=3), fixings),
        ("Settlement price", per_share(result.settlement_price, result.average, extra=3), unit),
        ("Shares due", f"{result.shares_due:,}", "in all, rounded down"),
        ("Initial shares", f"{result.initial_shares:,}", "delivered at the start"),
        ("Shares to deliver", f"{owed:,}", "by the bank" if owed >= 0 else "owed by the company"),
    ]
    if result.cash_to_pay:
        side = "by the company" if result.cash_to_pay > 0 else "returned by the bank"
        rows.append(("Cash to pay", money(scenario, result.cash_to_pay), f"{unit} {side}".strip()))
    if result.implied_discount_bp is not None and result.implied_discount_per_share is not None:
        a_share = f"{per_share(result.implied_discount_per_share, result.average, extra=1)}{currency(scenario)} a share"
        rows.append(("The bank's total implies", fixed(result.implied_discount_bp, 2), f"bp of discount, or {a_share}"))
    print_table(console, f"Settlement on {result.date}", None, rows, numbers=[1])
    side = f"The bank still owes {owed:,} shares." if owed >= 0 else f"The company owes {-owed:,} shares back."
    print_note(console, side)
