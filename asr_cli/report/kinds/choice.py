"""The words for a scenario's kind of contract."""

from asr_cli.model.kinds import by_kind
from asr_cli.report.kinds import asr, programme
from asr_cli.report.kinds.wording import Wording
from asr_cli.scenario.scenario import Scenario

_wording = by_kind(asr=asr.wording, programme=programme.wording)


def wording_of(scenario: Scenario) -> Wording:
    return _wording(scenario.rough_problem, scenario)
