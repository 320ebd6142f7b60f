"""The break-even discount and its parts."""

import pytest
from support.expected import BP, SPOT, STRAIGHT_LINE_COST
from support.programmes import SHORT_PROGRAMME
from support.scenarios import COLLAR, SMALL, SMALL_DEAL, TREE, quiet_price
from support.term_sheets import DEAL

import asr_cli
from asr_cli.model.failures import Unsettled
from asr_cli.solver import roots


def test_several_files_are_quoted_a_row_each(asr, write):
    rows = asr("quote", write("a.yaml"), write("b.yaml", gamma=0), "--format", "json").rows
    assert rows[0]["discount_bp"] == asr_cli.quote(SMALL).discount_bp < rows[1]["discount_bp"]
    assert f"{rows[1]['discount_bp']:.2f}" in asr("quote", "a.yaml", "b.yaml").stdout


@pytest.mark.parametrize(
    "terms", [SMALL | TREE, SMALL, SMALL_DEAL | {"discount": "5%"}, SMALL_DEAL | COLLAR | {"dynamics": "lognormal"}]
)
@pytest.mark.parametrize("margin", [0, 10])
def test_a_contract_struck_at_its_quote_leaves_the_margin(terms, margin):
    quote = asr_cli.quote(terms, margin_bp=margin)
    for discount in (
        {"discount": f"{quote.discount_bp}bp"},
        {"discount": 0, "discount_per_share": quote.discount_per_share},
    ):
        struck = asr_cli.price(terms | discount)
        assert struck.price_bp == pytest.approx(-margin, abs=struck.error_bp or 0.001)
    parts = quote.terms_bp + quote.option_bp + quote.execution_bp + quote.risk_bp + quote.margin_cost_bp
    assert parts == pytest.approx(quote.discount_bp)
    assert quote.option_bp > 0 > max(quote.execution_bp, quote.risk_bp)


def test_the_parts_of_a_quote_have_their_closed_forms():
    with pytest.warns(asr_cli.AsrWarning, match="No discount breaks even"):
        quote = asr_cli.quote(SMALL | {"early_delivery": []})
    assert (quote.terms_bp, quote.option_bp, quote.risk_bp) == pytest.approx((0, 0, 0), abs=0.02)
    assert quote.execution_bp == pytest.approx(-STRAIGHT_LINE_COST / (SPOT * BP), abs=0.01)
    # For a fixed notional, 1 − E[S/A] is cov(S, A) − var(A) to second order.
    days, daily_variance = SMALL["days"], (SMALL["sigma"] / SPOT) ** 2
    convexity = daily_variance * (days**2 - 1) / (6 * days)
    assert asr_cli.quote(SMALL_DEAL).terms_bp == pytest.approx(convexity / BP, abs=0.02)


def test_no_part_of_a_programmes_quote_depends_on_what_is_added_after_it():
    terms = SHORT_PROGRAMME | {"days": 7, "budget": 1.2e8, "early_delivery": {"first": 4}}
    neutral, averse = (asr_cli.quote(terms | {"gamma": gamma}) for gamma in (0, 2e-6))
    assert (averse.terms_bp, averse.option_bp) == (neutral.terms_bp, neutral.option_bp) and averse.risk_bp < -1
    assert averse.execution_bp == pytest.approx(neutral.execution_bp, abs=0.5)


@pytest.mark.parametrize("slope", [0.05, 1, 3])
def test_a_search_measures_its_slope_even_from_a_close_guess(slope):
    family = roots.discounted(asr_cli.load_scenario(SMALL | TREE).problem)
    exact = roots.break_even(family, roots.Root(0))
    root = roots.break_even(lambda value: family(slope * value), roots.Root((exact.value + 0.02 * BP) / slope))
    assert root.slope == pytest.approx(slope * exact.slope, rel=0.01)
    assert root.value * slope == pytest.approx(exact.value, abs=0.001 * BP)


