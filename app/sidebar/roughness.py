"""The one slider that takes a tapered or power weight through every fractal dimension."""

from levycore import Scenario
from levycore.teaching import families

from ..widgets.fields import Control, NumberSlider
from . import edits
from .parts import Parts

HELP = "At the very finest scales: 1 is smooth, and a sharp edge gives 1.5. The variance stays."


def with_dimension_slider(
    parts: Parts, index: int, sliders: list[Control], folded: list[Control]
) -> tuple[list[Control], list[Control]]:
    """A weight's sliders and folded controls. The dimension, if any, takes the exponent's place."""
    key = f"kernel[{index}].weight"

    def change(scenario: Scenario, dimension: float) -> Scenario:
        found = families.recognise("weight", scenario.model.kernel[index].weight)
        if not found or found[0] not in families.ROUGH:
            return scenario
        family, exponent = families.rough_weight(dimension)
        holes = {name: edits.text_of(value) for name, value in found[1].items()}
        name = family.knobs[-1].name
        if family is not found[0] or holes[name] not in scenario.model.parameters:
            holes[name] = edits.free_name(name, scenario.model.parameters)
        changes = {f"parameters.{holes[name]}": exponent, key: family.formula(holes)}
        return edits.restructure(scenario, changes)

    found = families.recognise("weight", parts.model.kernel[index].weight)
    # The dimension of an exponent is that of an outline in the plane.
    if parts.is_solid or not found or found[0] not in families.ROUGH:
        return sliders, folded
    family, holes = found
    if not families.ends_at_edge(holes, parts.model.kernel[index].half_width):
        # The set may then cut the weight off sharply, and the exponent alone tells too little.
        return sliders, folded
    name = family.knobs[-1].name
    given = holes[name]
    exponent = parts.model.parameters[given] if isinstance(given, str) else given
    value = round(families.dimension_of(family, exponent), 9)
    slider = NumberSlider(f"{key}.dimension", "Fractal dimension", value, 1, 1.95, step=0.01)
    slider.symbol, slider.help, slider.on = "D", HELP, parts.edit(change)
    own = [each for each in sliders if each.id in (f"parameters.{given}", f"{key}.{name}")]
    return [slider, *(each for each in sliders if each not in own)], folded + own
