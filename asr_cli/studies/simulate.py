"""Following a policy along drawn paths."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np

from asr_cli import inputs, machine, progress, provenance
from asr_cli.arrays import Floats
from asr_cli.columns import Added, BasisPoints, Fraction, Money, PerShare
from asr_cli.model.dynamics import TRADING_DAYS_A_YEAR
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.model.programme import LEFT_OVER
from asr_cli.model.volatility_process import VolatilityProcess
from asr_cli.policy.policy import Policy
from asr_cli.policy.state import Rule
from asr_cli.pricing.advice import advised
from asr_cli.results import Result, frame, row_of
from asr_cli.scenario.cautions import about_contract
from asr_cli.scenario.scenario import Scenario
from asr_cli.simulator.account import Paths
from asr_cli.simulator.ledger import Ledger
from asr_cli.simulator.own_strategy import OwnStrategy
from asr_cli.simulator.paths import TYPICAL, drawn_paths, given_paths, stochastic_paths, typical_paths
from asr_cli.simulator.statistics import Distribution, indifference_price, regret
from asr_cli.simulator.walk import walk, walk_beside_line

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
    strategy: Ledger | None = None
    source: str = ""  # of the paths, as in "of seed 3"
    draw: "Draw | None" = None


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
        strategy_pnl, strategy_outcomes: The mean profit of the user's own strategy, and its results path by path.
        regret_bp, regret_stderr_bp: The policy's certainty equivalent less that strategy's, and its standard error.
            All four are None without a strategy, and these two for the typical paths.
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
    strategy_pnl: Annotated[Money | None, Added()] = None
    regret_bp: Annotated[BasisPoints | None, Added()] = None
    regret_stderr_bp: Annotated[BasisPoints | None, Added()] = None
    strategy_outcomes: Outcomes | None = field(default=None, repr=False, compare=False)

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


def _walk_ahead(policy: Policy, batches: Iterable[Paths], own: OwnStrategy | None) -> Iterator[tuple[Ledger, ...]]:
    """Each batch's ledgers, in order: the policy's, the straight line's, and that of a user's own strategy, if any.

    The first two are made a few batches ahead, on other threads. The user's code stays on the user's thread.
    """
    threads, problem = min(machine.cores(), _MOST_THREADS), policy.strategy.problem

    def finished(batch: Paths, ours: Future[tuple[Ledger, Ledger]]) -> tuple[Ledger, ...]:
        theirs = [walk(problem, own, batch)] if own else []
        return (*ours.result(), *theirs)

    with advised(policy.scenario), ThreadPoolExecutor(threads) as pool:
        pending: deque[tuple[Paths, Future[tuple[Ledger, Ledger]]]] = deque()
        for batch in batches:
            pending.append((batch, pool.submit(copy_context().run, walk_beside_line, problem, policy.strategy, batch)))
            if len(pending) > threads:
                yield finished(*pending.popleft())
        while pending:
            yield finished(*pending.popleft())


class Draw(NamedTuple):
    """The paths of a simulation: how many to draw, or the user's own prices; or else the `typical` ones.

    A `process` moves the volatility of drawn paths.
    """

    paths: int | Floats
    seed: int
    typical: bool = False
    process: VolatilityProcess | None = None

    @property
    def size(self) -> int:
        return len(TYPICAL) if self.typical else self.paths if isinstance(self.paths, int) else len(self.paths)

    @property
    def follows_model(self) -> bool:
        """Whether the paths are a sample of the law that the policy was solved for."""
        return isinstance(self.paths, int) and not (self.typical or self.process)

    def batches(self, scenario: Scenario) -> Iterable[Paths]:
        problem = scenario.problem
        if self.process:
            curves, days = scenario.curves, scenario.schedule.exchange_days
            years = np.array([days(day) for day in range(problem.days + 1)]) / TRADING_DAYS_A_YEAR
            variances = problem.variances * (problem.dynamics.sigma / curves.unit_price) ** 2
            events = (curves.event_variances / np.where(variances, variances, 1)).clip(0, 1)
            return stochastic_paths(problem, self.process, years, events, self.size, self.seed)
        if self.typical:
            return [typical_paths(problem, self.seed)]
        if isinstance(self.paths, int):
            return drawn_paths(problem, self.paths, self.seed)
        return given_paths(problem, self.paths, self.seed)


def _scored(result: Simulation, own: OwnStrategy, theirs: Outcomes, is_sample: bool) -> Simulation:
    """The result with the figures of a user's own strategy, whose profits stand for its code in the digest."""
    problem, warnings = own.problem, [*result.warnings, *own.warnings()]
    inputs.remember(provenance.of(theirs))
    result = replace(result, strategy_pnl=float(theirs.pnl.mean()), strategy_outcomes=theirs)
    if is_sample:
        lost, error = regret(result.outcomes.pnl, theirs.pnl, problem.gamma)
        carrying = indifference_price(theirs.pnl, problem.gamma)[2]
        if result.paths > FEW_PATHS and _are_few(carrying, result.paths):
            warnings.append(
                f"About {carrying:,.0f} of the {result.paths:,} paths carry the strategy's certainty equivalent. Its "
                "regret is probably larger than this, by more than the standard error says."
            )
        in_bp = error and error / problem.basis_point
        result = replace(result, regret_bp=lost / problem.basis_point, regret_stderr_bp=in_bp)
    return replace(result, warnings=tuple(warnings))


