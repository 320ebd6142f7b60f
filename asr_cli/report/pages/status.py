"""A deal's status, on one sheet."""

from pathlib import Path

from asr_cli.desk.status import Status, forecast_of
from asr_cli.report import statuses
from asr_cli.report.pages.layout import Section, write_page
from asr_cli.report.plots.canvas import inline_svg
from asr_cli.report.plots.status import status_figure

_NOTE = (
    "The outlook is from {:,} simulated price paths, and takes no view on where the share is going. On each, the "
    "bank ends the deal when that suits it best, which tends to be when the price is below its average."
)


def write_status(path: Path, status: Status, bank: str | None) -> None:
    notes = [] if statuses.is_decided(status) else [_NOTE.format(forecast_of(status).ends.days.size)]
    sections = [
        Section("Where it stands", statuses.legend(status), *statuses.figure_table(status)),
        Section("The price and the outcomes", notes, chart=inline_svg(status_figure(status))),
        Section("The terms", rows=statuses.term_rows(status), is_figures=False),
    ]
    title = f"{status.scenario}{f', with {bank}' * bool(bank)}: status on {status.date}"
    write_page(path, [status], title, statuses.sentences(status), status.warnings, sections, is_brief=True)
