"""The results of Guéant, Pu and Royer (arXiv 1312.5617), section 5, computed again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from asr_cli.columns import PerShare
from asr_cli.pricing.price import price
from asr_cli.provenance import stamped
from asr_cli.results import Result
from asr_cli.scenario.loading import load_scenario
from asr_cli.scenario.scenario import Scenario
from asr_cli.studies.variants import Variant, follow, with_and_without_sales

_SYMBOLS = {"gamma": "γ", "eta": "η", "sigma": "σ"}
FIGURE_SEED = 0


@dataclass(frozen=True)
class _Case:
    name: str
    changes: dict[str, object]
    published: float
    note: str = ""
    misprint_of: dict[str, object] | None = None


_CASES = (
    _Case("reference", {}, -0.503),
    _Case("buy only", {"buy_only": True}, -0.486),
    _Case("gamma 0", {"gamma": 0}, -0.621),
    _Case("gamma 2.5e-9", {"gamma": 2.5e-9}, -0.609),
    _Case("gamma 2.5e-6", {"gamma": 2.5e-6}, -0.190),
    _Case(
        "gamma 1",
        {"gamma": 1, "inventory_steps": 63},
        0.015,
        note="On 63 steps: this price is the cost of buying in a straight line, which 100 steps cannot do in 63 days.",
    ),
    _Case("eta 0.01", {"eta": 0.01}, -0.554, misprint_of={"eta": 0.001}),
    _Case("eta 0.2", {"eta": 0.2}, -0.461),
    _Case("sigma 0.3", {"sigma": 0.3}, -0.251),
    _Case("sigma 1.2", {"sigma": 1.2}, -0.914),
)


@dataclass(frozen=True)
class Reproduced(Result):
    """One published price beside the computed one, in euros a share. `status` is match, erratum or mismatch."""

    case: str
    published: PerShare
    computed: PerShare
    status: str
    note: str


def _per_share(changes: dict[str, object]) -> float:
    return price(load_scenario(None, changes)).price_per_share


def reproduce() -> Iterator[Reproduced]:
    """The ten published prices. One is called an erratum only if the evidence for that, computed now, holds."""
    for case in _CASES:
        computed, note = _per_share(case.changes), case.note
        status = "match" if round(computed, 3) == case.published else "mismatch"
        if status == "mismatch" and case.misprint_of:
            meant, converged = _per_share(case.misprint_of), _per_share(case.changes | {"solver": None})
            if round(meant, 3) == case.published != round(converged, 3):
                label = ", ".join(f"{key} {value}" for key, value in case.misprint_of.items())
                status = "erratum"
                note = (
                    f"A converged grid gives {converged:.4f} too, and {label} gives {meant:.4f}: probably a misprint."
                )
        yield stamped(
            Reproduced(case.name, case.published, computed, status, note), load_scenario(None, case.changes).provenance
        )


def figure_variants() -> Iterator[tuple[str, list[Variant]]]:
    """The policies of each comparison that the paper draws, by its name. The first starts with the reference."""
    reference = load_scenario()
    followed = follow("", reference, FIGURE_SEED)  # every comparison has the reference in it

    def variants(scenarios: dict[str, Scenario]) -> list[Variant]:
        return [
            follow(label, each, FIGURE_SEED) if each.differences(reference) else replace(followed, label=label)
            for label, each in scenarios.items()
        ]

    yield "buy_only", variants(with_and_without_sales(reference))
    for path, values in reference.sweeps.items():
        key = path.rpartition(".")[2]
        yield key, variants({f"{_SYMBOLS[key]} = {value}": load_scenario(reference, {key: value}) for value in values})
