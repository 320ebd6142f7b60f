"""`asr reproduce`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli import options
from asr_cli.cli.options import Format, OutputFormat
from asr_cli.cli.terminal import terminal
from asr_cli.errors import AsrError
from asr_cli.results import row_of

PlotFormat = StrEnum("PlotFormat", options.PLOT_FORMATS)  # type: ignore[misc]


def reproduce(
    plots: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Draw the paper's figures into this folder.")
    ] = None,
    plot_format: Annotated[PlotFormat, typer.Option(help="The figures' file type.")] = PlotFormat["png"],
    output_format: OutputFormat = Format.table,
) -> None:
    """Compute the ten prices of Guéant, Pu and Royer, beside the published ones."""
    from asr_cli.report.reproductions import print_reproduction
    from asr_cli.studies import reproduce as reproduction

    with terminal(output_format) as out:
        if plots:
            files.make_folder(plots)
        results = []
        for result in reproduction.reproduce():
            results.append(result)
            if not out.shows_tables:
                out.row(row_of(result))
        if out.shows_tables:
            print_reproduction(out.console, results)
        for result in results:
            if result.status == "mismatch":
                out.fail(
                    AsrError(f"{result.case}: the paper has {result.published}, and this gives {result.computed}.")
                )
        if plots:
            from asr_cli.report.plots.paper import paper_figures

            for name, figure in paper_figures(reproduction.figure_variants()):
                out.plot(figure, plots / f"{name}.{plot_format}")
