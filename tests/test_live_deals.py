"""Dated contracts, backtests and the evening's order."""

import csv
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from scenarios import ROOT, SMALL, TREE

import asr_cli

PRICES = ROOT / "configs" / "synthetic_prices.csv"
ROWS = [line.split(",") for line in PRICES.read_text().splitlines()[2:]]
DATES, CLOSES = [row[0] for row in ROWS], np.array([float(row[1]) for row in ROWS])
START = DATES.index("2025-04-14")
DATED = SMALL | {"days": None, "start": "2025-04-14", "end": "2025-04-29", "calendar": "XPAR"}
KINDS = {
    "tree": SMALL | TREE,
    "limit": SMALL | {"max_participation": "13%", "buy_only": True},
    "impact": SMALL | {"permanent_impact": {"k": 1e-7}},
    "lookback": SMALL | {"shares": None, "notional": 1.35e8, "lookback": 1, "rate": "4%"},
    "collar": SMALL | {"shares": None, "notional": 1.35e8, "floor": 40, "cap": 47, "dynamics": "lognormal"},
}


def price_file(path, closes, dates=DATES, header="Date,Close"):
    path.write_text("\n".join([header, *(f"{day},{close}" for day, close in zip(dates, closes, strict=False))]))
    return path


def ledger(asr, *words):
    (row,) = asr("backtest", *words, "--out", "ledger.csv", "--format", "json").rows
    return row, list(csv.DictReader(Path("ledger.csv").read_text().splitlines()))


def test_a_calendar_counts_the_days():
    scenario = asr_cli.load_scenario(DATED | {"early_delivery": {"first": date(2025, 4, 17)}})
    assert scenario.schedule.dates[3:5] == (date(2025, 4, 17), date(2025, 4, 22))  # Easter
    assert asr_cli.price(scenario).price == asr_cli.price(SMALL).price
    shorter = asr_cli.load_scenario(DATED | {"excluded_dates": ["2025-04-15"], "early_delivery": ["22 Apr 2025", 6]})
    assert (shorter.days, shorter.schedule.early_days) == (9, {4, 6})
    assert asr_cli.load_scenario(shorter, {"days": 12, "first": 3}).schedule.dates == ()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": "2025-04-18"}, "contract.start: .* on XPAR: the nearest are 2025-04-17 and 2025-04-22"),
        ({"early_delivery": ["2025-04-21"]}, "the nearest are 2025-04-17 and 2025-04-22"),
        ({"calendar": "XPARIS"}, "XPAR"),
        ({"calendar": None}, "contract.calendar: is missing"),
        ({"start": "03/04/2025"}, "ambiguous. Write 2025-03-04 or 2025-04-03"),
        ({"end": "2028-06-01"}, "more than 756"),
        ({"days": 10}, "cannot be given together"),
    ],
)
def test_bad_dates_are_refused(changes, message):
    with pytest.raises(asr_cli.InputError, match=message):
        asr_cli.load_scenario(DATED | changes)


def test_output_shows_dates(asr, write):
    deal = write(**DATED)
    assert "4 (2025-04-17) to 9 (2025-04-28)" in asr("price", deal, "--save-policy", "p.npz").stdout
    asr("simulate", "--policy", "p.npz", "--paths", 1, "--out", "ledger.csv", "--plot", "p.png")
    assert Path("ledger.csv").read_text().splitlines()[1].startswith("1,1,2025-04-14,")


def test_a_backtest_adds_up(asr, write):
    row, days = ledger(asr, write(**DATED), "--prices", PRICES, "--plot", "b.png")
    fixings = CLOSES[START : START + row["delivery_day"]]
    orders = np.array([float(day["order"]) for day in days])
    cash = orders @ fixings + (0.1 * np.abs(orders / 4e6) ** 1.75 * 4e6).sum()
    assert (row["spot"], row["average"], orders.sum()) == pytest.approx((CLOSES[START - 1], fixings.mean(), 3e6))
    assert row["pnl"] == pytest.approx(3e6 * fixings.mean() - cash, abs=1e-3)
    assert row["delivery_date"] == days[-1]["date"] == DATES[START + row["delivery_day"] - 1]
    assert row["straight_line_pnl"] == pytest.approx(-0.1 * 0.075**0.75 * 3e6)


