"""The command `asr compare`."""

from typing import TYPE_CHECKING, Any

from asr_cli import inputs
from asr_cli.commands.options import (
    BidScenarios,
    Report,
)
from asr_cli.commands.runner import Run
from asr_cli.results import Results

if TYPE_CHECKING:
    from asr_cli.scenario.scenario import Scenario
    from asr_cli.studies.compare import Bid


def compare(run: Run, scenario: BidScenarios, report: Report = None) -> "Results[Bid]":
    """Rank banks' bids, as the company sees them."""
    from asr_cli.policy.policy import scenario_of
    from asr_cli.report.comparisons import print_comparison
    from asr_cli.report.rankings import examples, warnings_by_bid
    from asr_cli.scenario.draft import OVERRIDDEN
    from asr_cli.scenario.loading import load_contract
    from asr_cli.studies import compare as comparing

    def read(source: Any) -> "Scenario":
        found = load_contract(scenario_of(source), run.changes)
        overridden = {key for key, place in found.origin.places.items() if place == OVERRIDDEN}
        for name, bid in found.bids.items():
            for key in sorted(overridden & bid.keys()):
                inputs.current().expect((name, key), f"Bid {name!r} has its own `{key}`, which --set does not change.")
        return found

    job = run.job(lambda: list(map(read, scenario)))
    ((_, bids),) = run.each(
        [job], comparing.compare, lambda to, _, bids: print_comparison(to, bids), warnings=warnings_by_bid
    )
    if run.audience.is_command_line:  # whose `init` made them up
        run.warn(examples(bids))
    if report:
        from asr_cli.report.pages.offers import write_comparison

        with run.writing(report):
            write_comparison(report, bids)
    return bids
