"""A scenario's tables as they were meant, whatever their capitals, quotes and spaces.

Anything that is not plainly meant stays as it is, so that its message quotes what was typed.
"""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

_NAMED = ("parameters", "sliders")  # tables whose keys the user chose, where capitals matter
_WORDS = ("form", "kind")
_SWITCHES = ("centred", "log")
# Other numbers may be formulas, and a number in quotes is one already.
_NUMBERS = {"format", "order", "n_angles", "seed", "times", "figure_times", "start", "stop"}
_NUMBERS |= {"count", "min", "max", "step", "first", "last", "index"}
_TRUTH = {"true": True, "yes": True, "false": False, "no": False}
_DEEPEST = 12


def tidied(value: Any, key: str = "", depth: int = 0) -> Any:
    """`value`, which stands under `key`, in the spelling that levycore writes."""
    if depth > _DEEPEST:
        return value
    if isinstance(value, list):
        return [tidied(item, key, depth + 1) for item in value]
    if isinstance(value, Mapping):
        if key in _NAMED:
            role = "min" if key == "parameters" else ""
            return {name: tidied(item, role, depth + 1) for name, item in value.items()}
        keys = [_word(name, "_") if isinstance(name, str) else name for name in value]
        keys = keys if len(set(keys)) == len(keys) else list(value)
        return {k: tidied(v, k, depth + 1) for k, v in zip(keys, value.values(), strict=True)}
    if not isinstance(value, str):
        return value
    if key in _WORDS:
        return _word(value, "-")
    if key in _SWITCHES:
        return _TRUTH.get(_word(value, ""), value)
    return _number(value) if key in _NUMBERS else value


def _word(text: str, joint: str) -> str:
    return re.sub(r"[-_\s]+", joint, unicodedata.normalize("NFKC", text).strip().lower())


def _number(text: str) -> Any:
    """A comma is a decimal mark, unless it could as well separate thousands."""
    plain = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    if re.fullmatch(r"[-+]?[0-9]{1,40}", plain):
        return int(plain)
    is_number = re.fullmatch(r"[-+]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", plain[:100])
    if not is_number or len(plain) > 99 or re.fullmatch(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}", plain):
        return text
    return float(plain.replace(",", "."))
