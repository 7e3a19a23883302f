"""Imports run one way, as the table in docs/architecture.md says."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]


def imports():
    """For each module or package of the library, the others that it imports as it loads."""
    graph = {}
    for path in (ROOT / "levycore").rglob("*.py"):
        own = path.relative_to(ROOT).parts[1].removesuffix(".py")
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("levycore"):
                named = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                graph.setdefault(own, set()).update(set(named) - {own})
    return {name: used for name, used in graph.items() if not name.startswith("__")}


def test_imports_run_down_the_layers():
    page = (ROOT / "docs/architecture.md").read_text("utf-8").split("## The dashboard")[0]
    rows = re.findall(r"^\| \w+ \| (`.*?) \|", page, re.M)
    depth = {name: i for i, row in enumerate(rows) for name in re.findall(r"`(\w+)`", row)}
    graph, base = imports(), len(rows) - 1
    upward = [
        (name, other)
        for name, used in graph.items()
        for other in used
        if depth.get(other, base) < depth.get(name, base)
    ]
    assert upward == []
    assert set(TopologicalSorter(graph).static_order()) >= set(depth)
