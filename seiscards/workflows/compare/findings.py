"""What a comparison finds, and the judgement of one printed quantity."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from seiscards.cards.lines import Figure
from seiscards.workflows.compare.misreads import misread
from seiscards.workflows.compare.tokens import quantity, split

Kind = Literal["difference", "extra", "missing", "varies"]
NEAR_MISS = 1.5


@dataclass(frozen=True)
class Finding:
    """One place where a printout and a run part company.

    | `kind` | Meaning |
    |---|---|
    | `difference` | both have the quantity, and disagree |
    | `extra` | the printout has `count` numbers on `line` that the run has not |
    | `missing` | the run has `count` numbers that the printout lacks, at or after `line` |
    | `varies` | a date, run time or iteration count, which never fails |

    `printed` is the printout's text, and `listed` the run's. `computed` is the run's unrounded
    value, if it is one number. `misread` names the characters that a scan seems to have confused.
    """

    kind: Kind
    job: int
    line: int
    printed: str = ""
    listed: str = ""
    computed: float | None = None
    tolerance: float | None = None
    quantity: str = ""
    event: str = ""
    station: str = ""
    misread: str = ""
    count: int = 1
    accepted: bool = False

    @property
    def fails(self) -> bool:
        return self.kind != "varies" and not self.accepted


@dataclass
class Tally:
    """The findings, the count of numbers compared in each job, and what was left unchecked."""

    findings: list[Finding] = field(default_factory=list)
    compared: Counter[int] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)

    def judge(self, figure: Figure, line: int, printed: list[str]) -> None:
        """Compare the tokens on a line of the printout with the figure that they stand for."""
        self.compared[figure.job] += figure.value is not None and not figure.varies
        if figure.varies and printed != split(figure.text):
            self.findings.append(finding("varies", figure, line, " ".join(printed)))
        elif not agrees(figure, printed):
            self.findings.append(finding("difference", figure, line, " ".join(printed)))


def agrees(figure: Figure, printed: list[str]) -> bool:
    """Whether tokens are the figure's own, or give its value within its tolerance."""
    value = quantity(printed)
    if value is not None and figure.value is not None:
        gap = abs(value - figure.value)
        if "azimuth" in figure.quantity and 0 <= value <= 360:
            gap = min(gap, abs(360 - gap))
        # The slack is for binary fractions, and so follows the size of the numbers.
        if gap <= figure.tolerance * (1 + 1e-6) + 1e-14 * abs(figure.value):
            return True
    return printed == split(figure.text)


def finding(kind: Kind, figure: Figure, line: int, printed: str) -> Finding:
    """Describe a figure, and what the printout has for it."""
    listed, hint = " ".join(split(figure.text)), ""
    # Almost any changed digit would mend a number that is only just out.
    near = figure._replace(tolerance=NEAR_MISS * figure.tolerance)
    if kind == "difference" and not agrees(near, split(printed)):
        hint = misread(printed, listed, lambda mended: agrees(figure, split(mended)))
    return Finding(
        kind,
        figure.job,
        line,
        printed,
        listed,
        computed=figure.value,
        tolerance=None if figure.value is None else figure.tolerance,
        quantity=figure.quantity,
        event=figure.event,
        station=figure.station,
        misread=hint,
    )
