"""A ranking of bids, in a treasurer's words."""

from collections.abc import Iterator, Sequence

from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.model.settlement import BOUNDS
from asr_cli.report import terms
from asr_cli.report.bids_text import EXAMPLE
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.tables import bulk, fixed, per_share
from asr_cli.report.units import currency, millions, percent
from asr_cli.scenario.missing_carry import NO_DIVIDENDS, NO_RATE
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.values import ByDay
from asr_cli.studies.compare import VOLATILITY_SHIFT, Bid, appraisal_of
from asr_cli.studies.expectations import path_count

_NOTABLE_UNSPENT = 0.005
_LEAST_ERROR_BP = 0.25  # of one cost: a market's figures, such as its volatility, are known to far less


def scenario_of(bid: Bid) -> Scenario:
    return appraisal_of(bid).scenario


def is_plain(bid: Bid) -> bool:
    """Whether a basis point of discount is worth one of cost, so that a fair discount can be set against the offer."""
    settlement = scenario_of(bid).problem.settlement
    return wording_of(scenario_of(bid)).delivers and not settlement.has_kinks and settlement.flexibility == 1


def at_todays_price(bid: Bid) -> Problem:
    """A bid's problem, with the bounds that a hedge period would set if the share stood still."""
    return scenario_of(bid).problem.with_settlement(hedge_days=0)


def day_name(scenario: Scenario, day: float) -> str:
    dates = scenario.schedule.dates
    return f"{dates[max(round(day), 1) - 1]}" if dates else f"day {day:.0f}"


def change(fraction: float | None) -> str:
    return "n/a" if fraction is None else f"{fraction:+z.2%}"


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def price(bid: Bid, a_share: float) -> str:
    return per_share(a_share, scenario_of(bid).terms.market.spot, -1)


def of_hedge_price(bid: Bid, a_share: float) -> str:
    """A price that a hedge period would set at today's price, as a part of the hedge price."""
    terms, following = scenario_of(bid).terms, scenario_of(bid).problem.settlement.following
    has_fixed = any(getattr(terms.contract, name) and name not in following for name in BOUNDS)
    part = "about " * bool(terms.contract.discount_per_share) + f"{a_share / terms.market.spot:.1%} of the hedge price"
    return part + " (within its fixed bounds)" * has_fixed


def _cash(bid: Bid, amount: float) -> str:
    return millions(scenario_of(bid), amount) + currency(scenario_of(bid))


def _amount(bid: Bid, bp: float) -> str:
    """Basis points of a bid's size, with their worth."""
    return f"{_cash(bid, abs(bp) * scenario_of(bid).problem.basis_point)} ({fixed(abs(bp), 1)} bp)"


def _dearer(bid: Bid, best: Bid) -> str:
    """Words for how much more a bid costs than the best.

    Bids are ranked in bp, so one of another size may cost less in all.
    """
    is_alike = scenario_of(bid).problem.notional == scenario_of(best).problem.notional
    return f"{_amount(best, bid.cost_bp - best.cost_bp)} more" + " on the same amount" * (not is_alike)


def _discount(bp: float) -> str:
    return f"a {'premium' if round(bp, 1) < 0 else 'discount'} of {fixed(abs(bp), 1)} bp"


def is_within_error(gap_bp: float, *bids: Bid) -> bool:
    """Whether the figures cannot tell two costs apart. The open market's error is the least."""
    errors = [max(bid.error_bp, _LEAST_ERROR_BP) for bid in bids] + [_LEAST_ERROR_BP]
    return abs(gap_bp) <= sum(errors[:2])


def level_with_best(bids: Sequence[Bid]) -> list[Bid]:
    """The bids whose cost cannot be told from the best's. The best itself comes first."""
    return [bid for bid in bids if is_within_error(bid.cost_bp - bids[0].cost_bp, bid, bids[0])]


