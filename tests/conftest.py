import json
import subprocess
import sys

import pytest
import yaml
from hypothesis import settings
from support.scenarios import SMALL
from typer.testing import CliRunner

from asr_cli.cli.main import app

pytest.register_assert_rewrite("support.damage", "support.price_files")
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=150)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Compile both solvers once, so that no test process does it again, or hears of it on standard error."""
    if hasattr(session.config, "workerinput"):
        return
    programme = ["--set=solver=null", "--set=budget=90M", "--set=days=3", "--set=early_delivery=[]"]
    for changes in ([], programme):
        subprocess.run([sys.executable, "-m", "asr_cli", "price", *changes], check=True, stdout=subprocess.DEVNULL)


@pytest.fixture
def asr(tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder. `.rows` is its JSON output."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0, stdin=None, columns=120):
        words = [str(word) for word in arguments]
        result = CliRunner().invoke(app, words, input=stdin, env={"COLUMNS": str(columns)}, catch_exceptions=False)
        assert result.exit_code == status, result.output
        if "json" in words:
            result.rows = [json.loads(line) for line in result.stdout.splitlines()]
        return result

    return run


@pytest.fixture
def spawn(tmp_path):
    """Start a command as a process of its own."""

    def start(*arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8", "cwd": tmp_path}
        return subprocess.Popen([sys.executable, "-m", "asr_cli", *map(str, arguments)], **pipes | options)

    return start


@pytest.fixture
def write(tmp_path):
    """Write a small scenario, with changes, and return its path."""

    def to_file(file="deal.yaml", **changes):
        (tmp_path / file).write_text(yaml.safe_dump(SMALL | changes), encoding="utf-8")
        return tmp_path / file

    return to_file
