"""The look of every figure, and its way to disk."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from asr_cli import files

COLOURS = (
    "#0b5394",
    "#d95f02",
    "#1b9e77",
    "#7570b3",
    "#c51b7d",
    "#8c6d31",
    "#17becf",
    "#666666",
    "#bcbd22",
    "#e6ab02",
    "#000000",
)
GREY = "#777777"
_DOTS_PER_INCH = 130


@contextmanager
def own_style() -> Iterator[None]:
    """Use matplotlib's defaults within a block, for building and for drawing.

    A user's matplotlibrc may ask for LaTeX, or hide text.
    """
    with matplotlib.style.context("default"):
        yield


class _ShownFigure(Figure):
    """A figure that is drawn in our own style. A notebook shows it without pyplot."""

    def savefig(self, *arguments: Any, svg_text: str = "path", **options: Any) -> None:
        with own_style(), warnings.catch_warnings():
            matplotlib.rcParams.update({"svg.fonttype": svg_text, "svg.hashsalt": "asr", "savefig.dpi": _DOTS_PER_INCH})
            warnings.filterwarnings("ignore", "Glyph .* missing")
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def literal(text: str) -> str:
    """A user's text, with no dollar sign left to start a formula, and no first underscore to hide it from a legend."""
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + text.replace("$", r"\$")


def new_figure(title: str, rows: int, columns: int, share: bool = True) -> tuple[Figure, list[list[Axes]]]:
    """A titled figure and its grid of axes.

    With `share`, a column has one horizontal axis and a row one vertical axis.
    """
    figure = _ShownFigure(figsize=(max(8.5, 4.2 * columns), 1.3 + 2.9 * rows), layout="constrained")
    figure.suptitle(literal(title), fontweight="bold")
    grid = figure.subplots(
        rows, columns, squeeze=False, sharex="col" if share else False, sharey="row" if share else False
    )
    for axes in grid.flat:
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid.tolist()


def bulk_ticks() -> EngFormatter:
    """A formatter of ticks that writes 20M for twenty million."""
    return EngFormatter(sep="")


def legend_below(figure: Figure) -> None:
    """Put one legend for all the panels below them."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(
        entries.values(), entries.keys(), loc="outside lower center", ncols=min(len(entries), 6), frameon=False
    )


def save(figure: Figure, path: Path) -> None:
    with files.atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower())


def inline_svg(figure: Figure) -> str:
    """A figure as SVG for an HTML page.

    Text is drawn by the browser, which has fonts for every script; matplotlib escapes it.
    """
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", svg_text="none")
    text = picture.getvalue().decode(errors="replace")
    opening, rest = text[text.index("<svg") :].split(">", 1)
    return re.sub(r' xmlns(?::\w+)?="[^"]*"', "", opening) + ">" + re.sub(r"(?s)<metadata>.*?</metadata>", "", rest)
