"""The page that a company decides on."""

import os
import re
import shutil
import subprocess

import pytest

import asr_cli

pytestmark = pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")

NOTIONAL, SPOT, CAP, DISCOUNT, PHONE_WIDTH = 9e7, 45, 47, 0.002, 390
ASKED = {"notional": NOTIONAL, "start": "2025-06-02", "end": "2025-06-11", "calendar": "XPAR", "currency": "EUR"}
ASKED |= {"early_delivery": {"first": 5}, "initial_delivery": "80%", "spot": SPOT, "volatility": "25%", "volume": 4e6}
ASKED |= {"tolerance_bp": 3, "rate": "2%"}
COMPANY = {"shares": 4e8, "earnings": 1.5e9, "year_end": "2025-12-31", "tax_rate": "21%"}
COLLAR = {"discount": f"{DISCOUNT:%}", "floor": 43, "cap": CAP}
BIDS = {"_Plain": {"discount": "25bp"}, "Collar": COLLAR, "Example programme": {"budget": NOTIONAL, "discount": "5bp"}}
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    page = tmp_path_factory.mktemp("page") / "page.html"
    return asr_cli.compare(ASKED | {"company": COMPANY, "bids": BIDS}, report=page), page


def first_sheet(page):
    return page.read_text(encoding="utf-8").split("<body")[1].split('<section class="sheet">')[0]


def test_the_first_sheet_has_what_decides_and_no_jargon(compared):
    bids, page = compared
    sheet, programme = first_sheet(page), next(bid for bid in bids if bid.kind == "programme")
    wanted = ["No bank has offered", "accelerated share repurchase", "A collar keeps", "<svg", "_Plain</text>"]
    wanted += ["from 2025-06-02 to 2025-06-11", "`dividends: none`"]
    wanted += [f"Only Collar protects you against a rise: you never pay more than {CAP * (1 - DISCOUNT):.2f} EUR"]
    wanted += ["the bill has no upper limit", f"would pay more than {programme.cash_p95 / 1e6:.1f}M EUR"]
    wanted += [f"{programme.price_if_higher:.2f}\n(pay {programme.cash_if_higher / 1e6:.1f}M)"]
    wanted += [
        f"Ask {bids[-1].bid} for" if "are level" in sheet else f"{bids[1].discount_to_match_bp:.1f} bp, in place"
    ]
    assert [text for text in wanted if text not in sheet] == []
    assert sheet.count('<th scope="row">') <= 11 and sheet.count('class="note"') == 2
    assert "Early end" not in page.read_text(encoding="utf-8")  # a row of its own would give the ASRs "none"
    assert not re.search(r"√|lognormal|\beta\b|gamma", sheet)


def test_a_collar_gets_no_figure_that_would_flatter_it(tmp_path):
    asr_cli.compare(ASKED | COLLAR, report=tmp_path / "page.html")
    text = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "Kept by the bank" not in text and "Discount that is fair</th><td>n/a" in text


@pytest.mark.parametrize(
    ("commission", "lead", "rank"),
    [("0bp", "Buying the shares yourself is cheaper", "cheaper than"), ("3%", "less than buying", "behind 1 bid")],
)
def test_the_open_market_is_placed_among_the_bids(asr, write, commission, lead, rank):
    deal = write(volume=4e7, open_market={"commission": commission, "eta": "1bp"})
    words = " ".join(asr("compare", deal).stdout.split())
    assert lead in words and f"│ 1 │ {rank} │" in words


def test_a_missing_rate_comes_first_and_bids_too_close_are_level(tmp_path):
    bids = {"A": {"discount": "25bp"}, "B": {"discount": "25.3bp"}, "C": {"discount": "24bp"}}
    asr_cli.compare(ASKED | {"rate": None, "bids": bids}, report=tmp_path / "page.html")
    sheet = first_sheet(tmp_path / "page.html")
    assert sheet.index("no interest `rate`") < sheet.index("B and A are level") < sheet.index("Ask C for")


def test_an_open_market_that_cannot_finish_is_not_called_cheaper(asr, write):
    deal = write(open_market={"max_participation": "0.1%"})
    words = " ".join(asr("compare", deal).stdout.split())
    assert "cannot finish in time" in words and "extra cost" not in words
    with pytest.raises(asr_cli.InputError, match="already reads"):
        asr_cli.compare(deal, report=deal)


@pytest.mark.skipif(not BROWSER, reason="needs Chromium")
def test_in_a_browser_the_first_sheet_is_one_page_and_a_phone_needs_no_sideways_scroll(compared, tmp_path):
    def browse(html, *flags):
        (tmp_path / "shown.html").write_text(html, encoding="utf-8")
        as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
        own = [*QUIET.split(), "--disable-component-update", f"--user-data-dir={tmp_path / 'profile'}", *as_root]
        command = [BROWSER, *own, *flags, (tmp_path / "shown.html").as_uri()]
        return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=60, check=True).stdout

    html, pdf = compared[1].read_text(encoding="utf-8"), tmp_path / "page.pdf"
    browse(html.split('<section class="sheet">')[0], f"--print-to-pdf={pdf}")
    assert len(re.findall(rb"/Type\s*/Page\b", pdf.read_bytes())) == 1
    framed = html.replace("&", "&amp;").replace('"', "&quot;")
    measure = "document.body.textContent = 'width ' + this.contentDocument.documentElement.scrollWidth"
    shown = browse(f'<iframe width="{PHONE_WIDTH}" onload="{measure}" srcdoc="{framed}"></iframe>', "--dump-dom")
    assert int(re.search(r"<body>width (\d+)", shown)[1]) <= PHONE_WIDTH
