"""The controls of the Lévy basis."""

from levycore import bases
from levycore.bases import BASES
from levycore.matching import with_basis
from levycore.scenario import Scenario

from ..widgets.fields import Choice, Control, NumberSlider, Section, Switch
from . import edits
from .parts import Parts

INTENSITY = bases.BasisParameter(
    "intensity", "g", "How much noise falls on a unit of area.", "non-negative", 1, (0.05, 50)
)
SHORT_TITLES = {"inverse-gaussian": "Inv. Gauss."}


def basis_section(parts: Parts) -> Section:
    session, basis = parts.session, parts.model.basis
    matching = session.options.get("controls", {}).get("match") is not False

    def choose(scenario: Scenario, kind: str) -> Scenario:
        if matching:
            return scenario.replace(model=with_basis(scenario.model, kind))
        old = scenario.model.basis
        table = {"kind": kind, "intensity": old.intensity, "centred": old.centred}
        table |= {field.name: field.default for field in BASES[kind].fields}
        return edits.restructure(scenario, {"basis": table})

    def match(keep: bool) -> None:
        session.remember("controls", match=None if keep else False)

    kinds = {
        kind: SHORT_TITLES.get(kind, cls.title)
        for kind, cls in BASES.items()
        if kind in bases.PAPER_KINDS
    }
    menu = Choice("basis.kind", "", basis.kind, kinds, style="segments", on=parts.edit(choose))
    menu.spoken = "Lévy basis"
    fields: list[Control] = [menu]
    finer: list[Control] = [
        Switch(
            "basis.match",
            "Keep mean and variance",
            matching,
            help="On changing the basis, match these where it allows.",
            on=match,
        ),
        Switch(
            "basis.centred",
            "Centre the noise",
            basis.centred,
            symbol="Z − E Z",
            help="Take away its mean, leaving growth to the trend.",
            on=parts.put("basis.centred"),
        ),
    ]
    for field in (*basis.fields, INTENSITY):
        key, source = f"basis.{field.name}", getattr(basis, field.name)
        label, help = _words(field)
        text = parts.text(key, source, label, symbol=field.symbol, help="A formula in s and θ.")
        prominent = field is not INTENSITY or source != 1 or basis.kind == "poisson"
        if isinstance(source, str):
            text.help = f"{help} {text.help}"
            fields += [text, *parts.sliders(source)]
            continue
        low, high = field.usual
        slider = NumberSlider(key, label, source, low, high, log=low > 0, bounded=False)
        slider.symbol, slider.help, slider.on = field.symbol, help, parts.put(key)
        (fields if prominent else finer).append(slider)
        finer.append(text)
    help = "The noise that drives the growth."
    return Section(
        "basis", "Lévy basis", "Options", symbol="Z", help=help, main=fields, fields=finer
    )


def _words(field: bases.BasisParameter) -> tuple[str, str]:
    """A label and a line of help. A field's help may open with its name in words and a colon."""
    label, colon, help = field.help.partition(": ")
    if colon:
        return label, help[:1].upper() + help[1:]
    return {"sigma": "Spread"}.get(field.name, field.name.capitalize()), field.help
