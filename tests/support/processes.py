"""Child processes under resource limits, and a kernel that compiles quickly."""

import os
import resource
import subprocess
import sys


def limited(kind, amount):
    return lambda: resource.setrlimit(kind, (amount, amount))


SMALL_KERNEL = """
import numpy as np
from asr_cli.solver.kernels import lookup
out = np.empty(1)
axis = np.zeros(1)
lookup.read(np.ones((1, 1), np.uint8), np.arange(3.0), (axis, axis, axis), np.zeros((3, 1)), 0.0, out)
print(out[0], sum(lookup.read.stats.cache_hits.values()))
"""


def run_small_kernel(count=1, preexec_fn=None, **environment):
    kept = {name: value for name, value in os.environ.items() if name not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    options = {"env": kept | environment, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    processes = [
        subprocess.Popen([sys.executable, "-c", SMALL_KERNEL], preexec_fn=preexec_fn, **options) for _ in range(count)
    ]
    return [process.communicate(timeout=120)[0] for process in processes]
