"""The command `asr quote`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

from asr_cli.commands.options import (
    Report,
    Scenarios,
)
from asr_cli.commands.runner import Run
from asr_cli.option import Option
from asr_cli.results import Results
from asr_cli.scenario import values

if TYPE_CHECKING:
    from asr_cli.studies.quote import Quote


def quote(
    run: Run,
    scenario: Scenarios = None,
    margin: Annotated[
        float, Option("10bp", "What the bank keeps, in bp or % of the notional.", values.marked_rate)
    ] = 0,
    report: Report = None,
) -> "Results[Quote]":
    """Find the discount that the bank can offer, and what it is made of."""
    from asr_cli.report.quotes import QuoteList, print_quote
    from asr_cli.studies import quote as quoting

    jobs = run.jobs(scenario, run.scenario)
    table = QuoteList([job.name for job in jobs]).add if len(jobs) > 1 else print_quote
    quoted = run.each(jobs, partial(quoting.quote, margin=margin), table)
    if report and not run.refused:
        from asr_cli.report.pages.offers import write_quotes

        with run.writing(report):
            write_quotes(report, quoted)
    return Results(found for _, found in quoted)
