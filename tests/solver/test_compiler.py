"""What the compiler may not assume of numba."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import pytest
from support.processes import SMALL_KERNEL

from asr_cli.solver.kernels import compiler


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


def test_threads_leave_numbas_cache_folder_as_it_was(tmp_path):
    own = numba.config.CACHE_DIR

    def borrow(number):
        with compiler._caching_in(tmp_path / str(number)):
            time.sleep(0.01 * (number + 1))
            return numba.config.CACHE_DIR

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(borrow, range(3))) == [str(tmp_path / str(number)) for number in range(3)]
    assert own == numba.config.CACHE_DIR
