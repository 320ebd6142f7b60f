"""Bids side by side, and why they rank as they do."""

from collections.abc import Callable, Iterator, Sequence

from rich.console import Console

from asr_cli.report import terms
from asr_cli.report.tables import bulk, fixed, per_share, print_note, print_table
from asr_cli.report.units import currency, in_currency, money, percent
from asr_cli.scenario.scenario import Scenario
from asr_cli.studies.compare import Bid, workings_of
from asr_cli.studies.expectations import path_count

OPEN_MARKET = "Open market"


def _day(scenario: Scenario, day: float) -> str:
    dates = scenario.schedule.dates
    return f"{dates[round(day) - 1]}" if dates else f"day {day:.0f}"


def _discount(bid: Bid) -> str:
    scenario = workings_of(bid).scenario
    a_share = scenario.terms.contract.discount_per_share
    return f"{fixed(bid.discount_bp, 1)} bp" + f" ({a_share:g} a share)" * bool(a_share)


def _chance(probability: float) -> str:
    return "under 0.1%" if 0 < probability < 0.001 else f"{probability:.1%}"


def bid_table(bids: Sequence[Bid]) -> tuple[list[str], list[list[str]]]:
    """The header and the rows: a column for each bid, best first, and one for the open market."""
    best = workings_of(bids[0])
    market, first = best.open_market, best.scenario

    def of(bid: Bid) -> Scenario:
        return workings_of(bid).scenario

    def earliest(bid: Bid) -> str:
        return _day(of(bid), min(of(bid).schedule.early_days, default=of(bid).days))

    open_cost = bids[0].open_market_cost_bp
    lines: list[tuple[str, Callable[[Bid], str], str]] = [
        ("Rank", lambda bid: str(bid.rank), ""),
        ("Discount offered", _discount, ""),
        (
            "Discount that is fair",
            lambda bid: "none" if (bp := bid.fair_discount_bp) is None else f"{fixed(bp, 1)} bp",
            "",
        ),
        ("You give up", lambda bid: f"{fixed(bid.cost_bp, 1)} bp", f"{fixed(open_cost, 1)} bp"),
        (
            in_currency("That is", first),
            lambda bid: money(of(bid), bid.cost),
            money(first, open_cost * first.problem.basis_point),
        ),
        ("Volatility implied", lambda bid: "none" if (each := bid.implied_volatility) is None else f"{each:.1%}", ""),
        ("Shares to expect", lambda bid: bulk(bid.expected_shares), bulk(bids[0].open_market_shares)),
        (
            "Price a share",
            lambda bid: per_share(bid.expected_price, market.price),
            per_share(market.price, market.price),
        ),
        ("Earliest end", earliest, ""),
        ("End to expect", lambda bid: _day(of(bid), bid.expected_delivery_day), _day(first, first.days)),
        ("Chance of owing shares", lambda bid: _chance(bid.owe_probability), "none"),
    ]
    header = ["", *(bid.bid for bid in bids), OPEN_MARKET]
    return header, [[label, *map(cell, bids), alone] for label, cell, alone in lines]


def _other_terms(bid: Bid, best: Bid) -> str:
    """How a bid's terms differ from the best's, but for the discount."""
    ours, theirs = (
        dict(terms.contract_rows(scenario)) | {"Settlement": terms.settlement(scenario, with_discounts=False)}
        for scenario in (workings_of(bid).scenario, workings_of(best).scenario)
    )
    labels = [label for label in ours | theirs if ours.get(label) != theirs.get(label)]
    return " ".join(f"{label}: {ours.get(label, 'none')}; against {theirs.get(label, 'none')}." for label in labels)


def verdicts(bids: Sequence[Bid]) -> Iterator[str]:
    """The ranking in plain words."""
    best, scenario = bids[0], workings_of(bids[0]).scenario
    amount = f"{fixed(abs(best.cost_bp), 1)} bp ({money(scenario, abs(best.cost))}{currency(scenario)})"
    lead = f"{best.bid} is the best bid" if len(bids) > 1 else best.bid
    if best.cost_bp >= 0:
        yield f"{lead}: you give up {amount}, which pays for the bank's costs, risk and profit."
    else:
        yield f"{lead}: it gives you {amount} more than its terms are worth. Check the market's figures, and the terms."
    for bid in bids[1:]:
        gap, other = bid.cost_bp - best.cost_bp, _other_terms(bid, best)
        if gap <= bid.error_bp + best.error_bp:
            yield f"{bid.bid} is level with it, within the numerical error."
        elif bid.discount_bp > best.discount_bp and other:
            yield (
                f"{bid.bid} offers {fixed(bid.discount_bp - best.discount_bp, 1)} bp more discount, and still costs "
                f"you {fixed(gap, 1)} bp more, because its other terms are worth more to the bank. {other}"
            )
        else:
            yield f"{bid.bid} costs you {fixed(gap, 1)} bp more. {other}".strip()


def assumptions(bids: Sequence[Bid]) -> Iterator[str]:
    scenario = workings_of(bids[0]).scenario
    yield (
        "What you give up is the contract's worth to a bank with no costs and no fear of risk. The implied volatility "
        f"would make a bid fair; the scenario's is {scenario.problem.dynamics.annual_volatility:.1%}."
    )
    whose = {"bank": "the scenario's bank", "mid": "that costless bank"}
    followed = ", or else ".join(
        words for kind, words in whose.items() if any(bid.expectations == kind for bid in bids)
    )
    paths = path_count(workings_of(bids[0]).scenario.problem)
    yield f"Shares, end dates and chances are from {paths:,} drawn paths, with {followed} choosing when to end."
    eta = scenario.problem.cost.eta / scenario.terms.market.spot
    cost = (
        f"the scenario's execution cost (eta {percent(eta)} of the spot)"
        if eta
        else "no trading cost, as the scenario gives none"
    )
    yield (
        f"{OPEN_MARKET}: you buy an equal part on each of the {scenario.days} days at that day's price, with {cost}, "
        "and no blackout days. You keep the interest on cash not yet spent, and retire no shares at the start, so "
        "compare what you give up and not the shares alone."
    )


def print_comparison(console: Console, bids: Sequence[Bid]) -> None:
    scenario = workings_of(bids[0]).scenario
    rows = [*terms.contract_rows(scenario), *terms.market_rows(scenario, scenario.problem)]
    print_table(console, f"The terms of {bids[0].bid}", None, rows, numbers=())
    print_table(console, "Bids, best first", *bid_table(bids))
    for note in (*verdicts(bids), "", *assumptions(bids)):
        print_note(console, note)
