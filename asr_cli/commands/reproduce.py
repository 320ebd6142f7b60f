"""The command `asr reproduce`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from asr_cli import files
from asr_cli.commands.options import (
    PLOT_FORMATS,
    to_read,
)
from asr_cli.commands.runner import Run
from asr_cli.option import Option
from asr_cli.results import Results
from asr_cli.scenario import values

if TYPE_CHECKING:
    from asr_cli.studies.reproduce import Reproduced


def reproduce(
    run: Run,
    plots: Annotated[Path | None, to_read("DIR", "Draw the paper's figures into this folder.")] = None,
    plot_format: Annotated[
        str, Option("|".join(PLOT_FORMATS), "The figures' file type.", values.one_of(*PLOT_FORMATS))
    ] = "png",
) -> "Results[Reproduced]":
    """Compute the ten prices of Guéant, Pu and Royer, beside the published ones."""
    from asr_cli.report.reproductions import print_reproduction
    from asr_cli.studies import reproduce as reproduction

    if plots:
        files.make_folder(plots)
    _, results = run.one(
        reproduction.reproduce,
        Results[reproduction.Reproduced],
        lambda console, _, found: print_reproduction(console, found),
    )
    for each in (each for each in results if each.status == "mismatch"):
        run.audience.fail_check(f"the paper has {each.published}, and this gives {each.computed}.", each.case)
    if plots:
        from asr_cli.report.plots.paper import paper_figures

        for name, figure in paper_figures(reproduction.figure_variants()):
            run.plot(plots / f"{name}.{plot_format}", figure)
    return results
