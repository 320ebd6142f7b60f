"""The scenarios of a sweep: every combination of some keys' values."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from asr_cli.batch.local import attempt
from asr_cli.errors import AsrError, InputError
from asr_cli.pricing.price import Price, price
from asr_cli.results import Result, Row, row_of
from asr_cli.scenario import keys
from asr_cli.scenario.loading import load_scenario
from asr_cli.scenario.points import Points
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sections import as_data
from asr_cli.scenario.values import ByDay, Relative
from asr_cli.studies.quote import Quote, quote

MAX_POINTS = 20_000


@dataclass(frozen=True)
class SweepPoint(Result):
    """One price of a sweep.

    `values` has each swept key, named as given, with its value as understood: 80bp is 0.008.
    """

    values: Mapping[str, object]
    price: Price
    _currency: str | None = field(default=None, repr=False, compare=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.price.warnings

    def _row(self) -> Row:
        return {"scenario": self.price.scenario, **self.values, **row_of(self.price)}


def currency_of(point: SweepPoint) -> str:
    return point._currency or "currency units"


def swept_path(key: str) -> str:
    """The dotted path of a key that can be swept."""
    try:
        path = keys.resolve(key)
    except ValueError as error:
        raise InputError(f"cannot sweep {key}: {error}") from None
    if path in keys.GROUPS - keys.AMOUNTS - {"solver.shocks"} or "." not in path:
        raise InputError(f"cannot sweep {key}: it does not hold a single value. Name a key such as gamma or first.")
    return path


class Point(NamedTuple):
    """One point of a sweep: its values as they were typed, as they were understood, and its scenario."""

    typed: Row
    values: Row
    scenario: Scenario


def price_point(point: Point) -> SweepPoint:
    result = price(point.scenario)
    return SweepPoint(point.values, result, point.scenario.terms.currency, inputs=result.inputs)


@dataclass(frozen=True)
class GridQuote(Quote):
    """One quote of a grid. `values` is as for a SweepPoint, and its keys are the last columns."""

    values: Mapping[str, object] = field(default_factory=dict, repr=False)

    def _row(self) -> Row:
        row = super()._row()
        return {**row, **{swept_path(key) if key in row else key: value for key, value in self.values.items()}}


def quote_point(point: Point, margin: float) -> GridQuote:
    name = f"{point.scenario.name}, " + ", ".join(f"{key} {value}" for key, value in point.typed.items())
    return GridQuote(**vars(replace(quote(point.scenario, margin), scenario=name)), values=point.values)


def plan(scenario: Scenario, swept: Mapping[str, Iterable[object] | None]) -> list[tuple[Row, Point | AsrError]]:
    """Each combination of values, with its point or the reason why it has none.

    The last key varies fastest, and one without values takes those under the scenario's `sweeps`.
    """
    paths = {key: swept_path(key) for key in swept}
    for path in paths.values():
        if list(paths.values()).count(path) > 1 or keys.alternatives(path) & set(paths.values()):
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
    typed: list[Row] = [dict(zip(swept, combination, strict=True)) for combination in itertools.product(*lists)]
    jobs = [attempt(partial(load_scenario, scenario), changes) for changes in typed]
    understood: list[dict[str, object]] = [
        {key: _value_at(job, path) for key, path in paths.items()} if isinstance(job, Scenario) else dict(changes)
        for job, changes in zip(jobs, typed, strict=True)
    ]
    for key in swept:  # 105% beside a price of 50 must not become 1.05
        is_mixed = any(isinstance(row[key], float) for row in understood)
        for row in understood:
            value = row[key]
            row[key] = value.fraction if isinstance(value, Relative) and not is_mixed else _shown(value)
    return [
        (changes, Point(changes, values, job) if isinstance(job, Scenario) else job)
        for changes, values, job in zip(map(_as_typed, typed), understood, jobs, strict=True)
    ]


def _as_typed(changes: Row) -> Row:
    return {key: str(each).replace("'", "") if isinstance(each, dict) else each for key, each in changes.items()}


def _shown(value: object) -> object:
    return as_data(value) if isinstance(value, Relative | ByDay | Points) else value


def _value_at(scenario: Scenario, path: str) -> object:
    value: object = scenario.terms
    for name in path.replace("shocks.table", "shocks").split("."):
        value = getattr(value, name, None)
    return getattr(value, keys.OWN_VALUE, None) if path in keys.AMOUNTS else value
