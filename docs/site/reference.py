"""A MkDocs hook: a page of docstrings for each module, with the names that are pinned as public."""

import inspect
import json
import pkgutil
from collections import defaultdict
from pathlib import Path

from mkdocs.structure.files import File

PINNED = Path(__file__).parents[2] / "tests/fixtures/api.txt"


def public_names() -> dict[str, dict[str, list[str]]]:
    """For each module, its public functions and classes, each with its public members."""
    modules: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    lines = PINNED.read_text("utf-8").splitlines()
    for name in sorted({line.partition("(")[0] for line in lines if line.startswith("levycore.")}):
        owner, _, last = name.rpartition(".")
        if inspect.ismodule(pkgutil.resolve_name(owner)):
            modules[owner].setdefault(last, [])
        else:
            module, _, cls = owner.rpartition(".")
            modules[module][cls].append(last)
    return modules


def page(module: str, names: dict[str, list[str]], at_the_top: dict[str, list[str]]) -> str:
    parts = [f"# {module}"]
    for name, members in names.items():
        found = pkgutil.resolve_name(f"{module}.{name}")
        if module != "levycore" and name in at_the_top and found is top(name):
            parts.append(f"## {name}\n\nThis is [`levycore.{name}`][levycore.{name}].")
        elif callable(found):
            options = {"members": members or False, "inherited_members": members or False}
            parts.append(f"::: {module}.{name}\n    options: {json.dumps(options)}")
    return "\n\n".join(parts)


def top(name: str) -> object:
    return pkgutil.resolve_name(f"levycore.{name}")


def on_config(config):
    (reference,) = (part["Reference"] for part in config.nav if "Reference" in part)
    reference += [{module: f"reference/{module}.md"} for module in sorted(public_names())]


def on_files(files, config):
    modules = public_names()
    for module, names in modules.items():
        text = page(module, names, modules["levycore"])
        files.append(File.generated(config, f"reference/{module}.md", content=text))
