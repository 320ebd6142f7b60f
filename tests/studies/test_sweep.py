"""Prices over a range of values."""

import pytest
from support.expected import PUBLISHED_PRICE_BY_GAMMA
from support.scenarios import SMALL

import asr_cli

BLANK_PLOT_BYTES = 10_000  # more than a figure with nothing on it takes


def test_a_sweep_takes_the_scenarios_values(asr):
    rows = asr("sweep", "--param", "γ", "--format", "json").rows
    found = {row["γ"]: round(row["price_per_share"], 3) for row in rows}
    assert found == PUBLISHED_PRICE_BY_GAMMA


def test_crossed_keys_come_in_order(asr, write, tmp_path, monkeypatch):
    monkeypatch.setenv("ASR_THREADS", "3")
    words = ("--param", "volatility", "--values", "20%,0.3", "--param", "discount", "--values", "0, 80bp")
    rows = asr("sweep", write(), *words, "--format", "json", "--plot", "s.png").rows
    assert [(row["volatility"], row["discount"]) for row in rows] == [(0.2, 0), (0.2, 0.008), (0.3, 0), (0.3, 0.008)]
    assert rows[-1]["price"] == asr_cli.price(SMALL | {"sigma": None, "volatility": 0.3, "discount": "80bp"}).price
    points = asr_cli.sweep(SMALL, {"volatility": [0.2, 0.3], "discount": [0, "80bp"]})
    assert [point.price.price for point in points] == [row["price"] for row in rows]
    assert (tmp_path / "s.png").stat().st_size > BLANK_PLOT_BYTES


def test_a_sweeps_table_shows_values_as_typed(asr, write):
    assert "\n80bp " in asr("sweep", write(), "--param", "discount", "--values", "0,80bp").stdout


def test_a_refused_point_does_not_stop_a_sweep(asr, write):
    result = asr("sweep", write(), "--param", "eta", "--values", "0.1,-1,0.2", "--format", "json", status=2)
    assert [row["eta"] for row in result.rows] == [0.1, 0.2] and "eta -1" in result.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--param psi", "--values"),
        ("--param gama", "Did you mean bank.gamma"),
        ("--param solver", "single value"),
        ("--param shares --values 20,000,000", "one number or two"),
        ("--param eta --values 0,05,0,1", "one number or two"),
        ("--param gamma --param eta --values 1,2", "ambiguous"),
        ("--param gamma --param γ", "twice"),
    ],
)
def test_bad_sweeps_are_refused(asr, words, message):
    assert message in asr("sweep", *words.split(), status=2).stderr


def test_a_carry_key_makes_lognormal_the_default_in_a_sweep_too():
    points = asr_cli.sweep(SMALL, {"rate": [0, "4%"]})
    assert points[0].price.price == asr_cli.price(SMALL | {"dynamics": "lognormal"}).price > points[1].price.price


@pytest.mark.filterwarnings("ignore:`dynamics` defaulted")
def test_a_sweep_keeps_the_unit_of_a_percentage_among_prices():
    def values(*caps):
        return [point.values["cap"] for point in asr_cli.sweep(SMALL | {"inventory_steps": 2}, {"cap": caps})]

    assert (values("105%", 50), values("105%")) == (["105%", 50], [1.05])
