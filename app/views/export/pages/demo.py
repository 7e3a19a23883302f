"""A page of one model, with one view and one or two sliders."""

from collections.abc import Mapping, Sequence

from levycore import InputError

from ....library import part, shown
from ....server import limits
from ....state.state import EMBED, State
from ...compare import Compare, pinning
from . import controls
from .document import document
from .plan import MOST_VALUES, Budget, planned
from .recorder import NEED_A_SERVER, Recorder, view_of

# The trial's share of the progress bar.
TRIAL = 0.1
USUAL = Budget()


def demo_page(
    state: State,
    sliders: Sequence[str] = (),
    values: Mapping[str, Sequence[float]] | None = None,
    bases: Sequence[str] | None = (),
    seeds: int = 1,
    budget: Budget = USUAL,
) -> str:
    """The HTML for this state's model and tab. This takes time: call it in a job.

    Without `sliders` it has those that have `values`, or those that the state embeds, or else the
    model's first two. None for `bases` gives the paper's.
    """
    view, values = view_of(state), values or {}
    if view.name in NEED_A_SERVER:
        raise InputError("view", f"the view {shown(view.name)} cannot be put in a page")
    if isinstance(view, Compare) and not state.options.get(view.name, {}).get("pinned"):
        state = state.with_options(view.name, **pinning(state.scenario))
    known = controls.sliders(state, view)
    embedded = state.place.get(EMBED, {}).get("controls", ())
    usual = [name for name, each in known.items() if each.field.id in embedded] or list(known)
    names = list(dict.fromkeys(sliders or values)) or usual[: max(MOST_VALUES)]
    if len(names) > max(MOST_VALUES):
        raise InputError("sliders", f"a page has one or two sliders, not {len(names)}")
    if stray := next((name for name in values if name not in names), None):
        raise InputError("values", f"{shown(stray)} is not among this page's sliders")
    if not 1 <= seeds <= limits.MAX_PAGE_SEEDS:
        raise InputError("seeds", f"must be from 1 to {limits.MAX_PAGE_SEEDS}, not {seeds}")
    chosen: list[controls.PageControl] = []
    for name in names:
        slider = controls.slider_named(name, known)
        if any(each.field.id == slider.field.id for each in chosen):
            raise InputError("sliders", f"{shown(name)} is named twice")
        given = [slider.field.read(value) for value in values.get(name, ())]
        chosen.append(slider.with_values(given) if given else slider)
    # After the sliders, so that each basis has the mean and variance that they give.
    if bases is None or bases:
        chosen.append(controls.basis_choice(state, view, bases))
    if seeds > 1:
        chosen.append(controls.seed_choice(state, seeds))
    with part(0, TRIAL):
        chosen, seconds = planned(state, chosen, budget)
    recorder = Recorder(budget.patience)
    with part(TRIAL, 1):
        scene = recorder.scene(state, chosen, seconds)
    page = {"scene": scene, "theme": state.place.get("theme")}
    return document(state.scenario.title, page, recorder, state.scenario.dumps())
