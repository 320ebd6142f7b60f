"""A holding from a blotter, deals that name their own files, and a book's totals."""

from pathlib import Path

import pytest
from support.live_deals import CLOSES, DATED, DATES, PRICES, START, price_file
from support.price_files import quietly
from support.records import ASR, DAYS, SIZE, VWAPS, Folder

import asr_cli
from asr_cli import AsrWarning

EVENING, HELD = DATES[START + 2], 700_000
FILLS = {START: 400_000, START + 1: 350_000, START + 2: -50_000, START + 3: 999}


@pytest.fixture
def deal(write, tmp_path):
    """Writes a deal in a folder of its own, beside its prices up to a row and its fills."""

    def to_folder(name, last=START + 2, **changes):
        (tmp_path / name).mkdir()
        price_file(tmp_path / name / "prices.csv", CLOSES[: last + 1])
        fills = [f"{DATES[at]},{shares},{CLOSES[at]}" for at, shares in FILLS.items()]
        (tmp_path / name / "fills.csv").write_text("\n".join(["date,shares,price", *fills]))
        live = {"prices": "prices.csv", "trades": "fills.csv"}
        return write(f"{name}/deal.yaml", **DATED | {"name": name, "currency": "EUR", "live": live} | changes)

    return to_folder


@pytest.mark.parametrize("command", ["order", "value"])
def test_the_fills_up_to_the_evening_are_the_holding(asr, deal, command):
    words = (command, deal("a"), "--date", EVENING, "--format", "json")
    (typed,) = asr(*words, "--prices", PRICES, "--held", HELD).rows
    (named,) = asr(*words).rows
    assert asr(*words, "--prices", "a/prices.csv", "--trades", "a/fills.csv").rows == [named]
    assert named | {"pnl": None, "inputs": None} == typed | {"pnl": None, "inputs": None}
    assert "Keep one" in asr(*words, "--held", 0, "--trades", "a/fills.csv", status=2).stderr


def test_a_holding_outside_the_model_names_the_blotter(asr, deal, tmp_path):
    path = deal("a")
    (tmp_path / "a" / "fills.csv").write_text(f"date,shares,price\n{EVENING},-5,{CLOSES[START + 2]}\n")
    assert f"fills.csv, the sum of its fills up to {EVENING}: -5 shares" in asr("order", path, status=2).stderr


def test_named_files_leave_a_price_and_a_policy_alone(asr, deal, tmp_path):
    named, bare = deal("a"), deal("b", live=None)
    assert (
        asr("price", named, "--format", "json").rows[0]["warnings"]
        == asr("price", bare, "--format", "json").rows[0]["warnings"]
    )
    asr_cli.solve(named).save(tmp_path / "policy.npz")
    assert "live" not in asr_cli.Policy.load(tmp_path / "policy.npz").scenario.to_dict()
    assert asr("order", named, "--policy", "policy.npz", "--format", "json").rows[0]["held"] == HELD


def test_a_book_adds_only_what_has_one_date_and_one_share(asr, deal):
    deals = [deal("a", ticker="XYZ"), deal("b", ticker="xyz"), deal("stale", START + 1, ticker="XYZ")]
    deals.append(deal("bad", live={"prices": "absent.csv", "held": 0}))
    first, _, stale = asr("value", *deals, "--format", "json", status=2).rows
    result = asr("value", *deals, status=2, columns=200)
    totals, shares = ([line for line in result.stdout.splitlines() if word in line] for word in ("Total", "XYZ"))
    for at, (mark, count) in enumerate([(first, 2), (stale, 1)]):
        assert mark["date"] in totals[at]
        assert f"{count * mark['mid']:,.0f}" in totals[at]
        assert f"{count * mark['delta_shares']:,.0f}" in shares[at]
    assert "different evenings" in result.stderr
    assert str(Path("bad", "deal.yaml")) in result.stderr


def test_a_list_goes_on_past_a_bad_deal(deal):
    deals = [deal("bad", live={"prices": "absent.csv", "held": 0}), deal("a", live={"prices": "prices.csv", "held": 5})]
    with pytest.warns(AsrWarning) as caught:
        book = asr_cli.value(deals)
    assert [(each.scenario, each.held) for each in book] == [("a", 5)]
    assert "absent.csv" in str(book.refused[0])
    assert any("index 0 is left out" in str(each.message) for each in caught)


def test_setting_the_spot_of_a_live_deal_points_to_the_ladder(asr, deal):
    path = deal("a")
    assert "--ladder" in asr("value", path, "--set", "spot=40").stderr
    assert "--ladder" not in asr("value", path).stderr


