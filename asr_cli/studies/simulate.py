"""Following a policy along drawn paths."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from asr_cli import machine, progress
from asr_cli.arrays import Floats
from asr_cli.columns import Fraction, Money, PerShare
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.model.programme import LEFT_OVER
from asr_cli.policy.policy import Policy
from asr_cli.pricing.advice import advised
from asr_cli.results import Result, frame, row_of
from asr_cli.scenario.cautions import about_contract
from asr_cli.scenario.scenario import Scenario
from asr_cli.simulator.account import Paths
from asr_cli.simulator.ledger import Ledger
from asr_cli.simulator.paths import TYPICAL, drawn_paths, typical_paths
from asr_cli.simulator.statistics import Distribution, indifference_price
from asr_cli.simulator.walk import walk_beside_line

if TYPE_CHECKING:
    from pandas import DataFrame

FEW_PATHS = 10  # up to this many are shown one by one
_KEPT_PATHS = 100
_MOST_THREADS = 4  # more only wait for the GIL
_FEWEST_CARRYING = 30
_LEAST_CARRYING_SHARE = 0.01
STANDARD_ERRORS = 4
_MOST_OUTSIDE_SHARE = 0.001


@dataclass(frozen=True)
class Outcomes:
    """One strategy's results, an entry per path: profit in currency, the delivery day, and the shares delivered."""

    pnl: Floats
    delivery_day: Floats
    shares_delivered: Floats

    def to_frame(self) -> "DataFrame":
        """A row for each path."""
        return frame(vars(self))


@dataclass(frozen=True)
class Sample:
    """The first paths of a simulation, day by day. They have `names` if they are few enough to show one by one."""

    scenario: Scenario
    names: tuple[str, ...]
    ledger: Ledger
    straight_line: Ledger


@dataclass(frozen=True)
class Simulation(Result):
    """A policy's results on drawn paths. Money is in currency, for the whole contract.

    Attributes:
        price: The solver's.
        simulated_price: Minus the certainty equivalent of the paths' profit. None for the typical paths, which are
            no sample.
        effective_paths: How many paths carry `simulated_price`, once risk aversion has weighted them.
        pnl, delivery_day, shares_delivered: Their distributions.
        straight_line_pnl: The profit from buying evenly to maturity, on the same paths.
        outcomes, straight_line_outcomes: The results path by path.
        price_paid: The company's mean payment, a programme's fee included, over its mean number of shares.
        saving_bp: The distribution of how far the company's price a share is below the average.
        short_probability: The chance that a programme ends with less than its least budget spent; None for an ASR.
        mean_unspent: The mean of what it leaves of that budget, over all the paths; None for an ASR.
        mean_notional: That which the bank chooses; None unless the notional is flexible.
        close_out_probability: The chance that the termination price ends the deal; None without one.
    """

    scenario: str
    paths: int
    seed: int
    price: Money
    simulated_price: Money | None
    simulated_price_stderr: Money | None
    effective_paths: float
    mean_pnl: Money
    mean_delivery_day: float
    pnl: Distribution
    delivery_day: Distribution
    shares_delivered: Distribution
    straight_line_pnl: Distribution
    warnings: tuple[str, ...]
    outcomes: Outcomes = field(repr=False, compare=False)
    straight_line_outcomes: Outcomes = field(repr=False, compare=False)
    _sample: Sample | None = field(default=None, repr=False, compare=False)
    _: KW_ONLY
    price_paid: PerShare
    saving_bp: Distribution
    short_probability: Fraction | None
    mean_unspent: Money | None
    mean_notional: Money | None
    close_out_probability: Fraction | None = None

    @property
    def ledger(self) -> Ledger:
        """The first hundred paths, day by day."""
        return sample_of(self).ledger

    def __getattr__(self, name: str) -> object:
        """The command's flat names: `pnl_mean` is `pnl.mean`."""
        if name.rpartition("_")[2] in Distribution.__annotations__ and name in (row := row_of(self)):
            return row[name]
        raise AttributeError(f"a Simulation has no attribute {name!r}")


class CompanySide(NamedTuple):
    """The company's figures for a batch of paths.

    All but the savings are sums, and None where the contract has no such figure.
    """

    paid: float
    savings_bp: Floats
    short_paths: float | None
    unspent: float | None
    notional: float | None
    close_outs: float | None

    @classmethod
    def of(cls, problem: Problem, ledger: Ledger) -> "CompanySide":
        spent, notional, close_outs = map(ledger.final, ("spent", "notional", "closed_out"))
        return cls(
            float(ledger.paid.sum()),
            (1 - ledger.paid / ledger.shares_delivered / ledger.settled_average) / BASIS_POINT,
            None if spent is None else float(np.sum(spent <= problem.settlement.size * (1 - LEFT_OVER))),
            None if spent is None else float(np.maximum(problem.settlement.size - spent, 0).sum()),
            None if notional is None else float(notional.sum()),
            None if close_outs is None else float(close_outs.sum()),
        )


