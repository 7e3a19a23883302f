"""Undo what pasting and typing by hand do to TOML and JSON."""

import json
import re
from typing import Any

# What word processors, mail and slides put in place of plain characters.
_PLAIN = str.maketrans("“”„‘’\u00a0\u202f−–", '"""\'\'  --', "\u200b\ufeff")
_CODE_FENCE = re.compile(r"\s*```\w*(\n.*\n)```\s*", re.DOTALL)


def without_fence(text: str) -> str:
    """Take the text out of a Markdown code fence, if it is in one."""
    return fenced[1] if (fenced := _CODE_FENCE.fullmatch(text)) else text


def with_plain_marks(text: str) -> str:
    """Put plain quotes, spaces and minus signs in place of typographic ones."""
    return text.translate(_PLAIN)


def from_json(text: str, **hooks: Any) -> Any:
    """Parse JSON, which may have been given comments, trailing commas or a code fence by hand."""
    try:
        return json.loads(text, **hooks)
    except json.JSONDecodeError:
        text = without_fence(text)
    # Spaces take their place, so that a message still has the right line.
    for extra in (r"//[^\n]*|/\*.*?(?:\*/|\Z)", r",(?=\s*+[\]}])"):
        pattern = re.compile(rf'("(?:[^"\\]|\\.)*+"?)|{extra}', re.DOTALL)
        text = pattern.sub(lambda match: match[1] or re.sub(".", " ", match[0]), text)
    return json.loads(text, **hooks)