def _choice(bids: Sequence[Bid]) -> str:
    best, level = bids[0], level_with_best(bids)
    cost = f"a built-in cost of {_amount(best, best.cost_bp)}"
    if best.cost_bp < 0:
        cost = f"terms that favour you by {_amount(best, best.cost_bp)}. That is rare: check them, and the market"
    if len(level) > 1:
        names = listed([bid.bid for bid in level])
        return f"{names} are level as the cheapest bids, with {cost}. Choose between them on their other terms."
    if len(bids) == 1:
        return f"{best.bid} has {cost}."
    gap = _dearer(bids[1], best)
    return f"{best.bid} is the cheapest bank bid, with {cost}. The runner-up, {bids[1].bid}, costs {gap}."


def _counter_offer(bids: Sequence[Bid]) -> Iterator[str]:
    for bid in bids[len(level_with_best(bids)) :][:1]:
        if bid.discount_to_match_bp is None:
            yield f"No discount would make {bid.bid} as cheap as {bids[0].bid}."
        else:
            offered = f"its {fixed(bid.discount_bp, 1)} bp" if bid.discount_bp >= 0 else _discount(bid.discount_bp)
            asked = _discount(bid.discount_to_match_bp)
            yield f"Ask {bid.bid} for {asked}, in place of {offered}. It would then match {bids[0].bid}."


def _later_cap(bid: Bid) -> str:
    scenario, level = scenario_of(bid), at_todays_price(bid).company_bounds[0]
    if bid.max_price is not None or level is None:
        return ""
    return (
        f"{bid.bid} protects you against a rise only after {day_name(scenario, scenario.schedule.hedge_days)}: its "
        f"limit is {of_hedge_price(bid, level)}, which is the share's mean price up to that day."
    )


def _protection(bids: Sequence[Bid]) -> str:
    later, others = " ".join(filter(None, map(_later_cap, bids))), [bid for bid in bids if not _later_cap(bid)]
    if any(bid.max_price is not None for bid in others):
        return f"{_sure_caps(others, len(bids) > 1 and not later)} {later}".strip()
    return later or "No bid protects you against a rise: the price that you pay follows the share up, without limit."


def _sure_caps(bids: Sequence[Bid], is_all: bool) -> str:
    capped = [bid for bid in bids if bid.max_price is not None]
    limits = listed([f"{price(bid, bid.max_price or 0)} under {bid.bid}" for bid in capped])
    if len(capped) > 1:
        return f"If the share rises, your price is at most {limits}." + " The others have no limit." * (
            len(capped) < len(bids) and is_all
        )
    bid, settlement = capped[0], scenario_of(capped[0]).problem.settlement
    low = settlement.bounds[0]
    least = settlement.price_paid(low) if low > 0 and not settlement.following else None
    floor = f" In return, you never pay less than {price(bid, least)}." if least else ""
    return (
        f"{'Only ' * is_all}{bid.bid} protects you against a rise: you never pay more than "
        f"{price(bid, bid.max_price or 0)}{currency(scenario_of(bid))} a share.{floor}"
    )


def _bill(bids: Sequence[Bid]) -> str:
    """What the company could pay under the bids that have no most. The table has the others."""
    if not (open_ended := [bid for bid in bids if bid.max_cash is None]):
        return ""
    cause = ", or ".join(dict.fromkeys(wording_of(scenario_of(bid)).no_cash_limit for bid in open_ended))
    named = {bid.bid: bid for bid in (open_ended[0], max(open_ended, key=lambda bid: bid.cash_p95))}
    passed = listed(
        [_cash(bid, bid.cash_p95) + f" under {name}" * (len(open_ended) > 1) for name, bid in named.items()]
    )
    return (
        f"Under {listed([bid.bid for bid in open_ended])} the bill has no upper limit, since {cause}. One time "
        f"in twenty, you would pay more than {passed} in all."
    )


