"""Plot files."""

import os

import pytest


def test_a_plot_needs_nothing_of_the_users_matplotlib_settings(spawn, write, tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nfont.family: absent\n")
    process = spawn("simulate", write(), "--paths", 2, "--plot", "p.png", env=os.environ | {"MPLBACKEND": "absent"})
    assert (process.communicate(timeout=120)[1], process.returncode) == ("Wrote p.png\n", 0)


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")])
@pytest.mark.parametrize("paths", [2, 50])
def test_plots_follow_the_extension(asr, write, tmp_path, name, start, paths):
    asr("simulate", write(name=r"$\nope$ 自社株", currency="$"), "--paths", paths, "--plot", name)
    assert (tmp_path / name).read_bytes().startswith(start)
