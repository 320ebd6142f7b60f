"""Random scenarios, units, damaged input, limits, and a hostile machine."""

import io
import math
import os
import resource
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numba
import numpy as np
import pytest
import reliability
from hypothesis import given
from hypothesis import strategies as st
from scenarios import ROOT, SMALL, quiet_price, wild_terms
from test_price_files import LAYOUTS, workbook

import asr_cli
from asr_cli import cache
from asr_cli.market_data.hints import Hints
from asr_cli.market_data.reader import read_history
from asr_cli.solver.kernels import lookup, ready, stretch

PRICES = ROOT / "configs" / "synthetic_prices.csv"


def test_a_slice_of_the_random_sweep():
    verdicts = [reliability.trial(seed, most_days=6, most_work=3e7)[0] for seed in range(30)]
    assert verdicts.count("covered") >= 0.95 * (len(verdicts) - verdicts.count("too large to compare")) > 20


def rescaled(terms, money, count):
    """The same deal, with `money` new units to a unit of currency and `count` new shares to a share."""
    price = money / count
    factors = dict.fromkeys(("spot", "sigma", "eta", "psi", "floor", "cap", "discount_per_share", "linear"), price)
    factors |= {"shares": count, "volume": count, "notional": money, "gamma": 1 / money, "quadratic": price / count}
    factors |= {"min_shares": count, "max_shares": count}
    factors["k"] = price / count ** terms.get("permanent_impact", {}).get("alpha", 1)

    def scale(key, value):
        if key == "dividends":
            return {day: cash * price for day, cash in value.items()}
        if isinstance(value, dict):
            return {name: scale(name, each) for name, each in value.items()}
        return np.multiply(value, factors[key]) if key in factors and value is not None else value

    return scale("", terms)


@pytest.mark.parametrize("seed", range(12))
def test_prices_do_not_depend_on_units(seed):
    terms = wild_terms(seed, 8)
    base = quiet_price(terms)
    for money, count in ((1e-6, 1), (137, 1e-5), (1, 7e3)):
        assert quiet_price(rescaled(terms, money, count)).price_bp == pytest.approx(base.price_bp, abs=1e-6)


@pytest.mark.parametrize(
    "changes",
    [
        {"days": 1, "early_delivery": []},
        {"eta": 0, "gamma": 0},
        {"gamma": 1e18},
        {"sigma": 1e-12},
        {"sigma": 1e9},
        {"volume": 1e-9},
        {"shares": 1e-9},
        {"phi": 5, "eta": 1e18, "volume": 1},
        {"permanent_impact": {"k": 1e12}},
        {"volume": [1] + [4e6] * 9, "max_participation": "20%"},
        {"discount": "99.9%", "shares": None, "notional": 1e8},
        {"cap": 1e-9, "shares": None, "notional": 1e8},
        {"floor": 1e15, "dynamics": "lognormal"},
        {"sigma": 1e-12, "cap": 46, "dynamics": "lognormal"},
    ],
    ids=str,
)
def test_extreme_terms_give_a_finite_price_or_a_named_refusal(changes):
    try:
        assert math.isfinite(quiet_price(SMALL | {"inventory_steps": 10, "tolerance_bp": 1000} | changes).price)
    except asr_cli.InputError as error:
        assert str(error).startswith("scenario: ")


def damaged(originals):
    """Bytes with a few pieces cut out, replaced or put in."""
    pieces = st.binary(max_size=4) | st.sampled_from(
        [
            text.encode()
            for text in ("\n", ",", ";", '"', ": ", "[", "{", "}", "&a ", "*a", "- ", "e999", "null", "γ", "0")
        ]
    )
    edits = st.lists(
        st.tuples(st.integers(0, 9999), st.sampled_from([0, 1, 3, 20, 10**6]), pieces), min_size=1, max_size=4
    )

    def apply(data, changes):
        for place, length, piece in changes:
            at = place * 7919 % 10_000 * len(data) // 10_000
            data = data[:at] + piece + data[at + length :]
        return data

    return st.builds(apply, st.sampled_from(originals), edits)


def check_reader(path, originals, read):
    """Whatever the damage, the reader returns or raises an InputError that names the file."""

    @given(damaged(originals))
    def check(data):
        path.write_bytes(data)
        try:
            read(path)
        except asr_cli.InputError as error:
            assert path.name in str(error)

    check()


def test_damaged_scenarios(tmp_path):
    texts = [path.read_text(encoding="utf-8") for path in sorted((ROOT / "configs").glob("*.yaml"))]
    bare = ["\n".join(line.partition("#")[0].rstrip() for line in text.splitlines()).encode() for text in texts]
    check_reader(tmp_path / "deal.yaml", bare, lambda path: asr_cli.load_scenario(path).to_dict())


