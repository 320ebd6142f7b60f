"""The discount at which a contract breaks even, and what it is made of."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Annotated, Any

from asr_cli.columns import BasisPoints, Label, PerShare
from asr_cli.model.failures import NoBreakEven, Unsettled
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.pricing.advice import advised
from asr_cli.pricing.mid import differences, fair_discount, fair_parts, mid_problem
from asr_cli.pricing.price import describe
from asr_cli.results import Result
from asr_cli.scenario import rules
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.missing_carry import about_missing_carry
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver import threads
from asr_cli.solver.refinement import refine
from asr_cli.solver.roots import Root, break_even, discounted, rough_root

PARTS = ("terms_bp", "option_bp", "carry_bp", "skew_bp", "flexibility_bp", "execution_bp", "risk_bp", "margin_cost_bp")
_PARTS_WORK = 0.4  # of the most for one price, for each root but the discount itself: there may be eight
_ONLY_FAIR = (
    "This is the fair discount, which a bank with no costs, no fear of risk and no margin could give. A bank will "
    "offer less. To size that, add its `execution` and `bank`."
)


@dataclass(frozen=True)
class Quote(Result):
    """The discount that leaves the bank its margin. A negative one is a premium.

    Attributes:
        discount_bp: As `contract.discount`, in basis points of the average price.
        discount_per_share: As `contract.discount_per_share`, in currency. Either alone gives the margin. It is None,
            with a warning, where only the percentage has a price.
        margin_bp: The margin asked for, in basis points of the notional.
        error_bp: An estimate of the numerical error of `discount_bp`; None on a pinned inventory grid.
        terms_bp, option_bp, carry_bp, skew_bp, flexibility_bp, execution_bp, risk_bp, margin_cost_bp: The parts, which
            add up to `discount_bp`. Each is the change in the discount as one thing is added: the settlement terms, for
            a risk-neutral bank that trades for nothing and delivers at maturity; early delivery and the lookback;
            interest, dividends and borrow; skew; the right to choose the size; trading costs and limits; risk aversion;
            the margin.
        expected_fee_bp: Only for a programme on which the bank bears no loss, so that no discount breaks even: its
            mean fee at the scenario's own discount. The two discounts are then None.
    """

    scenario: str
    discount_bp: Annotated[BasisPoints | None, Label("Discount bp")]
    discount_per_share: Annotated[PerShare | None, Label("A share")]
    margin_bp: Annotated[BasisPoints, Label("Margin asked")]
    error_bp: BasisPoints | None
    terms_bp: BasisPoints
    option_bp: BasisPoints
    execution_bp: BasisPoints
    risk_bp: BasisPoints
    margin_cost_bp: Annotated[BasisPoints, Label("Margin")]
    warnings: tuple[str, ...]
    carry_bp: BasisPoints = 0.0
    skew_bp: BasisPoints = 0.0
    flexibility_bp: Annotated[BasisPoints, Label("Size")] = 0.0
    expected_fee_bp: BasisPoints | None = None


def _par(problem: Problem) -> float:
    """The settlement price at the spot, before any discount."""
    return float(problem.settlement.price(problem.dynamics.spot))


def _roots(whole: Problem, curves: Curves, margin: float) -> tuple[list[Root | None], Root, Root | None]:
    """The discount as each part is added; with the margin too; and that as an amount a share.

    Each is refined on its own, but for the last before the margin, which shares the whole quote's if it is near.
    """

    lesser = replace(whole, method=replace(whole.method, work_share=_PARTS_WORK))

    def a_share(part: float) -> Problem:
        return lesser.with_settlement(discount_per_share=part * _par(whole))

    def before_risk() -> list[Root | None]:
        parts = fair_parts(lesser.frictionless(), curves)
        return [*parts, fair_discount(replace(lesser, gamma=0.0), parts[-1]) if whole.gamma else None]

    def with_risk() -> tuple[Root, Root | None, Root | None]:
        """The whole quote's root, the one without the margin, and the first as an amount a share."""
        start = Root(0)
        with suppress(NoBreakEven):
            start = rough_root(discounted(whole.frictionless()), start, margin)
        final, averse, amount = break_even(discounted(whole), start, margin), None, None
        if whole.can_lose:
            with suppress(NoBreakEven):
                averse = break_even(discounted(whole), final)
        with suppress(Unsettled):
            amount = break_even(a_share, replace(final, anchor=None), margin, final.anchor and final.anchor.refined)
        return final, averse, amount

    roots, parts = threads.both(with_risk, before_risk)
    final, averse, amount = roots
    return [*parts[:-1], parts[-1] if whole.gamma else averse, averse], final, amount


