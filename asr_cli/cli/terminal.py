"""One command's use of the terminal: results on standard output, everything else on standard error."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from typing import TYPE_CHECKING

import typer
from rich.console import Console
from rich.text import Text

from asr_cli import progress
from asr_cli.commands.runner import Audience
from asr_cli.errors import AsrError, InputError
from asr_cli.report.rows import RowWriter
from asr_cli.results import Record, row_of

if TYPE_CHECKING:
    from rich.progress import Progress

_PATIENCE = 0.7  # seconds before a progress bar appears


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


class Terminal(Audience):
    """The audience of a command that was typed.

    If a file `is_taken` to standard output, results go to standard error.
    """

    is_command_line = True

    def __init__(self, output_format: Format, is_taken: bool = False) -> None:
        self._shows_tables = output_format is Format.table
        self.status = 0
        self.records: list[Record] = []
        self.warnings: list[str] = []
        self._out, self._err = Console(stderr=is_taken, highlight=False), Console(stderr=True, highlight=False)
        self._rows = RowWriter(sys.stderr if is_taken else sys.stdout, as_csv=output_format is Format.csv)
        self._bar: Progress | None = None
        self._since = time.monotonic()
        self._announced = False

    @property
    def console(self) -> Console | None:
        self.hide_progress()
        return self._out if self._shows_tables else None

    @property
    def aside(self) -> Console:
        self.hide_progress()
        return self._err

    def rows(self, records: Sequence[Record]) -> None:
        self.records += records
        for record in () if self.console else records:
            self._rows.write(row_of(record))

    def _say(self, message: str, about: str = "", label: str = "", style: str = "") -> None:
        self.aside.print(Text.assemble((label, style), f"{about}: {message}" if about else message), soft_wrap=True)

    def tell(self, message: str) -> None:
        self._say(message)

    def set_aside(self, line: str) -> None:
        (self.console or self.aside).print(Text(line, "dim"), soft_wrap=True)

    def warn(self, message: str, about: str = "") -> None:
        self.warnings.append(f"{about}: {message}" if about else message)
        self._say(message, about, "Warning: ", "bold yellow")

    def fail(self, error: AsrError, about: str = "") -> None:
        self.warnings.append(f"Error: {about}: {error}" if about else f"Error: {error}")
        self._say(str(error), about, "Error: ", "bold red")
        self.status = max(self.status, 2 if isinstance(error, InputError) else 1)

    def fail_check(self, message: str, about: str = "") -> None:
        self.fail(AsrError(message), about)

    def compiling(self) -> None:
        if not self._announced:
            self._announced = True
            self._err.print(
                "Compiling the solver for this machine. This is done once, in up to half a minute.", soft_wrap=True
            )

    def advance(self, task: str, fraction: float) -> None:
        if self._bar is None:
            if not (sys.stderr.isatty() and time.monotonic() - self._since > _PATIENCE):
                return
            from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

            columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
            self._bar = Progress(*columns, console=self._err, transient=True, redirect_stdout=False)
            self._bar.add_task(task, total=1)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=task, completed=fraction)

    def hide_progress(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None


@contextmanager
def terminal(output_format: Format, is_taken: bool) -> Iterator[Terminal]:
    """The terminal for one command. It shows the progress, and turns an error into a message and an exit code."""
    session = Terminal(output_format, is_taken)
    try:
        with progress.listening(session):
            yield session
    except AsrError as error:
        session.fail(error)
    except MemoryError:
        session.fail(AsrError("this machine ran out of memory. Raise `tolerance_bp`, or use fewer steps or paths."))
    finally:
        session.hide_progress()
    if session.status:
        raise typer.Exit(session.status)
