"""The names of scenario keys: dotted paths, their tails, and their other spellings."""

import difflib
import re
import unicodedata
from collections.abc import Iterator
from typing import get_args

from asr_cli.scenario.sections import Section, Terms
from asr_cli.scenario.values import shown

SWEEPS, BIDS, LIVE = "sweeps", "bids", "live"
OPTIONAL_SECTIONS = frozenset({LIVE, "company", "open_market"})
NOTICES, OWN_VALUE = "live.notices", "value"
_GREEK = {"γ": "gamma", "η": "eta", "σ": "sigma", "φ": "phi", "ψ": "psi", "α": "alpha"}


def _paths(section: type[Section], prefix: str = "") -> Iterator[str]:
    for name, field in section.model_fields.items():
        if name != OWN_VALUE:
            yield prefix + name
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Section):
                yield from _paths(kind, f"{prefix}{name}.")


PATHS = (*_paths(Terms), "solver.shocks.table", SWEEPS, BIDS)
GROUPS = frozenset(path.rpartition(".")[0] for path in PATHS) - {""}
AMOUNTS = frozenset({"contract.notional", "contract.budget"})
GROUPS_WITH_A_VALUE = AMOUNTS | frozenset(
    {"contract.early_delivery", "contract.fixing_dates", "execution.terminal_penalty", "solver.shocks"}
)
BY_DAY = frozenset(
    {
        "market.volatility",
        "market.events",
        "market.rate",
        "market.dividends",
        "market.forwards",
        "market.implied_volatility",
        "open_market.blackout",
    }
)

_PENALTY, _IMPACT = "execution.terminal_penalty", "execution.permanent_impact"
TABLES = frozenset({"execution.cost", f"{_PENALTY}.table", f"{_IMPACT}.table", "solver.shocks.table"})
MAPPINGS = BY_DAY | TABLES
_NOTIONAL, _BUDGET = ({f"contract.{key}{end}" for end in ("", ".min", ".max")} for key in ("notional", "budget"))
_EITHER_OR = (
    ({"contract.shares"}, _NOTIONAL | _BUDGET),
    (_NOTIONAL, _BUDGET),
    ({"contract.days"}, {"contract.start", "contract.end", "contract.calendar", "contract.excluded_dates"}),
    ({"contract.days"}, {"contract.fixing_dates", "contract.fixing_dates.every"}),
    ({"bank.gamma"}, {"bank.relative_gamma"}),
    ({"market.sigma"}, {"market.volatility"}),
    ({"market.implied_volatility"}, {"market.sigma", "market.volatility"}),
    ({f"{_PENALTY}.unwind_at"}, {f"{_PENALTY}.linear", f"{_PENALTY}.quadratic"}),
    ({f"{_PENALTY}.table"}, {f"{_PENALTY}.{key}" for key in ("unwind_at", "linear", "quadratic")}),
    ({f"{_IMPACT}.table"}, {f"{_IMPACT}.k", f"{_IMPACT}.alpha"}),
    ({"execution.cost"}, {"execution.eta"}),
)

# A confirmation's words. They lead to a key and do not stand for it, since some fit two keys or need another form.
_CONFIRMATION = {
    "prepayment_amount": "contract.notional (or contract.prepayment, if less is paid in advance or shares are fixed)",
    "initial_shares": "contract.initial_delivery",
    "initial_share_number": "contract.initial_delivery",
    "initial_share_delivery": "contract.initial_delivery",
    "first_acceleration_date": "contract.early_delivery.first",
    "earliest_termination_date": "contract.early_delivery.first",
    "scheduled_termination_date": "contract.end",
    "scheduled_valuation_date": "contract.end",
    "calculation_period_start_date": "contract.start",
    "calculation_dates": "contract.fixing_dates",
    "ordinary_dividend_amount": "market.dividends, by ex-date",
    "minimum_shares": "contract.min_shares",
    "maximum_shares": "contract.max_shares",
    "maximum_number_of_shares": "contract.max_shares",
    "forward_price_adjustment_amount": "contract.discount_per_share",
    "floor_price": "contract.floor",
    "cap_price": "contract.cap",
    "threshold_price": "contract.termination_price",
    "hedge_period_end_date": "contract.hedge_period",
    "hedge_completion_date": "contract.hedge_period",
    "disrupted_day": "live.notices, with `weights`",
    "market_disruption_event": "live.notices, with `weights` or `contract`",
    "potential_adjustment_event": "live.notices, with `split` or `contract`",
    "partial_acceleration": "live.notices, with `accelerated`",
    "hedging_price": "live.reference",
    "hedge_period_reference_price": "live.reference",
}


def alternatives(path: str) -> set[str]:
    """The keys that cannot stand beside this one."""
    found = {path.rpartition(".")[0]} & GROUPS_WITH_A_VALUE
    for one, other in _EITHER_OR:
        found |= other if path in one else one if path in other else set()
    return set(found)


def _spelt(key: str) -> str:
    parts = unicodedata.normalize("NFKC", key).lower().split(".")
    return ".".join(_GREEK.get(part.strip(), re.sub(r"[\s-]+", "_", part.strip())) for part in parts)


def resolve(key: str, under: str = "") -> str:
    """The dotted path that `key` names, within the group `under` if given."""
    name = _spelt(key)
    matches = [path for path in PATHS if f".{path}".endswith(f".{name}")]
    inside = [path for path in matches if path.startswith(f"{under}." if under else "")]
    if len(inside) > 1:  # a bare `spot` is the market's, and a bare `shares` the contract's
        inside = [path for path in inside if path.partition(".")[0] not in OPTIONAL_SECTIONS]
    if len(inside) == 1:
        return inside[0]
    if inside:
        raise ValueError(f"{shown(key)} could be {' or '.join(inside)}. Write the one that you mean.")
    if matches:
        raise ValueError(f"{shown(key)} does not belong under {under}. Move it, so that it is {matches[0]}.")
    if f"{under}.table" in PATHS and re.fullmatch(r"-?[\d._]+\w*%?", name):
        raise ValueError(f"{shown(key)} is not a key. Points go under `table`, as in {{table: {{{key}: ...}}}}.")
    if re.fullmatch(r"\d+(e-?\d+)?%?", name):
        raise ValueError(f"{shown(key)} is not a key. Inside braces a comma ends a number: write 20_000_000 or 0.6.")
    if re.search("[:=]", name):
        raise ValueError(f"{shown(key)} is not a key. Write `key: value`, with a space after the colon.")
    for words in difflib.get_close_matches(name.rpartition(".")[2][:100], _CONFIRMATION, n=1, cutoff=0.88):
        raise ValueError(f"unknown key {shown(key)}. Did you mean {_CONFIRMATION[words]}?")
    tails = {path.split(".", depth)[-1]: path for path in PATHS for depth in range(3)}
    close = difflib.get_close_matches(name[:100], tails, n=1, cutoff=0.65)
    if close:
        raise ValueError(f"unknown key {shown(key)}. Did you mean {tails[close[0]]}?")
    siblings = [path.rpartition(".")[2] for path in PATHS if path.rpartition(".")[0] == under]
    raise ValueError(f"unknown key {shown(key)}. Remove it, or use one of: {', '.join(siblings)}.")
