"""A user's own strategy and paths, and the solution read at any state."""

import numpy as np
import pytest
from support.price_files import quietly
from support.scenarios import ROOT

import asr_cli
from asr_cli import InputError, State

PLAIN = {"shares": 1e6, "days": 8, "early_delivery": {"first": 4}, "spot": 45, "sigma": 0.6, "volume": 2e6}
PLAIN |= {"eta": 0.1, "gamma": 1e-6}
NOTIONAL = PLAIN | {"shares": None, "notional": 4.5e7, "gamma": 2e-7, "tolerance_bp": 3}
KINDS = {
    "shares": PLAIN,
    "impact": PLAIN | {"permanent_impact": {"k": 2e-7}},
    "flexible, with a lookback": NOTIONAL | {"notional": {"min": 4.5e7, "max": 5e7}, "lookback": 1, "rate": "4%"},
    "hedge period": NOTIONAL | {"hedge_period": 2, "cap": "102%", "dynamics": "lognormal"},
    "termination": NOTIONAL | {"termination_price": 43},
    "programme": NOTIONAL | {"notional": None, "budget": 4.5e7},
    "same day": NOTIONAL | {"notional": None, "budget": 4.5e7, "timing": "same_day"},
}
PRICES = ROOT / "configs" / "synthetic_prices.csv"


def evenly(state):
    return (state.shares_due - state.held) / (8 - state.day), False


@pytest.fixture(scope="module")
def policy():
    return asr_cli.solve(PLAIN)


@pytest.mark.parametrize("kind", KINDS)
def test_the_policy_as_a_strategy_has_no_regret(kind):
    policy = quietly(asr_cli.solve, KINDS[kind])
    result = quietly(asr_cli.simulate, policy, asr_cli.draw_paths(policy, 300, seed=3), seed=3, strategy=policy)
    assert result.strategy_outcomes.pnl == pytest.approx(result.outcomes.pnl, abs=0.01)
    assert result.regret_bp == pytest.approx(0, abs=1e-6) and "nearest order" not in str(result.warnings)
    assert np.array_equal(result.outcomes.pnl, quietly(asr_cli.simulate, policy, 300, seed=3).outcomes.pnl)


def test_a_strategys_profit_is_that_of_a_plain_cash_account(policy):
    def hasty(state):
        state.price[:] = 0  # which is its own copy
        return np.where(state.day < 4, 250_000, 0), state.path % 2 == 0

    paths = asr_cli.draw_paths(policy, 40)
    result = asr_cli.simulate(policy, paths, strategy=hasty)
    paid = 250_000 * (paths[:, 1:5] + 0.1 * 0.125**0.75).sum(axis=1)
    averages = np.where(np.arange(40) % 2, paths[:, 1:].mean(axis=1), paths[:, 1:5].mean(axis=1))
    assert result.strategy_outcomes.pnl == pytest.approx(1e6 * averages - paid)
    ours, theirs = (
        np.log(np.exp(-1e-6 * each.pnl).mean()) / 1e-6 for each in (result.outcomes, result.strategy_outcomes)
    )
    assert result.regret_bp == pytest.approx((theirs - ours) / 4500)


def test_the_standard_error_is_the_spread_of_the_regret_over_seeds(policy):
    results = [asr_cli.simulate(policy, 500, seed=seed, strategy=evenly) for seed in range(80)]
    regrets, errors = np.array([(each.regret_bp, each.regret_stderr_bp) for each in results]).T
    assert regrets.std() == pytest.approx(errors.mean(), rel=0.25)
    line = 0.1 * (1 / 16) ** 0.75 * 1e6  # whose profit is sure
    assert regrets.mean() == pytest.approx((line - policy.price.price) / 4500, abs=4 * errors.mean() / 80**0.5 + 0.05)


def test_what_the_contract_forbids_is_moved_or_ignored_and_counted():
    limited = PLAIN | {"max_participation": "10%"}
    with pytest.warns(asr_cli.AsrWarning, match="does not allow 25 of the strategy's 25 orders"):
        result = asr_cli.simulate(limited, 5, strategy=lambda state: (1e9, True))
    assert set(result.strategy_outcomes.delivery_day) == {5}


def test_a_programmes_strategy_orders_cash_and_sees_no_later_price():
    seen = []

    def spending(state):
        seen.append(state)
        return 4.5e7 / 8, False

    result = quietly(asr_cli.simulate, KINDS["programme"], 4, strategy=spending)
    assert result.strategy_outcomes.pnl == pytest.approx(result.straight_line_outcomes.pnl)
    assert [state.day for state in seen] == list(range(8)) and seen[3].spent == pytest.approx(3 * 4.5e7 / 8)
    assert {(state.next_fixing, state.shares_due, state.reference) for state in seen} == {(None, None, None)}


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda state: 0, "on day 2 it returned a int, and not a pair"),
        (lambda state: (np.zeros((5, 1)), False), r"on day 2 .* shape \(5, 1\), for 5 paths"),
        (lambda state: (state.price * np.nan, False), "on day 2 .* NaN or infinite, on 5 paths"),
        (lambda state: (False, state.price), "neither true nor false"),
        (lambda state: (None, False), "NaN"),
        (lambda state: 1 / 0, r"(?s)on day 2 it raised an error.*test_own_strategy.py.*ZeroDivisionError"),
    ],
)
def test_a_faulty_answer_is_refused_by_its_day(policy, answer, message):
    with pytest.raises(InputError, match=message) as caught:
        asr_cli.simulate(policy, 5, strategy=lambda state: answer(state) if state.day == 2 else (0, False))
    assert "own_strategy.py" not in str(caught.value).replace("test_own_strategy.py", "")


