"""A ranking of bids, in a treasurer's words."""

import math
from collections.abc import Iterator, Sequence

from asr_cli.model.dynamics import TRADING_DAYS_A_YEAR
from asr_cli.model.problem import BASIS_POINT
from asr_cli.report import terms
from asr_cli.report.bids_text import EXAMPLE
from asr_cli.report.tables import bulk, fixed, per_share
from asr_cli.report.units import currency, money, percent
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.values import ByDay
from asr_cli.studies.compare import VOLATILITY_SHIFT, Bid, workings_of
from asr_cli.studies.expectations import path_count

_NOTABLE_UNSPENT = 0.005


def scenario_of(bid: Bid) -> Scenario:
    return workings_of(bid).scenario


def is_plain(bid: Bid) -> bool:
    """Whether a basis point of discount is worth one of cost, so that a fair discount can be set against the offer."""
    settlement = scenario_of(bid).problem.settlement
    return bid.kind == "asr" and not settlement.has_kinks and settlement.flexibility == 1


def day_name(scenario: Scenario, day: float) -> str:
    dates = scenario.schedule.dates
    return f"{dates[max(round(day), 1) - 1]}" if dates else f"day {day:.0f}"


def change(fraction: float | None) -> str:
    return "n/a" if fraction is None else f"{fraction:+z.2%}"


def _amount(bid: Bid, bp: float) -> str:
    """Basis points of a bid's size, with their worth."""
    scenario = scenario_of(bid)
    return f"{fixed(abs(bp), 1)} bp ({money(scenario, abs(bp) * scenario.problem.basis_point)}{currency(scenario)})"


def _are_level(bid: Bid, best: Bid) -> bool:
    return bid.cost_bp - best.cost_bp <= bid.error_bp + best.error_bp


def _choice(bids: Sequence[Bid]) -> str:
    best = bids[0]
    lead = f"{best.bid} is the cheapest bank bid" if len(bids) > 1 else best.bid
    text = f"{lead}: its built-in cost is {_amount(best, best.cost_bp)}."
    if best.cost_bp < 0:
        text = (
            f"{lead}: it gives you {_amount(best, best.cost_bp)} more than its terms are worth. A bank seldom does, "
            "so check the terms and the market's figures."
        )
    if len(bids) == 1:
        return text
    if _are_level(bids[1], best):
        return f"{text} {bids[1].bid} is too close to tell apart, so choose between them on their other terms."
    rivals = [bids[1], *bids[2:][-1:]]
    savings = [f"{_amount(best, bid.cost_bp - best.cost_bp)} against {bid.bid}" for bid in rivals]
    return f"{text} Choosing it saves {', and '.join(savings)}."


def _steadiness(bids: Sequence[Bid]) -> str:
    cases = {
        "lower": [bid.rank_lower_volatility for bid in bids],
        "higher": [bid.rank_higher_volatility for bid in bids],
    }
    known = {way: ranks for way, ranks in cases.items() if None not in ranks}
    upsets = [
        f"if it is three percentage points {way}, {bids[ranks.index(1)].bid} is the cheapest bid"
        for way, ranks in known.items()
        if ranks[0] != 1
    ]
    if upsets:
        return f"The choice depends on the volatility: {'; '.join(upsets)}."
    if not known:
        return "The ranking could not be tried at other volatilities."
    ways = f"with volatility three percentage points {' or '.join(known)}"
    if all(ranks == [bid.rank for bid in bids] for ranks in known.values()):
        return f"The ranking stays the same {ways}."
    return f"{bids[0].bid} stays the cheapest bid {ways}, though the others change places."


def _protection(bid: Bid) -> str:
    scenario = scenario_of(bid)
    settlement = scenario.problem.settlement
    low, high = settlement.bounds

    def level(average: float) -> str:
        return f"{per_share(average, scenario.terms.market.spot, -1)}{currency(scenario)}"

    parts = []
    if high < math.inf:
        least = f", so you get at least {bulk(bid.min_shares)} shares" if bid.min_shares else ""
        parts.append(f"protects you from an average price above {level(high)}{least * settlement.fixed_notional}")
    if low > -math.inf:
        most = f", so you get at most {bulk(bid.max_shares)} shares" if bid.max_shares else ""
        parts.append(
            f"gives you nothing more if the average falls below {level(low)}{most * settlement.fixed_notional}"
        )
    return f"{bid.bid} {'. In return it '.join(parts)}."


