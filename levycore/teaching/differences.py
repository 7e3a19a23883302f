"""What sets one model apart from another, in the few words that fit a legend."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from levycore.bases.reshaping import character
from levycore.formula.parser import NAME
from levycore.model import Model
from levycore.solids import Solid

_SYMBOLS = {
    "half_width": "Θ",
    "depth": "T",
    "weight": "f",
    "coefficient": "aₖ",
    "first": "first k",
    "last": "last k",
    "initial": "R₀",
    "alpha": "α",
    "beta": "β",
    "gamma": "γ",
    "delta": "δ",
    "eta": "η",
    "index": "κ",
    "mu": "μ",
    "size": "jump size",
    "sigma": "σ",
}
# What a table leaves out when it has its usual value.
_USUAL = {
    "trend": "0",
    "scale": "1",
    "f": "1",
    "delay": "0",
    "intensity": "1",
    "jump": "1",
    "centred": "no",
    "shape": "flat",
}
_LONGEST = 22


def settings(model: Model | Solid, digits: int = 4) -> dict[str, str]:
    """Everything that makes the model, under the paper's symbols and with parameters filled in."""
    table = model.to_dict()
    basis, terms = table.pop("basis"), table.pop("kernel")
    values = table.pop("parameters", {})
    write = partial(_written, values=values, digits=digits)
    found = {"basis": model.basis.title, "form": table.pop("form")}
    found |= {"shape": "solid"} if table.pop("dimension", None) else {}
    found |= _entries({key: value for key, value in basis.items() if key != "kind"}, write)
    found["number of terms"] = str(len(terms))
    for i, term in enumerate(terms):
        found |= _entries(term, write, f" of term {i + 1}" * (i > 0))
    return found | dict(_entries(table, write))


def differences(one: Model | Solid, other: Model | Solid) -> list[tuple[str, str, str]]:
    """Each thing that differs: its name, and its value in `one` and in `other`.

    What merely follows from a change of basis, of form or of the number of terms is left out. A
    parameter is named itself where its formulas are too many or too long to quote.
    """
    if reshaped := _reshaping(one, other):
        return reshaped
    # With as many digits as it takes to tell them apart.
    return _differences(one, other, 4) or _differences(one, other, 15)


def _reshaping(one: Model | Solid, other: Model | Solid) -> list[tuple[str, str, str]]:
    """The index or the Gaussian share, if a move of that alone explains all that differs."""
    if one.basis == other.basis or {**one.to_dict(), "basis": 0} != {**other.to_dict(), "basis": 0}:
        return []
    first, second = (character(model.basis, model.parameters) for model in (one, other))
    if not first or not second or first.moments != second.moments:
        return []
    pairs = [("κ", first.index, second.index), ("Gaussian share", first.share, second.share)]
    rows = [(name, _written(a, {}, 4), _written(b, {}, 4)) for name, a, b in pairs]
    rows = [row for row in rows if row[1] != row[2]]
    # Between two of the paper's bases, their names say more.
    named = first.kinds != second.kinds and "g-measure" not in first.kinds + second.kinds
    return [] if named or (first.index is None) != (second.index is None) else rows


def _differences(
    one: Model | Solid, other: Model | Solid, digits: int
) -> list[tuple[str, str, str]]:
    first, second = settings(one, digits), settings(other, digits)

    def value(table: dict[str, str], name: str) -> str:
        return table.get(name, _USUAL.get(name.split()[0], "unset"))

    rows = [(name, value(first, name), value(second, name)) for name in first | second]
    rows = [row for row in rows if row[1] != row[2]]
    if causes := [row for row in rows if row[0] in ("shape", "basis", "form", "number of terms")]:
        kernel = [row for row in rows if row[0] in ("Θ", "T")]
        return causes + kernel
    moved = [
        (name, _written(old, {}, digits), _written(other.parameters[name], {}, digits))
        for name, old in one.parameters.items()
        if other.parameters.get(name, old) != old
    ]
    wordy = len(rows) > len(moved) or any(len(text) > _LONGEST for row in rows for text in row[1:])
    only_moved = moved and one.parameters.keys() == other.parameters.keys()
    if only_moved and (wordy or not rows) and one.with_parameters(**other.parameters) == other:
        return [row for row in moved if row[1] != row[2]]
    return rows


def _entries(
    table: Mapping[str, Any], write: Callable[[object], str], suffix: str = ""
) -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _entries(value, write, suffix)
        elif isinstance(value, list):
            for i, part in enumerate(value):
                yield from _entries(part, write, f" of part {i + 1}")
        else:
            yield _SYMBOLS.get(key, key) + suffix, write(value)


def _written(value: object, values: Mapping[str, float], digits: int) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        whole = 10**digits <= abs(value) < 1e9
        return (f"{value:.0f}" if whole else f"{value:.{digits}g}").replace("-", "−")

    def filled(name: re.Match[str]) -> str:
        if name[0] not in values:
            return name[0]
        text = _written(values[name[0]], {}, digits)
        return f"({text})" if values[name[0]] < 0 and name[0] != value else text

    # The exponent in 1e-3 is no name.
    return re.sub(rf"(?<![\d.])(?:{NAME})", filled, str(value)).replace("*", "·")
