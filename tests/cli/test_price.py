"""`asr price`."""

import csv
import io

import pytest
from support.expected import SMALL_BP, SMALL_SHARES, STRAIGHT_LINE_COST

import asr_cli


def test_the_reference_table_explains_itself(asr):
    table = asr("price").stdout
    for text in ("built-in", "-0.503", "20,000,000 shares", "days 22 to 62", "can afford to give 0.503 EUR"):
        assert text in table


def test_a_positive_price_is_explained(asr, write):
    assert f"must be paid {STRAIGHT_LINE_COST:.3f} a share" in asr("price", write(early_delivery=[])).stdout


@pytest.mark.parametrize("files", [1, 2])
def test_a_narrow_terminal_cuts_no_number(asr, write, files):
    total = f"{asr_cli.price(write()).price:,.0f}"
    assert total in asr("price", *[write()] * files, columns=8).stdout


def test_json_and_csv_hold_the_same_unrounded_fields(asr, write):
    (row,) = asr("price", write(), "--format", "json").rows
    (cells,) = csv.DictReader(io.StringIO(asr("price", "-", "--format", "csv", stdin=write().read_text()).stdout))
    assert list(cells) == list(row)
    assert float(cells["price"]) == row["price"] == asr_cli.price(write()).price
    assert (row["price_per_share"], row["price_bp"]) == pytest.approx(
        (row["price"] / SMALL_SHARES, row["price"] / SMALL_BP)
    )


def test_a_pinned_grid_has_no_error_estimate(asr, write):
    assert asr("price", write(), "--set", "inventory_steps=20", "--format", "json").rows[0]["error_bp"] is None


def test_a_refused_file_does_not_stop_the_batch(asr, write):
    result = asr("price", write("a.yaml"), write("b.yaml", gamma=-1), write("c.yaml"), "--format", "json", status=2)
    assert [row["scenario"] for row in result.rows] == ["a.yaml", "c.yaml"]
    assert "b.yaml, line" in result.stderr


@pytest.mark.parametrize("setting", ["gamma", "gama=1", "gamma=[", "gamma=nan"])
def test_a_bad_setting_is_refused(asr, setting):
    result = asr("price", "--set", setting, status=2)
    assert "gam" in result.stderr and not result.stdout
