"""Tables of vega by expiry."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rich.console import Console

from asr_cli.desk.book import Book, Mark, by_share
from asr_cli.desk.evening import Evening
from asr_cli.desk.vega import Bucket
from asr_cli.report.tables import bulk, per_share, print_note, print_table
from asr_cli.report.valuations import print_waiting, share_names

NOTE = (
    "Vega is what a point more on one expiry's volatility adds to the mid. A straddle is a call and a put on 100 "
    "shares, struck at the forward, and those shown would bring that expiry's vega to zero."
)
Table = tuple[list[str], list[list[str]]]


def _trade(straddles: float) -> str:
    return f"{'BUY' if straddles > 0 else 'SELL'} {abs(straddles):,.0f}" if abs(straddles) >= 0.5 else "none"


def bucket_table(buckets: Sequence[Bucket]) -> Table:
    """A row for each expiry and one for their total. The buckets may be of several deals on one share."""
    by_expiry, is_hedged = defaultdict(list), any(each.hedges_vega is not None for each in buckets)
    for each in (each for each in buckets if each.expiry is not None):
        by_expiry[f"day {each.expiry:3}" if isinstance(each.expiry, int) else str(each.expiry)].append(each)
    scale = max(abs(each.vega) + abs(each.hedges_vega or 0) for each in buckets) or 1e3

    def vegas(some: Sequence[Bucket]) -> list[str]:
        own, hedges = sum(each.vega for each in some), sum(each.hedges_vega or 0.0 for each in some)
        return [bulk(each, scale) for each in ((own, hedges, own + hedges) if is_hedged else (own,))]

    rows = []
    for expiry, some in sorted(by_expiry.items()):
        trade, strike = _trade(sum(each.straddles or 0.0 for each in some)), some[0].strike
        rows.append([expiry, *vegas(some), *([trade, per_share(strike, strike)] if strike else ["expired", ""])])
    header = ["Expiry", *(["Deal", "Hedges", "Net"] if is_hedged else ["Vega"]), "Straddles", "Strike"]
    return header, [*rows, ["Total", *vegas(buckets), "", ""]]


def _title(name: str, bucket: Bucket) -> str:
    return (
        f"{name}: vega by expiry"
        + f" on {bucket.date}" * bool(bucket.date)
        + f", in {bucket.currency}" * bool(bucket.currency)
    )


def tables_by_share(marks: Sequence[Mark[Bucket]]) -> Iterator[tuple[str, Table]]:
    """The title and the table of each share that several deals are on."""
    groups, rows = by_share(marks), {id(mark.result): mark.rows for mark in marks}
    for name, lasts in zip(share_names(groups), groups.values(), strict=True):
        if len(lasts) > 1:
            yield _title(f"All on {name}", lasts[0]), bucket_table([row for each in lasts for row in rows[id(each)]])


def table_of(buckets: Sequence[Bucket]) -> tuple[str, Table]:
    return _title(buckets[0].scenario, buckets[0]), bucket_table(buckets)


def print_buckets(console: Console, evening: Evening, buckets: Sequence[Bucket]) -> None:
    title, table = table_of(buckets)
    print_table(console, title, *table)
    print_note(console, "The deal has ended, and no option is open." if buckets[0].is_closed else NOTE)


def print_book_buckets(console: Console, book: Book[Bucket]) -> None:
    print_waiting(console, book)
    for title, table in tables_by_share(book.marks):
        print_table(console, title, *table)
