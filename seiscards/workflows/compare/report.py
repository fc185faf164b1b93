"""The result of a comparison, and its JSON and CSV."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from seiscards.cards.printer import Printer
from seiscards.exchange.report import Report, job_keys
from seiscards.exchange.serialise import Columns, json_pieces
from seiscards.workflows.compare.findings import Finding, Tally

KEYS = "kind job line quantity event station printed listed computed tolerance misread count"
GROUPS = ("differences", "unmatched", "accepted", "varying")


@dataclass(frozen=True)
class ComparedJob:
    """One job of the run: how many of its numbers were compared, and what was found."""

    title: str
    solved: bool
    reason: str
    compared: int
    differences: tuple[Finding, ...]
    unmatched: tuple[Finding, ...]
    accepted: tuple[Finding, ...]
    varying: tuple[Finding, ...]


class Comparison(Report[ComparedJob]):
    """A run checked against a printout. `notes` say what part of either was not checked."""

    program = "compare"

    def __init__(
        self, run: Report[Any], printout: str, tally: Tally, warnings: Sequence[str] = ()
    ) -> None:
        self.checked_program = run.program
        self.printout = printout
        self.notes = tuple(tally.notes)
        # What belongs to no job, such as a heading's numbers, goes with the nearest.
        last = len(run.jobs)
        compared: Counter[int] = Counter()
        for number, count in tally.compared.items():
            compared[min(max(number, 1), last)] += count
        groups: dict[tuple[int, str], list[Finding]] = defaultdict(list)
        for found in sorted(tally.findings, key=lambda found: found.line):
            groups[min(max(found.job, 1), last), _group(found)].append(found)
        jobs = [
            ComparedJob(
                job.title,
                job.solved,
                job.reason,
                compared[number],
                *(tuple(groups.get((number, name), ())) for name in GROUPS),
            )
            for number, job in enumerate(run.jobs, 1)
        ]
        super().__init__(jobs, [*run.warnings, *warnings])

    def __repr__(self) -> str:
        return f"<compare {self.checked_program}: {self.summary}>"

    @property
    def compared(self) -> int:
        """How many numbers were compared. A time or a latitude in parts is one."""
        return sum(job.compared for job in self.jobs)

    @property
    def differences(self) -> list[Finding]:
        """The quantities that disagree, and are not accepted."""
        return [found for job in self.jobs for found in job.differences]

    @property
    def unmatched(self) -> list[Finding]:
        """The lines with numbers that only one side has, and are not accepted."""
        return [found for job in self.jobs for found in job.unmatched]

    @property
    def passed(self) -> bool:
        """Whether every job was solved, something was compared, and nothing fails."""
        return self.solved and self.compared > 0 and not self.differences and not self.unmatched

    @property
    def summary(self) -> str:
        """The verdict and the counts, on one line."""
        counts = {
            "compared": self.compared,
            "different": len(self.differences),
            "unmatched": sum(found.count for found in self.unmatched),
        }
        if accepted := sum(found.count for job in self.jobs for found in job.accepted):
            counts["accepted"] = accepted
        if not self.solved:
            counts["not solved"] = len(self.failures())
        words = ", ".join(f"{count} {name}" for name, count in counts.items())
        return f"{'PASSED' if self.passed else 'FAILED'}: {words}"

    def print_listing(self, printer: Printer) -> None:
        from seiscards.workflows.compare.table import table_lines

        for line in table_lines(self):
            printer.text(line)

    def junit(self) -> str:
        """Return JUnit XML, with a test case for each job."""
        from seiscards.workflows.compare.junit import junit_xml

        return junit_xml(self)

    def json_pieces(self) -> Iterator[str]:
        names = "program checked_program printout passed compared notes warnings"
        return json_pieces({name: getattr(self, name) for name in names.split()}, self.json_jobs())

    def json_jobs(self) -> Iterator[dict[str, Any]]:
        for job in self.jobs:
            groups = {name: list(map(_keys, getattr(job, name))) for name in GROUPS}
            yield {**job_keys(job), "compared": job.compared, **groups}

    def csv_tables(self) -> Iterable[Columns]:
        rows = sorted([*self.differences, *self.unmatched], key=lambda found: found.line)
        return [{name: [getattr(found, name) for found in rows] for name in KEYS.split()}]


def _group(found: Finding) -> str:
    if found.kind == "varies":
        return "varying"
    if found.accepted:
        return "accepted"
    return "differences" if found.kind == "difference" else "unmatched"


def _keys(found: Finding) -> dict[str, Any]:
    return {name: getattr(found, name) for name in KEYS.split()}
