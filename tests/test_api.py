"""The public names are promises: a line of fixtures/api.txt may be extended, never lost."""

import argparse
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PINNED = (ROOT / "tests/fixtures/api.txt").read_text("utf-8").splitlines()
NOT_MADE_BY_USERS = {"AccuracyWarning", "Agreement", "Estimate", "Fit"}


def described(name):
    """A function or class with its arguments, or just the name of an attribute."""
    parent, _, last = name.rpartition(".")
    owner = pkgutil.resolve_name(parent)
    if last in getattr(owner, "__dataclass_fields__", {}):
        return name
    member = getattr(owner, last)
    if not callable(member) or last in NOT_MADE_BY_USERS:
        return name
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(member).parameters.values()
    ]
    return f"{name}{inspect.Signature(parameters)}"


def flags(command):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"levycore.cli.{command}").configure(parser)
    return set(re.findall(r"--[a-z][-a-z]*", parser.format_usage()))


def test_signatures_are_as_pinned():
    lines = [line for line in PINNED if line.startswith("levycore.")]
    assert [described(line.partition("(")[0]) for line in lines] == lines


@pytest.mark.parametrize("line", [line for line in PINNED if line.startswith("levycore ")])
def test_flags_are_as_pinned(line):
    _, command, *pinned = line.split()
    assert flags(command) == set(pinned)


def test_what_is_exported_is_documented_and_pinned():
    page = (ROOT / "docs/api.md").read_text("utf-8")
    listed = dict(re.findall(r"^\| `(levycore\.\w+)` \| (.*) \|", page, re.M))
    listed["levycore"] = " ".join(re.findall(r"^\| (`(?!levycore).*?) \|", page, re.M))
    pinned = {line.partition("(")[0] for line in PINNED}
    for module, names in listed.items():
        exported = importlib.import_module(module).__all__
        assert set(exported) == set(re.findall(r"`(\w+)`", names))
        assert {f"{module}.{name}" for name in exported} <= pinned