def _benefits(bid: Bid) -> str:
    """What a bid gives that the open market does not."""
    gains = [f"{bulk(bid.first_day_shares)} shares on the first day"] * (bid.first_day_shares > 0)
    if bid.kind == "asr":
        gains.append("a price set by the market's daily average (even if the bank pays more)")
    else:
        gains.append("a bank that does the buying and is paid by how it does against the market's average")
    if bid.eps_change is not None and (alone := bid.open_market_eps_change) is not None and bid.eps_change > alone:
        gains.append(f"earnings a share of {change(bid.eps_change)} against {change(alone)}")
    return ", ".join(gains[:-1]) + ", and " * (len(gains) > 1) + gains[-1]


def _open_market(best: Bid) -> str:
    """How the cheapest bid stands to buying without a bank."""
    rival, unspent = workings_of(best).rival, best.open_market_unspent
    if not rival.can_finish:
        return (
            f"Buying the shares yourself cannot finish in time: {unspent:.1%} of the amount would be left, so its "
            f"figures are for a smaller buyback. {best.bid} gives you {_benefits(best)}."
        )
    gap = best.cost_bp - best.open_market_cost_bp
    left = f", but may leave some unspent ({unspent:.0%} on average)" * (unspent > _NOTABLE_UNSPENT)
    if gap > 0:
        return (
            f"Buying the shares yourself is cheapest, by {_amount(best, gap)}{left}. For that extra cost, {best.bid} "
            f"gives you {_benefits(best)}."
        )
    return (
        f"{best.bid} costs {_amount(best, gap)} less than buying the shares yourself. It gives you {_benefits(best)}."
    )


def recommendation(bids: Sequence[Bid]) -> Iterator[str]:
    """As short for many bids as for a few. Whether to use a bank comes before which one."""
    yield _open_market(bids[0])
    yield _choice(bids)
    if len(bids) > 1:
        yield _steadiness(bids)
    yield from [_protection(bid) for bid in bids if scenario_of(bid).problem.settlement.has_kinks][:2]


def warnings_of(bids: Sequence[Bid]) -> list[str]:
    """Each once, with the bids that it is about unless that is all of them."""
    about = {text: [bid.bid for bid in bids if text in bid.warnings] for each in bids for text in each.warnings}
    return [text if len(names) == len(bids) > 1 else f"{', '.join(names)}: {text}" for text, names in about.items()]


def examples(bids: Sequence[Bid]) -> list[str]:
    """A warning, if bids that `init` made up are still there."""
    names = [bid.bid for bid in bids if bid.bid.startswith(f"{EXAMPLE} ")]
    return [f"No bank has offered {', '.join(names)}. Put your own bids in the file before you decide."] * bool(names)


def _other_terms(bid: Bid, best: Bid) -> str:
    """How a bid's terms differ from the best's, but for the discount."""
    ours, theirs = (
        dict(terms.contract_rows(scenario)) | {"Settlement": terms.settlement(scenario, with_discounts=False)}
        for scenario in (scenario_of(bid), scenario_of(best))
    )
    labels = [label for label in ours | theirs if ours.get(label) != theirs.get(label) and label != "Benchmark"]
    return " ".join(f"{label}: {ours.get(label, 'none')}; against {theirs.get(label, 'none')}." for label in labels)


def differences(bids: Sequence[Bid]) -> Iterator[str]:
    """Why each other bid ranks below the best."""
    best = bids[0]
    for bid in bids[1:]:
        gap = _amount(best, bid.cost_bp - best.cost_bp)
        other = _other_terms(bid, best) if bid.kind == best.kind else ""
        if _are_level(bid, best):
            yield f"{bid.bid} is level with {best.bid}, within the numerical error."
        elif bid.discount_bp > best.discount_bp and other:
            yield (
                f"{bid.bid} offers {fixed(bid.discount_bp - best.discount_bp, 1)} bp more discount, and still costs "
                f"you {gap} more, because its other terms are worth more to the bank. {other}"
            )
        else:
            yield f"{bid.bid} costs you {gap} more. {other}".strip()


