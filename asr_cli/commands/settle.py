"""The command `asr settle`."""

import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from asr_cli import files
from asr_cli.commands.options import (
    Report,
    SignedScenario,
    to_write,
)
from asr_cli.commands.records import WithoutHolding
from asr_cli.commands.runner import Run
from asr_cli.dates import Month, parse_date_or_month
from asr_cli.desk.claims import Claim, StatedPrice, stated_price
from asr_cli.option import Option
from asr_cli.scenario import values

if TYPE_CHECKING:
    from asr_cli.desk.deal import Deal
    from asr_cli.desk.months import MonthOfSettlements
    from asr_cli.desk.settle import FinalSettlement


_DATE_HELP = "The last day of the average, or its month, such as 2027-03. Default: as `live` gives the end."


def settle(
    run: Run,
    scenario: SignedScenario,
    records: WithoutHolding,
    date: Annotated[datetime.date | Month | None, Option("DATE", _DATE_HELP, parse_date_or_month)] = None,
    shares: Annotated[
        float | None, Option("N", "The bank's total of shares, or its last delivery, to check.", values.share_count)
    ] = None,
    average_price: Annotated[
        StatedPrice | None,
        Option("PRICE", "The average price a share in a filing or a notice, to check.", stated_price),
    ] = None,
    notional: Annotated[
        float | None, Option("AMOUNT", "The one that the bank chose, if it is flexible.", values.amount_or_zero)
    ] = None,
    out: Annotated[
        Path | None, to_write("FIXINGS.csv", "List the fixings and the running average, as .csv or .xlsx.")
    ] = None,
    report: Report = None,
) -> "FinalSettlement | MonthOfSettlements":
    """Recompute the final settlement from real prices, and check the bank's figures."""
    from asr_cli.desk import settle as settling
    from asr_cli.desk.months import settle_month
    from asr_cli.report.ledger import write_fixings
    from asr_cli.report.settlements import main_day, print_settlement

    claim = Claim(shares, notional, average_price)

    def work(deal: "Deal") -> "FinalSettlement | MonthOfSettlements":
        if isinstance(date, Month):
            return settle_month(deal, date, claim)
        return settling.settle(deal, date, claim) if date else settling.settle_as_ended(deal, claim)

    read = partial(records.company_deal, run, scenario, settling.assumptions, needs_fills=True)
    _, result = run.one(read, work, lambda console, _, found: print_settlement(console, found, claim))
    if run.wants_workbook:
        from asr_cli.report.workbooks.settlement import fixings_sheet, settlement_sheet

        run.sheets += [fixings_sheet(day := main_day(result)), settlement_sheet(day, claim)]
        run.settled = settling.terms_of(day)
    if out and not files.is_workbook(out):
        with run.writing(out), files.atomic_write(out) as file:
            write_fixings(file, main_day(result))
    if report:
        from asr_cli.report.pages.settlement import write_settlement

        with run.writing(report):
            write_settlement(report, result, claim, run.changes.bid)
    return result