def simulate(
    policy: Policy, draw: Draw, rule: Rule | None = None, on_ledger: Callable[[Ledger], None] | None = None
) -> Simulation:
    """A policy's results on some paths, beside the straight line's and those of a user's `rule`.

    Only a batch of ledgers is in memory at a time; `on_ledger` is given each of the policy's.
    """
    scenario, count, (_, seed, typical, _) = policy.scenario, draw.size, draw
    own = OwnStrategy(policy.strategy.problem, rule) if rule else None
    ours, line, *theirs = outcomes = [Outcomes(*np.empty((3, count))) for _ in range(2 + bool(own))]
    names = tuple(TYPICAL if typical else (f"path {number + 1}" for number in range(count * (count <= FEW_PATHS))))
    done = outside = 0
    company: list[CompanySide] = []
    for ledgers in _walk_ahead(policy, draw.batches(scenario), own):
        for found, walked in zip(outcomes, ledgers, strict=True):
            for name, column in vars(found).items():
                column[done : done + walked.pnl.size] = getattr(walked, name)
        ledger = replace(ledgers[0], dates=scenario.schedule.dates)
        company.append(CompanySide.of(scenario.problem, ledger))
        if not done:
            first, straight, *others = (each.first_paths(_KEPT_PATHS) for each in (ledger, *ledgers[1:]))
            source = f"of seed {seed}" if isinstance(draw.paths, int) else "as given"
            sample = Sample(scenario, names, first, straight, next(iter(others), None), source, draw)
        if on_ledger:
            on_ledger(ledger)
        done, outside = done + ledger.pnl.size, outside + int(ledger.left_range.sum())
        progress.current().advance("Simulating", done / count)

    estimate, error, carrying = indifference_price(ours.pnl, scenario.problem.gamma)
    warnings = list(dict.fromkeys([*about_contract(scenario), *policy.price.warnings]))
    if outside > _MOST_OUTSIDE_SHARE * count:
        warnings.append(f"{outside:,} of {count:,} paths left the solved range, and used the decisions at its edge.")
    if count > FEW_PATHS and error is not None:
        warnings += _doubts(policy, estimate, error, carrying, draw)
    pnl, delivery_day = Distribution.of(ours.pnl), Distribution.of(ours.delivery_day)
    result = Simulation(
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
    return _scored(result, own, theirs[0], not typical) if own else result


def _are_few(carrying: float, count: int) -> bool:
    return carrying < max(_FEWEST_CARRYING, _LEAST_CARRYING_SHARE * count)


def _doubts(policy: Policy, estimate: float, error: float, carrying: float, draw: Draw) -> Iterator[str]:
    problem, count = policy.scenario.problem, draw.size
    allowed = STANDARD_ERRORS * error + max(policy.price.error_bp or 0, problem.tolerance_bp) * problem.basis_point
    if _are_few(carrying, count):
        yield (
            f"A few paths carry the simulated price: about {carrying:,.0f} of {count:,}. "
            "Neither it nor its standard error can be trusted; more paths or a lower `gamma` would help."
        )
    elif draw.follows_model and estimate < policy.price.price - allowed:
        yield (
            "The simulated price is well below the solver's. A few paths, too rare to have been drawn, "
            "carry the solver's price, so this simulation cannot confirm it."
        )
    elif draw.follows_model and estimate > policy.price.price + allowed:
        yield (
            "The simulated price is well above the solver's: between its nodes the policy falls short of the optimum. "
            "A lower `tolerance_bp` gives it more nodes."
        )
