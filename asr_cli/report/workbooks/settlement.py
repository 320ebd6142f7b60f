"""A settlement as live formulas, from each day's fixing and weight to the shares due."""

import math

from asr_cli.columns import Unit
from asr_cli.desk.claims import Claim
from asr_cli.desk.evening import received, totals
from asr_cli.desk.settle import FinalSettlement, terms_of
from asr_cli.model.settlement import PRICE_BOUNDS, SHARE_BOUNDS, Settlement
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.workbooks.sheets import Figure, Sheet

_BOUNDS = {"floor": "Floor", "cap": "Cap", "min_shares": "Fewest shares", "max_shares": "Most shares"}


def _mean(first: int, last: int, sheet: str = "") -> str:
    """The formula of the weighted mean of some days' fixings."""
    fixings, weights = (f"{sheet}{column}{first + 1}:{column}{last + 1}" for column in "CH")
    return f"SUMPRODUCT({fixings},{weights})/SUM({weights})"


def fixings_sheet(result: FinalSettlement) -> Sheet:
    period, rows = sum(each.in_hedge_period for each in result.fixings), []
    for each in result.fixings:
        mean = _mean(1 if each.in_hedge_period else period + 1, each.day)
        average = Figure(each.average, Unit.PRICE, f"=IFERROR({mean},C{each.day + 1})")
        figures = Figure(each.fixing, Unit.PRICE), average, each.in_hedge_period
        rows.append((each.day, each.date, *figures, result.version, result.inputs, each.weight))
    return Sheet(
        "Fixings", ("day", "date", "fixing", "average", "in_hedge_period", "version", "inputs", "weight"), rows
    )


class _Workings:
    """The rows of a calculation. Adding one gives its cell, for later formulas to use."""

    def __init__(self) -> None:
        self.rows: list[tuple[str, Figure, str]] = []

    def add(self, label: str, value: object, unit: Unit, remark: str, formula: str = "") -> str:
        self.rows.append((label, Figure(value, unit, formula and f"={formula}"), remark))
        return f"B{len(self.rows) + 1}"


def _bounds(to: _Workings, result: FinalSettlement, terms: Settlement, size: str) -> dict[str, str]:
    """The cell of each bound that the contract has. One that the hedge period sets follows its fixings."""
    period, cells, reference = [each for each in result.fixings if each.in_hedge_period], {}, ""
    if result.reference:
        is_mean = math.isclose(period[-1].average, result.reference)
        remark = "the mean of the hedge period's fixings" if is_mean else "as the bank gave it"
        reference = to.add(
            "Hedge price", result.reference, Unit.PRICE, remark, _mean(1, len(period), "Fixings!") * is_mean
        )
    for name in (name for name in (*PRICE_BOUNDS, *SHARE_BOUNDS) if getattr(result, name)):
        value, part, is_price = getattr(result, name), terms.following.get(name, 0.0), name in PRICE_BOUNDS
        base = (result.reference or 1.0) if is_price else terms.size / (result.reference or 1.0)
        follows = math.isclose(part * base, value)
        formula = f"{part!r}*{reference}" if is_price else f"{part!r}*{size}/{reference}"
        remark = "set by the hedge price" if follows else "from the contract"
        cells[name] = to.add(_BOUNDS[name], value, Unit.PRICE if is_price else Unit.SHARES, remark, formula * follows)
    return cells


def _within(formula: str, low: str | None, high: str | None) -> str:
    formula = f"MAX({formula},{low})" if low else formula
    return f"MIN({formula},{high})" if high else formula


def _fee(to: _Workings, result: FinalSettlement, price: str) -> str:
    """Add a programme's rows, and give the formula of its whole shares."""
    fee = terms_of(result).terms.contract.fee
    bought = round(((result.gain or 0.0) + (result.spent or 0.0)) / result.settlement_price, 6)  # with any fraction
    shares = to.add("Shares bought", bought, Unit.SHARES, "the sum of the bank's fills")
    spent = to.add("Cash spent", result.spent, Unit.MONEY, "on those fills, with their costs")
    gain = to.add(
        "Gain", result.gain, Unit.MONEY, "the shares at that price, less the cash spent", f"{shares}*{price}-{spent}"
    )
    of_gain = to.add("Bank's part of a gain", (fee.gain or 0.0) if fee else 1.0, Unit.FRACTION, "from the contract")
    of_loss = to.add("Bank's part of a loss", (fee.loss or 0.0) if fee else 1.0, Unit.FRACTION, "from the contract")
    remark = "paid by the company; if negative, the bank pays it"
    to.add("Fee", result.fee, Unit.MONEY, remark, f"{gain}*IF({gain}>0,{of_gain},{of_loss})")
    return f"ROUNDDOWN({shares},0)"


