"""A model written out in LaTeX, with its values in place."""

import re
from dataclasses import dataclass

import numpy as np

from levycore.bases import Basis
from levycore.errors import time_in_words
from levycore.formula import Formula
from levycore.formula.latex import latex as typeset
from levycore.formula.tree import Call, Node, Number, Variable
from levycore.inside import formulas_of
from levycore.model import Model
from levycore.process.terms import Term
from levycore.solids import Solid
from levycore.solids.twins import as_flat
from levycore.teaching.mechanism.sets import unweighted

_AREA = r"\mathrm{d}\theta\,\mathrm{d}s"
# In visible characters, roughly.
_LONG_LINE = 24
# In a law, {name} is a parameter, and {name_on} is that parameter added up over the patch.
_LAWS = {
    "gaussian": r"\mathcal{{N}}\left({mean_on},\ {sigma_on}\right)",
    "poisson": r"{size_times}\operatorname{{Poisson}}\left({area}\right)",
    "gamma": r"\operatorname{{Gamma}}\left({beta_on},\ {alpha}\right)",
    "inverse-gaussian": r"\operatorname{{IG}}\left({eta_on},\ {gamma}\right)",
    "g-measure": r"\operatorname{{G}}\left({index},\ {beta_on},\ {alpha}\right)",
    "normal-inverse-gaussian": (
        r"\operatorname{{NIG}}\left({alpha},\ {beta},\ {delta_on},\ {mu_on}\right)"
    ),
}
_G_MEASURE = (
    r"V(\mathrm{d}u) = \beta\,u^{-1-\kappa} e^{-\alpha u}\,\mathrm{d}u \,/\, \Gamma(1 - \kappa)"
)
_KEYS = {
    "g-measure": " V counts the jumps of size u that G(κ, β, α) has on average.",
    "normal-inverse-gaussian": " NIG(α, β, δ, μ) has tempering α, skew β, activity δ and drift μ.",
}
# A solid's directions are in bold, unlike the size u of a jump.
_ON_SPHERE = {
    r"\mathrm{d}\theta\,": r"\mathrm{d}\mathbf{v}\,",
    r"(\theta, s)": r"(\mathbf{v}, s)",
    r"(\phi)": r"(\mathbf{u})",
    "Directions θ at the angle d from φ": "Caps of directions v at the angle d from u",
    "direction φ": "direction u in space",
    "(θ, s)": "(v, s)",
    "of area |B|": "whose area on the unit sphere, times its duration, is |B|",
}


@dataclass(frozen=True)
class Statement:
    """Equations that belong together, and a sentence that says what they mean."""

    title: str
    lines: tuple[str, ...]
    meaning: str


class _Typesetter:
    """Writes formulas without factors of 1, and gives each `interp` table a short name."""

    def __init__(self) -> None:
        self._tables: dict[tuple[Node, ...], str] = {}

    def __call__(self, formula: Formula) -> str:
        return typeset(self._tidied(formula.tree))

    def factor(self, formula: Formula) -> str:
        return typeset(self._tidied(formula.tree), as_factor=True)

    def tables(self) -> list[Statement]:
        lines = []
        for knots, name in self._tables.items():
            half = len(knots) // 2
            pairs = zip(knots[:half], knots[half:], strict=True)
            values = [rf"\{name}({typeset(x)}) = {typeset(y)}" for x, y in pairs]
            lines += [r",\ \ ".join(values[i : i + 3]) for i in range(0, half, 3)]
        meaning = "Each is linear between these values, and constant beyond them."
        return [Statement("Interpolated values", tuple(lines), meaning)] if lines else []

    def _tidied(self, node: Node) -> Node:
        if not isinstance(node, Call):
            return node
        first, *rest = (self._tidied(argument) for argument in node.arguments)
        if node.name == "interp":
            name = self._tables.setdefault(tuple(rest), f"mathit{{c}}_{{{len(self._tables) + 1}}}")
            return Variable(f"{name}({typeset(first)})")
        if node.name == "*":
            for one, other in ((first, rest[0]), (rest[0], first)):
                if isinstance(one, Number) and one.value == 1:
                    return other
        return Call(node.name, (first, *rest))


