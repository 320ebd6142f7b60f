"""A price in basis points does not depend on units or size."""

import numpy as np
import pytest
from support.scenarios import quiet_price, wild_terms
from support.term_sheets import SHORT


def rescaled(terms, money, count):
    """The same deal, with `money` new units to a unit of currency and `count` new shares to a share."""
    price = money / count
    factors = dict.fromkeys(("spot", "sigma", "eta", "psi", "floor", "cap", "discount_per_share", "linear"), price)
    factors |= {"shares": count, "volume": count, "notional": money, "gamma": 1 / money, "quadratic": price / count}
    factors |= {"min_shares": count, "max_shares": count}
    factors["k"] = price / count ** terms.get("permanent_impact", {}).get("alpha", 1)

    def scale(key, value):
        if key == "dividends":
            return {day: cash * price for day, cash in value.items()}
        if isinstance(value, dict):
            return {name: scale(name, inner) for name, inner in value.items()}
        return np.multiply(value, factors[key]) if key in factors and value is not None else value

    return scale("", terms)


@pytest.mark.parametrize("seed", range(12))
def test_prices_do_not_depend_on_units(seed):
    terms = wild_terms(seed, 8)
    base = quiet_price(terms)
    for money, count in ((1e-6, 1), (137, 1e-5), (1, 7e3)):
        assert quiet_price(rescaled(terms, money, count)).price_bp == pytest.approx(base.price_bp, abs=1e-6)


def test_one_template_suits_any_size_and_currency():
    scale_free = SHORT | {"gamma": None, "relative_gamma": 1, "psi": "1bp", "max_shares": None, "cap": "106%"}
    prices = []
    for notional, spot in ((5e7, 12), (2.5e10, 400), (1e11, 3000)):
        market = {"notional": notional, "spot": spot, "volume": 1.3 * notional / spot, "dividends": {5: spot / 60}}
        prices.append(quiet_price(scale_free | market).price_bp)
    assert prices == pytest.approx([prices[0]] * 3, abs=1e-6)
