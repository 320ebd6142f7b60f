"""Compiling the kernels, and keeping them on disk."""

import sys

import numba
from support.processes import limited, run_small_kernel, unix_only
from support.scenarios import wild_terms

import asr_cli
from asr_cli import cache
from asr_cli.solver.kernels import bands, lookup, ready, stretch

# What the small kernel prints: its result, and its count of cache hits.
COMPILED, LOADED = "1.0 0\n", "1.0 1\n"


def test_a_zeroed_block_in_the_cache_and_another_processor_each_cost_a_compilation(tmp_path):
    home = {"HOME": str(tmp_path), "LOCALAPPDATA": str(tmp_path)}
    run_small_kernel(**home)
    (file,) = tmp_path.rglob("*.nbc")
    data = bytearray(file.read_bytes())
    code = data.index(b"\x7fELF") + 64 if sys.platform == "linux" else len(data) // 2
    data[code : code + 512] = bytes(512)
    file.write_bytes(data)
    assert run_small_kernel(**home) == [COMPILED]
    run_small_kernel(NUMBA_CPU_NAME="generic", **home)
    assert len({compiled.parent for compiled in tmp_path.rglob("*.nbc")}) == 2


def test_each_kernel_is_compiled_for_one_signature():
    """The one that the first run compiles ahead."""
    for seed in range(6):
        asr_cli.simulate(wild_terms(seed, 5), 2)
    examples = ready.examples()
    assert list(examples) == [stretch.solve_stretch, lookup.read, bands.multiply, bands.gaussians]
    assert all(kernel.signatures == [tuple(map(numba.typeof, example))] for kernel, example in examples.items())


def test_the_cache_survives_a_full_disk(tmp_path):
    assert run_small_kernel(preexec_fn=limited("RLIMIT_FSIZE", 100), HOME=str(tmp_path)) == [COMPILED]
    assert run_small_kernel(HOME=str(tmp_path)) == [COMPILED]


def test_on_windows_the_cache_is_in_the_local_application_data(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    monkeypatch.setattr("sys.platform", "win32")
    assert next(cache.roots()) == tmp_path / "asr" / "cache"


def test_the_cache_survives_races_and_damage(tmp_path):
    home = {"HOME": str(tmp_path), "LOCALAPPDATA": str(tmp_path)}
    assert all(output.startswith("1.0 ") for output in run_small_kernel(3, **home))
    assert run_small_kernel(**home) == [LOADED]
    for file in tmp_path.rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:50])
    assert run_small_kernel(**home) + run_small_kernel(**home) == [COMPILED, LOADED]


@unix_only("on Windows, a user's temporary folder is private already")
def test_without_a_home_the_cache_is_a_private_temporary_folder(tmp_path, monkeypatch):
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "nowhere"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (private,) = cache.roots()
    assert private.parent == tmp_path
    private.chmod(0o777)
    assert list(cache.roots()) == []
