"""Bids and the open market side by side."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from rich.console import Console

from asr_cli.errors import counted
from asr_cli.report import rankings, terms
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.rankings import change, day_name, is_plain, scenario_of
from asr_cli.report.tables import bulk, fixed, print_note, print_table
from asr_cli.report.units import currency, millions
from asr_cli.studies.compare import Bid, appraisal_of
from asr_cli.studies.expectations import HIGHER, LOWER, Ends, extremes

Table = tuple[list[str], list[list[str]]]
_Line = tuple[str, Callable[[Bid], str], str]  # a label, a bid's cell, and the open market's

OPEN_MARKET = "Open market"
_NOT_APPLICABLE, _NO_LIMIT = "n/a", "no limit"


def _kind(bid: Bid) -> str:
    return wording_of(scenario_of(bid)).label


def _discount(bid: Bid) -> str:
    a_share, unit = scenario_of(bid).terms.contract.discount_per_share, currency(scenario_of(bid)) or " a share"
    return f"{fixed(bid.discount_bp, 1)} bp" + f"\n({a_share:g}{unit})" * bool(a_share)


def _period(bid: Bid) -> str:
    scenario = scenario_of(bid)
    return f"{day_name(scenario, 1)}\n{day_name(scenario, scenario.days)}"


def period_of(bids: Sequence[Bid]) -> str:
    """Words for a heading, on when the averaging starts and must end; none unless all the bids agree."""
    periods = set(map(_period, bids))
    return ", from {} to {} at the latest".format(*periods.pop().split("\n")) if len(periods) == 1 else ""


def _chance(probability: float) -> str:
    return "under 0.1%" if 0 < probability < 0.001 else f"{probability:.1%}"


def _shares(count: float | None, otherwise: str = _NOT_APPLICABLE) -> str:
    return otherwise if count is None else bulk(count)


def _bound(
    bid: Bid, sure: float | None, price: float | None, show: Callable[[float], str], otherwise: str, how: str = ""
) -> str:
    """A bound as a cell.

    One that a hedge period has still to set is a part of the hedge price. `price` is what a share would cost at that
    bound if the hedge price were today's.
    """
    if sure is not None or price is None:
        return otherwise if sure is None else show(sure)
    return f"{how}{rankings.of_hedge_price(bid, price)}".replace(" of the", " of\nthe").replace(" (", "\n(")


def _unless_closed_out(bid: Bid, bound: str, otherwise: str) -> str:
    """A bound's cell, with a caveat if the deal can be closed out.

    A close-out gives the deal's worth in shares, whatever their number and their price.
    """
    return bound + "\n(unless closed out)" * (bound != otherwise and scenario_of(bid).problem.termination_price > 0)


def _worth(bid: Bid, bp: float) -> str:
    return millions(scenario_of(bid), bp * scenario_of(bid).problem.basis_point)


def _cost(bid: Bid, cost_bp: float | None, rank: int | None = None) -> str:
    if cost_bp is None:
        return _NOT_APPLICABLE
    return _worth(bid, cost_bp) + (f"\n(rank {rank})" if rank else f"\n({fixed(cost_bp, 1)} bp)")


def _open_cost(best: Bid) -> str:
    """The cell of the open market's cost. If it cannot finish, it has no cost in bp to set beside a bid's."""
    if appraisal_of(best).open_market.can_finish:
        return _cost(best, best.open_market_cost_bp)
    return f"{_worth(best, best.open_market_cost_bp)}\n(on {1 - best.open_market_unspent:.0%})"


def _open_rank(bids: Sequence[Bid]) -> str:
    """Where the open market would stand among the bids, whose ranks leave it out."""
    best = bids[0]
    if not appraisal_of(best).open_market.can_finish:
        return "cannot finish"
    if rankings.is_within_error(best.cost_bp - best.open_market_cost_bp, best):
        return "level with\nthe best bid"
    cheaper = sum(bid.cost_bp <= best.open_market_cost_bp for bid in bids)
    return f"behind {counted(cheaper, 'bid')}" if cheaper else "cheaper than\nevery bid"


def _of_ends(bids: Sequence[Bid], label: str, cell: Callable[[Bid, Ends], str]) -> _Line:
    return label, lambda bid: cell(bid, appraisal_of(bid).ends), cell(bids[0], appraisal_of(bids[0]).open_market_ends)


def _cash_range(bid: Bid, ends: Ends) -> str:
    return "\nto ".join(dict.fromkeys(millions(scenario_of(bid), each) for each in extremes(ends.paid)))


def _outcome(move: int) -> Callable[[Bid, Ends], str]:
    """What writes a steady move's cell: the price a share, with the cash unless that is always the same."""

    def cell(bid: Bid, ends: Ends) -> str:
        shares, paid = ends.steady_shares[move], ends.steady_paid[move]
        cash = millions(scenario_of(bid), paid)
        price = rankings.price(bid, paid / shares) if shares else _NOT_APPLICABLE
        return price if cash == _cash_range(bid, ends) else f"{price}\n(pay {cash})"

    return cell


