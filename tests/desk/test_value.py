"""A deal under way: its value, its mid and its Greeks."""

from collections import namedtuple

import numpy as np
import pytest
from support import oracles
from support.expected import BP, MILLION_SHARES_BP, SMALL_NOTIONAL
from support.live_deals import PRICES
from support.scenarios import SMALL, TREE
from support.term_sheets import CARRY, DEAL, RESULTS, SHORT, TINY, TINY_SIZES, WHOLE

import asr_cli

LIVE = DEAL | {"rate": "4%", "borrow": "0.5%", "initial_delivery": "80%", "dividends": {40: 0.4}, "discount": "1.5%"}
Figures = namedtuple("Figures", ["value", "mid", "delta_shares", "gamma_shares", "vega", "rho"])


def tolerances(notional, spot):
    """Money in basis points of the notional; delta and gamma to a thousandth of the shares."""
    bp, shares = BP * notional, round(notional / spot / 1000)
    return Figures(value=0.6 * bp, mid=0.15 * bp, delta_shares=shares, gamma_shares=shares, vega=bp / 20, rho=bp / 200)


def at(terms, day, price, average, held):
    return terms | {"live": {"day": day, "price": price, "average": average, "held": held}}


@pytest.mark.parametrize(
    ("terms", "expected", "within"),
    [
        (
            at(LIVE, 30, 47.5, 46.1, 9e6),
            Figures(
                value=-495_299_764,
                mid=-494_580_757,
                delta_shares=-1_916_210,
                gamma_shares=433_010,
                vega=368_657,
                rho=2_247,
            ),
            tolerances(notional=9e8, spot=45),
        ),
        (
            at(LIVE | {"lookback": 1}, 12, 42, 43.8, 6.5e6),
            Figures(
                value=-613_733_790,
                mid=-611_623_592,
                delta_shares=-1_987_547,
                gamma_shares=448_768,
                vega=637_343,
                rho=3_048,
            ),
            tolerances(notional=9e8, spot=45),
        ),
        (
            at(DEAL | WHOLE | RESULTS | {"discount": "3%"}, "2027-04-20", 158, 153.2, 2.4e6),
            Figures(
                value=-645_508_179,
                mid=-643_157_650,
                delta_shares=-917_601,
                gamma_shares=95_333,
                vega=793_167,
                rho=5_928,
            ),
            tolerances(notional=1e9, spot=150),
        ),
    ],
)
def test_values_of_an_independent_implementation(terms, expected, within):
    result = asr_cli.value(terms)
    np.testing.assert_array_less(
        np.abs([getattr(result, name) for name in Figures._fields] - np.array(expected)), within
    )


@pytest.mark.parametrize("terms", [SMALL | TREE, SMALL | {"k": 1e-7, "discount": "1%"}, SHORT])
def test_on_the_eve_the_value_is_minus_the_price(terms):
    result = asr_cli.value(terms)
    assert (result.day, result.value, result.deliver) == (0, -asr_cli.price(terms).price, False)
    assert result.mid > result.value and abs(result.theta) < 0.01 * SMALL_NOTIONAL


