"""Checks on the single values in a lesson file."""

import json
from collections.abc import Mapping
from typing import Any

from levycore._support.limits import MAX_LESSON_TEXT
from levycore.errors import InputError, LimitError, shown


def text(key: str, value: object) -> str:
    """Paragraphs with one newline between them; a file's other line breaks are dropped."""
    if not isinstance(value, str) or not value.strip():
        raise InputError(key, f"must be some text, not {shown(value)}")
    if len(value) > MAX_LESSON_TEXT:
        raise LimitError(
            key, f"{len(value):,} characters are above the limit of {MAX_LESSON_TEXT:,}"
        )
    lines = "\n".join(line.strip() for line in value.encode(errors="replace").decode().splitlines())
    return "\n".join(" ".join(part.split()) for part in lines.split("\n\n") if part.strip())


def written(paragraphs: str) -> str:
    """As a file has them, for `text` to read."""
    return paragraphs.replace("\n", "\n\n")


def require_json(values: Mapping[str, Any]) -> None:
    """Options go into links, which have no place for TOML's dates and infinities."""
    for key, value in values.items():
        try:
            json.dumps(value, allow_nan=False)
        except (TypeError, ValueError):
            raise InputError(key[:60], f"must be text or a number, not {shown(value)}") from None


def number(key: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise InputError(key, f"must be a number, not {shown(value)}")
    return float(value)


def entries(key: str, value: object, fewest: int, most: int) -> list[object]:
    if not isinstance(value, list) or not fewest <= len(value) <= most:
        raise InputError(key, f"must be a list of {fewest} to {most} entries, not {shown(value)}")
    return value


def interval(key: str, value: object, slack: float) -> tuple[float, float]:
    """``[low, high]``, or a number give or take the share `slack` of it."""
    if not isinstance(value, list):
        middle = number(key, value)
        return middle - slack * abs(middle), middle + slack * abs(middle)
    low, high = (number(key, end) for end in entries(key, value, 2, 2))
    if low > high:
        raise InputError(key, f"must give the lower end first, not {shown(value)}")
    return low, high
