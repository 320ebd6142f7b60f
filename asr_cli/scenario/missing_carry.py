"""Warnings of a market that says nothing of interest or of dividends, either of which can change a company's choice."""

from collections.abc import Iterator

from asr_cli.scenario.scenario import Scenario

NO_RATE = (
    "The market has no interest `rate`, so cash paid in advance is taken to cost you nothing. That flatters an ASR, "
    "often by tens of basis points, and can change the ranking. Give the rate before you decide."
)
NO_DIVIDENDS = (
    "The market lists no `dividends`. One within the deal can move an ASR's cost by a hundred basis points, and change "
    "the ranking. List those to come, or write `dividends: none`."
)


def about_missing_carry(scenario: Scenario) -> Iterator[str]:
    market, files = scenario.terms.market, (*scenario.markets.applied, *scenario.markets.fixed)
    is_stated = scenario.says_no_dividend or any("dividends" in file.values for file in files)
    if scenario.rough_problem.settlement.prepayment:
        yield from [NO_RATE] * (market.rate is None)
        yield from [NO_DIVIDENDS] * (not (market.dividends or market.forwards or is_stated))
