"""Each what-if of a comparison is what `compare` gives once the bid, or the market, is changed to it."""

import pandas as pd
import pytest

import asr_cli

pytestmark = pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")

AMOUNT, SPOT = 1e8, 50
MARKET = {"start": "2027-03-08", "end": "2027-03-16", "calendar": "XNYS", "early_delivery": {"first": 4}}
MARKET |= {"spot": SPOT, "volatility": "40%", "volume": 3e6, "rate": "4%", "tolerance_bp": 3}
MARKET |= {"open_market": {"eta": "80bp"}}
BIDS = {
    "ASR": {"notional": AMOUNT, "discount": "15bp"},
    "Collar": {"notional": AMOUNT, "discount_per_share": 0.01, "floor": 49, "cap": 52},
    "Guaranteed": {"budget": AMOUNT, "discount": "5bp"},
    "Shared": {"budget": AMOUNT, "fee": {"gain": "50%", "loss": 0}},
}


def alone(name, **changes):
    return asr_cli.compare(MARKET | BIDS[name] | changes)[0]


@pytest.fixture(scope="module")
def bids():
    return {bid.bid: bid for bid in asr_cli.compare(MARKET | {"notional": AMOUNT, "bids": BIDS})}


def test_a_counter_offer_matches_the_cheapest_and_that_one_the_open_market(bids):
    best = next(iter(bids.values()))
    for name in BIDS:
        matched = alone(name, discount_per_share=0, discount=f"{bids[name].discount_to_match_bp}bp")
        wanted = best.open_market_cost_bp if name == best.bid else best.cost_bp
        assert matched.cost_bp == pytest.approx(wanted, abs=matched.error_bp / 2)


def test_no_discount_takes_a_programme_that_bears_no_loss_below_its_trading_costs():
    cheap = {"Cheap": BIDS["ASR"] | {"discount": "60bp"}, "Shared": BIDS["Shared"]}
    best, shared = asr_cli.compare(MARKET | {"notional": AMOUNT, "bids": cheap})
    assert best.cost_bp < 1 and shared.discount_to_match_bp is None


def test_a_programmes_fair_discount_covers_the_companys_trading_costs_too(bids):
    fair = f"{bids['Guaranteed'].fair_discount_bp}bp"
    assert alone("Guaranteed", discount=fair).cost_bp == pytest.approx(0, abs=0.5)
    assert asr_cli.price(MARKET | BIDS["Guaranteed"] | {"discount": fair, "eta": "80bp", "gamma": 0}).price_bp > 15


def test_a_programmes_cost_at_another_volatility_has_that_markets_trading_costs():
    quiet = alone("Guaranteed", volatility="8%")
    assert quiet.cost_bp_higher_volatility == pytest.approx(alone("Guaranteed", volatility="11%").cost_bp, abs=0.2)


def test_a_guaranteed_programmes_cash_includes_its_fee(bids):
    bid, collar = bids["Guaranteed"], bids["Collar"]
    average = sum(SPOT * 1.2 ** (day / 7) for day in range(1, 8)) / 7
    assert bid.price_if_higher == pytest.approx(average * (1 - 0.0005))
    assert bid.cash_if_higher == pytest.approx(bid.price_if_higher * bid.shares_if_higher)
    assert bid.cash_p05 < AMOUNT < bid.cash_p95 < bid.cash_if_higher and bid.max_cash is None
    assert (collar.price_if_higher, collar.max_price, collar.cash_p95) == pytest.approx((51.99, 51.99, AMOUNT))


def test_status_on_the_eve_has_the_comparisons_range_and_the_likeliest_day(bids):
    prices, bid = pd.DataFrame({"Close": SPOT}, pd.to_datetime(["2027-03-05"])), bids["Guaranteed"]
    status = asr_cli.status(MARKET | BIDS["Guaranteed"], prices, held=0)
    assert (status.shares_p05, status.shares_p95) == pytest.approx((bid.shares_p05, bid.shares_p95), abs=1)
    drawn = asr_cli.simulate(MARKET | BIDS["ASR"] | {"eta": 0, "gamma": 0}, 20_000).outcomes.delivery_day
    status, counts = asr_cli.status(MARKET | BIDS["ASR"], prices), pd.Series(drawn).value_counts(normalize=True)
    assert status.likeliest_delivery_date == pd.bdate_range("2027-03-08", periods=7)[int(counts.idxmax()) - 1].date()
    assert status.likeliest_delivery_probability == pytest.approx(counts.max(), abs=0.02)
