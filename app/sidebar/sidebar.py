"""All the sections of the sidebar, kept in step with the scenario."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from levycore import Scenario

from ..library import GAIN, has_gain, with_form
from ..library import scenario as format
from ..server import limits
from ..server.jobs import once
from ..state.session import Session
from ..widgets.fields import Button, Choice, Control, NumberBox, NumberSlider, Row, Section, Text
from ..widgets.form import Form
from ..widgets.wording import in_words
from . import edits
from .kernel import NEW_TERM, add_term, kernel_sections
from .noise import basis_section
from .parts import Parts
from .shape import shape_choice

FORMS = {
    "radius": ("Radius", "R = scale · (μ + X), where X is the weighted noise."),
    "log-radius": ("Log radius", "R = scale · exp(μ + X), where X is the weighted noise."),
    "rate": ("Growth rate", "R grows at the rate μ + X from its initial value."),
    "log-rate": ("Log growth rate", "log R grows at the rate μ + X from its initial value."),
}
# By whether the noise is centred.
IDLE_MEAN = {
    True: "It has no effect while the noise is centred.",
    False: "With Θ = π it has no effect, since the weight's waves cancel round the circle.",
}
GAIN_SLIDER = format.Slider(
    1e-4, 1, log=True, label="Gain", help="Scales trend and weight, lest the exponent blow up."
)


class Controls:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._shown: object = None
        self._returns = session.history.returns
        self.form = Form(session)
        session.watch(self._refresh)

    def _refresh(self) -> None:
        session, run, history = self._session, self._session.run, self._session.history
        subject = run, session.shown.options.get("controls"), history.returns
        if run is None or subject == self._shown:
            return
        self._shown = subject
        if self._returns != history.returns:
            self._returns = history.returns
            self.form.forgive()

        def show(fields: list[Control]) -> None:
            for section in fields:
                if isinstance(section, Section):
                    section.opening = history.leaps
            self.form.show(fields)
            session.in_words = partial(in_words, controls=fields)

        # On the worker, because the small graphs evaluate the visitor's formulas.
        session.jobs.start(
            "controls", once(sections, session, run.scenario), show, session.complain
        )


def sections(session: Session | None, scenario: Scenario) -> list[Control]:
    """The five main controls come first: basis, half-width, depth, weight and seed.

    Without a session they can be read, but not used.
    """
    parts = Parts(session, scenario)
    # A slider goes to the first section that asks for it, and the gain's belongs with the form.
    gain = [parts.parameter(GAIN, GAIN_SLIDER)] if has_gain(parts.model) else []
    basis, (first_term, further_terms) = basis_section(parts), kernel_sections(parts)
    _fold_what_cancels(basis, parts)
    others = [*further_terms, _trend(parts), _form(parts, gain), _grid(parts), _parameters(parts)]
    if further_terms and scenario.model.kernel[-1].to_dict() == NEW_TERM:
        further_terms[-1].open = True
    return [basis, *first_term, _seed(parts), *others]


def _fold_what_cancels(basis: Section, parts: Parts) -> None:
    """A setting of the noise is no main control where the rest of the model may undo it."""
    model = parts.model
    in_weights = {name for term in model.kernel for name in edits.names_in(term.weight_source)}
    only_waves = all(term.fourier and term.fourier.first > 0 for term in model.kernel)
    only_waves &= not parts.is_solid
    folded = []
    for field in basis.main:
        owner, _, name = field.id.rpartition(".")
        if owner == "parameters" and name in in_weights:
            folded.append(field)
        elif owner == "basis" and name in ("mean", "mu") and (model.basis.centred or only_waves):
            field.disabled = model.basis.centred
            field.help = IDLE_MEAN[model.basis.centred]
            folded.append(field)
    basis.main = [field for field in basis.main if field not in folded]
    basis.fields = [*folded, *basis.fields]


def _seed(parts: Parts) -> Row:
    on = parts.edit(lambda scenario, seed: scenario.replace(seed=seed))
    help = "The same seed gives the same noise."
    # As text, since a seed may have more digits than a browser's numbers do.
    seed = NumberBox("run.seed", "Seed", str(parts.scenario.seed), whole=True, help=help, on=on)
    another = Button("run.reseed", "Another", icon="dice", on=lambda _: parts.session.reseed())
    return Row("seed", fields=[seed, another])


def _variables(parts: Parts) -> str:
    return "t" if parts.is_solid else "t and φ"


def _trend(parts: Parts) -> Section:
    source = parts.model.trend
    sliders, fields = parts.function(
        "trend", source, "trend", f"Any formula in {_variables(parts)}."
    )
    main, more = parts.featured(sliders)
    summary, help = edits.text_of(source), "The part of the growth that is not random."
    return Section(
        "trend", "Trend", summary, symbol="μ(t)", help=help, main=main, fields=more + fields
    )


def _form(parts: Parts, gain: Sequence[Control]) -> Section:
    model = parts.model
    title, help = FORMS[model.form]

    def choose(scenario: Scenario, form: str) -> Scenario:
        changed = with_form(scenario.model, form, scenario.time_grid[-1])
        if (initial := scenario.model.initial) and changed.initial is None:
            parts.session.notify(
                f"This form has no place for the initial radius {edits.text_of(initial)}. "
                "Undo brings it back."
            )
        return edits.pruned(scenario, scenario.replace(model=changed))

    options = {form: words[0] for form, words in FORMS.items()}
    fields: list[Control] = [
        Choice("form.kind", "Noise drives", model.form, options, help=help, on=parts.edit(choose)),
        shape_choice(parts),
        *gain,
        *parts.formula(
            "scale", model.scale, "Scale", help=f"A factor on R; a formula in {_variables(parts)}."
        ),
    ]
    if model.form.endswith("rate"):
        initial = int(model.form == "log-rate") if model.initial is None else model.initial
        help = f"The radius at t = {model.start}" + ("." if parts.is_solid else "; a formula in φ.")
        fields += parts.formula("initial", initial, "Initial", symbol="R₀", help=help)
    main, fields = parts.featured(fields)
    return Section("form", "Form", title, main=main, fields=[*fields, add_term(parts)])


def _parameters(parts: Parts) -> Section:
    fields: list[Control] = []
    idle = [name for name in parts.model.parameters if name not in parts.placed]
    for name in idle:
        fields.append(slider := parts.parameter(name))
        slider.help = "No formula uses this."
    if idle:
        changes = {f"parameters.{name}": None for name in idle}
        remove = parts.edit(lambda scenario, _: edits.put(scenario, changes))
        fields.append(Button("parameters:prune", "Remove the unused", icon="close", on=remove))
    help = "Use its name in any formula, and its slider moves there."
    add = parts.edit(lambda s, text: edits.with_parameter(s, text) if text.strip() else s)
    fields.append(Text("parameters:new", "New", "", placeholder="size = 2", help=help, on=add))
    summary = f"{len(idle)} unused" if idle else "Add your own"
    return Section("parameters", "Parameters", summary, fields=fields)


def _grid(parts: Parts) -> Section:
    scenario, times = parts.scenario, edits.time_range(parts.scenario)

    def setting(name: str) -> Callable[[Any], None]:
        def change(scenario: Scenario, value: Any) -> Scenario:
            # First, or a large number would be refused with the library's wider limit.
            grid = {"count": scenario.time_grid.size, "n_angles": scenario.n_angles, name: value}
            limits.check_grid(grid["count"], grid["n_angles"])
            if parts.is_solid:
                limits.check_mesh(grid["count"], grid.get("n_directions", scenario.n_directions))
            if name in times:
                return edits.with_times(scenario, **{name: value})
            return scenario.replace(**{name: value})

        return parts.edit(change)

    def count(name: str, label: str, value: int, least: int, most: int, help: str) -> NumberSlider:
        shape: dict[str, Any] = {"whole": True, "log": True, "bounded": False}
        return NumberSlider(
            f"run.{name}", label, value, least, most, help=help, on=setting(name), **shape
        )

    def number(name: str, label: str, value: Any, help: str, **more: Any) -> NumberBox:
        return NumberBox(f"run.{name}", label, value, help=help, on=setting(name), **more)

    fields = [
        number(
            "start",
            "First time",
            times["start"],
            f"Growth itself starts at {scenario.model.start}.",
            symbol="t",
        ),
        number("stop", "Last time", times["stop"], "Where the animation ends.", symbol="t"),
        count(
            "count",
            "Frames",
            times["count"],
            2,
            limits.MAX_FRAMES,
            "Times to simulate, evenly spaced.",
        ),
        count(
            "n_angles",
            "Angles",
            scenario.n_angles,
            20,
            limits.MAX_ANGLES,
            "Directions round the slice." if parts.is_solid else "Directions round the circle.",
        ),
    ]
    size = f"{scenario.n_angles:,} angles"
    if parts.is_solid:
        mesh = scenario.n_directions, 100, limits.MAX_DIRECTIONS, "Corners of the solid's mesh."
        fields.append(count("n_directions", "Directions", *mesh))
        size = f"{scenario.n_directions:,} directions"
    summary = f"t to {times['stop']:g}, {size}"
    return Section("run", "Grid", summary, fields=fields)