def _steadiness(bids: Sequence[Bid]) -> Iterator[str]:
    """A sentence for each shift of the volatility at which another bid is clearly cheaper than the best."""
    for way in ("lower", "higher"):
        costs = [getattr(bid, f"cost_bp_{way}_volatility") for bid in bids]
        other = bids[0] if None in costs else bids[costs.index(min(costs))]
        if other not in level_with_best(bids) and not is_within_error(costs[0] - min(costs), bids[0], other):
            yield f"With volatility three percentage points {way}, {other.bid} would be the cheapest bid."


def _open_market(best: Bid) -> str:
    """How the cheapest bid stands to buying without a bank."""
    unspent, gap = best.open_market_unspent, best.cost_bp - best.open_market_cost_bp
    if not appraisal_of(best).open_market.can_finish:
        return f"Buying the shares yourself cannot finish in time: {unspent:.1%} of the amount would be left."
    if is_within_error(gap, best):
        return f"Buying the shares yourself costs about the same as {best.bid}."
    if gap < 0:
        return f"{best.bid} costs {_amount(best, gap)} less than buying the shares yourself."
    left = f" It may leave some unspent, {unspent:.0%} on average." * (unspent > _NOTABLE_UNSPENT)
    first_day = f", but {best.bid} delivers shares on the first day" * (best.first_day_shares > 0)
    return f"Buying the shares yourself is cheaper still, by {_amount(best, gap)}{first_day}.{left}"


def recommendation(bids: Sequence[Bid]) -> Iterator[str]:
    """The paragraphs that say which bid to take, as short for many bids as for a few."""
    yield " ".join((_choice(bids), *_steadiness(bids)))
    yield from _counter_offer(bids)
    yield _protection(bids)
    yield from filter(None, [_bill(bids)])
    yield _open_market(bids[0])


def warnings_by_bid(bids: Sequence[Bid]) -> Iterator[tuple[str, str]]:
    """Each warning once, with the names of the bids that it is about unless that is all of them."""
    for text in dict.fromkeys(text for bid in bids for text in bid.warnings):
        names = [bid.bid for bid in bids if text in bid.warnings]
        yield text, "" if len(names) == len(bids) > 1 or text in (NO_RATE, NO_DIVIDENDS) else ", ".join(names)


def examples(bids: Sequence[Bid]) -> list[str]:
    """A warning, if bids that `init` made up are still there."""
    names = [bid.bid for bid in bids if bid.bid.startswith(f"{EXAMPLE} ")]
    return [f"No bank has offered {', '.join(names)}. Put your own bids in the file before you decide."] * bool(names)


def _other_terms(bid: Bid, best: Bid) -> list[str]:
    """The names of the terms in which a bid differs from the best, but for the discount."""
    ours, theirs = (
        dict(terms.contract_rows(scenario)) | {"Settlement": terms.settlement(scenario, with_discounts=False)}
        for scenario in (scenario_of(bid), scenario_of(best))
    )
    labels = [label for label in ours | theirs if ours.get(label) != theirs.get(label) and label != "Benchmark"]
    return (
        ["amount" if label == "Contract" else label.lower() for label in labels]
        if bid.kind == best.kind
        else ["kind of contract"]
    )


def differences(bids: Sequence[Bid]) -> Iterator[str]:
    """Why each other bid ranks below the best."""
    best = bids[0]
    for bid in bids[1:]:
        gap, other = _dearer(bid, best), _other_terms(bid, best)
        if bid in level_with_best(bids):
            yield f"{bid.bid} is level with {best.bid}: the gap is less than these figures can tell apart."
        elif bid.discount_bp > best.discount_bp and other:
            yield (
                f"{bid.bid} offers {fixed(bid.discount_bp - best.discount_bp, 1)} bp more discount than {best.bid}, "
                f"and still costs you {gap}, because of its {listed(other)}."
            )
        elif other:
            yield f"{bid.bid} and {best.bid} differ in their {listed(other)}."


