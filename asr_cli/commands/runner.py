"""What is the same for every command: its options, batches, digests, warnings, errors and outputs."""

import inspect
import io
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from asr_cli import files, inputs, progress
from asr_cli.commands.options import WORKBOOK, Edits
from asr_cli.commands.signatures import Parameter, arguments_for, parameters_of
from asr_cli.errors import AsrError, InputError
from asr_cli.provenance import Provenance, stamped
from asr_cli.results import Record, Result, Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from rich.console import Console

    from asr_cli.policy.policy import Policy
    from asr_cli.report.workbooks.sheets import Sheet
    from asr_cli.scenario.loading import Changes
    from asr_cli.scenario.scenario import Scenario

Subject = TypeVar("Subject")
Found = TypeVar("Found", bound=Record | Results[Any])
T = TypeVar("T")


class Audience(progress.Listener):
    """Whoever a command runs for: the terminal, or a Python program. This one hears nothing, and stops at an error."""

    is_command_line = False
    records: Sequence[Record] = ()  # all that it has heard, if it keeps them for a workbook
    warnings: Sequence[str] = ()

    @property
    def console(self) -> "Console | None":
        """Where tables are printed; None if they are not wanted."""
        return None

    @property
    def aside(self) -> "Console | None":
        """Where a table is printed that rows have no place for."""
        return None

    def rows(self, records: Sequence[Record]) -> None:
        """Hear results, as soon as they are known."""

    def tell(self, message: str) -> None:
        """Hear a remark that is no warning."""

    def set_aside(self, line: str) -> None:
        """Hear the count of what was not used in one file, and could not change a result."""

    def warn(self, message: str, about: str = "") -> None:
        """Hear a warning, with the name of the job that it is about if there are several."""

    def fail(self, error: AsrError, about: str = "") -> None:
        """Hear that one job of several was refused. Unless this raises, the others go on."""
        raise error

    def fail_check(self, message: str, about: str = "") -> None:
        """Hear that a result is a failed check."""


class Job(NamedTuple, Generic[Subject]):
    """One piece of a command's work.

    Attributes:
        subject: What to work on, or the reason why it could not be read.
        name, place: What its warnings and its errors begin with, if it is one of several.
        sources: The provenance of all that was read for it.
    """

    subject: Subject | AsrError
    name: str = ""
    place: str = ""
    sources: tuple[Provenance, ...] = ()


def _warned(found: Any, more: Sequence[str]) -> Any:
    """A result, or a list of them, with each warning once. `more` are added to the last."""
    if isinstance(found, list):
        found[:] = [_warned(each, more if each is found[-1] else ()) for each in found]
    if not isinstance(found, Result) or not hasattr(found, "warnings"):
        return found
    once: dict[str, Any] = {"warnings": tuple(dict.fromkeys((*found.warnings, *more)))}
    return found if once["warnings"] == found.warnings else replace(found, **once)


