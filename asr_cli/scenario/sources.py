"""Where a scenario or a market is written: a file, standard input, a mapping or the built-in reference."""

import os
from collections.abc import Mapping
from pathlib import Path

from asr_cli import files, inputs
from asr_cli.errors import InputError
from asr_cli.scenario import yaml_text
from asr_cli.scenario.draft import Origin

BUILT_IN = "built-in Total SA reference"
Document = files.PathLike | Mapping[str, object] | None


def reference_text() -> str:
    """The text of configs/total_sa.yaml, which the build copies into a wheel."""
    here = Path(__file__).parent
    in_checkout = here.parents[1] / "configs" / "total_sa.yaml"
    is_checkout = (here.parents[1] / "pyproject.toml").exists() and in_checkout.exists()
    return (in_checkout if is_checkout else here / "total_sa.yaml").read_text(encoding="utf-8")


def read_document(source: Document, kind: str = "scenario") -> tuple[Origin, object]:
    if isinstance(source, Mapping):
        return Origin(kind), source
    if source is None:
        origin, text = Origin(BUILT_IN), reference_text()
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"{kind}: a {type(source).__name__} is not one. Give a path, a mapping or a Scenario.")
    else:
        path = None if files.is_stream(source) else os.path.realpath(source)
        origin = Origin(files.display_name(source), path=path)
        text = files.decode(inputs.current().read_bytes(source, yaml_text.MAX_BYTES, kind), origin.file)
    try:
        return origin, yaml_text.parse(text)
    except yaml_text.YamlError as error:
        raise origin.refusal(error.key, str(error), f"line {error.line}" if error.line else None) from None
