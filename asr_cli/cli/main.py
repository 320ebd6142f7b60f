"""The `asr` program: its list of commands, and how the process starts and ends."""

import atexit
import gc
import io
import logging
import os
import signal
import sys
from contextlib import suppress
from typing import Annotated, Any

import typer

from asr_cli.cli import (
    backtest,
    buy_only,
    calibrate,
    compare,
    explain,
    init,
    order,
    price,
    quote,
    reproduce,
    settle,
    simulate,
    smile,
    status,
    sweep,
    value,
)
from asr_cli.version import __version__

_INTERRUPTED = 128 + signal.SIGINT

app = typer.Typer(
    name="asr",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    price.price,
    quote.quote,
    value.value,
    explain.explain,
    compare.compare,
    status.status,
    settle.settle,
    simulate.simulate,
    sweep.sweep,
    buy_only.buy_only,
    calibrate.calibrate,
    smile.smile,
    backtest.backtest,
    order.order,
    reproduce.reproduce,
    init.init,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"asr {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Price Accelerated Share Repurchase contracts, and say how to execute them.

    Start with `asr price`, which prices the Total SA example, then `asr init --term-sheet` for a deal of your own.
    """


def _leave_now(status: int) -> None:
    """End without waiting for threads that are still solving or compiling."""
    with suppress(OSError):
        sys.stdout.flush()
    os._exit(status)


def _on_unraisable(failure: Any) -> None:
    if isinstance(failure.exc_value, KeyboardInterrupt):  # Ctrl-C inside a callback of the compiler
        _leave_now(_INTERRUPTED)
    sys.__unraisablehook__(failure)


def _keep_only(name: str) -> None:
    """typer builds every command's options before it runs one, which takes a tenth of a second."""
    named = [
        each for each in app.registered_commands if each.callback and each.callback.__name__.replace("_", "-") == name
    ]
    app.registered_commands = named or app.registered_commands


def main() -> None:
    _keep_only("".join(sys.argv[1:2]))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here uses it, and its idle threads spin
    os.environ["NUMBA_DISABLE_JIT"] = "0"  # it is set for debugging other programs; these kernels run only compiled
    logging.disable()  # libraries log troubles that they recover from, each at a level of its own choosing
    sys.unraisablehook = _on_unraisable
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a half-written file is removed
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    gc.set_threshold(1_000_000)  # imports make many objects and no garbage
    status = 1
    atexit.register(lambda: _leave_now(status))  # runs after the other handlers, and skips a slow teardown
    try:
        app()
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except OSError as error:
        print(f"Error: the output could not be written ({error.strerror or error}).", file=sys.stderr)
    except SystemExit as leaving:
        status = int(leaving.code or 0)
    if status:
        _leave_now(status)
