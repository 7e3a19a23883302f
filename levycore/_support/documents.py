"""Parse the TOML or JSON text of a scenario into plain tables."""

import json
import re
import tomllib
from typing import Any

from levycore._support.limits import MAX_SCENARIO_BYTES
from levycore._support.text import LEGACY, UNKNOWN_ENCODING, decode, encoding_of
from levycore.errors import InputError, LimitError, shown

# What word processors, mail and slides put in place of plain characters.
_PLAIN = str.maketrans("“”„‘’\u00a0\u202f−–", '"""\'\'  --', "\u200b\ufeff")
_CODE_FENCE = re.compile(r"\s*```\w*(\n.*\n)```\s*", re.DOTALL)
# What Greek, Cyrillic or East Asian code pages turn into when they are read as the Western one.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[¤¦¨¬¯¶¸]")


def from_json(text: str, **hooks: Any) -> Any:
    """JSON, which may have been given comments, trailing commas or a code fence by hand."""
    try:
        return json.loads(text, **hooks)
    except json.JSONDecodeError:
        text = fenced[1] if (fenced := _CODE_FENCE.fullmatch(text)) else text
    # Spaces take their place, so that a message still has the right line.
    for extra in (r"//[^\n]*|/\*.*?(?:\*/|\Z)", r",(?=\s*+[\]}])"):
        pattern = re.compile(rf'("(?:[^"\\]|\\.)*+"?)|{extra}', re.DOTALL)
        text = pattern.sub(lambda match: match[1] or re.sub(".", " ", match[0]), text)
    return json.loads(text, **hooks)


def parse(data: bytes | str) -> Any:
    """The contents of a TOML or JSON document, told apart by its first character."""
    if len(data) > MAX_SCENARIO_BYTES:
        raise LimitError(
            "", f"the file is above the limit of {MAX_SCENARIO_BYTES:,} bytes for a scenario"
        )
    text = decode(data, "scenario")
    if isinstance(data, bytes) and encoding_of(data) == LEGACY and _NOT_WESTERN.search(text):
        raise InputError("scenario", UNKNOWN_ENCODING)
    if fenced := _CODE_FENCE.fullmatch(text):
        text = fenced[1]
    if not text.strip():
        raise InputError("", "the file is empty")
    is_json = text.translate(_PLAIN).lstrip().startswith(("{", "/"))
    problems = []
    for attempt in (text, text.translate(_PLAIN)):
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


def require_format(key: str, found: object, newest: int) -> None:
    """Refuse a stored thing whose format number this version of levycore does not know."""
    if isinstance(found, bool) or not isinstance(found, int | float) or found % 1 or found < 1:
        raise InputError(key, f"must be {newest}, not {shown(found)}")
    if found > newest:
        raise InputError(
            key,
            f"format {shown(found)} comes from a newer levycore, and this one reads up to "
            f"format {newest}; upgrade levycore to open it",
        )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(key[:60], "is given twice")
        found[key] = value
    return found
