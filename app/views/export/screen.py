"""The view that is on screen, as a table of its numbers and as the words over its picture."""

from collections.abc import Iterator

from levycore._support import stored
from levycore.errors import InputError
from levycore.scenario import Scenario

from ...plotting.plots import number
from ...state.runs import Run
from ...widgets.fields import Choice, NumberBox, Switch, leaves
from ...widgets.traced import Table
from ..drawing import Drawing

_ROWS_IN_STEP = 5000


def numbers_file(drawing: Drawing, scenario: Scenario) -> Iterator[float | bytes]:
    """The steps of a job that writes one CSV table for all the view's plots.

    Comments before it say how to make it again.
    """
    if not (tables := drawing.tables()):
        raise InputError("", "This view has no numbers to save yet.")
    # An option that is unset may be NaN, which JSON does not have.
    options = {key: value for key, value in drawing.options.items() if value == value}
    about = {"view": drawing.view.name, "options": options, "scenario": scenario.to_dict()}
    return _csv(stored.comments("view", about), tables)


def _csv(comments: str, tables: list[Table]) -> Iterator[float | bytes]:
    import pandas as pd

    # Each is written by itself, since joining them would turn integers into floats.
    frames = [pd.DataFrame(table) for table in tables]
    names = list(dict.fromkeys(name for table in tables for name in table))
    parts = [comments, pd.DataFrame(columns=names).to_csv(index=False, lineterminator="\n")]
    for done, frame in enumerate(frames):
        for start in range(0, len(frame), _ROWS_IN_STEP):
            rows = frame[start : start + _ROWS_IN_STEP].reindex(columns=names)
            words = rows.select_dtypes(exclude="number").map(_inert)
            parts.append(
                rows.assign(**words).to_csv(index=False, header=False, lineterminator="\n")
            )
            yield (done + start / len(frame)) / len(frames)
    yield "".join(parts).encode()


def settings_in_words(drawing: Drawing, run: Run) -> str:
    """The view's name and what its controls say, since the picture leaves those out."""
    words = [drawing.view.title]
    for field in leaves(drawing.view.fields(run)):
        if (value := drawing.options.get(field.id)) is None:
            continue
        if isinstance(field, Choice):
            words.append(f"{field.label} {field.options.get(value, '')}".strip())
        elif isinstance(field, NumberBox):
            words.append(
                f"{field.symbol} = {number(value)}"
                if field.symbol
                else f"{field.label} {number(value)}"
            )
        elif isinstance(field, Switch) and value:
            words.append(field.label)
    return " · ".join(words)


def _inert(cell: object) -> object:
    """Text that a spreadsheet would run as a formula stays text."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@") else cell
