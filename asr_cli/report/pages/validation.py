"""The validation of some deals, as a page to file."""

from collections.abc import Sequence
from pathlib import Path

from asr_cli.model.volatility_process import VolatilityProcess
from asr_cli.report import terms, validations
from asr_cli.report.pages.layout import Section, write_page
from asr_cli.scenario.scenario import Scenario
from asr_cli.validation.checks import Validation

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
_LIMITS = (
    "The price moves once a day, with a volatility that is known from the day and the price. It has no jump but on the "
    "days under `events`. So the model understates the spread of a hedged deal's profit, as `asr simulate "
    "--vol-of-vol` shows.",
    "Interest, dividends and borrow are known in advance, and neither side can default.",
    "The volume is known, and trading costs what the scenario says. Its cost η and the risk aversion γ are the desk's "
    "own figures, which no check here can confirm.",
    "The deal runs as signed: the chance of a disruption, an extension or a takeover has no price.",
    "No tax and no accounting are modelled.",
)
_FOOTER = "The model is that of Guéant, Pu and Royer (arXiv 1312.5617), with the terms above. 1 bp is 0.01%."


def write_validations(path: Path, deals: Sequence[tuple[Scenario, Validation]], process: VolatilityProcess) -> None:
    sections, summary, warnings = [], [], []
    for scenario, result in deals:
        about, notes = f"{result.scenario}: " * (len(deals) > 1), [_STOCHASTIC] * (result.short_probability is None)
        summary.append(about + validations.verdict(result))
        warnings += [about + each for each in result.warnings]
        sections += [
            Section(
                about + validations.CHECKS,
                [*_CHECKS, *[validations.TWO_FITS] * (result.fit_error is not None)],
                validations.CHECK_HEADER,
                validations.check_rows(result),
            ),
            Section(
                about + validations.ASSUMPTIONS,
                notes,
                rows=list(validations.assumption_rows(scenario, result, process)),
            ),
            Section(f"{about}The terms", rows=terms.term_rows(scenario), is_figures=False),
        ]
    sections.append(Section("The model's limits", _LIMITS))
    title = f"{deals[0][1].scenario}: validation" if len(deals) == 1 else "Validations"
    write_page(path, [result for _, result in deals], title, summary, warnings, sections, footer=_FOOTER)
