"""How much memory the process may use."""

import ctypes
import sys
from types import SimpleNamespace

import pytest

from asr_cli import machine

GROUP_LIMIT = 300_000_000
INSTALLED_MEMORY = 123_456_789


@pytest.mark.parametrize(
    ("own", "file"),
    [
        ("0::/jobs/17/step\n", "jobs/17/memory.max"),
        ("5:cpu:/\n4:memory:/jobs/17\n", "memory/jobs/17/memory.limit_in_bytes"),
    ],
)
def test_memory_follows_the_limit_of_the_processs_own_group(own, file, tmp_path, monkeypatch):
    (tmp_path / file).parent.mkdir(parents=True)
    for name, text in (("own", own), (file, f"{GROUP_LIMIT}\n"), ("memory.max", "max\n")):
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    assert machine._own_memory.__wrapped__() == GROUP_LIMIT


def test_windows_is_asked_for_its_memory(monkeypatch):
    def fill(status):
        assert ctypes.sizeof(status) == status[0]
        status[1] = INSTALLED_MEMORY

    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(
        ctypes, "windll", SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill)), raising=False
    )
    assert machine._own_memory.__wrapped__() == INSTALLED_MEMORY
