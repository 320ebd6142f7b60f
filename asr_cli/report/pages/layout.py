"""What every page is made of, and its way to disk."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import jinja2

from asr_cli import files
from asr_cli.provenance import files_of
from asr_cli.results import Result
from asr_cli.version import __version__

_MOST_NAMES = 12


@dataclass(frozen=True)
class Section:
    """One section of a page: a heading with its notes, table and chart.

    `chart` is our own SVG, whose text matplotlib has escaped. The template escapes the rest.
    """

    heading: str
    notes: Sequence[str] = ()
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    is_figures: bool = True
    chart: str = field(default="", repr=False)
    starts_sheet: bool = False  # in print; what comes before it is then set to fit one sheet


def _is_table(name: str) -> bool:
    return not name.lower().endswith((".yaml", ".yml"))


def _few(names: Sequence[str]) -> str:
    """Names as a short list. A year of markets would fill the sheet, so the middle of a long list is counted."""
    names, half = list(dict.fromkeys(names)), _MOST_NAMES // 2
    skipped = [f"{len(names) - 2 * half} others"]
    return ", ".join(names if len(names) <= _MOST_NAMES + 1 else [*names[:half], *skipped, *names[-half:]])


def write_page(
    path: Path,
    results: Sequence[Result],
    title: str,
    summary: Sequence[str],
    warnings: Sequence[str],
    sections: Sequence[Section],
    is_brief: bool = False,
    footer: str = "",
    alerts: Sequence[str] = (),
) -> None:
    """Write an HTML page, which names the files and the digests of its `results`.

    A brief page is printed small, to fit one sheet. `footer` replaces the note on the model.

    `alerts` are warnings without which the summary would mislead, and stand above it.
    """
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    template = environment.from_string(Path(__file__).with_name("layout.html").read_text(encoding="utf-8"))
    text = template.render(
        title=title,
        summary=summary,
        warnings=warnings,
        alerts=alerts,
        sections=sections,
        is_brief=is_brief,
        footer=footer,
        version=__version__,
        files=_few(sorted((name for each in results for name in files_of(each)), key=_is_table)),
        inputs=_few([each.inputs for each in results]),
    )
    with files.atomic_write(path) as file:
        file.write(text.encode(errors="replace"))