def _market(scenario: Scenario) -> str:
    market, problem = scenario.terms.market, scenario.problem
    volatility = terms.volatility_to_maturity(problem, scenario.curves)
    source = " from options" * (market.implied_volatility is not None)
    rate = market.rate
    interest = (
        "interest by date" if isinstance(rate, ByDay) else f"interest of {percent(rate)}" if rate else "no interest"
    )
    day = "" if market.as_of is None else f" on {scenario.schedule.evening_name(market.as_of)}"
    return (
        f"The market{day} has a price of {market.spot:,.8g}{currency(scenario)}, a volatility of {volatility:.1%} a "
        f"year{source}, {interest}, and {'the dividends listed' if market.dividends else 'no dividends'}. "
        f"Volatility is the size of the price's swings; 3 points higher is about {volatility + VOLATILITY_SHIFT:.1%}."
    )


def _open_terms(best: Bid) -> str:
    open_market, scenario = appraisal_of(best).open_market, scenario_of(best)
    a_point, premium = scenario.terms.market.spot * BASIS_POINT, open_market.cost.per_share(1.0) - open_market.cost.psi
    days = (
        f"all {scenario.days}"
        if open_market.open_days == scenario.days
        else f"{open_market.open_days} of the {scenario.days}"
    )
    return (
        f"In the open market, you are taken to buy evenly on {days} days, up to {percent(open_market.limit)} of a "
        f"day's volume. You pay a commission of {open_market.cost.psi / a_point:.3g} bp, and a premium that grows "
        f"with your pace, to {premium / a_point:.3g} bp for a whole day's volume."
    )


def _earnings(bids: Sequence[Bid]) -> str:
    scenario = scenario_of(bids[0])
    if not ((company := scenario.terms.company) and company.shares and company.earnings):
        return "Earnings a share are not shown, since the file has no `company` section."
    falls = any((bid.eps_change or 0) < 0 for bid in bids)
    return (
        f"Earnings a share is the change for the year to {company.year_end}, on {bulk(company.shares)} shares and "
        f"earnings of {bulk(company.earnings)}{currency(scenario)}, after the interest that the cash no longer earns."
        + " It falls where that interest outweighs the shares retired."
        * falls
    )


def legend(bids: Sequence[Bid]) -> Iterator[str]:
    """What the first table means."""
    words = [wording_of(scenario_of(bid)) for bid in sorted(bids, key=lambda bid: bid.kind)]
    yield " ".join(dict.fromkeys(meaning for each in words for meaning in each.meanings()))
    yield (
        "The bids are ranked by their built-in cost: what you pay, less what the shares are worth when you get them, "
        "valued today. You pay it through the price, and not as an extra fee. The lowest expected price need not be "
        "the best bid, because an ASR takes your cash in advance, so you lose the interest, and it tends to end "
        "when the shares are worth less. 1 bp is 0.01% of the amount."
    )


def method(bids: Sequence[Bid]) -> Iterator[str]:
    """What the other figures mean, and what all rest on."""
    yield (
        "The built-in cost is the contract's worth to a bank with no costs and no fear of risk; for a programme, it is "
        "the fee and the trading costs to expect. At the fair discount, or the implied volatility, it would be "
        "zero. Those two are n/a where a bid's other terms would make them mislead."
    )
    yield (
        "For 20% lower or higher, the price moves there steadily by the latest end, so the average moves half as far, "
        "or less. Without a guaranteed minimum, you can get fewer shares than any total shown."
    )
    whose = {"bank": "the scenario's bank", "mid": "a risk-neutral bank"}
    followed = ", or else ".join(
        words for kind, words in whose.items() if any(bid.expectations == kind for bid in bids)
    )
    counts = " or ".join(f"{count:,}" for count in sorted({path_count(scenario_of(bid).problem) for bid in bids}))
    yield f"Shares, end dates and chances are from {counts} drawn paths, with {followed} choosing when to end."
    yield from (_earnings(bids), _open_terms(bids[0]), _market(scenario_of(bids[0])))
