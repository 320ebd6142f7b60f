"""The scenarios of a sweep: every combination of some keys' values."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from asr_cli.batch.local import Job, load_job
from asr_cli.errors import InputError
from asr_cli.pricing.price import Price
from asr_cli.scenario import keys
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.values import Relative

MAX_POINTS = 20_000


@dataclass(frozen=True)
class SweepPoint:
    """`values` maps each swept key, named as it was given, to its value as understood: 80bp is 0.008."""

    values: Mapping[str, object]
    price: Price


def swept_path(key: str) -> str:
    """The dotted path of a key that can be swept."""
    try:
        path = keys.resolve(key)
    except ValueError as error:
        raise InputError(f"cannot sweep {key}: {error}") from None
    if path in keys.GROUPS or "." not in path:
        raise InputError(f"cannot sweep {key}: it does not hold a single value. Name a key such as gamma or first.")
    return path


def plan(scenario: Scenario, swept: Mapping[str, Iterable[object] | None]) -> tuple[list[dict[str, object]], list[Job]]:
    """Each point's values and its scenario, the last key varying fastest. None takes the scenario's `sweeps`."""
    paths = {key: swept_path(key) for key in swept}
    for path in paths.values():
        if list(paths.values()).count(path) > 1 or keys.rivals(path) & set(paths.values()):
            raise InputError(f"cannot sweep {path} twice, or beside a key that replaces it. Keep one of them.")
    lists = [list(scenario.sweeps.get(paths[key], ()) if values is None else values) for key, values in swept.items()]
    for key, values in zip(swept, lists, strict=True):
        if not values:
            raise scenario.origin.refusal(
                f"sweeps.{key}", "has no values. Give them with --values A,B,C, or list them under `sweeps`."
            )
    if math.prod(map(len, lists)) > MAX_POINTS:
        raise InputError(
            f"this sweep has {math.prod(map(len, lists)):,} points, over the limit of {MAX_POINTS:,}. Split it."
        )
    labels, jobs = [], []
    for combination in itertools.product(*lists):
        label = dict(zip(swept, combination, strict=True))
        job = load_job(scenario, label)
        if isinstance(job, Scenario):
            label = {key: _value_at(job, path) for key, path in paths.items()}
        labels.append(label)
        jobs.append(job)
    return labels, jobs


def _value_at(scenario: Scenario, path: str) -> object:
    value: object = scenario.terms
    for name in path.split("."):
        value = getattr(value, name, None)
    return value.fraction if isinstance(value, Relative) else value
