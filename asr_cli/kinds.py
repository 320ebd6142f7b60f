"""The one place that chooses by the kind of contract.

A package that treats the kinds differently has a module for each, named after `Problem.kind`.
"""

from importlib import import_module
from typing import Any


def module_for(kind: str, package: str) -> Any:
    """The caller states, as a type, what it needs of the module."""
    return import_module(f"asr_cli.{package}.{kind}")
