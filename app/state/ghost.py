"""The run from before the last change, which stays in grey so that a change is seen as one."""

from dataclasses import dataclass

from levycore import Scenario
from levycore.teaching.differences import differences

from .runs import Run

NAMED_DIFFERENCES = 2
LONGEST_TEXT = 30


@dataclass(frozen=True)
class Ghost:
    """`name` says what differs, as in "Θ was 0.16"."""

    run: Run
    name: str


def ghost_name(before: Scenario, now: Scenario) -> str:
    """Nothing, if the two are one object."""
    changes = [(name, old) for name, old, _ in differences(before.model, now.model)]
    values = before.model.parameters
    moved = [name for name in values if now.model.parameters.get(name) != values[name]]
    # Short of one of the paper's symbols, a slider's label is what the visitor knows it by.
    if len(moved) == len(changes) == 1 and len(changes[0][0]) > 2:
        slider, value = before.sliders.get(moved[0]), f"{values[moved[0]]:.4g}".replace("-", "−")
        changes = [(_short(slider.label), value)] if slider and slider.label else changes
    changes += [("seed", str(before.seed))] * (before.seed != now.seed)
    if (before.outbursts, before.random) != (now.outbursts, now.random):
        changes.append(_noise_change(before, now))
    if (end := before.time_grid[-1]) != now.time_grid[-1]:
        changes.append(("last time", f"{end:g}"))
    words = [f"{name} was {_short(old)}" for name, old in changes[:NAMED_DIFFERENCES]]
    text = ", ".join(words + ["…"] * (len(changes) > NAMED_DIFFERENCES))
    first = text.partition(" ")[0]
    # A symbol or a parameter keeps its case.
    is_word = len(first) > 2 and first not in before.model.parameters
    return text[0].upper() + text[1:] if is_word else text


def _noise_change(before: Scenario, now: Scenario) -> tuple[str, str]:
    count = len(before.outbursts)
    if (count, before.random) == (len(now.outbursts), now.random):
        old, new = next(
            pair for pair in zip(before.outbursts, now.outbursts, strict=True) if pair[0] != pair[1]
        )
        size = f"{old.size:g}".replace("-", "−")
        return ("size", size) if old[:2] == new[:2] else ("outburst", "elsewhere")
    parts = ["random"] * before.random + [f"{count} outburst{'s' * (count > 1)}"] * bool(count)
    return "noise", " + ".join(parts) or "off"


def _short(text: str) -> str:
    return text if len(text) <= LONGEST_TEXT else f"{text[: LONGEST_TEXT - 1]}…"
