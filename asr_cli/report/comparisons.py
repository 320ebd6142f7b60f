"""Bids and the open market side by side."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from rich.console import Console

from asr_cli.report import rankings, terms
from asr_cli.report.rankings import change, day_name, is_plain, scenario_of
from asr_cli.report.tables import bulk, fixed, per_share, print_note, print_table
from asr_cli.report.units import in_currency, money
from asr_cli.studies.compare import Bid, workings_of

Table = tuple[list[str], list[list[str]]]
_Line = tuple[str, Callable[[Bid], str], str]  # a label, a bid's cell, and the open market's

OPEN_MARKET = "Open market"
_NOT_APPLICABLE = "n/a"


def _kind(bid: Bid) -> str:
    settlement = scenario_of(bid).problem.settlement
    if bid.kind == "programme":
        return "Programme"
    return "Flexible ASR" if settlement.flexibility != 1 else "Collared ASR" if settlement.has_kinks else "ASR"


def _discount(bid: Bid) -> str:
    a_share = scenario_of(bid).terms.contract.discount_per_share
    return f"{fixed(bid.discount_bp, 1)} bp" + f" ({a_share:g} a share)" * bool(a_share)


def _chance(probability: float) -> str:
    return "under 0.1%" if 0 < probability < 0.001 else f"{probability:.1%}"


def _shares(count: float | None, otherwise: str = _NOT_APPLICABLE) -> str:
    return otherwise if count is None else bulk(count)


def _shifted(bid: Bid, cost_bp: float | None, rank: int | None) -> str:
    if cost_bp is None:
        return _NOT_APPLICABLE
    return money(
        scenario_of(bid), cost_bp * scenario_of(bid).problem.basis_point
    ) + f" (rank\N{NO-BREAK SPACE}{rank})" * bool(rank)


def _open_rank(bids: Sequence[Bid]) -> str:
    """Where the open market would stand among the bids, whose ranks leave it out."""
    if not workings_of(bids[0]).rival.can_finish:
        return "cannot finish"
    cheaper = sum(bid.cost_bp <= bids[0].open_market_cost_bp for bid in bids)
    return f"after {cheaper}" if cheaper else "cheapest"


def _cost_lines(bids: Sequence[Bid]) -> Iterator[_Line]:
    best, first, market = bids[0], scenario_of(bids[0]), workings_of(bids[0]).open_market
    in_money = money(first, best.open_market_cost_bp * first.problem.basis_point)
    yield "Rank by cost", lambda bid: str(bid.rank), _open_rank(bids)
    yield "Kind", _kind, "You buy"
    yield (
        in_currency("You pay", first),
        lambda bid: money(scenario_of(bid), workings_of(bid).ends.paid.mean()),
        money(first, market.paid.mean()),
    )
    yield "Discount offered", _discount, "none"
    yield "Built-in cost", lambda bid: f"{fixed(bid.cost_bp, 1)} bp", f"{fixed(best.open_market_cost_bp, 1)} bp"
    yield in_currency("That is", first), lambda bid: money(scenario_of(bid), bid.cost), in_money
    yield (
        in_currency("Cost, volatility 3 points lower", first),
        lambda bid: _shifted(bid, bid.cost_bp_lower_volatility, bid.rank_lower_volatility),
        "",
    )
    yield (
        in_currency("Cost, volatility 3 points higher", first),
        lambda bid: _shifted(bid, bid.cost_bp_higher_volatility, bid.rank_higher_volatility),
        "",
    )


def _share_lines(bids: Sequence[Bid]) -> Iterator[_Line]:
    market = workings_of(bids[0]).open_market
    low, high = np.quantile(market.shares, (0.05, 0.95))
    yield "Shares on the first day", lambda bid: bulk(bid.first_day_shares), "0"
    yield "Shares to expect in all", lambda bid: bulk(bid.expected_shares), bulk(bids[0].open_market_shares)
    yield "19 times in 20, at least", lambda bid: bulk(bid.shares_p05), bulk(low)
    yield "19 times in 20, at most", lambda bid: bulk(bid.shares_p95), bulk(high)
    yield "Guaranteed minimum", lambda bid: _shares(bid.min_shares, "none"), "none"
    yield "Most that you can get", lambda bid: _shares(bid.max_shares, "no limit"), "no limit"
    yield "If the price ends 20% lower", lambda bid: _shares(bid.shares_if_lower), _shares(market.if_lower)
    yield "If the price ends 20% higher", lambda bid: _shares(bid.shares_if_higher), _shares(market.if_higher)


def _end_lines(bids: Sequence[Bid]) -> Iterator[_Line]:
    def earliest(bid: Bid) -> str:
        scenario = scenario_of(bid)
        return day_name(scenario, min(scenario.schedule.early_days, default=scenario.days))

    first, market = scenario_of(bids[0]), workings_of(bids[0]).open_market
    yield "Earliest end", earliest, "you choose"
    yield (
        "End to expect",
        lambda bid: day_name(scenario_of(bid), bid.expected_delivery_day),
        day_name(first, market.days.mean()),
    )
    yield "Latest end", lambda bid: day_name(scenario_of(bid), scenario_of(bid).days), day_name(first, first.days)
    if any(bid.eps_change is not None for bid in bids):
        yield "Earnings a share", lambda bid: change(bid.eps_change), change(bids[0].open_market_eps_change)


def _table(bids: Sequence[Bid], lines: Sequence[_Line]) -> Table:
    header = ["", *(bid.bid for bid in bids), OPEN_MARKET]
    return header, [[label, *map(cell, bids), alone] for label, cell, alone in lines]


def bid_table(bids: Sequence[Bid]) -> Table:
    """What decides: a column for each bid, best first, and one for the open market."""
    return _table(bids, [*_cost_lines(bids), *_share_lines(bids), *_end_lines(bids)])


def detail_table(bids: Sequence[Bid]) -> Table:
    """What helps to bargain. A figure is left out for a bid that it would flatter."""

    def fair(bid: Bid) -> str:
        if not is_plain(bid):
            return _NOT_APPLICABLE
        return "none" if bid.fair_discount_bp is None else f"{fixed(bid.fair_discount_bp, 1)} bp"

    def implied(bid: Bid) -> str:
        if bid.implied_volatility is None:
            return "none" if is_plain(bid) else _NOT_APPLICABLE
        return f"{bid.implied_volatility:.1%}"

    price = workings_of(bids[0]).open_market.price
    scale = price if 0 < price < math.inf else scenario_of(bids[0]).terms.market.spot
    lines: list[_Line] = [
        ("Discount that is fair", fair, ""),
        ("Volatility implied", implied, ""),
        ("Price a share", lambda bid: per_share(bid.expected_price, scale), per_share(price, scale)),
        ("Chance of owing shares", lambda bid: _chance(bid.owe_probability), "none"),
    ]
    return _table(bids, lines)


def print_comparison(console: Console, bids: Sequence[Bid]) -> None:
    scenario = scenario_of(bids[0])
    header, rows = bid_table(bids)
    print_table(console, f"The terms of {bids[0].bid}", None, list(terms.contract_rows(scenario)), numbers=())
    print_table(console, "Bids, best first", header, [*rows, *detail_table(bids)[1]])
    notes = (*rankings.recommendation(bids), *rankings.differences(bids), "", *rankings.legend(bids))
    for note in (*notes, *rankings.method(bids)):
        print_note(console, note)
