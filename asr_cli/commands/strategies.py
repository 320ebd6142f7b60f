"""The option that gives a user's own strategy: a function, or the file and the name of one."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

from asr_cli import files, inputs
from asr_cli.errors import InputError
from asr_cli.option import Option

Strategy = Annotated[
    Any, Option("FILE.py:NAME", "Run this file, and score its function NAME against the best policy.", in_digest=False)
]
_MODULE = "asr_strategy"


def _run(path: str) -> ModuleType:
    """The module that a file makes. It can import its neighbours, as a script can."""
    from asr_cli.simulator.own_strategy import user_traceback

    source = inputs.current().read_bytes(path, files.MEGABYTE, "strategy")
    sys.modules[_MODULE] = module = ModuleType(_MODULE)
    vars(module).update(__file__=path, print=partial(print, file=sys.stderr))  # standard output is for results
    if (folder := str(Path(path).resolve().parent)) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path}: raised an error when it was run.\n{user_traceback(error)}") from error
    return module


def rule_of(given: object) -> Callable[..., Any] | None:
    """The function that the option gives, if it gives one."""
    if given is None or callable(given):
        return given
    path, _, name = str(given).rpartition(":")
    if not (path and name.isidentifier()):
        flag = inputs.current().called("strategy")
        raise InputError(f"{flag}: {given} does not name a function. Write its file and its name, as rules.py:evenly.")
    defined = vars(_run(path))
    if not callable(rule := defined.get(name)):
        own = [key for key, each in defined.items() if callable(each) and getattr(each, "__module__", "") == _MODULE]
        raise InputError(f"{path}: has no function {name!r}. It has {', '.join(own) or 'none'}.")
    return rule
