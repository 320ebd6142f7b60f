"""The splits that a price file names in a column of its own."""

import re
from collections.abc import Sequence
from datetime import date, datetime
from itertools import pairwise

from asr_cli.market_data.formats.cells import as_text
from asr_cli.market_data.formats.numbers import is_empty, to_number
from asr_cli.market_data.table.body import Body
from asr_cli.market_data.table.columns import Layout

_RATIO = re.compile(r"([\d.,]+) ?(?:[:/]|-?for-?) ?([\d.,]+)")


def _is_split(text: str) -> bool:
    """Whether a cell names a split. Vendors write 0, 1, 1:1 or nothing on other days."""
    if ratio := _RATIO.fullmatch(text):
        return ratio[1] != ratio[2]
    return (
        not is_empty(text)
        and text.lower() not in ("false", "no")
        and to_number(text.replace(",", "."), ".") not in (0, 1)
    )


def named_splits(body: Body, layout: Layout, moments: Sequence[datetime]) -> dict[date, str]:
    """The file's words for each split, by its date. A factor that accumulates names one where it changes."""
    found = {}
    for column in layout.splits:
        cells = sorted(zip(moments, map(as_text, body.cells[column.number]), strict=True))
        marked = {text for text in {text for _, text in cells} if _is_split(text)}
        is_running = any(before == text in marked for (_, before), (_, text) in pairwise(cells))
        for (_, before), (moment, text) in zip([*cells[:1], *cells], cells, strict=False):
            if text != before if is_running else text in marked:
                found[moment.date()] = f"{column.name}: {f'{before}, then ' * is_running}{text}"
    return found
