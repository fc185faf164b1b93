"""Imports run down the table in docs/architecture.md, and no program imports another."""

import ast
import re

from tests.support import ROOT

PACKAGE = ROOT / "seiscards"
LAYERS = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs" / "architecture.md").read_text(), re.M)
PEERS = ("programs", "families")


def imports():
    """Yield the dotted parts, after `seiscards`, of each importing and imported module."""
    for path in PACKAGE.glob("*/**/*.py"):
        here = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
            if isinstance(node, ast.Import | ast.ImportFrom):
                stem = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for alias in node.names:
                    top, *there = (stem + alias.name).split(".")
                    if top == "seiscards" and there:
                        yield here, tuple(there)


def test_the_table_lists_every_layer():
    assert sorted(LAYERS) == sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))


def test_imports_run_down():
    found = [(here, there) for here, there in imports() if there[0] in LAYERS]
    assert len(found) > 100
    assert [(a, b) for a, b in found if LAYERS.index(b[0]) < LAYERS.index(a[0])] == []


def test_no_program_or_family_imports_another():
    sideways = [(a, b) for a, b in imports() if a[0] == b[0] and a[0] in PEERS and a[1] != b[1]]
    assert sideways == []
