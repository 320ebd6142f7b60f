"""One command's use of the terminal: results on standard output, everything else on standard error."""

import io
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer
from rich.console import Console
from rich.text import Text

from asr_cli import progress
from asr_cli.cli.options import Format
from asr_cli.errors import AsrError, InputError
from asr_cli.files import is_stream
from asr_cli.report.rows import RowWriter
from asr_cli.results import Row, row_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from rich.progress import Progress

_PATIENCE = 0.7  # seconds before a progress bar appears


class Terminal(progress.Listener):
    def __init__(self, output_format: Format, is_taken: bool = False) -> None:
        """If standard output `is_taken` by a file, the results go to standard error too."""
        self.shows_tables = output_format is Format.table
        self.status = 0
        if (is_taken or not self.shows_tables) and isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")  # for a program, whatever the code page
        self._out, self._err = Console(stderr=is_taken, highlight=False), Console(stderr=True, highlight=False)
        self._rows = RowWriter(sys.stderr if is_taken else sys.stdout, as_csv=output_format is Format.csv)
        self._bar: Progress | None = None
        self._since = time.monotonic()
        self._announced = False

    @property
    def console(self) -> Console:
        """Standard output, with the progress bar out of the way."""
        self.hide_progress()
        return self._out

    @property
    def aside(self) -> Console:
        """Standard error, for a table that must not mix with rows."""
        self.hide_progress()
        return self._err

    def row(self, row: Row) -> None:
        self.hide_progress()
        self._rows.write(row)

    def result(self, result: Any, table: Callable[[Console], None]) -> None:
        """Print a result with `warnings`, as one row or as its table."""
        if self.shows_tables:
            table(self.console)
        else:
            self.row(row_of(result))
        self.warn(result.warnings)

    def tell(self, message: str, label: str = "", style: str = "") -> None:
        self.aside.print(Text.assemble((label, style), message), soft_wrap=True)

    def wrote(self, path: Path | None) -> None:
        if path and not is_stream(path):
            self.tell(f"Wrote {path}")

    def plot(self, figure: "Figure", path: Path) -> None:
        from asr_cli.report.plots.canvas import save

        save(figure, path)
        self.wrote(path)

    def warn(self, warnings: Iterable[str], about: str = "") -> None:
        for warning in warnings:
            self.tell(f"{about}: {warning}" if about else warning, "Warning: ", "bold yellow")

    def fail(self, error: AsrError, about: str = "") -> None:
        """Report an error, and remember it for the exit code."""
        self.tell(f"{about}: {error}" if about else str(error), "Error: ", "bold red")
        self.status = max(self.status, 2 if isinstance(error, InputError) else 1)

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
def terminal(output_format: Format = Format.table, output: Path | None = None) -> Iterator[Terminal]:
    """Run a command's body: show its progress, and turn its errors into a message and an exit code.

    `output` is a file that the command writes, and that may be - for standard output.
    """
    session = Terminal(output_format, is_stream(output))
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
