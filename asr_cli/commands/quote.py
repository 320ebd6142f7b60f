"""The command `asr quote`."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from asr_cli import inputs, provenance
from asr_cli.commands.options import (
    Report,
    Scenarios,
)
from asr_cli.commands.runner import Run
from asr_cli.commands.sweep import Values, point_jobs
from asr_cli.errors import InputError
from asr_cli.option import Option
from asr_cli.results import Results
from asr_cli.scenario.values import marked_rate

if TYPE_CHECKING:
    from asr_cli.scenario.scenario import Scenario
    from asr_cli.studies.quote import Quote


def _grid(
    run: Run, sources: Sequence[Any] | None, margin: float, param: list[str] | None, values: Any
) -> "list[tuple[Scenario, Quote]]":
    from asr_cli.report.quotes import print_grid
    from asr_cli.studies.sweep import quote_point

    if not param or len(sources or ()) > 1:
        raise InputError("A grid of quotes needs one scenario, and a --param for each --values. Give those.")
    base, read = inputs.with_sources(lambda: run.scenario(sources[0] if sources else None))
    typed, jobs = point_jobs(base, param, values)
    jobs = [job._replace(sources=(*read, provenance.of(job.name))) for job in jobs]
    done = run.each(jobs, partial(quote_point, margin=margin), warnings=lambda _: ())
    for text in dict.fromkeys(text for _, found in done for text in found.warnings):
        names = [found.scenario for _, found in done if text in found.warnings]
        run.audience.warn(text, "; ".join(names) * (len(names) < len(done)))
    if done:
        run.table(print_grid, base, typed, done)
    return [(point.scenario, found) for point, found in done]


def quote(
    run: Run,
    scenario: Scenarios = None,
    margin: Annotated[float, Option("10bp", "What the bank keeps, in bp or % of the notional.", marked_rate)] = 0,
    report: Report = None,
    param: Annotated[
        list[str] | None,
        Option("KEY", "A key to vary, for a grid of quotes. Repeat it to cross several.", kind=list[str]),
    ] = None,
    values: Values = None,
) -> "Results[Quote]":
    """Find the discount that the bank can offer, and what it is made of."""
    from asr_cli.report.quotes import QuoteList, print_quote
    from asr_cli.studies import quote as quoting

    if param or values:
        quoted = _grid(run, scenario, margin, param, values)
    else:
        jobs = run.jobs(scenario, run.scenario)
        table = QuoteList([job.name for job in jobs]).add if len(jobs) > 1 else print_quote
        quoted = run.each(jobs, partial(quoting.quote, margin=margin), table)
    if report and not run.refused:
        from asr_cli.report.pages.offers import write_quotes

        with run.writing(report):
            write_quotes(report, quoted)
    return Results(found for _, found in quoted)
