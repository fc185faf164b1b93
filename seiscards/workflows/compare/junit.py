"""A comparison as JUnit XML, which CI servers display."""

from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from seiscards.cards.errors import printable
from seiscards.workflows.compare.findings import Finding
from seiscards.workflows.compare.table import NOTHING_COMPARED, owner, remark

if TYPE_CHECKING:
    from seiscards.workflows.compare.report import Comparison


def junit_xml(comparison: "Comparison") -> str:
    """Return one suite, which has a failure exactly when the comparison does not pass."""
    name, printout = f"seiscards.compare.{comparison.checked_program}", comparison.printout
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", name=name)
    for number, job in enumerate(comparison.jobs, 1):
        title = printable(f"job {number}: {job.title}")
        case = SubElement(suite, "testcase", classname=name, name=title)
        failing = [*job.differences, *job.unmatched]
        if failing or not job.solved:
            unmatched = sum(found.count for found in job.unmatched)
            counts = f"{len(job.differences)} different, {unmatched} unmatched"
            message = counts if job.solved else printable(f"not solved: {job.reason}")
            SubElement(case, "failure", message=message).text = _lines(printout, failing)
        elif not job.compared:
            SubElement(case, "skipped", message="the printout has none of this job's numbers")
        passing = _lines(printout, [*job.accepted, *job.varying])
        SubElement(case, "system-out").text = f"{job.compared} compared\n{passing}"
    if not comparison.compared:
        case = SubElement(suite, "testcase", classname=name, name="something is compared")
        SubElement(case, "failure", message=NOTHING_COMPARED)
    tags = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
    for key, tag in tags.items():
        suite.set(key, str(len(suite.findall(f".//{tag}"))))
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _lines(printout: str, findings: list[Finding]) -> str:
    lines = []
    for found in findings:
        values = f"printed {found.printed or 'nothing'}, computed {found.listed or 'nothing'}"
        parts = f"{printout}:{found.line}", owner(found), values, remark(found)
        lines.append(printable(": ".join(filter(None, parts))) + "\n")
    return "".join(lines)
