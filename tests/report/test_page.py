"""The HTML page."""

import re
from html.parser import HTMLParser
from pathlib import Path

import pytest
from support.live_deals import DATED, PRICES

import asr_cli

PLOTS_ON_A_PAGE = {"compare": 3, "quote": 3}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src")) or name.startswith("on")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("command", ["compare", "quote"])
def test_a_report_stands_alone_and_keeps_text_as_text(asr, write, command):
    nasty = "</svg><script>alert(1)</script> $x$ {{7*7}} 銀行"
    deal = write(name=nasty, currency="<b>", bids={nasty: {"discount": "20bp"}, "B": {"discount": "25bp", "first": 2}})
    table = asr(command, deal, "--report", "page.html", columns=400).stdout
    page = Page("page.html")
    assert (
        page.tags.count("svg") == PLOTS_ON_A_PAGE[command]
        and not {"script", "b", "img"} & set(page.tags)
        and page.text.count(nasty) > 3
    )
    assert all(link.startswith(("#", "data:")) for link in page.links) and "://" not in Path("page.html").read_text()
    assert re.search(r"built-in cost of \S+|can give [\d.]+ bp", table)[0] in page.text


@pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")
def test_a_status_page_has_the_commands_figures_and_python_writes_the_same(asr, write):
    deal = write(**DATED | {"name": "<script>$x$", "currency": "$", "shares": None, "notional": 1.35e8})
    words = ("status", deal, "--prices", PRICES, "--date", "2025-04-16")
    (row,) = asr(*words, "--report", "page.html", "--format", "json").rows
    page = Page("page.html")
    assert page.tags.count("svg") == 1 and "script" not in page.tags and "://" not in Path("page.html").read_text()
    figures = [f"{row[name]:,.0f}" for name in ("shares_if_ended", "expected_shares", "shares_p05", "shares_p95")]
    assert [
        each for each in (*figures, row["likeliest_delivery_date"], *row["warnings"]) if each not in page.text
    ] == []
    asr_cli.status(deal, PRICES, date="2025-04-16", report="python.html")
    assert Page("python.html").text == page.text
    with pytest.raises(asr_cli.InputError, match=r"deal\.yaml"):
        asr_cli.status(deal, PRICES, report=deal)
