"""Scenarios as people type and save them."""

import re

import pytest
from support.damage import check_reader
from support.scenarios import ROOT, SMALL

import asr_cli
from asr_cli import InputError, load_scenario
from asr_cli.scenario.loading import parse_override

CLEAN = """\
name: Société
contract:
  shares: 20000000
  days: 63
  early_delivery: {first: 22, last: 62}
market:
  spot: 45
  volatility: 0.21
  volume: 4000000
execution:
  eta: 0.1
bank:
  gamma: 2.5e-7
"""


@pytest.fixture
def load(tmp_path):
    def from_text(old="", new="", encoding="utf-8"):
        assert old in CLEAN
        (tmp_path / "deal.yaml").write_bytes(CLEAN.replace(old, new).encode(encoding))
        return load_scenario(tmp_path / "deal.yaml")

    return from_text


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *[("20000000", typed) for typed in ("2e7", "2.0e7", "2E+07", "20_000_000", "20,000,000", "20.000.000", "20M")],
        *[("20000000", typed) for typed in ("'20,000,000.00'", "20'000'000", "2,00,00,000", "20 million")],
        *[("4000000", typed) for typed in ("4 000 000", "4\u202f000\u202f000", "4\u00a0000\u00a0000")],
        *[("0.21", typed) for typed in ("21%", "21 %", ".21", "0,21", "2100bp")],
        *[("45", typed) for typed in ("€45", "45.00 EUR", "45,0", "+45")],
        ("63", "063"),
        ("2.5e-7", "2,5e−7"),
        ("gamma", "γ"),
        ("  eta", "  η"),
        ("market", "Market"),
        ("early_delivery", "Early Delivery"),
        ("bank:\n  gamma", "bank.gamma"),
        ("{first: 22, last: 62}", "{first: 22}"),
        ("{first: 22, last: 62}", str(list(range(22, 63)))),
        ("  eta: 0.1", "  <<: {eta: 0.3, phi: 0.75}\n  eta: 0.1\n  buy_only: No\n  max_participation:"),
        ("\n", "\r\n"),
        ("name", "---\nname"),
    ],
)
def test_spellings_mean_the_same(load, old, new):
    typed, clean = load(old, new), load()
    assert typed.schedule == clean.schedule
    assert typed.to_dict() | {"contract": typed.problem.shares} == clean.to_dict() | {"contract": clean.problem.shares}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_mean_the_same(load, encoding):
    assert load(encoding=encoding) == load()


BOMB = "a: &a [x, x, x, x, x, x, x, x]\n" + "".join(
    f"{new}: &{new} [{', '.join([f'*{old}'] * 8)}]\n" for old, new in zip("abcdefghi", "bcdefghij", strict=True)
)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("gamma", "gama", "line 13: bank: unknown key 'gama'. Did you mean bank.gamma?"),
        ("  eta: 0.1", "  eta: 0.1\n  η: 0.2", "line 12: execution.eta: is a duplicate key (first on line 11)"),
        ("  eta", "  gamma: 1\n  eta", "line 11: execution: 'gamma' does not belong under execution"),
        ("  eta: 0.1\n", "", "line 10: execution.eta: is missing. Add"),
        ("2.5e-7", ".nan", "line 13: bank.gamma: '.nan' is not a finite number"),
        ("2.5e-7", "1e999", "is not a finite number"),
        ("2.5e-7", "true", "is not a finite number"),
        ("2.5e-7", "-1", "line 13: bank.gamma: '-1' is negative. Write 0 or more"),
        ("0.21", "21", "line 8: market.volatility: '21' would mean 2100%. Write 21% or 0.21"),
        ("45", "45,125", "is ambiguous. Write 45125 or 45.125"),
        ("4000000", "400.000", "is ambiguous. Write 400000 or 400"),
        ("4000000", "[1, 2]", "line 9: market.volume: has 2 numbers for 63 days"),
        ("4000000", "[4,000,000]", "line 9: volume: '4,000' may be one number or two"),
        ("20000000", "$135M", "is money, not shares"),
        ("20000000", "1,500M", "Write 1500m or 1.5m"),
        ("volatility: 0.21", "sigma: 21%", "use `volatility`"),
        ("  eta", "  terminal_penalty: none\n  eta", "'none' is not understood"),
        ("63", "1:30", "line 4: contract.days: '1:30' is not a finite number"),
        ("63", "757", "from 1 to 756"),
        ("63", "40", "line 5: contract.early_delivery.last: day 62 is after maturity"),
        ("  days", "  discount: 0.8\n  days", "line 4: contract.discount: '0.8' is ambiguous without a unit"),
        ("  days", "  notional: 9e8\n  days", "cannot be given together with contract.notional"),
        ("  eta", "  max_participation: 5%\n  eta", "The smallest limit that would do is 7.9366%"),
        ("bank:", "solver: {method: tree, shocks: gaussian}\nbank:", "the exact tree does not support gaussian"),
        ("  spot", "\tspot", "line 7: YAML does not allow a tab"),
        ("0.1", "!!python/object/apply:os.getcwd []", "is not supported"),
        ("name", BOMB + "name", "over the limit of 1 MB"),
        ("0.1", "&loop [*loop]", "names nothing"),
        ("0.1", "[" * 30 + "]" * 30, "nested more than"),
        ("name", "#" * 2**20 + "\nname", "is over 1 MB"),
        ("bank:", "---\nbank:", "several YAML documents"),
        (CLEAN, "# nothing", "holds no scenario"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals_name_the_place_and_the_fix(load, old, new, message):
    with pytest.raises(InputError, match=r"deal\.yaml.*" + re.escape(message)):
        load(old, new)


def overridden(*settings, source=None):
    return load_scenario(source, map(parse_override, settings)).to_dict()


def test_an_override_replaces_its_rival():
    assert overridden("Volatility=30%")["market"].keys() == {"spot", "volatility", "volume", "dynamics"}
    assert overridden("early_delivery=[3, 7]", "first=5")["contract"]["early_delivery"] == {"first": 5}
    assert overridden("first=5")["contract"]["early_delivery"] == {"first": 5, "last": 62}
    penalty = overridden("terminal_penalty=forbidden", "linear=1", "unwind_at=20%")["execution"]["terminal_penalty"]
    assert penalty == {"unwind_at": "20%"}
    assert overridden("solver=null")["solver"] == {"method": "grid", "shocks": "pentanomial"}
    assert overridden("name=a: [b] #1")["name"] == "a: [b] #1"


def test_a_scenario_survives_its_own_dict():
    scenario = load_scenario(SMALL | {"discount": "33.3bp", "max_participation": 1 / 3, "volume": [1e6 / 3 * 7] * 10})
    assert load_scenario(scenario.to_dict()) == scenario


def test_the_built_in_reference_is_the_shipped_file():
    assert load_scenario() == load_scenario(ROOT / "configs" / "total_sa.yaml")


def test_damaged_scenarios(tmp_path):
    texts = [path.read_text(encoding="utf-8") for path in sorted((ROOT / "configs").glob("*.yaml"))]
    bare = ["\n".join(line.partition("#")[0].rstrip() for line in text.splitlines()).encode() for text in texts]
    check_reader(tmp_path / "deal.yaml", bare, lambda path: asr_cli.load_scenario(path).to_dict())
