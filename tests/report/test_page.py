"""The HTML page."""

import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

PLOTS_ON_A_PAGE = 3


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
        page.tags.count("svg") == PLOTS_ON_A_PAGE
        and not {"script", "b", "img"} & set(page.tags)
        and page.text.count(nasty) > 3
    )
    assert all(link.startswith(("#", "data:")) for link in page.links) and "://" not in Path("page.html").read_text()
    assert re.search(r"(you give up|can give) [\d.]+ bp", table)[0] in page.text