def _delivery(
    to: _Workings, result: FinalSettlement, terms: Settlement, size: str, price: str, bounds: dict[str, str]
) -> str:
    """Add an ASR's rows, and give the cell of its shares."""
    settled, parts, paid = totals(result.parts), "", ""
    if result.parts:
        parts = "+" + to.add("Shares settled early", settled.shares, Unit.SHARES, "for the parts that were accelerated")
        paid = "+" + to.add("Cash settled early", settled.cash, Unit.MONEY, "for those parts, beyond their prepayment")
    count = (
        _within(f"{size}/{price}", bounds.get("min_shares"), bounds.get("max_shares")) if terms.fixed_notional else size
    )
    how = "the amount over that price, within any bounds, rounded down" if terms.fixed_notional else "in all"
    if result.closed_out:
        shares = to.add("Shares due", result.shares_due, Unit.SHARES, "in a close-out, which no average sets")
    else:
        shares = to.add("Shares due", result.shares_due, Unit.SHARES, how, f"ROUNDDOWN(ROUND({count},6),0){parts}")
    initial = to.add("Initial shares", result.initial_shares, Unit.SHARES, "delivered at the start")
    remark = "by the bank; if negative, the company owes them"
    to.add("Shares to deliver", result.shares_to_deliver, Unit.SHARES, remark, f"{shares}-{initial}")
    prepaid = to.add("Prepayment", terms.prepayment, Unit.MONEY, "paid at the start")
    payment, remark = (
        size if terms.fixed_notional else f"{size}*{price}",
        "by the company; if negative, the bank returns it",
    )
    to.add("Cash to pay", result.cash_to_pay, Unit.MONEY, remark, f"{payment}-{prepaid}{paid}")
    return shares


def settlement_sheet(result: FinalSettlement, claim: Claim) -> Sheet:
    scenario, to = terms_of(result), _Workings()
    terms, words, period = scenario.rough_problem.settlement, wording_of(scenario), scenario.schedule.hedge_days
    label, unit = ("Amount", Unit.MONEY) if terms.fixed_notional else ("Shares in the contract", Unit.SHARES)
    remark = "what was left after the accelerated parts" if result.parts else "from the contract"
    size = to.add(label, result.notional or terms.size, unit, remark)
    mean = _mean(period + 1 if result.day > period else 1, result.day, "Fixings!")
    average = to.add(
        "Average", result.average, Unit.PRICE, f"of the sheet Fixings, by weight, up to {result.date}", mean
    )
    bounds = _bounds(to, result, terms, size)
    discount = to.add("Discount", terms.discount, Unit.FRACTION, "from the contract")
    a_share = to.add("Further discount a share", terms.discount_per_share, Unit.PRICE, "from the contract")
    formula = f"{_within(average, bounds.get('floor'), bounds.get('cap'))}*(1-{discount})-{a_share}"
    remark = "the average, within any floor and cap, less the discounts"
    price = to.add(f"{words.settlement} price", result.settlement_price, Unit.PRICE, remark, formula)
    shares = _delivery(to, result, terms, size, price, bounds) if words.delivers else _fee(to, result, price)
    total = claim.total(result.shares_due, received(result.initial_shares, result.parts))
    theirs = to.add(
        "The bank's total", total, Unit.SHARES, "initial shares included; type another figure here to try it"
    )
    gap = "" if total is None else total - result.shares_due
    to.add(
        "Difference",
        gap,
        Unit.SHARES,
        "the bank's total less ours, which may be one share",
        f'IF({theirs}="","",{theirs}-{shares})',
    )
    for label, count, a_price in (
        ("Open market, to the last averaging day", result.open_market_shares, result.open_market_price),
        ("Open market, to the scheduled end", result.planned_open_market_shares, result.planned_open_market_price),
    ):
        if count and a_price:
            remark = f"a share, against {result.price_paid:,.4f} paid in the deal; this is not recalculated"
            cell, paid = to.add(label, a_price, Unit.PRICE, remark), result.price_paid or 0.0
            saved = (a_price - paid) * result.shares_due
            to.add(
                "Saved by the deal", saved, Unit.MONEY, "against that, before interest", f"({cell}-{paid!r})*{shares}"
            )
    return Sheet("Settlement", ("Step", "Figure", "What it is"), to.rows)
