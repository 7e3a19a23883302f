"""Every public name teaches its own use: `help()` gives its arguments, result and an example."""

import dataclasses
import doctest
import inspect
import pkgutil
import re

import pytest

from tests.fixtures import FIXTURES

PINNED = (FIXTURES / "api.txt").read_text("utf-8").splitlines()
LINES = [line.partition("(") for line in PINNED if line.startswith("levycore.")]
CALLED = {name for name, bracket, _ in LINES if bracket}
# The members of a class are pinned, even where only levycore makes its objects.
NAMES = sorted({name for name, *_ in LINES} | {name.rpartition(".")[0] for name, *_ in LINES})


def sections(text):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}$", text, flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    heads = re.findall(r"^(\S[^:\n]*)", section, re.M)
    return {name.strip(" *") for head in heads for name in head.split(",")}


def faults(found, is_called):
    """What the docstring of a function or class lacks."""
    text = inspect.getdoc(found) or ""
    parts, lacking = sections(text), []
    if is_called:
        signature = inspect.signature(found)
        taken, told = set(signature.parameters) - {"self"}, entries(parts.get("Parameters", ""))
        lacking += [f"Parameters lacks {name}" for name in sorted(taken - told)]
        lacking += [f"Parameters has a stray {name}" for name in sorted(told - taken)]
        returns = not inspect.isclass(found) and signature.return_annotation not in (None, "None")
        if returns and not {"Returns", "Yields"} & parts.keys():
            lacking.append("no Returns")
    examples = doctest.DocTestParser().get_examples(parts.get("Examples", ""))
    if not any(not example.options.get(doctest.SKIP) for example in examples):
        lacking.append("no example that runs")
    return lacking


def member_faults(owner, name):
    """An attribute needs only a sentence: its own, or one in its class's docstring."""
    found = getattr(owner, name, None)
    is_field = dataclasses.is_dataclass(owner) and name in owner.__dataclass_fields__
    if found is not None and not is_field and inspect.getdoc(found):
        return []
    return [] if re.search(rf"\b{name}\b", inspect.getdoc(owner) or "") else ["not described"]


def test_every_public_name_has_a_docstring_that_teaches():
    lacking = {}
    for name in set(NAMES) - {"levycore"}:
        parent, _, last = name.rpartition(".")
        owner = pkgutil.resolve_name(parent)
        if inspect.isclass(owner) and not callable(getattr(owner, last, None)):
            lacking[name] = member_faults(owner, last)
        elif callable(found := pkgutil.resolve_name(name)):
            lacking[name] = faults(found, name in CALLED)
    report = [f"{name}: {'; '.join(words)}" for name, words in sorted(lacking.items()) if words]
    if report:
        pytest.fail("\n".join(report), pytrace=False)


def test_a_thin_docstring_is_caught():
    def thin(a, b) -> int:
        """Add.

        Parameters
        ----------
        a, c : int
            Two numbers.
        """

    assert faults(thin, is_called=True) == [
        "Parameters lacks b",
        "Parameters has a stray c",
        "no Returns",
        "no example that runs",
    ]
