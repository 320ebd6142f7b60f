"""The `asr` program: its list of commands, and how the process starts and ends."""

import atexit
import errno
import gc
import io
import logging
import os
import re
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any

import typer
from typer.core import TyperArgument, TyperCommand, TyperGroup

from asr_cli.cli.flags import for_typer
from asr_cli.commands import (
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
    validate,
    value,
    vega,
)
from asr_cli.version import __version__

_INTERRUPTED = 128 + signal.SIGINT

_COMMANDS: dict[str, tuple[Callable[..., object], ...]] = {
    "To begin": (init.init, calibrate.calibrate, smile.smile),
    "For a bank's desk": (quote.quote, price.price, order.order, value.value, vega.vega, explain.explain),
    "For a company": (compare.compare, status.status, settle.settle),
    "For a validator": (validate.validate, reproduce.reproduce),
    "For a researcher": (simulate.simulate, backtest.backtest, sweep.sweep, buy_only.buy_only),
}


class _PlainFlags:
    """Keeps Python's types and typer's braces out of the help, for an argument and for a flag that takes no value."""

    def get_params(self, context: Any) -> Any:
        parameters = super().get_params(context)  # type: ignore[misc]
        for each in parameters:
            each.metavar = "" if getattr(each, "is_flag", False) else each.metavar
            if isinstance(each, TyperArgument):
                vars(each)["display_type_rich"] = lambda ctx: None
        return parameters

    def collect_usage_pieces(self, context: Any) -> list[str]:
        return [re.sub("[{}]", "", piece) for piece in super().collect_usage_pieces(context)]  # type: ignore[misc]


class _Command(_PlainFlags, TyperCommand):
    pass


class _Program(_PlainFlags, TyperGroup):
    pass


app = typer.Typer(
    name="asr",
    cls=_Program,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for users, commands in _COMMANDS.items():
    for command in commands:
        app.command(cls=_Command, rich_help_panel=users)(for_typer(command))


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

    Start with `asr init deal.yaml --term-sheet` and `asr quote deal.yaml`. `asr price` prices the paper's example.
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
    """Drop the other commands, since typer takes a tenth of a second to build the options of them all."""
    named = [
        each for each in app.registered_commands if each.callback and each.callback.__name__.replace("_", "-") == name
    ]
    app.registered_commands = named or app.registered_commands


def _stop_cleanly() -> None:
    """Take a request to stop, and a hang-up, as Ctrl-C, so that a half-written file is removed."""
    for number in (getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)):
        if signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
            signal.signal(number, signal.default_int_handler)


def _stand_in_for_closed_streams() -> None:
    """Give each standard stream that is closed the null device. Results cannot be written there, and so are missed."""
    for name, access, mode in (("stdin", os.O_RDONLY, "r"), ("stdout", os.O_RDONLY, "w"), ("stderr", os.O_WRONLY, "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, access), mode))


def _write_unicode() -> None:
    """Write UTF-8 to a file or a pipe, whatever the code page, which may lack γ, σ and √."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")


def main() -> None:
    _keep_only("".join(sys.argv[1:2]))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here uses it, and its idle threads spin
    os.environ["NUMBA_DISABLE_JIT"] = "0"  # it is set for debugging other programs; these kernels run only compiled
    logging.disable()  # libraries log troubles that they recover from, each at a level of its own choosing
    sys.unraisablehook = _on_unraisable
    _stop_cleanly()
    _stand_in_for_closed_streams()
    _write_unicode()
    gc.set_threshold(1_000_000)  # imports make many objects and no garbage
    status = 1
    atexit.register(lambda: _leave_now(status))  # runs after the other handlers, and skips a slow teardown
    try:
        app()
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except OSError as error:
        is_closed_pipe = sys.platform == "win32" and error.errno == errno.EINVAL  # elsewhere, typer ends quietly
        with suppress(OSError):  # after a hang-up, there is nowhere to say it
            if not is_closed_pipe:
                print(f"Error: the output could not be written ({error.strerror or error}).", file=sys.stderr)
    except SystemExit as leaving:
        status = int(leaving.code or 0)
    if status:
        _leave_now(status)