def statements(model: Model | Solid) -> list[Statement]:
    """The growth, the sum of the noise, each ambit set, and the law of the noise."""
    if isinstance(model, Solid):
        return [_on_sphere(statement) for statement in statements(as_flat(model))]
    tex, terms = _Typesetter(), formulas_of(model).terms
    marks = [""] if len(terms) == 1 else [f"^{{({i + 1})}}" for i in range(len(terms))]
    found = [_growth(tex, model), _sum(tex, model, marks)]
    for number, (term, mark) in enumerate(zip(terms, marks, strict=True), 1):
        title = f"Ambit set {number}" if mark else "Ambit set"
        found.append(_ambit_set(tex, term, mark, title, model.start))
    return [*found, _basis(tex, model), *tex.tables()]


def latex(model: Model | Solid) -> str:
    """All of it as one display, for a paper or a slide; it needs amsmath."""
    lines = (line for statement in statements(model) for line in statement.lines)
    return "\\begin{gather*}\n" + " \\\\\n".join(lines) + "\n\\end{gather*}"


def _on_sphere(statement: Statement) -> Statement:
    """A solid's formulas hold neither θ nor φ, so those letters stand only for the directions."""

    def renamed(text: str) -> str:
        for flat, solid in _ON_SPHERE.items():
            text = text.replace(flat, solid)
        return text

    return Statement(statement.title, (*map(renamed, statement.lines),), renamed(statement.meaning))


def _growth(tex: _Typesetter, model: Model) -> Statement:
    process = formulas_of(model)
    drive = r"X_t(\phi)" if _equals(process.trend, 0) else rf"{tex(process.trend)} + X_t(\phi)"
    scale = "" if _equals(process.scale, 1) else tex.factor(process.scale) + r"\,"
    if not process.accumulates:
        if process.logarithmic:
            meaning = "The logarithm of the radius in the direction φ is a trend plus noise."
            drive = rf"\exp\left({drive}\right)"
        else:
            meaning = "The radius in the direction φ at time t is a trend plus noise."
            drive = rf"\left({drive}\right)" if scale else drive
        return Statement("Growth", (rf"R_t(\phi) = {scale}{drive}",), meaning)
    grown, log = "r" if scale else "R", r"\log " if process.logarithmic else ""
    start = f"{{{time_in_words(model.start)}}}" if model.start else "0"
    lines = (
        *([rf"R_t(\phi) = {scale}r_t(\phi)"] if scale else []),
        rf"\frac{{\partial}}{{\partial t}} {log}{grown}_t(\phi) = {drive}",
        rf"{grown}_{start}(\phi) = {tex(process.initial)}",
    )
    rate = "relative growth rate" if process.logarithmic else "growth rate"
    return Statement("Growth", lines, f"The {rate} in the direction φ is a trend plus noise.")


def _sum(tex: _Typesetter, model: Model, marks: list[str]) -> Statement:
    first_part, *others = model.basis.summands
    noise = (r"\tilde{Z}" if first_part.centred and not others else "Z") + f"({_AREA})"
    lines: list[str] = []
    for kernel, term, mark in zip(model.kernel, formulas_of(model).terms, marks, strict=True):
        weight = "" if _equals(term.weight, 1) else tex.factor(term.weight) + r"\,"
        if kernel.fourier:
            first, last = kernel.fourier.first, kernel.fourier.last
            weight = rf"\sum_{{k={first}}}^{{{last}}} a{mark}_k \cos(kd)\,"
        lead = "{} +" if lines else r"X_t(\phi) ="
        lines.append(rf"{lead} \int_{{A{mark}_t(\phi)}} {weight}{noise}")
    for kernel, mark in zip(model.kernel, marks, strict=True):
        if kernel.fourier:
            coefficient = Formula(kernel.fourier.coefficient, ("k", "t", "s"), model.parameters)
            lines.append(f"a{mark}_k = {tex(coefficient)}")
    weighted = not unweighted(model)
    sets = "each ambit set" if len(marks) > 1 else "the ambit set"
    meaning = f"X adds up the noise in {sets}{', times a weight' if weighted else ''}."
    return Statement("Sum of the noise", tuple(lines), meaning)


