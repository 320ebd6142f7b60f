"""What the compiler may not assume of numba."""

import os
import subprocess
import sys

import pytest
from support.processes import SMALL_KERNEL


def run(code, **environment):
    return subprocess.run([sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True)


@pytest.mark.parametrize("name", ["caching.FunctionCache", "serialize.dumps"])
def test_without_a_private_name_the_public_cache_serves(name, tmp_path):
    module, member = name.split(".")
    hidden = f"""
import numba.core.{module} as module
kept = module.{member}
del module.{member}
import asr_cli.solver.kernels.compiler
module.{member} = kept
"""
    first, second = (run(hidden + SMALL_KERNEL, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert (first.stdout, second.stdout) == ("1.0 0\n", "1.0 1\n")  # the value, and the hits in the cache
    assert list(tmp_path.rglob("*.nbi"))  # numba's own index


def test_a_disabled_compiler_is_enabled_by_the_command_and_refused_by_the_library(spawn, write):
    process = spawn("price", write(), env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert "Traceback" not in process.communicate(timeout=120)[1] and process.returncode == 0
    code = "import asr_cli\ntry: asr_cli.price()\nexcept asr_cli.AsrError as error: print(error)"
    assert "NUMBA_DISABLE_JIT" in run(code, NUMBA_DISABLE_JIT="1").stdout
