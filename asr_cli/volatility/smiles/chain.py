"""The bids and asks of one share's options at one time."""

import datetime
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from asr_cli import provenance
from asr_cli.arrays import Floats
from asr_cli.errors import InputError
from asr_cli.provenance import Provenance

Mask = NDArray[np.bool_]
SAME_SPOT = 0.005  # a share moves this much between a close and a snapshot taken near it


@dataclass(frozen=True)
class Quotes:
    """Options' bids and asks, with an entry for each option. An empty bid or ask is 0."""

    is_call: Mask
    strikes: Floats
    bids: Floats
    asks: Floats
    is_american: Mask

    def __len__(self) -> int:
        return len(self.strikes)

    def __getitem__(self, kept: Mask | NDArray[np.intp]) -> "Quotes":
        return Quotes(*(each[kept] for each in vars(self).values()))

    @property
    def mids(self) -> Floats:
        return (self.bids + self.asks) / 2

    @property
    def spreads(self) -> Floats:
        return self.asks - self.bids


@dataclass(frozen=True)
class Chain:
    """One share's option quotes, by expiry.

    `date` and `spot` are None where neither the file nor the user gives them.
    """

    file: str = field(compare=False)
    quotes: dict[datetime.date, Quotes]  # by expiry, the nearest first; each in the order of its strikes
    date: datetime.date | None
    spot: float | None
    warnings: tuple[str, ...] = field(compare=False)
    has_style: bool  # whether it is known if the options are American
    dividends: dict[datetime.date, float]  # those that the user knows, by ex-date

    @property
    def provenance(self) -> Provenance:
        return provenance.of(self, files=(self.file,))

    def refusal(self, problem: str) -> InputError:
        return InputError(f"{self.file}: {problem}")