def _market(scenario: Scenario) -> str:
    market, problem = scenario.terms.market, scenario.problem
    years = scenario.schedule.exchange_days(problem.days) / TRADING_DAYS_A_YEAR
    volatility = problem.dynamics.sigma / problem.dynamics.spot * math.sqrt(problem.variances.sum() / years)
    source = " from options" * (market.implied_volatility is not None)
    rate = market.rate
    interest = (
        "interest by date" if isinstance(rate, ByDay) else f"interest of {percent(rate)}" if rate else "no interest"
    )
    day = "" if market.as_of is None else f" on {scenario.schedule.evening_name(market.as_of)}"
    return (
        f"The market{day}: a price of {market.spot:,.8g}{currency(scenario)}, a volatility of {volatility:.1%} a "
        f"year{source}, {interest}, and {'the dividends listed' if market.dividends else 'no dividends'}. "
        f"Volatility is the size of the price's swings; 3 points higher is about {volatility + VOLATILITY_SHIFT:.1%}."
    )


def _open_terms(best: Bid) -> str:
    rival, scenario = workings_of(best).rival, scenario_of(best)
    a_point = scenario.terms.market.spot * BASIS_POINT
    days = f"all {scenario.days}" if rival.open_days == scenario.days else f"{rival.open_days} of the {scenario.days}"
    return (
        f"In the open market, you are taken to buy evenly on {days} days, up to {percent(rival.limit)} of a "
        f"day's volume. You pay a commission of {rival.commission / a_point:.3g} bp, and a premium that grows "
        f"with your pace, to {rival.eta / a_point:.3g} bp for a whole day's volume."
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


def _kinds(bids: Sequence[Bid]) -> str:
    """What each kind of bid in the table is."""
    asrs = [scenario_of(bid).problem.settlement for bid in bids if bid.kind == "asr"]
    meanings = {
        "In an ASR (accelerated share repurchase), a bank sells you shares at the market's average price over the "
        "period, less a discount.": bool(asrs),
        "A collar keeps that average between limits.": any(each.has_kinks for each in asrs),
        "In a flexible ASR, the bank picks the amount.": any(each.flexibility != 1 for each in asrs),
        "In a programme, a bank buys with your budget, and what you pay includes its fee.": len(asrs) < len(bids),
    }
    return " ".join(text for text, applies in meanings.items() if applies)


def legend(bids: Sequence[Bid]) -> Iterator[str]:
    """What the first table means, and what it rests on."""
    yield _kinds(bids)
    yield (
        "The built-in cost is not billed on top: it is what you pay, less the worth of the shares that you get, both "
        "valued today. The discount lowers it. The bank's right to end when the average suits it, and the interest on "
        "cash paid early, raise it, usually by more. So the largest discount, or the most shares, need not be "
        "cheapest. 1 bp is 0.01% of the amount."
    )
    yield (
        "Without a guaranteed minimum, you can get fewer shares than any total shown. For 20% lower or higher, the "
        "price moves there steadily by the latest end, so the average moves half as far, or less."
    )
    yield _earnings(bids)
    yield _open_terms(bids[0])
    yield _market(scenario_of(bids[0]))


def method(bids: Sequence[Bid]) -> Iterator[str]:
    """What the other figures mean."""
    yield (
        "The built-in cost is the contract's worth to a bank with no costs and no fear of risk; for a programme, it is "
        "the fee and the trading costs to expect. At the fair discount, or the implied volatility, it would be "
        "zero. Those two are n/a where a bid's other terms would make them mislead."
    )
    whose = {"bank": "the scenario's bank", "mid": "a risk-neutral bank"}
    followed = ", or else ".join(
        words for kind, words in whose.items() if any(bid.expectations == kind for bid in bids)
    )
    counts = " or ".join(f"{count:,}" for count in sorted({path_count(scenario_of(bid).problem) for bid in bids}))
    yield f"Shares, end dates and chances are from {counts} drawn paths, with {followed} choosing when to end."
