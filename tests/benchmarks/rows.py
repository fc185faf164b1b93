"""What a `NAME_work.py` module lists in its `ROWS` and `SCALINGS`."""

import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

Side = Callable[[], object]


@dataclass(frozen=True)
class Row:
    """The same work done by us and by a peer.

    `prepare` gets a scratch folder, makes the input, and returns our side and the peer's, which are
    timed in turn. `target` is the least speed-up: the peer's time over ours, or 0 for none. A side
    that returns `Seconds` has timed itself. `agree` is given the two sides' results, and returns a
    remark or fails an assertion. Peak memory is that of a process which runs only our side, so
    import the peer inside its side.
    """

    name: str
    peer: str
    target: float
    prepare: Callable[[Path], tuple[Side, Side]]
    agree: Callable[[object, object], str] | None = None
    repeats: int = 5
    most_megabytes: float | None = None


@dataclass(frozen=True)
class Scaling:
    """A program's work at two sizes: `prepare` gets a scratch folder and 1 or 10."""

    name: str
    prepare: Callable[[Path, int], Side]
    most_megabytes: float | None = None


class Seconds(float):
    """The time that a side measured for itself."""


class Unavailable(Exception):
    """Raised by `prepare` when the peer is not on this machine."""


def command(*arguments):
    """Return a side that runs the whole `seiscards` command."""
    return process(Path(sys.executable).with_name("seiscards"), *arguments)


def process(*arguments):
    """Return a side that runs a process, and drops its output."""
    return Process(list(map(str, arguments)))


@dataclass(frozen=True)
class Process:
    arguments: list[str]

    def __call__(self):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return subprocess.run(self.arguments, check=True, **quiet)
