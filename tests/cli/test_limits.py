"""Commands under limits on memory and disk, and with outputs that clash."""

import io
import os
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from support.live_deals import PRICES
from support.processes import limited, needs_symlinks, unix_only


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
    process = spawn(*words.split(), preexec_fn=limited("RLIMIT_AS", 1 << 30))
    _, errors = process.communicate(timeout=60)
    assert process.returncode == 2 and message in errors and "Traceback" not in errors


@pytest.mark.parametrize("words", ["price --save-policy old.npz", "simulate --out old.csv", "simulate --plot old.png"])
def test_a_full_disk_loses_nothing(spawn, write, tmp_path, words):
    old = tmp_path / words.split()[-1]
    old.write_text("old")
    process = spawn(*words.split(), write(), preexec_fn=limited("RLIMIT_FSIZE", 4096))
    _, errors = process.communicate(timeout=120)
    assert process.returncode == 1 and f"{old.name}: could not be written" in errors and "Traceback" not in errors
    assert old.read_text() == "old" and sorted(tmp_path.iterdir()) == [write(), old]


@unix_only("Windows has no device that is always full")
def test_a_full_standard_output_is_reported(spawn, write):
    with Path("/dev/full").open("w") as full:
        process = spawn("price", write(), "--format", "json", stdout=full)
        assert "could not be written" in process.communicate(timeout=60)[1] and process.returncode == 1


@pytest.mark.parametrize("link", [pytest.param(os.symlink, marks=needs_symlinks), os.link])
def test_outputs_are_checked_before_the_work(asr, write, tmp_path, link):
    deal = write()
    before = deal.read_text()
    link(deal, tmp_path / "link.csv")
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
