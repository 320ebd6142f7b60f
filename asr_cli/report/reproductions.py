"""The table of the paper's prices."""

from collections.abc import Sequence

from rich.console import Console

from asr_cli.report.tables import fixed, print_note, print_table
from asr_cli.studies.reproduce import Reproduced


def print_reproduction(console: Console, results: Sequence[Reproduced]) -> None:
    rows = [(each.case, fixed(each.published, 3), fixed(each.computed, 5), each.status) for each in results]
    title = "Guéant, Pu and Royer, in EUR a share"
    print_table(console, title, ("Case", "Published", "Computed", "Status"), rows, numbers=(1, 2))
    print_note(console, "The paper (arXiv 1312.5617) does not state its inventory grid; these use 100 steps.")
    for each in results:
        if each.note:
            print_note(console, f"{each.case}: {each.note}")
