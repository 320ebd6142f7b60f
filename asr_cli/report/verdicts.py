"""In sentences: whether the figures given match a settlement, and on which day of a month."""

from collections.abc import Iterator
from itertools import groupby

from asr_cli.desk.claims import Claim, same_shares
from asr_cli.desk.evening import received
from asr_cli.desk.months import MonthOfSettlements
from asr_cli.desk.settle import FinalSettlement
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.tables import fixed
from asr_cli.report.units import currency, money
from asr_cli.scenario.scenario import Scenario

_CENT = 0.01


def basis(scenario: Scenario, result: FinalSettlement) -> str:
    """Which price the stated one is."""
    terms = scenario.rough_problem.settlement
    has_discount = bool(terms.discount or terms.discount_per_share)
    return {
        "settlement_price": f"the {wording_of(scenario).settlement.lower()} price"
        + ", after the discount" * has_discount,
        "price_paid": wording_of(scenario).price_paid,
        "price_before_fee": "the price paid a share, before the fee",
        "average": "the average before " + ("the discount" if has_discount else "the floor or the cap"),
    }[result.matched_price or ""]


def _checks(scenario: Scenario, result: FinalSettlement, claim: Claim) -> Iterator[str]:
    if (total := claim.total(result.shares_due, received(result.initial_shares, result.parts))) is not None:
        subject = f"The bank's total of {total:,.0f} shares"
        if total != claim.shares:
            subject = (
                f"The bank's figure of {claim.shares:,.0f} shares still to settle makes {total:,.0f} in all, which"
            )
        if not same_shares(total, result.shares_due):
            yield f"{subject} does not match the {result.shares_due:,} worked out here."
        elif result.notional is not None and claim.notional is None:
            yield f"{subject} is within the contract's range. Only the notional that it chose can confirm it."
        else:
            yield f"{subject} matches" + (", to within a share." if total != result.shares_due else ".")
    if price := claim.average_price:
        subject = f"The average price of {price}{currency(scenario)}"
        if result.matched_price:
            yield f"{subject} matches {basis(scenario, result)}."
        else:
            yield f"{subject} does not match the {price.rounded(result.price_paid or result.settlement_price)} paid."


def day_sentences(scenario: Scenario, result: FinalSettlement, claim: Claim) -> Iterator[str]:
    yield from _checks(scenario, result, claim)
    yield wording_of(scenario).settlement_note(result)
    cash = result.cash_to_pay - wording_of(scenario).settled_before(result)[1]
    if wording_of(scenario).delivers and result.most_shares_due is None and abs(cash) >= _CENT:
        side = "The company still pays" if cash > 0 else "The bank returns"
        yield f"{side} {money(scenario, abs(cash))}{currency(scenario)}."
    if result.value_owed_back:
        unit, least = currency(scenario), "At the least notional, the" if result.most_shares_due else "The"
        yield (
            f"{least} shares owed back are worth {money(scenario, result.value_owed_back)}{unit} at the close of "
            f"{result.date}, {result.close:,.8g}{unit}."
        )


def nearest_day(month: MonthOfSettlements, claim: Claim) -> FinalSettlement:
    """The day whose settlement is nearest to the claim, by the price paid or else by the shares.

    It is among the days that the contract allows, if there are any.
    """
    days = [day for day in month if day.is_allowed] or list(month)
    if price := claim.average_price:
        return min(days, key=lambda day: abs((day.price_paid or day.settlement_price) - price.value))
    return min(days, key=lambda day: abs(day.shares_due - (claim.shares or 0)))


def _implied_discounts(scenario: Scenario, month: MonthOfSettlements) -> list[float]:
    """The discounts implied on the days allowed, if the terms leave the discount out, as those from a filing do."""
    terms, days = scenario.rough_problem.settlement, [day for day in month if day.is_allowed] or list(month)
    implied = [day.implied_discount_bp for day in days if day.implied_discount_bp is not None]
    return [] if terms.discount or terms.discount_per_share or not wording_of(scenario).delivers else implied


def month_sentences(scenario: Scenario, month: MonthOfSettlements, claim: Claim) -> Iterator[str]:
    def remark(day: FinalSettlement) -> str:
        price = f", by {basis(scenario, day)}" if day.matched_price else ""
        return price + " (the contract allows no end then)" * (not day.is_allowed)

    matching = month.matching
    if found := month.found:
        but = "" if found.is_allowed else ", but the contract does not allow an end on it"
        yield f"One day of {month.month} matches: {found.date}{but}."
        yield from day_sentences(scenario, found, claim)
    elif matching:
        runs = (", ".join(str(day.date) for day in days) + text for text, days in groupby(matching, remark))
        yield f"{len(matching)} days of {month.month} match: {'; '.join(runs)}."
        yield "The figures given do not single out a day. The bank's notice names it."
    elif claim.shares is None and claim.average_price is None:
        yield f"Each row is the settlement if the averaging ended on that day of {month.month}."
        yield "Give the average price or the total of shares to find the day."
    elif any(day.matches is None for day in month):
        yield "The bank chooses the notional, so its total alone cannot name the day."
        yield "Give the notional or the average price too."
    elif implied := _implied_discounts(scenario, month):
        yield f"The terms give no discount, and no day of {month.month} matches without one."
        yield f"The figure given implies one of {fixed(min(implied), 0)} to {fixed(max(implied), 0)} bp, by the day."
    else:
        nearest = nearest_day(month, claim)
        yield f"No day of {month.month} matches. The nearest is {nearest.date}."
        yield from _checks(scenario, nearest, claim)
    if not month.found and month[0].most_shares_due is not None:
        yield "The shares are those of the least notional. The bank may have chosen more."
