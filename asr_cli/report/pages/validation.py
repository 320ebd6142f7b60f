"""The validation of some deals, as a page to file."""

from collections.abc import Sequence
from pathlib import Path

from asr_cli.report import terms, validations
from asr_cli.report.pages.layout import Section, write_page
from asr_cli.scenario.scenario import Scenario
from asr_cli.validation.checks import Validation
from asr_cli.validation.stochastic import VolatilityProcess

_CHECKS = (
    "The price is what the bank must be paid to be indifferent, and the mid is the deal's value to a bank without "
    "costs or risk aversion. The price and each Greek are held against a wider and finer lattice.",
    validations.LEGEND,
    "An ASR's two bounds come from drawn paths, lie three standard errors out, and hold however wrong the lattice is.",
    "The strategy is saved, read back, and followed on drawn paths through a cash account that shares no formula with "
    "the solver. Its tolerance is four standard errors and the price's own.",
)
_STOCHASTIC = (
    "Stochastic volatility is worth the mid in that model, less the mid in this one, when both give every option the "
    "same price."
)
_FOOTER = "The model is that of Guéant, Pu and Royer (arXiv 1312.5617), with the terms above. 1 bp is 0.01%."


def write_validations(path: Path, deals: Sequence[tuple[Scenario, Validation]], process: VolatilityProcess) -> None:
    sections, summary, warnings = [], [], []
    for scenario, result in deals:
        about, notes = f"{result.scenario}: " * (len(deals) > 1), [_STOCHASTIC] * (result.short_probability is None)
        summary.append(about + validations.verdict(result))
        warnings += [about + each for each in result.warnings]
        sections += [
            Section(about + validations.CHECKS, _CHECKS, validations.CHECK_HEADER, validations.check_rows(result)),
            Section(
                about + validations.ASSUMPTIONS,
                notes,
                rows=list(validations.assumption_rows(scenario, result, process)),
            ),
            Section(f"{about}The terms", rows=terms.term_rows(scenario), is_figures=False),
        ]
    title = f"{deals[0][1].scenario}: validation" if len(deals) == 1 else "Validations"
    write_page(path, [result for _, result in deals], title, summary, warnings, sections, footer=_FOOTER)