def test_a_quote_stands_where_only_the_amount_a_share_does_not_settle(asr, write, monkeypatch):
    def unsettled(problem, share, like, refine=roots.refine):
        if problem.settlement.discount_per_share:
            raise Unsettled(problem, 0.2)
        return refine(problem, share, like)

    whole = asr_cli.quote(SMALL_DEAL)
    monkeypatch.setattr(roots, "refine", unsettled)
    with pytest.warns(asr_cli.AsrWarning, match="no figure per share"):
        quote = asr_cli.quote(SMALL_DEAL)
    assert (quote.discount_bp, quote.discount_per_share) == (whole.discount_bp, None)
    assert "bp of the average price. The numerical" in " ".join(asr("quote", write()).stdout.split())


def test_the_quote_command(asr, write):
    assert "The bank can give" in asr("quote", write(), "--margin", "10bp").stdout
    assert "ambiguous" in asr("quote", "--margin", "10", status=2).stderr
    assert "no discount breaks even" in asr("quote", write(eta=1e4), status=2).stderr


def test_the_term_sheet_template_quotes(asr):
    asr("init", "--term-sheet")
    result = asr("quote", "scenario.yaml", "--set", "end=2027-03-19", "--set", "first=15", "--format", "json")
    (row,) = result.rows
    parts = [row[f"{part}_bp"] for part in ("terms", "option", "carry", "execution", "risk", "margin_cost")]
    assert sum(parts) == pytest.approx(row["discount_bp"]) and row["carry_bp"] and not result.stderr


@pytest.mark.filterwarnings("ignore:`dynamics` defaulted")
@pytest.mark.filterwarnings("ignore:The parts and the discount per share")
def test_a_quote_stands_where_a_frictionless_bank_has_no_break_even():
    terms = SMALL | {"shares": None, "notional": 1.35e8, "max_shares": "100%", "gamma": 2e-6, "lookback": 1}
    with pytest.warns(asr_cli.AsrWarning, match="counted in the next"):
        quote = asr_cli.quote(terms)
    assert quiet_price(terms | {"discount": f"{quote.discount_bp}bp"}).price_bp == pytest.approx(0, abs=0.5)


def test_a_long_deal_struck_at_either_quote_leaves_the_margin():
    margin = 15
    quote = asr_cli.quote(DEAL | {"volatility": "40%", "gamma": 3e-8}, margin_bp=margin)
    for discount in ({"discount": f"{quote.discount_bp}bp"}, {"discount_per_share": quote.discount_per_share}):
        struck = asr_cli.price(DEAL | {"volatility": "40%", "gamma": 3e-8} | discount)
        assert struck.price_bp == pytest.approx(-margin, abs=quote.error_bp / 2)


def test_parts_that_miss_the_tolerance_are_warned_of(monkeypatch):
    monkeypatch.setattr("asr_cli.studies.quote._PARTS_WORK", 0)
    with pytest.warns(asr_cli.AsrWarning, match="The parts .* may be off by"):
        quote = asr_cli.quote(SMALL_DEAL | COLLAR | {"tolerance_bp": 0.05, "dynamics": "normal"})
    assert quote.error_bp < 0.075


@pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")
def test_where_the_price_bends_in_the_discount_the_root_is_within_its_error():
    terms = SMALL_DEAL | {"min_shares": "99%", "max_shares": "101%", "days": 6, "gamma": 1e-7}
    quote = asr_cli.quote(terms)
    below, above = (
        asr_cli.price(terms | {"discount": f"{quote.discount_bp + side * quote.error_bp}bp", "tolerance_bp": 0.03})
        for side in (-1, 1)
    )
    assert below.price < 0 < above.price


@pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")
def test_a_margin_leaves_the_other_parts_as_they_are():
    terms = SHORT_PROGRAMME | {"days": 4, "budget": 8e7, "early_delivery": [2, 3], "fee": {"gain": 0.1, "loss": 1}}
    without, with_margin = (asr_cli.quote(terms, margin_bp=margin) for margin in (0, -8))
    assert with_margin.execution_bp == pytest.approx(without.execution_bp, abs=1)  # a programme's tolerance