def _deciding_lines(bids: Sequence[Bid]) -> Iterator[_Line]:
    best, first, level = bids[0], scenario_of(bids[0]), rankings.level_with_best(bids)
    terms_of_best, unit = first.problem.settlement, f",{currency(first)}" * bool(currency(first))

    def to_match(bid: Bid) -> str:
        if bid in level:
            return "best bid" if len(level) == 1 else "level"
        return "none would" if bid.discount_to_match_bp is None else f"{fixed(bid.discount_to_match_bp, 1)} bp"

    def highest_price(bid: Bid) -> str:
        later = rankings.at_todays_price(bid).company_bounds[0]
        return _unless_closed_out(
            bid, _bound(bid, bid.max_price, later, partial(rankings.price, bid), _NO_LIMIT), _NO_LIMIT
        )

    def most_cash(bid: Bid) -> str:
        later = rankings.at_todays_price(bid).company_bounds[1]
        return _bound(
            bid,
            bid.max_cash,
            later and later / scenario_of(bid).problem.shares,
            partial(millions, scenario_of(bid)),
            _NO_LIMIT,
            "all at ",
        )

    def expected(bid: Bid, ends: Ends) -> str:
        return _NOT_APPLICABLE if math.isnan(ends.price) else rankings.price(bid, ends.price)

    tied = level if len(level) > 1 else []
    yield "Rank by cost", lambda bid: "1, level" if bid in tied else str(bid.rank), _open_rank(bids)
    yield f"Built-in cost{unit}", lambda bid: _cost(bid, bid.cost_bp), _open_cost(best)
    if not period_of(bids):
        yield "Start, and latest end", _period, _period(best)
    yield "Discount offered", _discount, ""
    if len(bids) > 1:
        yield "Discount to match the best bid", to_match, ""
    yield _of_ends(bids, "Expected price, with all costs", expected)
    yield _of_ends(bids, "Price if the share ends 20% lower", _outcome(LOWER))
    yield _of_ends(bids, "Price if the share ends 20% higher", _outcome(HIGHER))
    yield "Highest price possible", highest_price, _NO_LIMIT
    yield _of_ends(bids, f"Cash in all, 9 times in 10{unit}", _cash_range)
    alone = millions(first, terms_of_best.size) if terms_of_best.fixed_notional else _NO_LIMIT
    yield "Most cash possible", most_cash, alone
    yield "Shares on the first day", lambda bid: millions(scenario_of(bid), bid.first_day_shares, are_shares=True), "0"


