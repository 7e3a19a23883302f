"""The controls of the kernel: for each term, its ambit set and its weight."""

from typing import Any

from levycore import Fourier, Scenario

from ..widgets.fields import Button, Control, NumberBox, Row, Section, Switch
from . import edits, fourier
from .parts import Parts
from .roughness import with_dimension_slider

NEW_TERM = {"half_width": 1, "depth": "0.5 * t", "weight": 0.1}
# So many sliders of a quantity are in view while it is folded.
MAIN_SLIDERS = 3


def kernel_sections(parts: Parts) -> tuple[list[Section], list[Section]]:
    """The half-width, depth and weight of the first term; and a section for each further term."""
    first, further = _term_sections(parts, 0), []
    for index in range(1, len(parts.model.kernel)):
        inner, main = _term_sections(parts, index), []
        for section in inner:
            featured, section.main = parts.featured(section.main)
            main += featured
        title, summary = f"Kernel term {index + 1}", f"Θ = {inner[0].value}"
        fields = [*inner, _removal(parts, index)]
        further.append(Section(f"kernel[{index}]", title, summary, main=main, fields=fields))
    if further:
        first[-1].fields = [*first[-1].fields, _removal(parts, 0)]
        for section in first:
            section.symbol = f"{section.symbol[0]}₁{section.symbol[1:]}"
    return first, further


def _removal(parts: Parts, index: int) -> Button:
    key, label = f"kernel[{index}]", f"Remove kernel term {index + 1}"
    return Button(f"{key}.remove", label, icon="close", on=_restructuring(parts, {key: None}))


def add_term(parts: Parts) -> Button:
    def add(scenario: Scenario, _: None) -> Scenario:
        return edits.put(scenario, {f"kernel[{len(scenario.model.kernel)}]": NEW_TERM})

    help = "Another ambit set and weight on the same noise."
    return Button("kernel.add", "Add a kernel term", icon="plus", help=help, on=parts.edit(add))


def _term_sections(parts: Parts, index: int) -> list[Section]:
    term, key = parts.model.kernel[index], f"kernel[{index}]"

    def section(quantity: str, label: str, symbol: str, help: str, variables: str) -> Section:
        own, source = f"{key}.{quantity}", getattr(term, quantity)
        name = label.lower()
        sliders, fields = parts.function(own, source, name, f"Any formula in {variables}.", index)
        sliders = sliders or [parts.factor(own, source, name)]
        if quantity == "weight":
            sliders, fields = with_dimension_slider(parts, index, sliders, fields)
        return _section(own, label, edits.text_of(source), symbol, help, sliders, fields)

    width = section(
        "half_width", "Half-width", "Θ(s)", "How far sideways noise is felt.", "s and t"
    )
    depth = section("depth", "Depth", "T(t)", "How far back in time noise is felt.", "t")
    help = "Noise more recent than this is not yet felt. A formula in t."
    delay = parts.formula(f"{key}.delay", term.delay, "Delay", help=help)
    if term.delay == 0:
        delay = [Section(f"{key}.delay", "Delay", "None", fields=delay)]
    depth.fields = [*depth.fields, *delay]

    help = "How much the noise in the ambit set counts."
    if term.fourier:
        sliders, fields = _series(parts, term.fourier, key, index)
        weight = _section(f"{key}.weight", "Weight", "Fourier series", "f", help, sliders, fields)
    else:
        variables = (
            "t, s and the distance d" if parts.is_solid else "t, s, θ, φ and their distance d"
        )
        weight = section("weight", "Weight", "f", help, variables)
    series = Switch(
        f"{key}.fourier",
        "Fourier series",
        term.fourier is not None,
        symbol="Σ aₖ cos kd",
        help="With Θ = π, each coefficient sets one order of the outline. " * (not parts.is_solid)
        + "Switching back restores the weight.",
        on=lambda on: fourier.switch(parts.session, index, on),
    )
    weight.fields = [*weight.fields, series]
    return [width, depth, weight]


def _section(
    key: str,
    label: str,
    summary: str,
    symbol: str,
    help: str,
    sliders: list[Control],
    fields: list[Control],
) -> Section:
    main, more = sliders[:MAIN_SLIDERS], sliders[MAIN_SLIDERS:]
    return Section(key, label, summary, symbol=symbol, help=help, main=main, fields=more + fields)


def _series(
    parts: Parts, series: Fourier, key: str, index: int
) -> tuple[list[Control], list[Control]]:
    def order(name: str, label: str) -> NumberBox:
        own = f"{key}.fourier.{name}"
        return NumberBox(own, label, getattr(series, name), whole=True, on=parts.put(own))

    own, help = f"{key}.fourier.coefficient", "Any formula in k, t and s."
    sliders = parts.sliders(series.coefficient) or [parts.factor(own, series.coefficient, "weight")]
    return sliders, [
        parts.curve(f"{key}.weight", index),
        parts.text(own, series.coefficient, "Coefficient", symbol="aₖ", help=help),
        Row(f"{key}.orders", fields=[order("first", "First k"), order("last", "Last k")]),
    ]


def _restructuring(parts: Parts, changes: dict[str, Any]) -> Any:
    return parts.edit(lambda scenario, _: edits.restructure(scenario, changes))
