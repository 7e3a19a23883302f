"""The numbers of a model that the sidebar has a slider for, as axes to sweep along."""

import re
from dataclasses import dataclass
from functools import lru_cache

from levycore import Scenario

from ...sidebar.sidebar import sections
from ...widgets.fields import Control, NumberSlider, leaves


@dataclass(frozen=True)
class Dial:
    """`key` is its place in the model, as `sidebar.edits.put` takes it."""

    key: str
    label: str
    value: float
    low: float
    high: float
    log: bool


@lru_cache(maxsize=16)
def dials(scenario: Scenario) -> dict[str, Dial]:
    """The model's parameters in their order, then the plain numbers in it."""
    model = scenario.model
    plain = {
        f"kernel[{i}].{quantity}"
        for i, term in enumerate(model.kernel)
        for quantity in ("half_width", "depth", "weight")
        if not isinstance(getattr(term, quantity), str)
    }
    found = {}
    for section in sections(None, scenario):
        for slider in leaves([section]):
            if isinstance(slider, NumberSlider):
                owner = slider.id.rpartition(".")[0]
                if owner in plain or re.fullmatch(r"parameters|basis(\.parts\[\d+\])*", owner):
                    key = owner if owner in plain else slider.id
                    shape = slider.value, slider.low, slider.high, slider.log
                    found[key] = Dial(key, _label(slider, section, len(model.kernel)), *shape)
    named = [key for name in model.parameters if (key := f"parameters.{name}") in found]
    return {key: found[key] for key in (*named, *found)}


def _label(slider: NumberSlider, section: Control, terms: int) -> str:
    label = f"{slider.label} {slider.symbol}".strip()
    if slider.id.startswith("basis."):
        return f"Basis: {label[0].lower()}{label[1:]}"
    return f"{section.label}: {label}" if slider.id.startswith("kernel") and terms > 1 else label
