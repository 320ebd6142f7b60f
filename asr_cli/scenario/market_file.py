"""A file that gives some of the market's keys, as they were on one evening."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from asr_cli import files, inputs, provenance
from asr_cli.codes import are_alike, plain_currency, plain_ticker
from asr_cli.errors import InputError, counted, some_of
from asr_cli.provenance import Provenance
from asr_cli.scenario import yaml_text
from asr_cli.scenario.draft import Draft, Origin
from asr_cli.scenario.sections import MarketTerms
from asr_cli.scenario.sources import Document, read_document
from asr_cli.scenario.values import Day, text

LISTS = ("events", "dividends")  # of days still to come
CARRY_KEYS = ("rate", "borrow", "dividends")
_SUFFIXES = (".yaml", ".yml", ".json")
_LABELS = ("name", "ticker", "currency")
_AS_OF = re.compile(r"""(?:^|[{,])\s*["']?(?:market\.)?as_of["']?\s*:""", re.MULTILINE)
_REQUIRED = {"spot": 1, "volume": 1}  # of a scenario, and not of a market file


@dataclass(frozen=True)
class MarketFile:
    """The market's keys that one file gives, as `values`. None stands for a key that it, or --set, removes.

    A file `is_named` if the command named it, and did not find it in a folder or under `live.markets`. `unread`
    has a warning of each thing in it that could have counted. One without values is only that: it serves no deal.
    """

    values: Mapping[str, Any]
    origin: Origin = field(compare=False)
    ticker: str | None = None
    currency: str | None = None
    is_named: bool = False
    is_listed: bool = False  # under `live.markets`
    unread: tuple[str, ...] = field(default=(), compare=False)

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

    @property
    def owner(self) -> str:
        """The share and the currency that the file says it is for."""
        return " in ".join(filter(None, (self.ticker or "a listing", self.currency)))

    def serves(self, ticker: str | None, currency: str | None) -> bool:
        """Whether the file applies to a deal: it does unless it is for another share, or in another currency."""
        is_other_share = self.ticker and ticker and plain_ticker(self.ticker) != plain_ticker(ticker)
        is_other_unit = self.currency and currency and plain_currency(self.currency) != plain_currency(currency)
        return bool(self.values) and not (is_other_share or is_other_unit)

    def may_be_for(self, ticker: str | None) -> bool:
        """Whether the file may be meant for a share, by a like ticker or by having none."""
        return not (self.ticker and ticker) or are_alike(self.ticker, ticker)


def _unread(draft: Draft) -> Iterator[str]:
    """Warn of a market's blank keys, and of keys outside its `market`.

    A whole scenario has those as a matter of course.
    """
    file, sections = draft.origin.file, {key.partition(".")[0] for key in draft.values} - {"market", *_LABELS}
    if blank := [f"`{key}`" for key in draft.nulls if key.startswith("market.") or key in ("ticker", "currency")]:
        yield f"{file} has no value for {some_of(blank)}, so that changes nothing. Fill it in, or delete it."
    listed = some_of([f"`{name}`" for name in sorted(sections)])
    if "contract" in sections:
        inputs.current().set_aside(file, [f"{listed}, since only its `market` is asked for"])
    elif sections:
        yield f"{file} has keys under {listed}, and a market file gives only `market`. Put them in the scenario."


def _read(source: Document, is_named: bool, is_listed: bool) -> MarketFile:
    """The `market` section of a document."""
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
    return MarketFile(values, draft.origin, ticker, currency, is_named, is_listed, tuple(_unread(draft)))


def in_folder(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """The files in a folder and in its folders. Hidden ones are an editor's or a tool's."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~")))
    except OSError as error:
        raise files.unreadable(folder, error) from None
    above = (*above, folder.resolve())
    for path in paths:
        if not path.is_dir():
            yield path
        elif not any(each.is_relative_to(path.resolve()) for each in above):  # a link may lead back up
            yield from in_folder(path, above)


def is_market_name(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES


def _stray(path: Path, is_listed: bool) -> MarketFile | None:
    """A file of another type that has a market in it, as one that serves no deal; None for any other file."""
    if not path.is_file() or path.name.endswith("~"):
        return None
    with suppress(InputError):
        origin = Origin(files.display_name(path), path=os.path.realpath(path))
        if _AS_OF.search(files.decode(inputs.current().peek(path, yaml_text.MAX_BYTES), origin.file)):
            warning = f"{origin.file} seems to be a market, and is left out. Rename it to end in .yaml, or move it."
            return MarketFile({}, origin, is_listed=is_listed, unread=(warning,))
    return None


def read_markets(source: Document, is_listed: bool = False) -> list[MarketFile]:
    """The market of a mapping or a file, or those of a folder. A book's deals share one reading of each path."""
    if not isinstance(source, str | os.PathLike):
        return [_read(source, not is_listed, is_listed)]
    return inputs.current().once(("markets", str(source), is_listed), lambda: _at_path(source, is_listed))


def _at_path(source: files.PathLike, is_listed: bool) -> list[MarketFile]:
    """The markets at a path. A deal's own folder may still be empty."""
    if not os.path.isdir(source):  # noqa: PTH112 (it never raises)
        return [_read(source, not is_listed, is_listed)]
    name, paths = files.display_name(source), list(in_folder(Path(source)))
    found = [_read(path, False, is_listed) for path in paths if is_market_name(path)]
    if not (found or is_listed):
        raise InputError(f"{name}: has no .yaml file. Put a market in it, or leave it out.")
    if others := [path for path in paths if not is_market_name(path)]:
        listed = some_of([path.name for path in others])
        inputs.current().set_aside(name, [f"{counted(len(others), 'file')} of other types ({listed})"])
    return [*found, *filter(None, (_stray(path, is_listed) for path in others))]
