"""Printing a batch of prices as they come."""

from collections.abc import Sequence
from contextlib import closing

from asr_cli.batch.cluster import price_on_cluster
from asr_cli.batch.local import Job, price_all
from asr_cli.cli.terminal import Terminal
from asr_cli.errors import AsrError
from asr_cli.pricing.price import Price
from asr_cli.report.prices import SIGN_NOTE, price_cells, price_list
from asr_cli.report.rows import Row, row_of
from asr_cli.report.tables import plain, print_note


def stream_prices(
    out: Terminal, jobs: Sequence[Job], labels: Sequence[Row], scheduler: str | None
) -> list[Price | None]:
    """Print each job's label and price. A refused job is reported, and leaves a None."""
    texts = [[plain(value) for value in label.values()] for label in labels]
    table = price_list(out.console, list(labels[0]), texts)
    prices: list[Price | None] = []
    with closing(price_all(jobs) if scheduler is None else price_on_cluster(jobs, scheduler)) as outcomes:
        for outcome, job, label, text in zip(outcomes, jobs, labels, texts, strict=True):
            about = ", ".join(f"{key} {value}" for key, value in zip(label, text, strict=True) if value)
            if isinstance(outcome, AsrError):
                out.fail(outcome, "" if "scenario" in label else about)
                prices.append(None)
                continue
            assert not isinstance(job, AsrError)
            if out.shows_tables:
                out.hide_progress()
                table.add([*text, *price_cells(job, outcome)])
            else:
                out.row({"scenario": outcome.scenario, **label, **row_of(outcome)})
            out.warn(outcome.warnings, about)
            prices.append(outcome)
    if out.shows_tables and any(prices):
        print_note(out.console, SIGN_NOTE)
    return prices
