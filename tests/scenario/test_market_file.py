"""A second file's market, over a scenario's."""

import pytest
import yaml

import asr_cli

DEAL = {"notional": 4.5e7, "start": "2027-02-08", "end": "2027-02-26", "calendar": "XNYS", "early_delivery": []}
DEAL |= {"spot": 45, "volatility": "20%", "skew": "3%", "volume": 4e6, "eta": 0.1, "gamma": 0, "cap": "110%"}
SMILE = {"2027-03-19": {"90%": "33%", "100%": "30%", "110%": "29%"}}


def test_its_keys_replace_the_scenarios_and_their_rivals(asr, tmp_path):
    market = {"as_of": "2027-02-05", "spot": 50, "implied_volatility": SMILE}
    for name, document in (("deal", DEAL), ("today", {"contract": {"shares": 1}, "market": market})):
        (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump(document))
    (row,) = asr("price", "deal.yaml", "--market", "today.yaml", "--format", "json").rows
    assert row["price"] == asr_cli.price(DEAL | {"volatility": None, "skew": None} | market).price
    assert "Ordinary volatility" in asr("price", "deal.yaml", "--market", "today.yaml").stdout


def test_a_later_market_keeps_the_eves_spot_and_cannot_price_the_eve():
    scenario = asr_cli.load_scenario(DEAL, market={"as_of": "2027-02-10", "spot": 50})
    market = scenario.to_dict()["market"]
    assert (market["spot"], market["as_of_spot"]) == (45, 50)
    with pytest.raises(asr_cli.InputError, match=r"market\.as_of: 2027-02-10 is after .* the eve \(2027-02-05\)"):
        asr_cli.price(scenario)


def test_a_bad_value_is_traced_to_the_markets_file(tmp_path):
    (tmp_path / "today.yaml").write_text("market:\n  volatility: 30\n")
    with pytest.raises(asr_cli.InputError, match=r"today\.yaml, line 2: market\.volatility"):
        asr_cli.load_scenario(DEAL, market=tmp_path / "today.yaml")
