"""A second file's `market` keys, laid over a scenario's."""

from collections.abc import Mapping
from dataclasses import dataclass

from asr_cli.scenario.draft import Draft, Origin


@dataclass(frozen=True)
class MarketFile:
    """Each key's raw value, and where it was written."""

    values: Mapping[str, object]
    origin: Origin

    @classmethod
    def of(cls, origin: Origin, document: object) -> "MarketFile":
        """Its other sections are passed over."""
        draft = Draft(origin)
        draft.read(document)
        values = {key: value for key, value in draft.values.items() if key.startswith("market.")}
        if not values:
            raise origin.refusal("market", "is missing. `asr calibrate --out` writes a file with that section.")
        return cls(values, draft.origin)

    def lay_over(self, draft: Draft) -> object:
        """Returns the scenario's own `spot`, if this file replaces it."""
        own_spot = draft.values.get("market.spot") if "market.spot" in self.values else None
        surface = self.values.get("market.implied_volatility")
        if isinstance(surface, dict) and any(isinstance(each, dict) for each in surface.values()):
            draft.values.pop("market.skew", None)
        if "market.spot" in self.values or "market.as_of" in self.values:
            draft.values.pop("market.as_of_spot", None)
        for key, value in self.values.items():
            draft.override(key, value, " ".join(filter(None, ("from", self.origin.file, self.origin.places.get(key)))))
        return own_spot
