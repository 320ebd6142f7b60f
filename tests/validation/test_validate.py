"""`asr validate`: its bounds, its stochastic volatility, and that it can fail."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from support import oracles
from support.expected import MILLION_SHARES_BP
from support.programmes import SHORT_PROGRAMME
from support.term_sheets import CARRY, DEAL, TINY, TINY_SIZES

import asr_cli
from asr_cli.pricing import marks
from asr_cli.pricing.mid import mid_problem
from asr_cli.solver.lattices.spread import SpreadLattice
from asr_cli.solver.refinement import refine
from asr_cli.validation.bracket import bracket
from asr_cli.validation.stochastic import _SHOCKS, VolatilityProcess, _Model, stochastic_volatility

SIX_MONTHS = DEAL | {"days": 126, "early_delivery": {"first": 63}, "lookback": 1, "volatility": "28%", "rate": "4%"}
FORTNIGHT = DEAL | {"days": 10, "notional": 1e8, "early_delivery": {"first": 4}, "gamma": 3e-7}


def bounds_bp(terms):
    mid = mid_problem(asr_cli.load_scenario(terms))
    return np.array(bracket(mid, refine(mid))) / mid.basis_point


def worth_bp(terms, *process):
    scenario = asr_cli.load_scenario(terms)
    mid = mid_problem(scenario)
    return stochastic_volatility(mid, scenario.curves, VolatilityProcess(*process))[0] / mid.basis_point


@pytest.fixture
def deal(tmp_path):
    (tmp_path / "deal.yaml").write_text(yaml.safe_dump(FORTNIGHT))
    return "deal.yaml"


def test_the_bracket_is_narrow_and_holds_the_mid_of_a_separate_implementation():
    lower, upper = bounds_bp(SIX_MONTHS)
    assert lower <= 342.11 <= upper < lower + 0.3
    assert 0 < np.ptp(bounds_bp(SIX_MONTHS | {"floor": "90%", "cap": "110%", "skew": "4%"})) < 1


def test_the_bracket_stays_narrow_where_skew_drives_a_path_far_down():
    assert np.ptp(bounds_bp(SIX_MONTHS | {"volatility": "40%", "skew": "5%"})) < 0.3


@pytest.mark.parametrize("changes", [{}, {"hedge_period": 1, "floor": "99.5%", "cap": "100.7%"}])
def test_the_bracket_holds_the_mid_of_every_history(changes):
    terms = TINY | TINY_SIZES["notional"] | CARRY | {"lookback": 1, "borrow": 0.1, "dividends": {3: 0.5}} | changes
    mid = -oracles.path_by_path(terms | {"gamma": 0, "eta": 0}, np.zeros(1)) / MILLION_SHARES_BP
    lower, upper = bounds_bp(terms)
    assert lower - 1e-9 <= mid <= upper + 1e-9 < lower + 0.3


def test_stochastic_volatility_is_worth_what_a_separate_implementation_found():
    assert worth_bp(SIX_MONTHS, 1.5, 4, -0.55) == pytest.approx(-5.6, abs=1.5)


def test_a_volatility_that_stands_still_is_worth_nothing_with_dividends_and_events():
    terms = DEAL | CARRY | {"dividends": {30: 0.6}, "events": {40: "5%"}, "rate": "4%", "cap": "105%"}
    assert worth_bp(terms, 0, 4, 0) == pytest.approx(0, abs=0.2)


def test_a_sound_deal_passes_and_its_page_names_its_file(asr, deal):
    (row,) = asr("validate", deal, "--format", "json", "--report", "page.html").rows
    assert row["passed"] and row["mid_lower_bp"] - 0.1 <= row["mid_bp"] <= row["mid_upper_bp"] + 0.1
    assert row["mid_bp"] == pytest.approx(asr_cli.value(FORTNIGHT).mid / 1e4)
    for name, change in (("double_gamma_bp", {"gamma": 6e-7}), ("volatility_point_bp", {"volatility": "22%"})):
        assert row[name] == pytest.approx(row["price_bp"] - asr_cli.price(FORTNIGHT | change).price_bp, abs=0.2)
    page = Path("page.html").read_text(encoding="utf-8")
    assert "deal.yaml" in page and row["inputs"] in page and "All 15 checks passed" in page


@pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")
def test_a_programme_has_its_chance_of_ending_short_and_no_bounds():
    result = asr_cli.validate(SHORT_PROGRAMME | {"implied_volatility": "25%", "volatility": None})
    assert result.passed and result.fit_error < 1e-3 and 0 <= result.short_probability <= 1
    assert (result.mid_lower_bp, result.stochastic_volatility_bp) == (None, None) and result.mean_unspent >= 0


@pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")
def test_too_few_pinned_holdings_do_not_pass():
    assert "Price, against one without inventory_steps" in asr_cli.validate(FORTNIGHT | {"inventory_steps": 3}).failed


def test_the_greeks_halfway_are_those_of_value_on_that_evening():
    checks = {check.name: check.figure for check in asr_cli.validate(FORTNIGHT | {"rate": "4%"}).checks}
    spot, daily = FORTNIGHT["spot"], 0.21 / 252**0.5
    live = {"day": 5, "price": spot * np.exp(2 * daily), "average": spot, "held": 5e7 / spot}
    tonight = asr_cli.value(FORTNIGHT | {"rate": "4%", "live": live})
    assert checks["Delta on day 5"] == pytest.approx(tonight.delta_shares * live["price"] / 1e6, abs=0.05)
    assert checks["Vega on day 5"] == pytest.approx(tonight.vega / 1e4, abs=0.05) and abs(checks["Delta on day 5"]) > 1


def test_tables_that_overrate_a_delivery_miss_the_bracket(asr, deal, monkeypatch):
    def overrated(self, *arguments):
        due, loss = delivery(self, *arguments)
        return due, loss - 3 * self.problem.basis_point

    delivery = SpreadLattice.delivery
    monkeypatch.setattr(SpreadLattice, "delivery", overrated)
    (row,) = asr("validate", deal, "--format", "json", status=1).rows
    assert row["mid_bp"] > row["mid_upper_bp"] + 2 and "Mid, against its upper bound" in row["failed"]


def test_noise_in_the_tables_widens_the_bracket_which_still_holds(asr, deal, monkeypatch):
    def noisy(lattice, day, values):
        noise = np.random.default_rng(day).normal(0, 5 * lattice.problem.basis_point, values.shape)
        return table(lattice, day, values + noise)

    table = marks._Table
    monkeypatch.setattr(marks, "_Table", noisy)
    result = asr("validate", deal, "--format", "json", status=1)
    (row,) = result.rows
    assert row["mid_lower_bp"] < row["mid_bp"] < row["mid_upper_bp"]
    assert row["failed"] == ["Upper bound, against the lower"] and "1 of the 15 checks did not pass" in result.stderr


@pytest.mark.parametrize("flag", [("--vol-of-vol", "150"), ("--reversion", "-1"), ("--correlation", "-150%")])
def test_a_process_out_of_range_is_refused_by_its_flag(asr, deal, flag):
    assert flag[0] in asr("validate", deal, *flag, status=2).stderr


@pytest.mark.parametrize(("day", "event"), [(4, 0), (5, 0.03)])
def test_only_the_ordinary_part_of_a_days_move_is_correlated_with_volatility(day, event):
    scenario = asr_cli.load_scenario(FORTNIGHT | {"events": {5: "3%"}})
    model = _Model(mid_problem(scenario), scenario.curves, VolatilityProcess(1.5, 0, -0.6))
    covariance = _SHOCKS @ model.moves(day - 1)[model.levels.size // 2] @ model.levels  # of the shock and X, from X = 0
    ordinary = 0.21 / 252**0.5
    assert covariance / (1.5 / 252**0.5) == pytest.approx(-0.6 * ordinary / np.hypot(ordinary, event))
