"""Child processes under resource limits, and a kernel that compiles quickly."""

import os
import resource
import subprocess
import sys
from pathlib import Path


def limited(kind, amount):
    return lambda: resource.setrlimit(kind, (amount, amount))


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
