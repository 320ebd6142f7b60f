"""`asr init`."""

from pathlib import Path
from typing import Annotated

import typer

from asr_cli import files
from asr_cli.cli.options import (
    Force,
)
from asr_cli.cli.terminal import terminal


def init(
    file: Annotated[Path, typer.Argument(help="Where to write it, or - for standard output.")] = Path("scenario.yaml"),
    force: Force = False,
    term_sheet: Annotated[
        bool, typer.Option("--term-sheet", help="A fixed notional as banks sign it, in place of the paper's contract.")
    ] = False,
) -> None:
    """Write a commented scenario to start from."""
    template, command = ("term_sheet.yaml", "quote") if term_sheet else ("template.yaml", "price")
    text = (Path(__file__).parents[1] / "scenario" / template).read_text(encoding="utf-8")
    with terminal() as out:
        files.write_new(file, text, force)
        if not files.is_stream(file):
            out.tell(f"Wrote {file}. Edit it, then run: asr {command} {file}")
