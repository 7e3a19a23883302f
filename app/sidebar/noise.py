"""The controls of the Lévy basis."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

from levycore import Gamma, GMeasure, NormalInverseGaussian, Poisson, Scenario, with_basis

from ..library import BASES, INTENSITY, PAPER_KINDS, Basis, BasisParameter, Sum, reshaping
from ..widgets.fields import Button, Choice, Control, NumberSlider, Section, Switch
from . import edits
from .jumps import jump_plot
from .parts import Parts

TITLES = {kind: basis.title for kind, basis in BASES.items()}
SHORT_TITLES = {"inverse-gaussian": "Inv. Gauss.", "normal-inverse-gaussian": "Normal inv. Gauss."}
MOST_SHARE, MOST_SKEW = 0.99, 0.95
NEW_PART = Poisson(size=-1, intensity=0.2)
# A G-measure's β and α leap with its index, so its sliders are those of the matching Gamma basis.
STEADY_SYMBOLS = {"beta": "m²/v", "alpha": "m/v"}
STEADY_HELP = {
    "beta": "Low gives rare bursts. m and v are the mean and variance of the jumps.",
    "alpha": "Jumps are about v/m high.",
}

Change = Callable[[Basis, Scenario, Any], Basis]


def basis_section(parts: Parts) -> Section:
    basis = parts.model.basis
    pieces = _pieces(basis)
    jumps = [i for i, (_, piece) in enumerate(pieces) if piece.has_jumps]
    # The part that the menu and the index stand for, unless several have jumps.
    lead = jumps[0] if len(jumps) == 1 else 0 if len(pieces) == 1 else None
    kind = "" if lead is None else pieces[lead][1].kind
    choose = _choosing(parts)
    kinds = {kind: SHORT_TITLES.get(kind, BASES[kind].title) for kind in PAPER_KINDS}
    main: list[Control] = [
        Choice("basis.kind", "", kind, kinds, style="segments", spoken="Lévy basis", on=choose)
    ]
    finer = [] if lead is None else _index(parts, lead)
    finer += [*_share(parts), *jump_plot(parts.scenario), *_options(parts, kind, choose)]
    for i, (key, piece) in enumerate(pieces):
        prominent, others = _parameters(parts, i, key, piece)
        if i == lead:
            main += prominent
            finer += others
            continue
        main += [field for field in prominent if field.id.startswith("parameters.")]
        own = [field for field in prominent + others if field not in main]
        finer.append(_part_section(parts, i, key, piece, own))
    if isinstance(basis, Sum) and basis.intensity != 1:
        finer += parts.formula("basis.intensity", basis.intensity, "Intensity of all the parts")
    help = "Another independent basis, which starts as a few dents."
    add = _changing(parts, lambda basis, _, __: basis + NEW_PART)
    finer.append(Button("basis.add", "Add a part", icon="plus", help=help, on=add))
    summary = "Options" if basis.kind in PAPER_KINDS else _summary(basis, kind)
    help = "The noise that drives the growth."
    return Section("basis", "Lévy basis", summary, symbol="Z", help=help, main=main, fields=finer)


def _part_section(parts: Parts, number: int, key: str, basis: Basis, own: list[Control]) -> Section:
    def change(piece: Basis, scenario: Scenario, kind: str) -> Basis:
        return with_basis(dataclasses.replace(scenario.model, basis=piece), kind).basis

    choose, remove = _changing_piece(parts, number, change), partial(_without, number)
    fields = [
        Choice(f"{key}.kind", "Kind", basis.kind, TITLES, on=choose),
        *own,
        Button(f"{key}.remove", "Remove this part", icon="close", on=_changing(parts, remove)),
    ]
    return Section(key, f"Part {number + 1}", basis.title, fields=fields)


def _summary(basis: Basis, kind: str) -> str:
    if not kind:
        return f"Sum of {len(basis.summands)}"
    return SHORT_TITLES.get(kind, BASES[kind].title) + " + Gaussian" * isinstance(basis, Sum)


def _pieces(basis: Basis, key: str = "basis") -> list[tuple[str, Basis]]:
    """Each basis in a sum as it is written, with its key."""
    if not isinstance(basis, Sum):
        return [(key, basis)]
    return [p for i, part in enumerate(basis.parts) for p in _pieces(part, f"{key}.parts[{i}]")]


def _without(number: int, basis: Basis, *_: object) -> Basis:
    kept = [part for i, part in enumerate(basis.summands) if i != number]
    return sum(kept[1:], start=kept[0]) if kept else basis


def _changing(parts: Parts, change: Change) -> Callable[[Any], None]:
    def apply(scenario: Scenario, value: Any) -> Scenario:
        basis = change(scenario.model.basis, scenario, value)
        return edits.restructure(scenario, {"basis": basis.to_dict()})

    return parts.edit(apply)


def _changing_piece(parts: Parts, number: int, change: Change) -> Callable[[Any], None]:
    def apply(scenario: Scenario, value: Any) -> Scenario:
        # The basis may have changed since these controls were drawn.
        for key, piece in _pieces(scenario.model.basis)[number : number + 1]:
            return edits.restructure(scenario, {key: change(piece, scenario, value).to_dict()})
        return scenario

    return parts.edit(apply)


def _decomposition(scenario: Scenario) -> reshaping.Decomposition | None:
    model = scenario.model
    end = float(scenario.time_grid[-1])
    return reshaping.decomposition(model.basis, model.parameters, end, model.start)


def _choosing(parts: Parts) -> Callable[[Any], None]:
    def choose(scenario: Scenario, kind: str) -> Scenario:
        model = scenario.model
        if not kind:
            return scenario
        if not parts.is_matching:
            centred = all(part.centred for part in model.basis.summands)
            table = {"kind": kind, "intensity": model.basis.intensity, "centred": centred}
            table |= {field.name: field.default for field in BASES[kind].fields}
            return edits.restructure(scenario, {"basis": table})
        mixed = _decomposition(scenario)
        if not (mixed and mixed.share and BASES[kind].has_jumps):
            return scenario.replace(model=with_basis(model, kind))
        # The Gaussian share stays as it is.
        pure = reshaping.with_gaussian_share(mixed, 0, model.parameters)
        jumps = with_basis(dataclasses.replace(model, basis=pure), kind).basis
        alone = reshaping.Decomposition((jumps,))
        basis = reshaping.with_gaussian_share(alone, mixed.share, model.parameters)
        return scenario.replace(model=dataclasses.replace(model, basis=basis))

    return parts.edit(choose)


def _options(parts: Parts, kind: str, choose: Callable[[Any], None]) -> list[Control]:
    def match(keep: bool) -> None:
        parts.session.remember("controls", match=None if keep else False)

    def centre(scenario: Scenario, centred: bool) -> Scenario:
        keys = ["basis", *(key for key, _ in _pieces(scenario.model.basis))]
        return edits.put(
            scenario, {"basis.centred": False} | {f"{key}.centred": centred for key in keys[1:]}
        )

    kinds = TITLES | ({} if kind else {"": "A sum"})
    return [
        Choice("basis.any", "Kind", kind, kinds, help="The paper's four, and others.", on=choose),
        Switch(
            "basis.match",
            "Keep mean and variance",
            parts.is_matching,
            help="On changing the basis, match these where it allows.",
            on=match,
        ),
        Switch(
            "basis.centred",
            "Centre the noise",
            all(part.centred for part in parts.model.basis.summands),
            symbol="Z − E Z",
            help="Take away its mean, leaving growth to the trend.",
            on=parts.edit(centre),
        ),
    ]


def _index(parts: Parts, number: int) -> list[Control]:
    """The slider that takes a Gamma or inverse Gaussian basis through its whole family."""

    def change(piece: Basis, scenario: Scenario, index: float) -> Basis:
        family = reshaping.as_g_measure(piece)
        return reshaping.with_index(family, index, scenario.model.parameters) if family else piece

    family = reshaping.as_g_measure(_pieces(parts.model.basis)[number][1])
    if not family or isinstance(family.index, str):
        return []
    slider = NumberSlider("noise.index", "Index", family.index, -9, 0.9, ceiling=1, bounded=False)
    slider.symbol, slider.on = "κ", _changing_piece(parts, number, change)
    slider.help = (
        "From jumps of nearly one size, through Gamma (0) and inverse Gaussian (0.5), to a dust "
        "with a rare huge jump. Mean and variance stay."
    )
    return [slider]


def _share(parts: Parts) -> list[Control]:
    def change(basis: Basis, scenario: Scenario, share: float) -> Basis:
        mixed, named = _decomposition(scenario), scenario.model.parameters
        return reshaping.with_gaussian_share(mixed, share, named) if mixed else basis

    mixed = _decomposition(parts.scenario)
    names: dict[bool, set[str]] = {True: set(), False: set()}
    for part in parts.model.basis.summands:
        names[part.has_jumps].update(*map(edits.names_in, part.sources))
    # A Gaussian part with sliders of its own is left to them.
    if not mixed or (names[False] - names[True]).intersection(parts.model.parameters):
        return []
    help = "The share of the variance that comes without jumps. Mean and variance stay."
    share, on = round(mixed.share, 9), _changing(parts, change)
    slider = NumberSlider("noise.share", "Gaussian share", share, 0, MOST_SHARE, step=0.01)
    slider.help, slider.on, slider.bounded = help, on, False
    return [slider]


def _parameters(
    parts: Parts, number: int, key: str, basis: Basis
) -> tuple[list[Control], list[Control]]:
    """The controls of one part's parameters: the main ones, and the others."""
    main = _steady(parts, number, basis)
    finer: list[Control] = []
    steady = bool(main)
    for field in (*basis.fields, INTENSITY):
        own, source = f"{key}.{field.name}", getattr(basis, field.name)
        label, help = _words(field)
        formula_help = "A formula in s and θ." if field.variables else "The same everywhere."
        text = parts.text(own, source, label, symbol=field.symbol, help=formula_help)
        if isinstance(source, str):
            text.help = f"{help} {text.help}"
            main += [text, *parts.sliders(source)]
        elif steady and field.name in STEADY_SYMBOLS:
            finer.append(text)
        else:
            slider = _slider(own, field, source, parts.put(own))
            _keep_skew_in_range(slider, field, basis)
            if field.name == "index":
                slider.label, slider.help = "Index alone", "β and α stay, so the variance moves."
            (finer if _is_minor(field, key, basis) else main).append(slider)
            finer.append(text)
    return main, finer