class Run:
    """One run of a command. The command reads its jobs, hands them over with its work, and writes its outputs."""

    def __init__(self, audience: Audience, changes: "Changes", outputs: Sequence[Path], options: object) -> None:
        self.audience, self.changes, self._outputs, self._options = audience, changes, outputs, options
        self.refused: dict[int, AsrError] = {}  # by the job's place in its list
        self.sheets: list[Sheet] = []  # the command's own, for a workbook; the first is what --out writes
        self.settled: Scenario | None = None  # the terms for a workbook, if notices have changed those that were read

    # Reading

    def scenario(self, source: Any, **changes: Any) -> "Scenario":
        """A scenario for the bank's work, as --set and --market change it. A policy stands for its own."""
        from asr_cli.policy.policy import scenario_of
        from asr_cli.scenario.loading import load_deal

        return load_deal(scenario_of(source), replace(self.changes, **changes))

    def terms(self, source: Any, policy_path: Path | None, **changes: Any) -> "tuple[Scenario, Policy | None]":
        """A scenario, and the policy to follow if one is given. A scenario beside a policy must have its terms."""
        from asr_cli.policy import file
        from asr_cli.policy.policy import Policy

        policy = Policy(*file.load(policy_path, lazily=True)) if policy_path else source
        if not isinstance(policy, Policy):
            return self.scenario(source, **changes), None
        inputs.remember(policy)
        given = self.scenario(source or policy, **changes)
        if different := given.differences(policy.scenario):
            raise InputError(
                f"{policy_path}: was solved for another {', '.join(different)}. Leave out the scenario, --set and "
                "--market to use the policy's own terms, or leave out --policy to solve anew."
            )
        terms = policy.scenario.terms.model_copy(update={"live": given.terms.live, "ticker": given.terms.ticker})
        return replace(policy.scenario, terms=terms, given_markets=given.given_markets), policy

    def job(self, read: Callable[[], Subject]) -> Job[Subject]:
        """The job whose subject `read` gives, with all that it read on the way."""
        try:
            subject, sources = inputs.with_sources(read)
        except AsrError as error:
            return Job(error)
        return Job(subject, getattr(subject, "name", ""), "", sources)

    def jobs(self, sources: Sequence[Any] | None, read: Callable[[Any], Subject]) -> list[Job[Subject]]:
        """A job for each scenario given, or one for the built-in reference."""
        jobs = []
        for source in [None] if sources is None else sources:
            file = files.display_name(source) if isinstance(source, str | os.PathLike) else ""
            jobs.append(self.job(partial(read, source))._replace(place=file))
        return jobs

    # Working

    def each(
        self,
        jobs: Sequence[Job[Subject]],
        work: Callable[[Subject], Found],
        table: "Callable[[Console, Subject, Found], None] | None" = None,
        scheduler: str | None = None,
        warnings: Callable[[Found], Iterable[tuple[str, str]]] | None = None,
    ) -> list[tuple[Subject, Found]]:
        """Work on each job, on this machine's cores or on a cluster, and show each result as it comes.

        A refused job is reported and left out, or raised if it is the only one. A result's warnings are about its
        job, unless `warnings` gives each with what it is about.
        """
        from asr_cli.batch.cluster import run_on_cluster
        from asr_cli.batch.local import run_all

        record = inputs.current()
        record.check_outputs(self._outputs)
        subjects, done, is_batch = [job.subject for job in jobs], [], len(jobs) > 1
        unused = [] if any(isinstance(each, AsrError) for each in subjects) else record.unused
        traced: Callable[[Subject], tuple[Found, tuple[Provenance, ...]]] = partial(inputs.with_sources, work)
        outcomes = run_all(traced, subjects) if scheduler is None else run_on_cluster(traced, subjects, scheduler)
        with closing(outcomes):
            for number, (job, outcome) in enumerate(zip(jobs, outcomes, strict=True)):
                if isinstance(outcome, AsrError):
                    if not is_batch:
                        raise outcome
                    self.refused[number] = outcome
                    self.audience.fail(outcome, "" if str(outcome).startswith(job.place) else job.place)
                    continue
                assert not isinstance(job.subject, AsrError)
                found = _warned(self._stamped(outcome[0], (*job.sources, *outcome[1])), unused)
                self.audience.rows(found if isinstance(found, list) else [found])
                if table:
                    self.table(table, job.subject, found)
                own = ((text, job.name * is_batch) for text in getattr(found, "warnings", ()))
                for text, about in warnings(found) if warnings else own:
                    if text not in unused:
                        self.audience.warn(text, about)
                done.append((job.subject, found))
        self.warn(unused)
        return done

    def one(
        self,
        read: Callable[[], Subject],
        work: Callable[[Subject], Found],
        table: "Callable[[Console, Subject, Found], None] | None" = None,
    ) -> tuple[Subject, Found]:
        """Read a command's only subject, and work on it."""
        return self.each([self.job(read)], work, table)[0]

    def _stamped(self, found: Any, sources: Sequence[Provenance]) -> Any:
        """A result or a list of them, with its digest. A Price has its scenario's already, which a policy keeps."""
        if isinstance(found, list):
            found[:] = [self._stamped(each, sources) for each in found]
        if not isinstance(found, Result) or found.inputs:
            return found
        return stamped(found, *sources, self._options, getattr(found, found._case, None))

    # Showing and writing

    def table(self, show: Callable[..., None], *arguments: Any) -> None:
        """Call `show` with the console and some arguments, if tables are wanted."""
        if console := self.audience.console:
            show(console, *arguments)

    def warn(self, warnings: Iterable[str]) -> None:
        for text in warnings:
            self.audience.warn(text)

    @contextmanager
    def writing(self, path: Path, advice: str = "") -> Iterator[Path]:
        """Let the block write an output, unless it would replace an input."""
        inputs.current().check_outputs(self._outputs)
        yield path
        if not files.is_stream(path):
            self.audience.tell(f"Wrote {path}{advice}")

    @contextmanager
    def ledger_file(self, path: Path) -> Iterator[IO[bytes]]:
        """Let the block write a ledger as CSV: to its file, or for the workbook that a name in .xlsx asks for."""
        if not files.is_workbook(path):
            with self.writing(path), files.atomic_write(path) as file:
                yield file
            return
        from asr_cli.report.workbooks.results import ledger_sheet

        yield (data := io.BytesIO())
        self.sheets.append(ledger_sheet(data.getvalue()))

    @property
    def wants_workbook(self) -> bool:
        return any(map(files.is_workbook, self._outputs))

    def workbook(self, path: Path, is_out: bool, with_bids: bool) -> None:
        """Write the results with their terms and warnings. Under --out, that option's own rows come first."""
        from asr_cli.report.workbooks.results import result_sheets, terms_sheet, warnings_sheet
        from asr_cli.report.workbooks.sheets import write_sheets

        results, units = result_sheets(self.audience.records)
        sheets = [*self.sheets, results] if is_out else [results, *reversed(self.sheets)]
        if scenarios := [self.settled] if self.settled else list(inputs.current().scenarios.values()):
            sheets.append(terms_sheet(scenarios, with_bids))
        with self.writing(path):
            write_sheets(path, [*sheets, warnings_sheet(self.audience.warnings), units])

    def plot(self, path: Path, figure: "Figure") -> None:
        from asr_cli.report.plots.canvas import save

        with self.writing(path):
            save(figure, path)


