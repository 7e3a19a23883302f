"""Parse the TOML or JSON text of a scenario into plain tables."""

import tomllib
from typing import Any

from levycore._support.limits import MAX_SCENARIO_BYTES
from levycore._support.pasted import from_json, with_plain_marks, without_fence
from levycore._support.text import decode
from levycore.errors import InputError, LimitError


def parse(data: bytes | str) -> Any:
    """The contents of a TOML or JSON document, told apart by its first character."""
    if len(data) > MAX_SCENARIO_BYTES:
        raise LimitError(
            "", f"the file is above the limit of {MAX_SCENARIO_BYTES:,} bytes for a scenario"
        )
    text = without_fence(decode(data, "scenario"))
    if not text.strip():
        raise InputError("", "the file is empty")
    is_json = with_plain_marks(text).lstrip().startswith(("{", "/"))
    problems = []
    for attempt in (text, with_plain_marks(text)):
        try:
            if is_json:
                return from_json(attempt, object_pairs_hook=_without_repeats)
            return tomllib.loads(attempt)
        except RecursionError:
            raise LimitError("", "the file is nested too deeply to be a scenario") from None
        except InputError:
            raise
        except ValueError as error:
            problems.append(str(error)[:200])
    raise InputError("", f"the file is not valid {'JSON' if is_json else 'TOML'}: {problems[0]}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(key[:60], "is given twice")
        found[key] = value
    return found
