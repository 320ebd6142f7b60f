"""Child processes under resource limits, and a kernel that compiles quickly."""

import os
import subprocess
import sys
from pathlib import Path

import pytest


def limited(kind, amount):
    """What a child process runs first, to limit itself. `kind` is a limit's name, such as RLIMIT_AS."""
    resource = pytest.importorskip("resource", reason="Windows has no limits that a process sets on itself")
    return lambda: resource.setrlimit(getattr(resource, kind), (amount, amount))


def unix_only(reason):
    return pytest.mark.skipif(sys.platform == "win32", reason=reason)


needs_symlinks = unix_only("Windows lets only an administrator make a symbolic link")

SMALL_KERNEL = f"""
import sys
sys.path.append({str(Path(__file__).parent)!r})
from small_kernel import half
print(half(2.0), sum(half.stats.cache_hits.values()))
"""


def run_small_kernel(count=1, preexec_fn=None, **environment):
    kept = {name: value for name, value in os.environ.items() if name not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    options = {"env": kept | environment, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    processes = [
        subprocess.Popen([sys.executable, "-c", SMALL_KERNEL], preexec_fn=preexec_fn, **options) for _ in range(count)
    ]
    return [process.communicate(timeout=120)[0] for process in processes]