def _mean(sums: list[float | None], count: int) -> float | None:
    return None if None in sums else sum(filter(None, sums)) / count


def sample_of(result: Simulation) -> Sample:
    assert result._sample
    return result._sample


def _walk_ahead(policy: Policy, batches: Iterable[Paths]) -> Iterator[tuple[Ledger, Ledger]]:
    """Each batch's two ledgers, in order, with a few batches under way on other threads."""
    threads = min(machine.cores(), _MOST_THREADS)
    with advised(policy.scenario), ThreadPoolExecutor(threads) as pool:
        pending: deque[Future[tuple[Ledger, Ledger]]] = deque()
        for batch in batches:
            pending.append(
                pool.submit(copy_context().run, walk_beside_line, policy.strategy.problem, policy.strategy, batch)
            )
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def simulate(
    policy: Policy,
    paths: int,
    seed: int,
    typical: bool = False,
    on_ledger: Callable[[Ledger], None] | None = None,
) -> Simulation:
    """A policy's results on drawn paths, or on the typical ones.

    Only a batch of ledgers is in memory at a time; `on_ledger` is given each of the policy's.
    """
    scenario, count = policy.scenario, len(TYPICAL) if typical else paths
    ours, line = (Outcomes(*np.empty((3, count))) for _ in range(2))
    names = tuple(TYPICAL if typical else (f"path {number + 1}" for number in range(count * (count <= FEW_PATHS))))
    done = outside = 0
    company: list[CompanySide] = []
    batches = [typical_paths(scenario.problem, seed)] if typical else drawn_paths(scenario.problem, count, seed)
    for ledger, line_ledger in _walk_ahead(policy, batches):
        for outcomes, walked in ((ours, ledger), (line, line_ledger)):
            for name, column in vars(outcomes).items():
                column[done : done + ledger.pnl.size] = getattr(walked, name)
        company.append(CompanySide.of(scenario.problem, ledger))
        ledger = replace(ledger, dates=scenario.schedule.dates)
        if not done:
            sample = Sample(scenario, names, ledger.first_paths(_KEPT_PATHS), line_ledger.first_paths(_KEPT_PATHS))
        if on_ledger:
            on_ledger(ledger)
        done, outside = done + ledger.pnl.size, outside + int(ledger.left_range.sum())
        progress.current().advance("Simulating", done / count)

    estimate, error, carrying = indifference_price(ours.pnl, scenario.problem.gamma)
    warnings = list(dict.fromkeys([*about_contract(scenario), *policy.price.warnings]))
    if outside > _MOST_OUTSIDE_SHARE * count:
        warnings.append(f"{outside:,} of {count:,} paths left the solved range, and used the decisions at its edge.")
    if count > FEW_PATHS and error is not None:
        warnings += _doubts(policy, estimate, error, carrying, count)
    pnl, delivery_day = Distribution.of(ours.pnl), Distribution.of(ours.delivery_day)
    return Simulation(
        scenario=scenario.name,
        paths=count,
        seed=seed,
        price=policy.price.price,
        simulated_price=None if typical else estimate,
        simulated_price_stderr=None if typical else error,
        effective_paths=carrying,
        mean_pnl=pnl.mean,
        mean_delivery_day=delivery_day.mean,
        pnl=pnl,
        delivery_day=delivery_day,
        shares_delivered=Distribution.of(ours.shares_delivered),
        straight_line_pnl=Distribution.of(line.pnl),
        warnings=tuple(warnings),
        outcomes=ours,
        straight_line_outcomes=line,
        _sample=sample,
        price_paid=sum(each.paid for each in company) / float(ours.shares_delivered.sum()),
        saving_bp=Distribution.of(np.concatenate([each.savings_bp for each in company])),
        short_probability=_mean([each.short_paths for each in company], count),
        mean_unspent=_mean([each.unspent for each in company], count),
        mean_notional=_mean([each.notional for each in company], count),
        close_out_probability=_mean([each.close_outs for each in company], count),
    )


def _doubts(policy: Policy, estimate: float, error: float, carrying: float, count: int) -> Iterator[str]:
    problem = policy.scenario.problem
    allowed = STANDARD_ERRORS * error + max(policy.price.error_bp or 0, problem.tolerance_bp) * problem.basis_point
    if carrying < max(_FEWEST_CARRYING, _LEAST_CARRYING_SHARE * count):
        yield (
            f"A few paths carry the simulated price: about {carrying:,.0f} of {count:,}. "
            "Neither it nor its standard error can be trusted; more paths or a lower `gamma` would help."
        )
    elif estimate < policy.price.price - allowed:
        yield (
            "The simulated price is well below the solver's. A few paths, too rare to have been drawn, "
            "carry the solver's price, so this simulation cannot confirm it."
        )
    elif estimate > policy.price.price + allowed:
        yield (
            "The simulated price is well above the solver's: between its nodes the policy falls short of the optimum. "
            "A lower `tolerance_bp` gives it more nodes."
        )