def test_a_ladder_moves_tonights_price(asr, deal):
    path, close = deal("a"), CLOSES[START + 2]
    rows = asr("value", path, "--ladder=-10%,0", "--format", "json").rows
    assert [(row["shift"], row["spot"]) for row in rows] == [(-0.1, pytest.approx(0.9 * close)), (0, close)]
    assert f"{rows[0]['mid']:,.0f}" in asr("value", path, "--ladder=-10%").stdout
    assert "Write 5%" in asr("value", path, "--ladder=5", status=2).stderr
    with pytest.warns(AsrWarning) as caught:
        assert [point.mid for point in asr_cli.value(path, ladder=[-0.1])] == [rows[0]["mid"]]
    assert any("later fills are left out" in str(each.message) for each in caught)


def test_status_reads_the_named_prices_and_never_writes_over_them(asr, deal):
    path = deal("a", spot=None)
    named = asr("status", path, "--format", "json").rows
    assert named == asr("status", path, "--prices", "a/prices.csv", "--format", "json").rows
    assert named[0]["date"] == EVENING
    asr("status", path, "--report", "a/prices.csv", status=2)


def test_explain_gives_one_profit_in_every_form(asr, deal):
    path = deal("a")
    rows = asr("explain", path, "--since", DATES[START + 1], "--format", "json").rows
    assert [(row["date"], row["held"]) for row in rows] == [(DATES[START + 1], 750_000), (EVENING, HELD)]
    table = asr("explain", path, "--plot", "profit.png", columns=100).stdout.splitlines()
    (total,) = (line for line in table if "since the start" in line)
    assert float(total.split("│")[2].replace(",", "")) == pytest.approx(rows[-1]["pnl"], abs=100)
    assert max(map(len, table)) <= 100
    with pytest.warns(AsrWarning):
        results = asr_cli.explain(path, since=DATES[START + 1])
    assert list(asr_cli.plot(results).axes[1].lines[0].get_ydata()) == [row["pnl"] for row in rows]


def test_a_symbol_or_a_ticker_chooses_among_a_blotters_shares(asr, deal, tmp_path):
    path, close = deal("a", ticker="A"), CLOSES[START + 2]
    (tmp_path / "a" / "fills.csv").write_text(f"date,symbol,qty,price\n{EVENING},A,5,{close}\n{EVENING},B,7,{close}\n")
    assert asr("order", path, "--format", "json").rows[0]["held"] == 5
    chosen = asr("order", path, "--symbol", "B", "--format", "json")
    assert chosen.rows[0]["held"] == 7
    assert "prices.csv does not name B" in chosen.stderr


@pytest.mark.parametrize("percents", [(10, 25), (25, 10)])
def test_a_shares_orders_are_held_against_the_strictest_limit(asr, tmp_path, percents):
    """Both deals have ended, and owe 200,000 shares or so. Of 3 million a day, that is within 10% for one alone."""
    folder, due = Folder(tmp_path), int(SIZE / (VWAPS[1:9].mean() * (1 - 0.004)))
    fills = dict.fromkeys(range(1, 9), (due - 200_000) // 8)
    deals = [folder.deal(f"at{each}", ASR | {"max_participation": f"{each}%"}, fills, ended=8) for each in percents]
    result, total = asr("order", *deals, "--date", DAYS[8]), 2 * (due - sum(fills.values()))
    assert f"buy {total:,} shares after {DAYS[8]}, and the strictest of their limits is 300,000" in " ".join(
        result.stderr.split()
    )
    (line,) = (each for each in result.stdout.splitlines() if f"BUY {total:,}" in each)
    assert "300,000" in line


@pytest.mark.parametrize(("short", "counted"), [(0.4, 0), (0.6, 0.6)])
def test_a_holding_within_half_a_share_of_the_contract_completes_it(deal, short, counted):
    shares, path = 1e6, deal("a", shares=1e6, live={"prices": "prices.csv"})
    assert quietly(asr_cli.order, path, held=shares - short).held == shares - counted


def test_a_holding_given_to_two_deals_gets_a_warning(asr, tmp_path):
    deals = [Folder(tmp_path / name).deal(name, ASR, {}, ended=8) for name in ("a", "b")]
    assert "Every deal gets the same --held" in asr("order", *deals, "--held", 5).stderr
    assert "Every deal" not in asr("order", deals[0], "--held", 5).stderr


def test_two_deals_that_name_one_blotter_get_a_warning(asr, tmp_path):
    folder = Folder(tmp_path)
    first, own = (folder.deal(name, ASR, {1: 50_000}, ended=8) for name in ("a", "b"))
    sharing = folder.deal("c", ASR, {}, ended=8, trades="a.csv")
    assert "a, c each hold all the fills" in asr("order", first, own, sharing).stderr
    assert "each hold" not in asr("order", first, own).stderr
