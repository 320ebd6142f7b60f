"""The command `asr status`."""

from functools import partial
from typing import TYPE_CHECKING

from asr_cli.commands.options import (
    EveningDate,
    Report,
    SignedScenario,
)
from asr_cli.commands.records import Records
from asr_cli.commands.runner import Run

if TYPE_CHECKING:
    from asr_cli.desk.status import Status


def status(
    run: Run,
    scenario: SignedScenario,
    records: Records,
    date: EveningDate = None,
    report: Report = None,
) -> "Status":
    """Say where a deal stands and what to expect, as the company sees it."""
    from asr_cli.desk import status as following
    from asr_cli.report.statuses import print_status

    read = partial(records.company_deal, run, scenario, following.assumptions)
    _, result = run.one(read, partial(following.status, date=date), lambda to, _, found: print_status(to, found))
    if report:
        from asr_cli.report.pages.status import write_status

        with run.writing(report):
            write_status(report, result, run.changes.bid)
    return result