@pytest.mark.parametrize("size", TINY_SIZES)
@pytest.mark.parametrize(
    ("changes", "live"),
    [
        ({"lookback": 1, "early_delivery": [2, 3]}, (3, 44.2, 45.1, 1e6)),
        ({"lookback": 1, "early_delivery": [2, 4], "events": {2: 0.05, 5: 0.03}}, (2, 46, 45.4, 3.3e5)),
        (CARRY | {"rate": {1: 0.2, 3: 0.05, 5: 0.1}, "borrow": 0.05, "dividends": {1: 1, 4: 0.7}}, (2, 44, 44.5, 5e5)),
        ({"volatility": {1: 0.6, 3: 0.4, 5: 0.3}, "prepayment": "40%", "initial_delivery": "70%"}, (1, 46, 46, 1e5)),
        ({"discount": "1%", "lookback": 1}, (5, 44, 45, 1e6)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*curve is read as tonight's")
def test_a_later_start_against_every_history(size, changes, live):
    terms, grid = (
        TINY | TINY_SIZES[size] | {"days": 5, "early_delivery": [4]} | changes,
        np.arange(6 + 3 * (size != "shares")) * 2e5,
    )
    expected = oracles.path_by_path(
        terms, lambda day: np.append(grid, [live[3]] * (day == live[0] and live[3] in grid)), live
    )
    result = asr_cli.value(at(terms, *live) | {"inventory_steps": 5, "tolerance_bp": 0.01, "as_of_spot": TINY["spot"]})
    assert -result.value == pytest.approx(expected, abs=0.02 * MILLION_SHARES_BP)


def test_along_a_path_the_greeks_and_the_cash_explain_the_mid():
    terms = LIVE | {"notional": 1.35e8, "days": 30, "early_delivery": {"first": 20}, "dividends": {8: 0.4}}
    days = asr_cli.simulate(terms, 1, seed=4).ledger.to_frame().iloc[3:13].to_dict("records")
    values = [asr_cli.value(at(terms, day["day"], day["price"], day["average"], day["held"])) for day in days]
    changes, misses = [], []
    for before, after, today, tomorrow in zip(days, days[1:], values, values[1:], strict=False):
        dividend = terms["dividends"].get(after["day"], 0)
        move, bought = after["price"] + dividend - before["price"], after["held"] - before["held"]
        cash = sum(after[name] - before[name] for name in ("dividends", "borrow"))
        explained = (
            today.delta_shares * move + today.gamma_shares / (0.01 * before["price"]) * move**2 / 2 + today.theta
        )
        changes.append(tomorrow.mid - today.mid - bought * after["price"] + cash)
        misses.append(changes[-1] - explained)
    assert np.abs(misses).sum() < 0.1 * np.abs(changes).sum()


def test_greeks_are_smooth_from_day_to_day():
    terms = LIVE | {"dividends": None, "lookback": 1, "inventory_steps": 8, "days": 40, "early_delivery": {"first": 14}}
    values = [asr_cli.value(at(terms, day, 46.4, 46, 9e6)) for day in range(16, 22)]
    for name, wobble in (("delta_shares", 0.002), ("gamma_shares", 0.03), ("vega", 0.01), ("rho", 0.02)):
        series = np.array([getattr(valuation, name) for valuation in values])
        scale = LIVE["notional"] / LIVE["spot"] if name == "delta_shares" else np.abs(series).mean()
        assert np.abs(np.diff(series, 2)).max() < wobble * scale, name


@pytest.mark.filterwarnings("ignore:.*curve is read as tonight's")
def test_todays_market_takes_effect():
    terms = at(SHORT | {"volatility": "24%"}, 8, 45.5, 45.2, 1.4e6)
    here, higher_volatility = asr_cli.value(terms), asr_cli.value(terms | {"volatility": "25%"})
    assert higher_volatility.mid - here.mid == pytest.approx(here.vega, rel=0.03)


def test_a_price_file_gives_the_live_section(asr, write):
    closes = {line[:10]: float(line.split(",")[1]) for line in PRICES.read_text().splitlines()[2:]}
    fixings = [closes[f"2025-06-0{day}"] for day in range(2, 7)]
    words = ("--prices", PRICES, "--start", "2025-06-02", "--date", "2025-06-06", "--held", "1.2M")
    (row,) = asr("value", write(spot=45.99), *words, "--format", "json").rows
    expected = asr_cli.value(at(SMALL | {"spot": 45.99}, 5, fixings[-1], np.mean(fixings), 1.2e6))
    assert (row["day"], row["date"], row["value"]) == (5, "2025-06-06", pytest.approx(expected.value))
    assert "--held" in asr("value", write(), *words[:6], status=2).stderr


def test_a_book_has_a_total_for_each_currency(asr, write):
    deals = [
        write(f"{name}.yaml", **at({"currency": unit}, 5, 46, 45.5, 1e6))
        for name, unit in zip("abc", ("EUR", "USD", "EUR"), strict=True)
    ]
    one = asr("value", deals[0], "--format", "json").rows[0]["value"]
    totals = [line for line in asr("value", *deals, columns=200).stdout.splitlines() if "Total" in line]
    assert f"{2 * one:,.0f}" in totals[0] and f"{one:,.0f}" in totals[1]
    assert "leave out 1 of the 2" in asr("value", deals[0], "absent.yaml", status=2).stderr


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (at(SMALL, 11, 45, 45, 0), "live.day: day 11 is after maturity"),
        (
            at(SHORT, "2027-02-13", 45, 45, 0),
            "live.day: 2027-02-13 is not an exchange day .* 2027-02-12 and 2027-02-16",
        ),
        (at(SMALL, 5, 45, None, 0), "live.average: is missing"),
        (at(SMALL, 1, 45, 46, 0), "live.average: 46 cannot be the average"),
        (at(SMALL, 5, 4500, 45, 0), "live.price: .*one unit"),
        (at(SMALL, 5, 45, 45, 4e6), "live.held: 4,000,000 is outside"),
        (at(SMALL | {"max_participation": "10%"}, 8, 45, 45, 1e6), "1,200,000 shares will be missing"),
    ],
)
def test_an_impossible_state_is_refused(terms, message):
    with pytest.raises(asr_cli.InputError, match=message):
        asr_cli.value(terms)


def test_other_commands_say_that_they_pass_over_live():
    with pytest.warns(asr_cli.AsrWarning, match="only `asr value` reads"):
        assert asr_cli.price(at(SMALL, 5, 46, 45, 1e6)).price == asr_cli.price(SMALL).price
