"""The manual's examples run, and print what it shows."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from support.scenarios import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def expanded(word, folder):
    """A word as a Unix shell would expand it. On Windows the command does that itself."""
    is_pattern = "*" in word and sys.platform != "win32"
    return sorted(str(path.relative_to(folder)) for path in folder.glob(word)) if is_pattern else [word]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console") + blocks(page, "python")], ids=lambda page: page.name
)
def test_examples(page, tmp_path):
    shutil.copytree(ROOT / "configs", tmp_path / "configs")

    def run(*command, warnings=0):
        environment = os.environ | {"COLUMNS": "120", "PYTHONUTF8": "1", "MPLBACKEND": "agg"}  # no window opens
        result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8")
        assert result.returncode == 0 and result.stderr.count("Warning") == warnings, (command, result.stderr)
        return words(result.stdout + result.stderr)

    for example in "".join(blocks(page, "console")).split("$ ")[1:]:
        command, *shown = example.splitlines()
        command = command.partition(" > ")[0]
        assert re.fullmatch(r"asr [^'|<>$`;&\\]*", command), "every shell must read it alike"
        given = [each for word in shlex.split(command)[1:] for each in expanded(word, tmp_path)]
        printed = run(sys.executable, "-m", "asr_cli", *given, warnings=example.count("Warning"))
        assert [line for line in shown if words(line) not in printed] == [], printed
    for code in blocks(page, "python"):
        assert run(sys.executable, "-c", code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (name, anchor)