def _about_errors(whole: Problem, roots: Iterable[Root | None]) -> Iterator[str]:
    """Warn of large errors in the roots that `error_bp` does not describe. A part is the difference of two."""
    worst = max((root.error for root in roots if root), default=0.0) / BASIS_POINT
    if worst > 2 * whole.tolerance_bp:
        yield (
            f"The parts and the discount per share may be off by {worst:.2g} bp, since the price hardly moves with the "
            "discount, or the work allowed ran out. A smaller `tolerance_bp` gives more work."
        )


def _without_break_even(scenario: Scenario, margin: float) -> Quote:
    """The quote for a bank that bears no loss, at the scenario's own discount."""
    neutral = replace(scenario.problem, gamma=0.0)
    with advised(scenario):
        price = describe(scenario, neutral, refine(neutral))
    none = (
        f"No discount {'leaves just that margin' if margin else 'breaks even'}, because the bank bears no loss. At the "
        f"scenario's own discount, a bank without risk aversion expects a fee of {-price.price_bp:.2f} bp."
    )
    parts: dict[str, Any] = dict.fromkeys(("terms_bp", "option_bp", "execution_bp", "risk_bp", "margin_cost_bp"), 0.0)
    return Quote(
        scenario=scenario.name,
        discount_bp=None,
        discount_per_share=None,
        margin_bp=margin / BASIS_POINT,
        error_bp=price.error_bp,
        **parts,
        warnings=(*price.warnings, none),
        expected_fee_bp=-price.price_bp,
    )


def quote(scenario: Scenario, margin: float = 0.0) -> Quote:
    """The discount that leaves a margin, which is a fraction of the notional.

    The scenario's own discounts are left out. Without the bank's costs and risk aversion, it is the mid's.
    """
    if scenario.has_bank:
        rules.check_for_pricing(scenario)
    else:
        rules.check_market(scenario, scenario.curves)
    whole = (scenario.problem if scenario.has_bank else mid_problem(scenario)).with_settlement(
        discount=0.0, discount_per_share=0.0
    )
    if not whole.can_lose and margin <= 0:
        return _without_break_even(scenario, margin)
    with advised(scenario):
        steps, final, a_share = _roots(whole, scenario.curves, margin)
        assert final.anchor
        price = describe(scenario, final.anchor.problem, final.anchor.refined)

    warnings = [*price.warnings, *_about_errors(whole, [*steps, a_share])]
    warnings += () if scenario.has_bank else (_ONLY_FAIR, *about_missing_carry(scenario))
    if None in steps:
        warnings.append(
            "Without costs and risk, no discount would break even on these terms. So a part that shows 0 is counted "
            "in the next one; the discount itself stands."
        )
    if not a_share:
        warnings.append(
            "There is no figure per share. A fixed amount a share makes more shares due after a deep fall than a "
            "percentage does, and that price does not settle. The percentage stands."
        )
    if final.value < 0:
        warnings.append(
            f"No discount {'leaves the margin' if margin else 'breaks even'}: the bank needs a premium of "
            f"{-final.value / BASIS_POINT:.2f} bp over the average price."
        )
    parts: dict[str, Any] = dict(zip(PARTS, differences([*steps, final]), strict=True))
    return Quote(
        scenario=scenario.name,
        discount_bp=final.value / BASIS_POINT,
        discount_per_share=a_share.value * _par(whole) if a_share else None,
        margin_bp=margin / BASIS_POINT,
        error_bp=None if price.error_bp is None else final.error / BASIS_POINT,
        warnings=tuple(warnings),
        **parts,
    )