def _share_lines(bids: Sequence[Bid]) -> Iterator[_Line]:
    def bound(side: int, otherwise: str, bid: Bid) -> str:
        later = rankings.at_todays_price(bid).share_bounds[side]
        price = later and scenario_of(bid).problem.notional / later
        cell = _bound(bid, (bid.min_shares, bid.max_shares)[side], price, bulk, otherwise, "as if at ")
        return _unless_closed_out(bid, cell, otherwise)

    yield _of_ends(bids, "Shares to expect in all", lambda _, ends: bulk(ends.shares.mean()))
    yield _of_ends(bids, "19 times in 20, at least", lambda _, ends: bulk(extremes(ends.shares)[0]))
    yield _of_ends(bids, "19 times in 20, at most", lambda _, ends: bulk(extremes(ends.shares)[1]))
    yield "Guaranteed minimum", partial(bound, 0, "none"), "none"
    open_market = appraisal_of(bids[0]).open_market
    most = open_market.problem.share_bounds[1] if not open_market.problem.settlement.fixed_notional else None
    alone = _shares(most if open_market.can_finish else open_market.most, _NO_LIMIT)
    yield "Most that you can get", partial(bound, 1, _NO_LIMIT), alone
    for way, move in (("lower", LOWER), ("higher", HIGHER)):

        def cell(bid: Bid, ends: Ends, move: int = move) -> str:
            return f"{bulk(ends.steady_shares[move])}\n(for {millions(scenario_of(bid), ends.steady_paid[move])})"

        yield _of_ends(bids, f"Shares if it ends 20% {way}", cell)
    yield "Chance of owing shares", lambda bid: _chance(bid.owe_probability), "none"


def _end_lines(bids: Sequence[Bid]) -> Iterator[_Line]:
    def earliest(bid: Bid) -> str:
        scenario = scenario_of(bid)
        return day_name(scenario, min(scenario.schedule.early_days, default=scenario.days))

    def likeliest(bid: Bid, ends: Ends) -> str:
        day, chance = ends.likeliest_day
        return f"{day_name(scenario_of(bid), day)}\n({chance:.0%})"

    yield "Earliest end", earliest, "you choose"
    yield _of_ends(bids, "Likeliest end, and its chance", likeliest)
    if any(bid.eps_change is not None for bid in bids):
        yield "Earnings a share", lambda bid: change(bid.eps_change), change(bids[0].open_market_eps_change)


def _table(bids: Sequence[Bid], lines: Sequence[_Line]) -> Table:
    header = ["", *(f"{bid.bid}\n{_kind(bid)}" for bid in bids), f"{OPEN_MARKET}\nYou buy"]
    return header, [[label, *map(cell, bids), alone] for label, cell, alone in lines]


def bid_table(bids: Sequence[Bid]) -> Table:
    """The table of what decides: a column for each bid, best first, and one for the open market."""
    return _table(bids, list(_deciding_lines(bids)))


def _bargaining_lines(bids: Sequence[Bid]) -> Iterator[_Line]:
    """The table's lines of figures to bargain with. A figure is left out for a bid that it would flatter."""

    def discount(bp: float | None) -> str:
        return "none" if bp is None else f"{fixed(bp, 1)} bp"

    def implied(bid: Bid) -> str:
        if bid.implied_volatility is None:
            return "none" if is_plain(bid) else _NOT_APPLICABLE
        return f"{bid.implied_volatility:.1%}"

    best = bids[0]
    if appraisal_of(best).open_market.can_finish:
        yield "Discount to match the open market", lambda bid: discount(bid.discount_to_match_bp) * (bid is best), ""
    yield "Discount that is fair", lambda bid: discount(bid.fair_discount_bp) if is_plain(bid) else _NOT_APPLICABLE, ""
    yield "Volatility implied", implied, ""
    yield "Cost, volatility 3 points lower", lambda b: _cost(b, b.cost_bp_lower_volatility, b.rank_lower_volatility), ""
    yield "Cost, 3 points higher", lambda b: _cost(b, b.cost_bp_higher_volatility, b.rank_higher_volatility), ""


def detail_table(bids: Sequence[Bid]) -> Table:
    return _table(bids, [*_bargaining_lines(bids), *_share_lines(bids), *_end_lines(bids)])


def print_comparison(console: Console, bids: Sequence[Bid]) -> None:
    """Print the ranking of the bids, and then its workings."""
    print_table(console, f"Bids, best first{period_of(bids)}", *bid_table(bids))
    for note in (*rankings.recommendation(bids), "", *rankings.legend(bids), ""):
        print_note(console, note)
    print_table(console, f"The terms of {bids[0].bid}", None, list(terms.contract_rows(scenario_of(bids[0]))), ())
    print_table(console, "The workings", *detail_table(bids))
    for note in (*rankings.differences(bids), *rankings.method(bids)):
        print_note(console, note)
