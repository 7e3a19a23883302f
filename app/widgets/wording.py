"""Numbers and the library's refusals in the terms of the screen: by a label, and never a key."""

import re
from collections.abc import Iterator, Sequence

from levycore import InputError

from .fields import Control, Row, Section


def in_words(error: InputError, controls: Sequence[Control] = (), beside: str = "") -> str:
    """The reason, after the label of what is at fault unless that is the control `beside`."""
    labels = dict(_labels(controls))
    reason = error.reason
    # Only beside a formula does a parameter go by the name that was typed.
    if not beside.endswith(".formula"):
        reason = re.sub(r"but '[^']+['…] is", "but it is", reason)
        reason = re.sub(r"'(\w+)'", lambda n: labels.get(f"parameters.{n[1]}", n[0]), reason)
    key = error.key.removeprefix("model.").replace("run.times.", "run.")
    if len(key) == 1:
        # Unquoted, the name t would be given a capital and read as T.
        return f"'{key}' {reason}" if beside else reason
    if not key or beside.startswith(key) or beside.endswith(f".{key}"):
        return reason
    label = _label_of(key, labels)
    return reason if label in ("", labels.get(beside)) else f"{label}: {reason}"


def number(value: float, digits: int = 3) -> str:
    """As the controls write numbers."""
    text = f"{value:,.0f}" if 10**digits <= abs(value) < 1e6 else f"{value + 0:.{digits}g}"
    return text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-").replace("-", "−")


def _label_of(key: str, labels: dict[str, str]) -> str:
    """That of the control for `key`, or else of the nearest section round it."""
    if term := re.match(r"kernel\[([1-9]\d*)\]\.", key):
        first = _label_of(key.replace(term[0], "kernel[0].", 1), labels)
        return first and f"{first} of term {int(term[1]) + 1}"
    while key:
        for name in (key, f"{key}.formula", f"run.{key}"):
            if labels.get(name):
                return labels[name]
        key = key.rpartition(".")[0]
    return ""


def _labels(controls: Sequence[Control]) -> Iterator[tuple[str, str]]:
    for control in controls:
        yield control.id, control.label
        if isinstance(control, Row):
            yield from _labels(control.fields)
        if isinstance(control, Section):
            yield from _labels(control.main)