def test_damaged_price_files(tmp_path):
    def read(path):
        history = read_history(path, Hints(), with_volume=True, with_vwap=True)
        assert np.isfinite(history.closes).all() and list(history.dates) == sorted(set(history.dates))

    check_reader(tmp_path / "prices.csv", [text.encode() for text in LAYOUTS.values()], read)
    workbook(tmp_path / "whole.xlsx", "XYZ")
    check_reader(tmp_path / "prices.xlsx", [(tmp_path / "whole.xlsx").read_bytes()], read)


def test_damaged_policies(tmp_path):
    policy = asr_cli.solve(SMALL | {"days": 5, "inventory_steps": 5})
    policy.save(tmp_path / "whole.npz")

    def read(path):
        loaded = asr_cli.Policy.load(path)
        np.testing.assert_equal(
            [vars(day) for day in loaded.strategy.days], [vars(day) for day in policy.strategy.days]
        )

    check_reader(tmp_path / "policy.npz", [(tmp_path / "whole.npz").read_bytes()], read)


def limited(kind, amount):
    return lambda: resource.setrlimit(kind, (amount, amount))


def lying_policy(path):
    """A small file whose array claims terabytes."""
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)})
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("format.npy", header.getvalue())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("price --set days=757", "756"),
        ("price /dev/zero", "over 1 MB"),
        ("calibrate /dev/zero", "over 50 MB"),
        ("simulate --paths 10000001", "10,000,000"),
        ("price --set days=500", "GB"),
        ("simulate --set days=200", "GB"),
        ("simulate --policy lie.npz", "damaged"),
    ],
)
def test_each_limit_refuses_under_a_memory_cap(spawn, tmp_path, words, message):
    lying_policy(tmp_path / "lie.npz")
    process = spawn(*words.split(), preexec_fn=limited(resource.RLIMIT_AS, 1 << 30))
    _, errors = process.communicate(timeout=60)
    assert process.returncode == 2 and message in errors and "Traceback" not in errors


@pytest.mark.parametrize("words", ["price --save-policy old.npz", "simulate --out old.csv", "simulate --plot old.png"])
def test_a_full_disk_loses_nothing(spawn, write, tmp_path, words):
    old = tmp_path / words.split()[-1]
    old.write_text("old")
    process = spawn(*words.split(), write(), preexec_fn=limited(resource.RLIMIT_FSIZE, 4096))
    _, errors = process.communicate(timeout=120)
    assert process.returncode == 1 and f"{old.name}: could not be written" in errors and "Traceback" not in errors
    assert old.read_text() == "old" and sorted(tmp_path.iterdir()) == [write(), old]


def test_a_full_standard_output_is_reported(spawn, write):
    with Path("/dev/full").open("w") as full:
        process = spawn("price", write(), "--format", "json", stdout=full)
        assert "could not be written" in process.communicate(timeout=60)[1] and process.returncode == 1


def test_outputs_are_checked_before_the_work(asr, write, tmp_path):
    deal = write()
    before = deal.read_text()
    (tmp_path / "link.csv").symlink_to(deal)
    shutil.copy(PRICES, "p.csv")
    assert "does not exist" in asr("price", deal, "--save-policy", "missing/p.npz", status=2).stderr
    for words in (
        ("price", deal, "--save-policy", "./deal.yaml"),
        ("simulate", deal, "--out", "link.csv"),
        ("simulate", deal, "--out", "a.png", "--plot", "a.png"),
        ("backtest", deal, "--prices", "p.csv", "--start", "2025-03-03", "--out", "p.csv"),
        ("calibrate", "p.csv", "--out", "p.csv", "--force"),
    ):
        assert "already reads or writes" in asr(*words, status=2).stderr
    assert deal.read_text() == before and Path("p.csv").read_text() == PRICES.read_text()


def test_each_kernel_is_compiled_for_one_signature():
    """The one that the first run compiles ahead."""
    for seed in range(6):
        asr_cli.simulate(wild_terms(seed, 5), 2)
    examples = ready.examples()
    assert list(examples) == [stretch.solve_stretch, lookup.read]
    assert all(kernel.signatures == [tuple(map(numba.typeof, each))] for kernel, each in examples.items())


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


def test_the_cache_survives_races_damage_and_a_full_disk(tmp_path):
    home = {"HOME": str(tmp_path)}
    assert run_small_kernel(preexec_fn=limited(resource.RLIMIT_FSIZE, 100), **home) == ["1.0 0\n"]
    assert all(output.startswith("1.0 ") for output in run_small_kernel(3, **home))
    assert run_small_kernel(**home) == ["1.0 1\n"]
    for file in tmp_path.rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:50])
    assert run_small_kernel(**home) + run_small_kernel(**home) == ["1.0 0\n", "1.0 1\n"]


def test_without_a_home_the_cache_is_a_private_temporary_folder(tmp_path, monkeypatch):
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "nowhere"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (private,) = cache.roots()
    assert private.parent == tmp_path
    private.chmod(0o777)
    assert list(cache.roots()) == []
