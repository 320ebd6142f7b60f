"""The package's shape: which layer may import which, and what is public."""

import ast
import graphlib

from scenarios import ROOT

import asr_cli

LAYERS = [
    "model",
    "solver",
    "scenario",
    "pricing",
    "policy",
    "simulator",
    "market_data",
    "batch",
    "studies",
    "desk",
    "report",
    "api",
    "cli",
]
SEE_ONLY_NUMBERS = ("model", "solver", "simulator", "policy.tables", "policy.strategy", "policy.tabulation")


def imports():
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in (ROOT / "asr_cli").rglob("*.py")
    }
    for name, path in modules.items():
        nodes = [
            node for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, ast.ImportFrom)
        ]
        named = {
            module for node in nodes for each in node.names for module in (node.module, f"{node.module}.{each.name}")
        }
        yield name, named & set(modules)


def test_imports_point_one_way():
    def layer(module):
        part = module.split(".")[1]
        return len(LAYERS) if part.startswith("__") else LAYERS.index(part) if part in LAYERS else -1

    graph = dict(imports())
    assert [(name, used) for name in graph for used in graph[name] if layer(used) > layer(name)] == []
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)  # raises on a cycle


def test_the_solver_and_the_simulator_know_nothing_of_scenarios():
    graph = dict(imports())
    reached = {name for name in graph if name.removeprefix("asr_cli.").startswith(SEE_ONLY_NUMBERS)}
    assert len(reached) > 25
    while more := {used for name in reached for used in graph[name]} - reached:
        reached |= more
    assert [name for name in reached if name.startswith("asr_cli.scenario")] == []
    assert [name for name in reached if "pydantic" in (ROOT / f"{name.replace('.', '/')}.py").read_text("utf-8")] == []


def test_the_architecture_page_names_every_layer():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    assert [layer for layer in LAYERS if f"`{layer}" not in page] == []


def test_every_public_name_loads_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in asr_cli.__all__ if not getattr(asr_cli, name) or name not in manual] == []
