"""The package's shape: which layer may import which, and what is public."""

import ast
import graphlib
import json
import re
import subprocess
import sys
import tomllib

from support.scenarios import ROOT

import asr_cli


def test_the_lower_bounds_leave_out_the_releases_known_to_fail():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    bounds = {name: tuple(map(int, bound.split("."))) for name, bound in (line.split(">=") for line in listed)}
    assert bounds["typer"] >= (0, 18) and bounds["exchange-calendars"] >= (4, 13, 4)


def test_a_price_imports_no_slow_library_that_it_does_not_need():
    code = "import sys, json, asr_cli; asr_cli.price(); print(json.dumps(list(sys.modules)))"
    loaded = set(json.loads(subprocess.check_output([sys.executable, "-c", code])))
    assert not loaded & {"scipy.optimize", "pandas", "matplotlib", "jinja2"}


LAYERS = [
    "model",
    "solver",
    "volatility",
    "scenario",
    "pricing",
    "policy",
    "simulator",
    "market_data",
    "batch",
    "studies",
    "desk",
    "validation",
    "report",
    "commands",
    "api",
    "cli",
]
SEE_ONLY_NUMBERS = ("model", "solver", "simulator", "policy.tables", "policy.strategy", "policy.tabulation")
SEE_ONLY_NUMBERS += ("policy.asr", "policy.programme")


def imports():
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in (ROOT / "asr_cli").rglob("*.py")
    }
    for name, path in modules.items():
        nodes = [
            node for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, ast.ImportFrom)
        ]
        named = {
            module for node in nodes for alias in node.names for module in (node.module, f"{node.module}.{alias.name}")
        }
        yield name, named & set(modules)


def test_imports_point_one_way():
    def layer(module):
        part = module.split(".")[1]
        return len(LAYERS) if part.startswith("__") else LAYERS.index(part) if part in LAYERS else -1

    graph = dict(imports())
    assert [(name, used) for name in graph for used in graph[name] if layer(used) > layer(name)] == []
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)  # raises on a cycle


def test_the_readers_stages_import_one_way():
    stages = ["hints", "formats", "table", "days", "price_history", "checks"]  # what puts them together comes last

    def stage(module):
        part = module.split(".")[2]
        return stages.index(part) if part in stages else len(stages)

    graph = {name: used for name, used in imports() if name.startswith("asr_cli.market_data.")}
    assert {stage(name) for name in graph} == set(range(len(stages) + 1))
    assert [(name, used) for name in graph for used in graph[name] & graph.keys() if stage(used) > stage(name)] == []


def test_reading_a_table_needs_nothing_that_knows_of_prices():
    graph, table = dict(imports()), "asr_cli.market_data.table."
    reached = {f"{table}reading"}
    while more := {used for name in reached for used in graph[name]} - reached:
        reached |= more
    shared = {"reading", "table", "account", "schema", "series", "stamps", "zones", "units"}
    assert {name.removeprefix(table) for name in reached if name.startswith(table)} == shared


def test_the_solver_and_the_simulator_know_nothing_of_scenarios():
    graph = dict(imports())
    reached = {name for name in graph if name.removeprefix("asr_cli.").startswith(SEE_ONLY_NUMBERS)}
    assert len(reached) > 25
    while more := {used for name in reached for used in graph[name]} - reached:
        reached |= more
    assert [name for name in reached if name.startswith("asr_cli.scenario")] == []
    assert [name for name in reached if "pydantic" in (ROOT / f"{name.replace('.', '/')}.py").read_text("utf-8")] == []


def test_only_a_kinds_own_modules_ask_for_the_kind():
    asking = re.compile(r"import .*\bProgramme\b|== \"(asr|programme)\"|contract\.budget\b[^\"]|\.fee is (not )?None")
    sources = {path.relative_to(ROOT).as_posix(): path.read_text("utf-8") for path in ROOT.glob("asr_cli/**/*.py")}
    found = {name for name, text in sources.items() if asking.search(text)}
    choosers = {"asr_cli/model/kinds.py", "asr_cli/scenario/compiling.py"}
    assert len(found) > 8 and {name for name in found if "programme" not in name} == choosers


def test_the_architecture_page_names_every_layer():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    assert [layer for layer in LAYERS if f"`{layer}" not in page] == []


def test_every_public_name_loads_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in asr_cli.__all__ if not getattr(asr_cli, name) or name not in manual] == []


TESTS = ROOT / "tests"


def test_the_tests_have_a_folder_for_each_layer():
    folders = {path.relative_to(TESTS).parts[0] for path in TESTS.glob("*/**/test_*.py")}
    assert folders == {layer for layer in LAYERS if (ROOT / "asr_cli" / layer).is_dir()}


def test_no_test_module_is_imported():
    """What tests share belongs in conftest.py or in support/."""
    test_modules = {path.stem for path in TESTS.rglob("test_*.py")} | {"conftest"}
    offences = [
        (path.name, ast.unparse(node))
        for path in TESTS.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom) and test_modules & set(re.findall(r"\w+", ast.unparse(node)))
    ]
    assert offences == []
