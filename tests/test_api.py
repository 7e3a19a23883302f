"""The public names are promises. Each line of fixtures/api.txt is a way to call, as it is today."""

import argparse
import importlib
import inspect
import pkgutil
import re
from inspect import Parameter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PINNED = (ROOT / "tests/fixtures/api.txt").read_text("utf-8").splitlines()
NAMES = [line for line in PINNED if line.startswith("levycore.")]
COMMANDS = [line.split()[1:] for line in PINNED if line.startswith("levycore ")]
# Defaults that were changed on purpose. Each has its upgrade step in the changelog.
NEW_DEFAULTS = {"levycore.read_outlines": ["pixel_size"]}
BY_POSITION = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
ANY_NUMBER = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


def member(name):
    parent, _, last = name.rpartition(".")
    owner = pkgutil.resolve_name(parent)
    return getattr(owner, "__dataclass_fields__", {}).get(last) or getattr(owner, last)


def described(name):
    """The line that pins a function or class as it is now."""
    parameters = inspect.signature(member(name)).parameters.values()
    return f"{name}{inspect.Signature([p.replace(annotation=p.empty) for p in parameters])}"


def parameters_of(line):
    arguments = line[line.index("(") :].replace("<factory>", "...")
    namespace = {"inf": float("inf")}
    exec(f"def pinned{arguments}: pass", namespace)
    return inspect.signature(namespace["pinned"]).parameters


def breaks(old_line, new_line):
    """The arguments on which a call written for the old line would go wrong with the new one."""
    old, new = parameters_of(old_line), parameters_of(new_line)

    def kept(position, was):
        now = new.get(was.name)
        if now is None or was.default not in (was.empty, now.default):
            return False
        if was.kind in BY_POSITION and list(new).index(was.name) != position:
            return False
        widened = now.kind is Parameter.POSITIONAL_OR_KEYWORD and was.kind not in ANY_NUMBER
        return now.kind is was.kind or widened

    lost = [was.name for position, was in enumerate(old.values()) if not kept(position, was)]
    required = [p.name for p in new.values() if p.default is p.empty and p.kind not in ANY_NUMBER]
    return lost + [name for name in required if name not in old]


def flags(command):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"levycore.cli.{command}").configure(parser)
    return set(re.findall(r"--[a-z][-a-z]*", parser.format_usage()))


@pytest.mark.parametrize(
    ("new", "broken"),
    [
        ("f(a, b=1, *, c=2)", []),
        ("f(a=0, b=1, d=3, c=2, *, e=4)", []),
        ("f(a, d=0, b=1, *, c=2)", ["b"]),
        ("f(a, b=5, *, c=2)", ["b"]),
        ("f(a, *, b=1, c=2)", ["b"]),
        ("f(a, /, b=1, *, c=2)", ["a"]),
        ("f(a, b=1)", ["c"]),
        ("f(a, b=1, *, c=2, d)", ["d"]),
    ],
)
def test_a_signature_may_grow_but_not_change(new, broken):
    assert breaks("f(a, b=1, *, c=2)", new) == broken


def test_every_call_of_a_release_is_still_valid():
    released = list((ROOT / "tests/fixtures").glob("*/api.txt"))
    assert released
    for line in {line for path in released for line in path.read_text("utf-8").splitlines()}:
        name, has_arguments, _ = line.partition("(")
        if line.startswith("levycore "):
            command, *listed = line.split()[1:]
            assert set(listed) <= flags(command), line
        elif has_arguments:
            assert breaks(line, described(name)) in ([], NEW_DEFAULTS.get(name)), line
        else:
            member(name)


def test_the_present_signatures_are_pinned():
    for line in NAMES:
        name, has_arguments, _ = line.partition("(")
        member(name)
        assert not has_arguments or line == described(name), "update tests/fixtures/api.txt"


def test_flags_are_as_pinned():
    for command, *listed in COMMANDS:
        assert flags(command) == set(listed), "update tests/fixtures/api.txt"


def test_what_is_exported_is_documented_and_pinned():
    page = (ROOT / "docs/api.md").read_text("utf-8")
    listed = dict(re.findall(r"^\| `(levycore\.\w+)` \| (.*) \|", page, re.M))
    listed["levycore"] = " ".join(re.findall(r"^\| (`(?!levycore).*?) \|", page, re.M))
    pinned = {line.partition("(")[0] for line in PINNED}
    for module, names in listed.items():
        exported = importlib.import_module(module).__all__
        assert set(exported) == set(re.findall(r"`(\w+)`", names))
        assert {f"{module}.{name}" for name in exported} <= pinned
