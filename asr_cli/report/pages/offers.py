"""A quote or a comparison of bids, as a page."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from asr_cli.model.problem import BASIS_POINT
from asr_cli.pricing.advice import advised
from asr_cli.pricing.mid import differences, fair_parts, mid_problem
from asr_cli.report import comparisons, quotes, rankings, terms
from asr_cli.report.pages.layout import Section, write_page
from asr_cli.report.plots import page as charts
from asr_cli.report.plots.canvas import inline_svg
from asr_cli.report.rankings import scenario_of
from asr_cli.report.tables import fixed
from asr_cli.report.units import currency
from asr_cli.scenario.missing_carry import NO_DIVIDENDS, NO_RATE
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.roots import discounted
from asr_cli.studies import expectations
from asr_cli.studies.compare import Bid, appraisal_of, compare, told_apart
from asr_cli.studies.quote import Quote
from asr_cli.studies.sensitivities import sensitivities

_PARTS_NOTE = (
    "These are basis points of the average price, so what the bank keeps is near the built-in cost and not quite the "
    "same: that is in basis points of the notional, valued today."
)
_AS_FOR_AN_ASR = {"Early end": "Early delivery", "Benchmark": "Settlement"}  # a programme's labels
_JARGON = re.compile(r"\b(eta|\w*gamma|sigma|lognormal|tolerance_bp)\b|[ηγσ√]")
_WARNINGS_UP_FRONT = 2  # more could push the first sheet's table onto the next


def _terms(scenarios: Mapping[str, Scenario]) -> Section:
    """The section of the terms: what all the scenarios share once, and the rest for each by name."""
    tables = {}
    for name, scenario in scenarios.items():
        problem = scenario.problem
        bank = terms.bank_rows(scenario, problem) if scenario.has_bank else ()
        tables[name] = dict([*terms.contract_rows(scenario), *terms.market_rows(scenario, problem), *bank])
    if len({scenario.problem.kind for scenario in scenarios.values()}) > 1:
        tables = {
            name: {_AS_FOR_AN_ASR.get(label, label): text for label, text in table.items()}
            for name, table in tables.items()
        }
    rows = []
    for label in dict.fromkeys(label for table in tables.values() for label in table):
        texts = {name: table.get(label, "none") for name, table in tables.items()}
        if len(set(texts.values())) == 1:
            rows.append((label, next(iter(texts.values()))))
        else:
            rows.append((label, "\n".join(f"{name}: {text}" for name, text in texts.items())))
    return Section("The terms", rows=rows, is_figures=False)


def _bids(bids: Sequence[Bid]) -> Section:
    return Section(
        f"The bids side by side{comparisons.period_of(bids)}", list(rankings.legend(bids)), *comparisons.bid_table(bids)
    )


def _prices(bids: Sequence[Bid]) -> Section:
    ends, best = {bid.bid: appraisal_of(bid).ends for bid in bids}, appraisal_of(bids[0])
    chart = inline_svg(charts.prices_figure(best.scenario, ends, best.open_market_ends))
    return Section("What you pay a share, if the price moves steadily", chart=chart)


def _ends(scenario: Scenario, ends: Mapping[str, expectations.Ends]) -> Section:
    note = (
        f"From {expectations.path_count(scenario.problem):,} drawn paths, on which the share earns the interest rate "
        "and no more. The bank tends to end early when the price is below its average."
    )
    return Section("What to expect", [note], chart=inline_svg(charts.ends_figure(scenario, ends)))


def _sensitivity(scenarios: Mapping[str, Scenario], offers: Mapping[str, float]) -> Section:
    curves = {name: sensitivities(scenario) for name, scenario in scenarios.items()}
    note = (
        "The fair discount is what a bank with no costs and no fear of risk could give. The volatility is flat, with "
        "events on top. The rate moves the whole curve, with lognormal prices."
    )
    chart = inline_svg(charts.sensitivity_figure(curves, offers))
    return Section("The discount against volatility and rate", [note], chart=chart)


def _bid_parts(bid: Bid) -> charts.Steps:
    scenario = appraisal_of(bid).scenario
    with advised(scenario):
        parts = differences(fair_parts(mid_problem(scenario), scenario.curves))
    steps = [(label, size, False) for label, size in quotes.fair_rows(scenario, parts).items()]
    kept = ("Kept by the bank", bid.discount_bp - sum(parts), False)
    shown = [] if bid.fair_discount_bp is None else [*steps, kept]
    return [*shown, ("Discount offered", bid.discount_bp, True)]


def _workings(bids: Sequence[Bid], warnings: Sequence[str]) -> Iterator[Section]:
    """The sections of a comparison's workings.

    The parts are those of the best bid whose discount is worth its face. Another's would look much the same.
    """
    notes = [*rankings.differences(bids), *rankings.method(bids)]
    yield Section("The workings", notes, *comparisons.detail_table(bids), starts_sheet=True)
    if warnings:
        yield Section("All the warnings", warnings)
    yield _terms({bid.bid: scenario_of(bid) for bid in bids})
    yield _ends(scenario_of(bids[0]), {bid.bid: appraisal_of(bid).ends for bid in bids})
    for bid in [bid for bid in bids if rankings.is_plain(bid)][:1]:
        parts = inline_svg(charts.parts_figure({bid.bid: _bid_parts(bid)}))
        yield Section(f"What the discount of {bid.bid} is made of", [_PARTS_NOTE], chart=parts)


def write_comparison(path: Path, bids: Sequence[Bid]) -> None:
    """Write a page that compares bids. The first sheet stands alone, and the workings follow it."""
    names = {bid.scenario for bid in bids}
    title = f"{names.pop()}: which bid to take" if len(names) == 1 else "The bids compared"
    warnings = [f"{about}: {text}" if about else text for text, about in rankings.warnings_by_bid(bids)]
    alerts = [*rankings.examples(bids), *(text for text in warnings if text in (NO_RATE, NO_DIVIDENDS))]
    shown = [text for text in warnings if text not in alerts and not _JARGON.search(text)][:_WARNINGS_UP_FRONT]
    has_more = bool({*warnings} - {*alerts, *shown})
    shown += [f"The workings list all the warnings ({len(warnings)}). Read them too."] if has_more else []
    sections = [_bids(bids), _prices(bids), *_workings(bids, warnings if has_more else ())]
    write_page(path, bids, title, list(rankings.recommendation(bids)), shown, sections, alerts=alerts)


def write_quotes(path: Path, quoted: Sequence[tuple[Scenario, Quote]]) -> None:
    """Write a page of quotes, with a ranking of the bids that their scenarios list."""
    with_bids = [scenario for scenario, _ in quoted if scenario.bids]
    bids = list(compare(with_bids)) if with_bids else []
    names = told_apart([quote.scenario for _, quote in quoted])
    scenarios = {name: scenario for name, (scenario, _) in zip(names, quoted, strict=True)}
    steps, ends, offers, summary, warnings = {}, {}, {}, [], []
    for name, (scenario, quote) in zip(names, quoted, strict=True):
        steps[name] = [(label, size, label == quotes.TOTAL) for label, size in quotes.parts(scenario, quote).items()]
        offer = scenario.problem.settlement.discount / BASIS_POINT if quote.discount_bp is None else quote.discount_bp
        struck = discounted(scenario.problem)(offer * BASIS_POINT)
        with advised(scenario):
            ends[name], offers[name] = expectations.of_contract(struck), offer
        about = f"{name}: " * (len(quoted) > 1)
        summary.append(about + quotes.verdict(scenario, quote))
        warnings += [about + warning for warning in quote.warnings]
    rows = [
        ["Discount, bp", *(fixed(offer, 2) for offer in offers.values())],
        [
            "Or a share",
            *(
                "none" if quote.discount_per_share is None else f"{quote.discount_per_share:.4f}{currency(scenario)}"
                for scenario, quote in quoted
            ),
        ],
        ["Shares to expect", *(f"{each.shares.mean():,.0f}" for each in ends.values())],
        ["Averaging days to expect", *(f"{each.days.mean():.0f}" for each in ends.values())],
    ]
    solved = {
        name: scenarios[name] for name, (_, quote) in zip(names, quoted, strict=True) if quote.discount_bp is not None
    }
    heading = "What the discount is made of" if solved else "The fee to expect, at the contract's own discount"
    sections = [
        Section(heading, (), ["", *names], rows, chart=inline_svg(charts.parts_figure(steps))),
        _terms(scenarios),
        *([_bids(bids)] if bids else []),
        _ends(quoted[0][0], ends),
        *([_sensitivity(solved, offers)] if solved else []),
    ]
    summary += rankings.recommendation(bids) if bids else ()
    write_page(
        path,
        [quote for _, quote in quoted],
        f"{names[0]}: a quote" if len(names) == 1 else "Quotes",
        summary,
        warnings,
        sections,
    )
