"""The files that the fit page offers."""

from collections.abc import Callable, Iterator
from functools import partial

from levycore import Profiles, saved
from levycore.fitting import report

from ...server.jobs import once
from ...state.naming import file_stem
from ...state.session import Session
from ...widgets.fields import Button
from .state import State


def buttons(session: Session, data: Profiles, state: State) -> list[Button]:
    """One for each file that there is something to put in."""

    def button(key: str, label: str, name: str, make: Callable[[], bytes]) -> Button:
        def save(_: None) -> None:
            steps: Iterator[bytes] = once(make)
            session.jobs.start(key, steps, partial(session.download, name), session.complain)

        return Button(key, label, icon="download", on=save)

    radii = partial(saved.dump_profiles, data, "csv")
    found = [button("save-radii", "Radii (CSV)", "levycore-outlines-radii.csv", radii)]
    fit, diagnostics = state.fit, state.diagnostics
    if fit is None:
        return found
    stem = file_stem(fit.scenario())

    def model() -> bytes:
        return fit.scenario().dumps().encode()

    def table() -> bytes:
        return report.estimates_csv(fit, state.intervals).encode()

    def checks() -> bytes:
        assert diagnostics
        return report.diagnostics_picture(diagnostics, fit.title, "png", y_down=state.y_down)

    found.append(button("save-model", "Model (TOML)", f"{stem}.toml", model))
    found.append(button("save-table", "Estimates (CSV)", f"{stem}.csv", table))
    if diagnostics:
        found.append(button("save-checks", "Checks (PNG)", f"{stem}-checks.png", checks))
    return found
