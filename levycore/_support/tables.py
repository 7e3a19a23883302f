"""Checks on the tables (dicts) that scenario files are made of."""

from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import Any

from levycore.errors import InputError, shown


def suggestion(word: object, known: Collection[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else all of them."""
    near = get_close_matches(word[:100].lower(), list(known), 1) if isinstance(word, str) else []
    return f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(known)}"


def choice(key: str, value: object, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise InputError(key, f"{shown(value)} is unknown; {suggestion(value, known)}")
    return value


def table(value: object, known: Collection[str], required: Collection[str] = ()) -> dict[str, Any]:
    """`value` as a dict that has only `known` keys, and all of the `required` ones."""
    if not isinstance(value, Mapping):
        raise InputError("", f"must be a table of keys and values, not {shown(value)}")
    for key in value:
        if key not in known:
            name = key[:60] if isinstance(key, str) else shown(key)
            raise InputError(name, f"is not a known key; {suggestion(key, known)}")
    for key in required:
        if key not in value:
            raise InputError(key, "is required")
    return dict(value)
