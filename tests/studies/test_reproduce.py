"""The paper's published prices."""

from dataclasses import replace

from asr_cli.studies import reproduce as reproduction

PUBLISHED_CASES = 10


def test_reproduce_finds_nine_matches_and_the_erratum(asr, tmp_path):
    rows = asr("reproduce", "--format", "json", "--plots", "figures").rows
    assert len(rows) == PUBLISHED_CASES
    assert [(row["case"], row["status"]) for row in rows if row["status"] != "match"] == [("eta 0.01", "erratum")]
    drawn = {path.stem for path in (tmp_path / "figures").glob("*.png")}
    assert drawn == {"reference", "buy_only", "gamma", "eta", "sigma", "policy_map"}


def test_reproduce_fails_on_a_price_that_it_cannot_explain(asr, monkeypatch):
    monkeypatch.setattr(reproduction, "_CASES", [replace(reproduction._CASES[6], published=-0.56)])
    assert "mismatch" in asr("reproduce", status=1).stdout