@pytest.mark.parametrize("kind", KINDS)
def test_later_prices_change_no_earlier_order(asr, write, tmp_path, kind):
    orders = []
    for factor in (1, 1.15, 0.85):
        closes = CLOSES * np.where(np.arange(CLOSES.size) < START + 2, 1, factor)
        words = ("--prices", price_file(tmp_path / "p.csv", closes), "--start", DATES[START])
        result = asr("backtest", write(**KINDS[kind]), *words, "--out", "ledger.csv")
        assert "outside the solved range" not in result.stderr  # a wider solve has dealt with the jump
        orders.append([day["order"] for day in csv.DictReader(Path("ledger.csv").read_text().splitlines())])
    assert orders[0][:3] == orders[1][:3] == orders[2][:3]  # day 3's order is sent before day 3's fixing
    assert orders[1][3] != orders[2][3]


@pytest.mark.parametrize("kind", KINDS)
def test_order_repeats_the_backtest(asr, write, kind):
    asr("price", write(**KINDS[kind] | {"spot": float(CLOSES[START - 1])}), "--save-policy", "p.npz")
    common = ("--policy", "p.npz", "--prices", PRICES, "--start", DATES[START])
    backtest, days = ledger(asr, *common)
    for day, held in enumerate(["0", *(each["held"] for each in days)]):
        (row,) = asr("order", *common, "--held", held, "--date", DATES[START + day - 1], "--format", "json").rows
        assert (row["day"], row["deliver"]) == (day, day == len(days))
        assert row["order"] == (0 if row["deliver"] else float(days[day]["order"]))
        assert row["average"] == (float(days[day - 1]["average"]) if day else None)
    assert (row["settle_on_day"], row["shares_due"]) == (backtest["settle_on_day"], backtest["shares_delivered"])
    assert row["to_settle"] == pytest.approx(backtest["shares_delivered"] - float(held), abs=1e-6)


def test_tomorrows_decision_turns_at_the_stated_fixing(tmp_path):
    policy, closes = asr_cli.solve(SMALL | {"terminal_penalty": {"unwind_at": "25%"}}), [45, 45.2, 45.1, 44.9, 45, 44.8]
    tonight = asr_cli.order(policy, price_file(tmp_path / "p.csv", closes), 1_712_345, start=DATES[1])
    assert not tonight.deliver and tonight.delivery_side == "below"
    for nudge in (-0.001, 0.001):
        path = price_file(tmp_path / "p.csv", [*closes, tonight.delivery_fixing + nudge])
        assert asr_cli.order(policy, path, tonight.held + tonight.order, start=DATES[1]).deliver == (nudge < 0)


def test_states_beyond_the_model_are_never_clamped_in_silence(asr, write, tmp_path):
    common = ("--prices", PRICES, "--start", DATES[START], "--date", DATES[START + 6], "--format", "json")
    late = asr("order", write(**KINDS["limit"]), *common, "--held", "100,000")
    assert "can no longer be completed" in late.stderr and late.rows[0]["participation"] == pytest.approx(0.13)
    assert "outside the solved range" in asr("order", write(sigma=0.001), *common, "--held", "1M").stderr
    assert "--held" in asr("order", write(), *common, "--held", "4M", status=2).stderr


def test_a_vwap_is_the_fixing_and_the_close_the_spot(tmp_path):
    path = price_file(tmp_path / "p.csv", [f"{close},{close + 1}" for close in CLOSES], header="Date,Close,VWAP")
    result = asr_cli.backtest(SMALL | {"early_delivery": []}, path, start=DATES[START])
    assert (result.fixing_column, result.spot) == ("VWAP", CLOSES[START - 1])
    assert result.average == pytest.approx(CLOSES[START : START + 10].mean() + 1)


def test_a_short_or_holed_file_is_reported(tmp_path):
    with pytest.raises(asr_cli.InputError, match="ends too soon, on 2025-04-16, with 3 of"):
        asr_cli.backtest(DATED, price_file(tmp_path / "p.csv", CLOSES[: START + 3]))
    holed = price_file(tmp_path / "p.csv", np.delete(CLOSES, START + 1), np.delete(DATES, START + 1))
    with pytest.raises(asr_cli.InputError, match="has no Close for 2025-04-15"):
        asr_cli.backtest(DATED, holed)
    assert asr_cli.backtest(DATED | {"excluded_dates": "2025-04-15"}, holed).shares_delivered == 3e6
    with pytest.raises(asr_cli.InputError, match="after the contract's last day"):
        asr_cli.order(DATED, PRICES, 0)


@pytest.mark.parametrize("terms", [SMALL, DATED])
def test_rolling_starts_repeat_the_single_backtest(asr, write, terms):
    words = (write(**terms), "--prices", PRICES, "--start", DATES[-50], "--rolling", 20)
    result = asr("backtest", *words, "--format", "json", "--plot", "r.png")
    assert [row["start"] for row in result.rows] == [DATES[-50], DATES[-30], DATES[-10]]
    assert result.rows[1]["pnl"] == asr_cli.backtest(terms, PRICES, start=DATES[-30]).pnl
    assert "3 backtests" in result.stderr and "3 backtests" in asr("backtest", *words).stdout