def _ambit_set(tex: _Typesetter, term: Term, mark: str, title: str, start: float) -> Statement:
    whole = not term.half_width.uses and term.half_width() >= np.pi
    last = "t" if _equals(term.delay, 0) else f"t - {tex.factor(term.delay)}"
    first = f"t - {tex.factor(term.depth)}"
    if _equals(term.depth, np.inf):
        first = time_in_words(start)
    elif first == "t - t":
        first = time_in_words(max(start, 0))
    conditions = [] if whole else [rf"d \le {tex(term.half_width)}"]
    conditions.append(rf"{first} \le s \le {last}")
    name = rf"A{mark}_t(\phi)"
    if len(re.sub(r"\\[a-z]+|[{}_^\\, ]", "", "".join(conditions))) < _LONG_LINE:
        lines = [rf"{name} = \left\{{(\theta, s) : " + r",\ \ ".join(conditions) + r"\right\}"]
    else:
        lines = [rf"{name} = \text{{all }} (\theta, s) \text{{ with}}"]
        lines += conditions
    meaning = "Directions θ at the angle d from φ, and past times s. "
    meaning += f"Noise starts at s = {time_in_words(start)}."
    return Statement(title, tuple(lines), meaning)


def _basis(tex: _Typesetter, model: Model) -> Statement:
    parts = model.basis.summands
    formulas = [part.formulas(model.parameters) for part in parts]
    marks = [f"_{{{i + 1}}}" for i in range(len(parts))] if len(parts) > 1 else [""]
    lines = []
    if len(parts) > 1:
        names = [r"\tilde{Z}" if part.centred else "Z" for part in parts]
        lines.append("Z = " + " + ".join(map(str.__add__, names, marks)))
    for part, own, mark in zip(parts, formulas, marks, strict=True):
        lines += _law(tex, part, own, mark)
    if any(part.kind == "g-measure" for part in parts):
        lines.append(_G_MEASURE)
    if centred := [mark for part, mark in zip(parts, marks, strict=True) if part.centred]:
        mark = "_i" if len(centred) > 1 else centred[0]
        lines.append(rf"\tilde{{Z}}{mark} = Z{mark} - \operatorname{{E}} Z{mark}")
    # A parameter that varies has no one value on a patch, so the law is then given locally.
    local = any(f.uses for own in formulas for name, f in own.items() if name != "intensity")
    patch = "a small patch B at (θ, s)" if local else "a patch B"
    size = " of area |B|" if "|B|" in "".join(lines) else ""
    also = ", and so are the parts" if len(parts) > 1 else ""
    meaning = f"The noise on {patch}{size}. Separate patches are independent{also}."
    meaning += "".join(dict.fromkeys(_KEYS.get(part.kind, "") for part in parts))
    return Statement(f"Lévy basis: {model.basis.title}", tuple(lines), meaning)


def _law(tex: _Typesetter, basis: Basis, formulas: dict[str, Formula], mark: str) -> list[str]:
    """The law of one part on a patch B, and its control measure unless that is the area."""
    plain = _equals(formulas["intensity"], 1)
    area = "|B|" if plain else rf"\mu{mark}(B)"
    values = {"area": area}
    for name, formula in formulas.items():
        values[name], factor = tex(formula), tex.factor(formula)
        if name == "sigma":
            factor = (factor if factor.replace(".", "").isdecimal() else f"({values[name]})") + "^2"
        values[f"{name}_times"] = times = "" if _equals(formula, 1) else factor + r"\,"
        values[f"{name}_on"] = "0" if _equals(formula, 0) else times + area
    listed = ", ".join(values[field.name] for field in basis.fields)
    generic = rf"\text{{{basis.title}}}\left({listed}\right)"
    law = _LAWS[basis.kind].format(**values) if basis.kind in _LAWS else generic
    measure = rf"{area} = \int_B {tex.factor(formulas['intensity'])}\,{_AREA}"
    return [rf"Z{mark}(B) \sim {law}", *([] if plain else [measure])]


def _equals(formula: Formula, value: float) -> bool:
    return not formula.uses and bool(formula() == value)