def options_of(command: Callable[..., Any]) -> list[Parameter]:
    """All that a command takes. One with a scenario also takes the options that change it."""
    own = list(parameters_of(command))
    edits = parameters_of(Edits) if any(each.name == "scenario" for each in own) else ()
    return [*own, *edits, *[Parameter("workbook", WORKBOOK, None)] * has_results(command)]


def has_results(command: Callable[..., Any]) -> bool:
    return inspect.signature(command).return_annotation is not None


def run(command: Callable[..., T], audience: Audience, given: Mapping[str, Any]) -> T:
    """Run a command with options as the user gave them. Those left out have their defaults."""
    from asr_cli.scenario.loading import Changes, parse_override

    with inputs.recorded_in(record := inputs.Inputs(audience.is_command_line)):
        parameters = options_of(command)
        values = {each.name: each.parsed(given) for each in parameters}
        outputs = [values[each.name] for each in parameters if each.option.is_output and values[each.name]]
        record.check_outputs(outputs)
        edits = Edits(**arguments_for(Edits, values))
        changes = Changes.of([parse_override(each) for each in edits.set or ()], edits.market, edits.bid)
        counted = {each.name: values[each.name] for each in parameters if each.option.in_digest}
        running = Run(audience, changes, outputs, (command.__name__, counted))
        found = command(running, **arguments_for(command, values))
        for name in (name for name in ("out", "workbook") if files.is_workbook(values.get(name)) and audience.records):
            running.workbook(values[name], is_out=name == "out", with_bids=command.__name__ == "compare")
    for line in record.asides:
        audience.set_aside(line)
    return found
