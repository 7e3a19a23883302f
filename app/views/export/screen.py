"""The view that is on screen, as a table of its numbers and as the words over its picture."""

from levycore import InputError

from ...library import checkpoint, stored
from ...widgets.fields import Choice, NumberBox, Switch, leaves
from ...widgets.wording import number
from ..base import Shown

_ROWS_AT_ONCE = 5000


def numbers_file(shown: Shown) -> bytes:
    """One CSV table for all the view's plots. Comments before it say how to make it again."""
    import pandas as pd

    if not (tables := shown.view.tables(shown)):
        raise InputError("", "This view has no numbers to save yet.")
    about = {"view": shown.view.name, "options": shown.options}
    comments = stored.comments("view", about | {"scenario": shown.run.scenario.to_dict()})
    # Each is written by itself, since joining them would turn integers into floats.
    frames = [pd.DataFrame(table) for table in tables]
    names = list(dict.fromkeys(name for table in tables for name in table))
    parts = [comments, pd.DataFrame(columns=names).to_csv(index=False, lineterminator="\n")]
    for done, frame in enumerate(frames):
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            rows = frame[start : start + _ROWS_AT_ONCE].reindex(columns=names)
            words = rows.select_dtypes(exclude="number").map(_inert)
            parts.append(
                rows.assign(**words).to_csv(index=False, header=False, lineterminator="\n")
            )
            checkpoint((done + start / len(frame)) / len(frames))
    return "".join(parts).encode()


def settings_in_words(shown: Shown) -> str:
    """The view's name, what its controls say and the seed, since the picture leaves those out."""
    words = [shown.view.title]
    for field in leaves(shown.view.fields(shown.run, shown.options)):
        if (value := shown.options.get(field.id)) is None:
            continue
        if isinstance(field, Choice):
            words.append(f"{field.label} {field.options.get(value, '')}".strip())
        elif isinstance(field, NumberBox):
            words.append(
                f"{field.symbol} = {number(value, 4)}"
                if field.symbol
                else f"{field.label} {number(value, 4)}"
            )
        elif isinstance(field, Switch) and value:
            words.append(field.label)
    return " · ".join([*words, f"Seed {shown.run.scenario.seed}"])


def _inert(cell: object) -> object:
    """Text that a spreadsheet would run as a formula stays text."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@") else cell