def _is_minor(field: BasisParameter, key: str, basis: Basis) -> bool:
    """Whether another slider sees to this parameter, or it is seldom used."""
    if field is INTENSITY:
        return basis.kind != "poisson" and (basis.intensity == 1 or key != "basis")
    return field.name == "index" or (field.name == "mu" and getattr(basis, field.name) == 0)


def _keep_skew_in_range(slider: NumberSlider, field: BasisParameter, basis: Basis) -> None:
    if not isinstance(basis, NormalInverseGaussian):
        return
    if field.name == "beta" and isinstance(basis.alpha, int | float):
        slider.low, slider.high = -MOST_SKEW * basis.alpha, MOST_SKEW * basis.alpha
    if field.name == "alpha" and isinstance(basis.beta, int | float):
        slider.low = max(slider.low, abs(basis.beta) / MOST_SKEW)


def _steady(parts: Parts, number: int, basis: Basis) -> list[Control]:
    """A G-measure's shape and rate, which its index leaves alone."""
    if not isinstance(basis, GMeasure) or any(isinstance(s, str) for s in basis.sources[1:]):
        return []

    def slider(field: BasisParameter) -> NumberSlider:
        def change(piece: Basis, scenario: Scenario, value: Any) -> Basis:
            if not isinstance(piece, GMeasure) or not isinstance(piece.index, int | float):
                return piece
            twin = reshaping.with_index(piece, 0, scenario.model.parameters)
            twin = dataclasses.replace(twin, **{field.name: value})
            return reshaping.with_index(twin, piece.index, scenario.model.parameters)

        value = float(f"{getattr(reshaping.with_index(basis, 0, {}), field.name):.9g}")
        made = _slider(f"noise.{field.name}", field, value, _changing_piece(parts, number, change))
        made.symbol, made.help = STEADY_SYMBOLS[field.name], STEADY_HELP[field.name]
        return made

    return [slider(field) for field in Gamma.fields]


def _slider(
    key: str, field: BasisParameter, value: float, on: Callable[[Any], None]
) -> NumberSlider:
    (label, help), (low, high) = _words(field), field.usual
    slider = NumberSlider(key, label, value, low, high, log=low > 0, bounded=False)
    slider.symbol, slider.help, slider.on = field.symbol, help, on
    return slider


def _words(field: BasisParameter) -> tuple[str, str]:
    """A label and a line of help. A field's help may open with its name in words and a colon."""
    label, colon, help = field.help.partition(": ")
    if colon:
        return label, help[:1].upper() + help[1:]
    return {"sigma": "Spread"}.get(field.name, field.name.capitalize()), field.help
