"""A file that gives some of the market's keys, as they were on one evening."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from asr_cli import files, inputs, provenance
from asr_cli.errors import InputError
from asr_cli.provenance import Provenance
from asr_cli.scenario.draft import Draft, Origin
from asr_cli.scenario.sections import MarketTerms, Terms
from asr_cli.scenario.sources import Document, read_document
from asr_cli.scenario.values import Day, text

LISTS = ("events", "dividends")  # of days still to come
CARRY_KEYS = ("rate", "borrow", "dividends")
_SUFFIXES = (".yaml", ".yml", ".json")
_REQUIRED = {"spot": 1, "volume": 1}  # of a scenario, and not of a market file


@dataclass(frozen=True)
class MarketFile:
    """The market's keys that one file gives, as `values`. None stands for a key that it, or --set, removes.

    A file `is_named` if the command named it, and did not find it in a folder or under `live.markets`.
    """

    values: Mapping[str, Any]
    origin: Origin = field(compare=False)
    ticker: str | None = None
    currency: str | None = None
    is_named: bool = False
    is_listed: bool = False  # under `live.markets`

    @property
    def provenance(self) -> Provenance:
        return provenance.of(self, files=(self.origin.file,))

    @property
    def as_of(self) -> Day | None:
        return self.values.get("as_of")

    @property
    def price(self) -> float | None:
        """The share's price on the file's date."""
        return self.values.get("as_of_spot") or self.values.get("spot")

    def place_of(self, key: str) -> str:
        """Where a scenario's messages say that a key stands. One that the file only implies goes by its date."""
        place = self.origin.places.get(f"market.{key}") or self.origin.places.get("market.as_of", "")
        return f"from {self.origin.file} {place}".strip() if self.origin.file else place

    def changed(self, **values: object) -> "MarketFile":
        return replace(self, values={**self.values, **values})

    def keeping_spot(self) -> "MarketFile":
        """The file with its `spot` as the market's price alone, so that the eve keeps its own."""
        values = {key: value for key, value in self.values.items() if key != "spot"}
        return replace(self, values=values | {"as_of_spot": self.price}) if self.price else self

    def serves(self, deal: Terms) -> bool:
        """Whether the file applies to a deal: it does unless it is for another share, or in another currency."""
        is_other_share = self.ticker and deal.ticker and self.ticker.upper() != deal.ticker.upper()
        return not (is_other_share or (self.currency and deal.currency and self.currency != deal.currency))


def _read(source: Document, is_named: bool, is_listed: bool) -> MarketFile:
    """The `market` section of a document. Its other sections are passed over."""
    origin, document = read_document(source, "market")
    draft = Draft(origin)
    draft.read(document)
    given = {key.removeprefix("market."): value for key, value in draft.values.items() if key.startswith("market.")}
    values: dict[str, Any] = {key: None for key in (*LISTS, *CARRY_KEYS, "skew") if f"market.{key}" in draft.emptied}
    if not (given or values):
        raise origin.refusal("market", "is missing. `asr calibrate --out` writes a file with that section.")
    draft.check_alternatives("market.")
    market = draft.validated(MarketTerms, _REQUIRED | given, "market")
    values |= {key: getattr(market, key) for key in given}
    if not is_named and market.as_of is None:
        raise draft.origin.refusal("market.as_of", "is missing, and a history needs it. Add the market's date.")
    ticker, currency = (text(draft.values[key]) if key in draft.values else None for key in ("ticker", "currency"))
    return MarketFile(values, draft.origin, ticker, currency, is_named, is_listed)


def _in_folder(folder: Path) -> Iterator[Path]:
    """The market files in a folder and in its folders. Hidden ones are an editor's or a tool's."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~")))
    except OSError as error:
        raise files.unreadable(folder, error) from None
    for path in paths:
        if path.is_dir() and not path.is_symlink():
            yield from _in_folder(path)
        elif path.suffix.lower() in _SUFFIXES:
            yield path


def read_markets(source: Document, is_listed: bool = False) -> list[MarketFile]:
    """The market of a mapping or a file, or those of a folder. A book's deals share one reading of each path."""
    if not isinstance(source, str | os.PathLike):
        return [_read(source, not is_listed, is_listed)]
    return inputs.current().once(("markets", str(source), is_listed), lambda: _at_path(source, is_listed))


def _at_path(source: files.PathLike, is_listed: bool) -> list[MarketFile]:
    """The markets at a path. A deal's own folder may still be empty."""
    if not os.path.isdir(source):  # noqa: PTH112 (it never raises)
        return [_read(source, not is_listed, is_listed)]
    found = [_read(path, False, is_listed) for path in _in_folder(Path(source))]
    if not (found or is_listed):
        raise InputError(f"{files.display_name(source)}: has no .yaml file. Put a market in it, or leave it out.")
    return found
