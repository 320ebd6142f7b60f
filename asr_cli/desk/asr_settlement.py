"""The final settlement of an ASR, held against the bank's total of shares."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from asr_cli import inputs
from asr_cli.desk.claims import Claim, same_shares
from asr_cli.desk.evening import Part, as_whole, received, totals
from asr_cli.desk.fixings import Fixings
from asr_cli.desk.kinds.kind import Owed
from asr_cli.errors import InputError
from asr_cli.model.problem import BASIS_POINT
from asr_cli.model.settlement import Settlement


def delivery(terms: Settlement, average: float, notional: float | None = None, close_out: float | None = None) -> Owed:
    """What is owed on an average, in whole shares."""
    due, cash = terms.final(average, notional, close_out)
    return Owed(int(due), int(due) - terms.whole_initial_shares, cash, notional=notional)


def with_implied_discount(owed: Owed, terms: Settlement, average: float, price: float) -> Owed:
    """The settlement with the discount that a price paid a share implies."""
    bounded = float(np.clip(average, terms.floor, terms.cap))
    implied = bounded - price
    return replace(owed, implied_discount_bp=implied / bounded / BASIS_POINT, implied_discount_per_share=implied)


def _about_top_up(claim: Claim, total: float | None) -> tuple[str, ...]:
    if total == claim.shares:
        return ()
    return (
        f"The bank's figure is taken to leave out the initial shares and any others that it has delivered. "
        f"With them its total is {total:,.0f}.",
    )


def _about_total(terms: Settlement, shares: float, due: int) -> Iterator[str]:
    if not same_shares(shares, due):
        gap = f"{abs(shares - due):,.0f} shares {'fewer' if shares < due else 'more'}"
        yield f"The bank's total is {gap} than the {due:,} that these fixings give."
    if terms.is_at_bound(shares):
        yield "The bank's total is at or past a bound on the shares, so the discount that it implies means little."


def _without_notional(terms: Settlement, average: float, shares: float | None) -> Owed:
    """The settlement of a flexible notional that is not given: inferred from the bank's total, or else the least."""
    flag, price = inputs.current().called("notional"), float(terms.price(average))
    least, most = terms.size, round(terms.size * terms.flexibility, 6)
    if shares is None:
        largest = delivery(terms, average, most).shares_due
        said = (
            f"The bank chooses the notional, and none is given. These figures are for the least, {least:,.0f}; "
            f"the most, {most:,.0f}, makes {largest:,} shares due. Add {flag} from the bank's notice."
        )
        return replace(delivery(terms, average), most_shares_due=largest, warnings=(said,))
    worth = shares * price  # the bank rounds down, so an end of the range may be up to a share away
    notional = least if worth < least else most if worth > most - price else worth
    owed = delivery(terms, average, notional)
    said = (
        f"The notional of {notional:,.0f} is inferred from the bank's total, so that total is checked only against "
        f"the range. Add {flag} from the bank's notice to check it in full."
    )
    warnings = (said, *_about_total(terms, shares, owed.shares_due))
    return replace(owed, warnings=warnings, matches=None if same_shares(shares, owed.shares_due) else False)


def asr_settlement(real: Fixings, close_out: float | None, claim: Claim, parts: Sequence[Part]) -> Owed:
    """What is owed if the averaging ends with the last of the fixings, or the deal is closed out then.

    It includes the `parts` that were settled before.
    """
    terms, average, notional = real.contract.settlement, real.average(real.day), None
    if terms.flexibility > 1 and close_out is None:
        notional = real.scenario.live.notional if claim.notional is None else claim.notional
        if notional is None:
            is_top_up = claim.shares is not None and claim.shares < terms.size / float(terms.price(average)) - 1
            total = (
                claim.total(delivery(terms, average).shares_due, terms.whole_initial_shares)
                if is_top_up
                else claim.shares
            )
            owed = _without_notional(terms, average, total)
            return replace(owed, warnings=_about_top_up(claim, total) + owed.warnings)
        if not terms.size <= notional <= (most := round(terms.size * terms.flexibility, 6)):
            raise InputError(
                f"{inputs.current().called('notional')}: {notional:,.0f} is outside the range in "
                f"{real.scenario.origin.file}. Give from {terms.size:,.0f} to {most:,.0f}."
            )
    settled, whole = totals(parts), as_whole(terms, parts)
    owed = delivery(terms, average, notional, close_out).with_parts(settled)
    owed = replace(owed, shares_to_deliver=owed.shares_due - whole.whole_initial_shares)
    if (total := claim.total(owed.shares_due, received(whole.whole_initial_shares, parts))) is None:
        return owed
    warnings = _about_top_up(claim, total) + tuple(_about_total(whole, total, owed.shares_due))
    owed = replace(owed, warnings=warnings, matches=same_shares(total, owed.shares_due))
    if terms.fixed_notional and not close_out and total > settled.shares:
        return with_implied_discount(owed, terms, average, (notional or terms.size) / (total - settled.shares))
    return owed