def test_an_excluded_evening_repeats_the_last_decision_and_says_so():
    with pytest.warns(asr_cli.AsrWarning, match="2025-04-16 is not a day of the contract"):
        order = asr_cli.order(DATED | {"excluded_dates": "2025-04-16"}, PRICES, 2_999_999.6, date="2025-04-16")
    assert (order.day, order.date, order.held) == (2, date(2025, 4, 15), 3e6)


def test_a_moved_contract_shows_its_new_dates(asr, write):
    assert (
        "2025-06-02 to 2025-06-13"
        in asr("backtest", write(**DATED), "--prices", PRICES, "--start", "2025-06-02").stdout
    )


def test_a_jump_in_the_vwap_is_named(tmp_path):
    cells = [f"{close},{close * (10 if at == START + 2 else 1)}" for at, close in enumerate(CLOSES)]
    with pytest.raises(asr_cli.InputError, match="on 2025-04-16 the price jumps"):
        asr_cli.backtest(DATED, price_file(tmp_path / "p.csv", cells, header="Date,Close,VWAP"))


FALLING = [45, 45.6, 45.9, 45.7, 45.2, 43.5]


def evening(asr, tmp_path, deal, closes, held, *words):
    prices = price_file(tmp_path / "p.csv", closes)
    return asr("order", deal, "--prices", prices, "--start", DATES[1], "--held", held, *words)


def test_one_share_short_says_what_waiting_costs(asr, write, tmp_path):
    (short,) = evening(asr, tmp_path, write(), FALLING, 2_999_999, "--format", "json").rows
    assert not short["deliver"] and "Only the missing shares" in short["warnings"][0]
    live = {"day": 5, "price": 43.5, "average": float(np.mean(FALLING[1:])), "held": 3e6}
    delivering, waiting = (
        asr_cli.value(SMALL | {"live": live, "first": first, "early_delivery": None}) for first in (4, 6)
    )
    assert short["delivery_gain"] == pytest.approx(delivering.value - waiting.value, rel=0.01)
    (early,) = evening(asr, tmp_path, write(), FALLING[:3], 1e6, "--format", "json").rows
    assert (early["delivery_gain"], early["to_settle"], early["settle_on_day"]) == (None, 0, None)


def test_a_delivery_gives_its_trade_and_the_days_that_it_takes(asr, write, tmp_path):
    deal = write(max_participation="10%", terminal_penalty={"linear": 0.01})
    (row,) = evening(asr, tmp_path, deal, FALLING, 2e6, "--format", "json").rows
    assert (row["deliver"], row["order"], row["to_settle"], row["days_to_settle"]) == (True, 0, 1e6, 2.5)
    assert "passes a day's limit" in row["warnings"][0]


def test_under_a_lookback_the_order_names_the_day(asr, write, tmp_path):
    assert "4 (2025" in evening(asr, tmp_path, write(lookback=1), FALLING, 3e6).stdout.partition("Name as last day")[2]


def test_no_order_is_called_that(asr, write, tmp_path):
    table = evening(asr, tmp_path, write(early_delivery=[], buy_only=True), FALLING, 3e6).stdout
    assert "no order" in table and "SELL" not in table


def test_a_backtest_needs_prices_only_up_to_the_delivery(asr, write, tmp_path):
    deal, words = write(terminal_penalty={"linear": 0.01}), ("--start", DATES[1], "--plot", "b.png")
    whole = asr(
        "backtest", deal, "--prices", price_file(tmp_path / "p.csv", FALLING + [44] * 9), *words, "--format", "json"
    )
    cut = ("backtest", deal, "--prices", price_file(tmp_path / "p.csv", FALLING), *words)
    assert asr(*cut, "--format", "json").rows == [whole.rows[0] | {"straight_line_pnl": None}]
    assert "no straight line" in asr(*cut, columns=300).stdout


def test_a_dash_is_standard_output(asr, write, tmp_path):
    printed = asr("calibrate", PRICES, "--out", "-").stdout
    assert asr("price", "-", "--format", "json", stdin=printed).rows[0]["converged"]
    assert asr("simulate", write(), "--paths", 1, "--out", "-").stdout.startswith("path,day,")
    assert not (tmp_path / "-").exists()


def test_a_holding_above_the_most_shares_is_solved_for(tmp_path):
    terms = SMALL | {"shares": None, "notional": 1.35e8, "max_shares": "100%"}
    order = asr_cli.order(terms, price_file(tmp_path / "p.csv", FALLING[:3]), 3.2e6, start=DATES[1])
    assert order.order < 0 and not order.warnings