@pytest.mark.parametrize(
    ("paths", "message"),
    [(np.full((3, 8), 45), "with 9 prices"), (np.full((3, 9), 1), "starts at 1,"), ([[45] * 8 + [np.nan]], "on day 8")],
)
def test_paths_that_are_not_the_contracts_are_refused(policy, paths, message):
    with pytest.raises(InputError, match=message):
        asr_cli.simulate(policy, paths)


def test_a_file_is_run_by_its_flag_alone_and_counts_in_the_digest(asr, write, tmp_path):
    (rules := tmp_path / "rules.py").write_text("def rule(state):\n    return 0, False\n")
    words = ("simulate", write(), "--paths", 50, "--strategy", "rules.py:rule")
    (first,) = asr(*words, "--format", "json").rows
    assert list(first)[-5:] == ["version", "inputs", "strategy_pnl", "regret_bp", "regret_stderr_bp"]
    assert "Your strategy's regret is" in asr(*words, "--plot", "p.png").stdout
    assert "already reads" in asr(*words, "--out", "rules.py", status=2).stderr
    rules.write_text("def rule(state):\n    return 1e5, True\n")
    assert asr(*words, "--format", "json").rows[0]["inputs"] != first["inputs"]
    assert "It has rule" in asr(*words[:-1], "rules.py:other", status=2).stderr
    assert "unknown key" in asr("price", "--set", "strategy=rules.py:rule", status=2).stderr
    rules.write_text("x = 1\nimport nothing_at_all\n")
    assert 'File "rules.py", line 2' in asr(*words, status=2).stderr


def test_a_backtest_scores_a_strategy_on_the_real_path():
    result = quietly(asr_cli.backtest, PLAIN, PRICES, start="2025-03-03", strategy=evenly)
    assert result.strategy_pnl == pytest.approx(result.straight_line_pnl)
    assert result.regret_bp == pytest.approx((result.pnl - result.strategy_pnl) / 100 / result.spot)


def test_a_policy_answers_as_order_does_in_the_shape_asked(policy):
    ledger = asr_cli.simulate(policy, 6).ledger
    state = State(3, *(each[:, 3].reshape(2, 3) for each in (ledger.price, ledger.average, ledger.held)))
    order, deliver = policy(state)
    assert order == pytest.approx(ledger.order[:, 4].reshape(2, 3)) and not deliver.any()
    assert policy(State(0, 45))[0] == pytest.approx(policy.price.first_order)
    assert policy(State(5, [44, 46], 45, 1e6))[1].tolist() == [True, False]
    with pytest.warns(asr_cli.AsrWarning, match="beyond the solved range"):
        policy(State(3, 90, 45))
    for state in (
        State(8, 45, 45),
        State(3, 45),
        State(3, 45, 45, 2e6),
        State(3, [1, 2], [1, 2, 3]),
        State(0, 45, spent=1),
    ):
        with pytest.raises(InputError, match="state"):
            policy(state)


def test_theta_is_the_papers():
    """On the last evening the rest must be bought at once, and its risk and cost have a closed form."""
    left, spreads = np.array([[2.5e5], [5e5]]), np.array([-1.3, 0, 2])
    risk = np.exp(1e-6 * 0.6 * (left - 1e6 / 8) * np.arange(-2, 3)) @ np.array([1, 2, 6, 2, 1]) / 12
    expected = np.log(risk)[:, None] / 1e-6 + 0.1 * (left / 2e6) ** 0.75 * left - 0.6 * 1e6 / 8 * spreads
    assert asr_cli.theta(PLAIN, day=7, remaining=left, spread=spreads) == pytest.approx(expected, abs=10)
    ends = asr_cli.theta(PLAIN, day=[0, 8, 8, 5], remaining=[1e6, 0, 1, 0], spread=[0, 0, 0, -5])
    assert ends == pytest.approx([asr_cli.price(PLAIN).price, 0, np.inf, 0], abs=300)
    assert asr_cli.theta(PLAIN | {"max_participation": "10%"}, day=6, remaining=5e5, spread=0) == np.inf
    with pytest.raises(InputError, match="only in the paper's model"):
        asr_cli.theta(NOTIONAL, day=1, remaining=0, spread=0)


def test_init_writes_the_papers_contract(asr):
    asr("init", "c.yaml")
    assert (
        "give 0.503 EUR a share" in (table := asr("price", "c.yaml").stdout) and "900,000,000 EUR on the eve" in table
    )
