"""The command `asr sweep`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from asr_cli.commands.options import (
    OneScenario,
    Plot,
    Scheduler,
)
from asr_cli.commands.runner import Job, Run
from asr_cli.errors import InputError, parse
from asr_cli.option import Option
from asr_cli.results import Results, Row

if TYPE_CHECKING:
    from asr_cli.scenario.scenario import Scenario
    from asr_cli.studies.sweep import Point, SweepPoint


def _values(text: str) -> list[Any]:
    """The items of A,B,C, or of tables in braces with commas between them."""
    from asr_cli.scenario import yaml_text
    from asr_cli.scenario.draft import as_plain
    from asr_cli.scenario.values import split_list

    if "{" not in text:
        return parse("--values", split_list, text)
    try:
        items: Any = as_plain(yaml_text.parse(text if text.lstrip().startswith("[") else f"[{text}]"))
    except yaml_text.YamlError as error:
        raise InputError(f"--values: {error}") from None
    return list(items)


def _swept(scenario: "Scenario", params: list[str], lists: list[str]) -> dict[str, list[Any] | None]:
    """Each key with its values. Lists go to the keys in order, or to those that the scenario has none for."""
    from asr_cli.studies.sweep import swept_path

    if len(set(params)) < len(params):
        raise InputError("--param names a key twice. Keep one of them.")
    takers = params if len(lists) == len(params) else [key for key in params if swept_path(key) not in scenario.sweeps]
    if lists and len(lists) != len(takers):
        raise InputError(f"{len(lists)} --values for {len(params)} --param is ambiguous. Give each --param its own.")
    given = {key: _values(text) for key, text in zip(takers, lists, strict=False)}
    return {key: given.get(key) for key in params}


Values = Annotated[
    list[str] | Mapping[str, Any] | None,
    Option("A,B,C", "One list per --param. Default: the scenario's `sweeps`.", kind=list[str]),
]


def point_jobs(
    base: "Scenario", param: list[str], values: list[str] | Mapping[str, Any] | None
) -> "tuple[list[Row], list[Job[Point]]]":
    """Each combination of some keys' values as it was typed, and its job."""
    from asr_cli.studies.sweep import plan

    points = plan(base, values if isinstance(values, Mapping) else _swept(base, param, values or []))
    labels = [", ".join(f"{key} {value}" for key, value in typed.items()) for typed, _ in points]
    jobs = [Job(point, label, label) for label, (_, point) in zip(labels, points, strict=True)]
    return [typed for typed, _ in points], jobs


def sweep(
    run: Run,
    param: Annotated[list[str], Option("KEY", "The key to vary. Repeat it to cross several.", kind=list[str])],
    scenario: OneScenario = None,
    values: Values = None,
    plot: Plot = None,
    scheduler: Scheduler = None,
) -> "Results[SweepPoint]":
    """Price a scenario for each value of a key."""
    from asr_cli.report.prices import PriceList
    from asr_cli.report.terms import print_terms
    from asr_cli.studies.sweep import price_point

    base = run.scenario(scenario)
    points, jobs = point_jobs(base, param, values)
    table = PriceList(points)
    run.table(print_terms, base)
    done = run.each(
        jobs, price_point, lambda to, at, found: table.add(to, at.typed.values(), at.scenario, found.price), scheduler
    )
    run.table(table.close)
    results = Results(found for _, found in done)
    if plot and results:
        from asr_cli.report.plots.sweeps import sweep_figure

        run.plot(plot, sweep_figure(results))
    return results
