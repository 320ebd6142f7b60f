"""What every page is made of, and its way to disk."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import jinja2

from asr_cli import files
from asr_cli.version import __version__


@dataclass(frozen=True)
class Section:
    """`chart` is our own SVG, whose text matplotlib has escaped. The template escapes the rest."""

    heading: str
    notes: Sequence[str] = ()
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    is_figures: bool = True
    chart: str = field(default="", repr=False)
    starts_sheet: bool = False  # in print; what comes before it is then set to fit one sheet


def write_page(
    path: Path,
    title: str,
    summary: Sequence[str],
    warnings: Sequence[str],
    sections: Sequence[Section],
    is_brief: bool = False,
    footer: str = "",
    alerts: Sequence[str] = (),
) -> None:
    """A brief page is printed small, to fit one sheet. `footer` replaces the note on the model.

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
    )
    with files.atomic_write(path) as file:
        file.write(text.encode(errors="replace"))
