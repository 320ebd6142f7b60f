"""Saving and loading a policy."""

import json

import numpy as np
import pytest
from numpy.lib import format as npy
from support.damage import check_reader
from support.expected import STANDARD_ERRORS
from support.live_deals import PRICES
from support.scenarios import REFERENCE, ROOT, SMALL
from support.term_sheets import SHORT

import asr_cli
from asr_cli import InputError, Policy

FORMAT_VERSION = 4  # as docs/policy-file.md says
LARGEST_REFERENCE_BYTES = 5e6
ORDERS_OF_RELEASE_0_1 = [300_000, 376_544, 254_322, 145_679]  # from policy_v1.npz


@pytest.fixture
def saved(tmp_path):
    asr_cli.solve(SMALL).save(tmp_path / "policy.npz")
    return tmp_path / "policy.npz"


def unpack(halves):
    """As the manual says."""
    steps = halves[0] + 256 * halves[1].astype(int) - 128
    return (steps.cumsum(axis=1).cumsum(axis=2) % 65536).astype(np.uint16)


def test_the_reference_is_small_and_plain_numpy_reads_it(asr, tmp_path):
    (row,) = asr("price", "--save-policy", "total.npz", "--format", "json").rows
    assert (tmp_path / "total.npz").stat().st_size < LARGEST_REFERENCE_BYTES
    with np.load("total.npz", allow_pickle=False) as file:
        assert file["format_version"] == FORMAT_VERSION
        assert json.loads(str(file["metadata"]))["scenario"]["contract"]["shares"] == REFERENCE["shares"]
        at_par = np.searchsorted(file["day000_spreads"], 0)
        assert file["day000_targets"][unpack(file["day000_packed_choice"])[0, 0, at_par]] == row["first_order"]
        assert not file["day021_packed_gain"].size
        complete, spreads = unpack(file["day040_packed_gain"]).view(np.float16)[0, -1] >= 0, file["day040_spreads"]
        assert complete[spreads < -5].all() and not complete[spreads > 0].any()


def test_a_policy_comes_back_whole(saved):
    solved, loaded = asr_cli.solve(SMALL), Policy.load(saved)
    assert loaded.price == solved.price == asr_cli.price(SMALL)
    assert loaded.scenario.to_dict() == solved.scenario.to_dict() | {"name": "scenario"}
    np.testing.assert_equal([vars(day) for day in loaded.strategy.days], [vars(day) for day in solved.strategy.days])


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_an_interrupted_save_leaves_the_old_file(saved, monkeypatch, failure):
    before, policy = saved.read_bytes(), Policy.load(saved)

    def fail(stream, array, allow_pickle):
        stream.write(b"half")
        raise failure

    monkeypatch.setattr(npy, "write_array", fail)
    with pytest.raises((KeyboardInterrupt, asr_cli.AsrError)):
        policy.save(saved)
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]


def rewrite(path, **changes):
    with np.load(path) as file:
        arrays = dict(file) | changes
    np.savez(path, **arrays)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "is a cut or damaged policy file"),
        (lambda path: path.write_text("gamma: 1"), "is not an asr policy file"),
        (lambda path: np.savez(path, weights=np.ones(3)), "is not an asr policy file"),
        (lambda path: rewrite(path, format_version=5), "has policy format version 5, from a newer asr"),
        (lambda path: rewrite(path, day003_held=np.ones(2)), "is a cut or damaged policy file"),
        (lambda path: rewrite(path, metadata=np.array([None])), "is a cut or damaged policy file"),
        (lambda path: path.unlink(), "cannot be read"),
    ],
)
def test_a_bad_file_is_refused_by_name(saved, damage, message):
    damage(saved)
    with pytest.raises(InputError, match=rf"policy\.npz: {message}"):
        Policy.load(saved)


def test_a_file_of_format_version_1_still_opens():
    """The file was written once, by asr 0.1.0, and must never be made again."""
    policy = Policy.load(ROOT / "tests" / "policy" / "policy_v1.npz")
    assert (policy.scenario.name, policy.scenario.schedule.dates[-1].isoformat()) == ("Stored deal", "2025-04-22")
    assert policy.price.price == pytest.approx(asr_cli.price(policy.scenario).price, rel=0.01)
    evenings = {"2025-04-11": 0, "2025-04-14": 123_456, "2025-04-15": 345_678, "2025-04-16": 654_321}
    with pytest.warns(asr_cli.AsrWarning, match="keeps its own"):
        orders = [asr_cli.order(policy, PRICES, held, date=day).order for day, held in evenings.items()]
    assert orders == ORDERS_OF_RELEASE_0_1
    result = asr_cli.simulate(policy, 20_000)
    assert abs(result.simulated_price - result.price) < STANDARD_ERRORS * result.simulated_price_stderr


def test_an_order_unpacks_only_the_days_that_it_uses_and_checks_those(asr, saved):
    words = ("order", "--policy", saved, "--prices", PRICES, "--start", "2025-04-14", "--held", 0)
    rewrite(saved, day003_held=np.ones(2))
    asr(*words, "--date", "2025-04-14")
    assert "damaged" in asr(*words, "--date", "2025-04-16", status=2).stderr


def test_damaged_policies(tmp_path):
    policy = asr_cli.solve(SMALL | {"days": 5, "inventory_steps": 5})
    policy.save(tmp_path / "whole.npz")

    def read(path):
        loaded = asr_cli.Policy.load(path)
        np.testing.assert_equal(
            [vars(day) for day in loaded.strategy.days], [vars(day) for day in policy.strategy.days]
        )

    check_reader(tmp_path / "policy.npz", [(tmp_path / "whole.npz").read_bytes()], read)


def test_a_saved_policy_keeps_the_terms_and_needs_no_calendar(tmp_path, monkeypatch):
    policy = asr_cli.solve(SHORT)
    policy.save(tmp_path / "p.npz")
    monkeypatch.setattr("asr_cli.scenario.schedule.trading_days", None)
    loaded = asr_cli.Policy.load(tmp_path / "p.npz")
    assert loaded.scenario.differences(policy.scenario) == []
    np.testing.assert_array_equal(*(asr_cli.simulate(copy, 200).outcomes.pnl for copy in (policy, loaded)))
