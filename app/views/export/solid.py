"""What the Export menu offers for a solid. Whatever is not named here is for flat models."""

import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from levycore import InputError

from ...state.runs import Run
from ...state.state import State

# A title, a line of help, and the formats by file ending.
Item = tuple[str, str, tuple[str, ...]]

# These are the same for a solid.
COMMON = ("view", "curves", "surface", "covariance", "run")
# These are made from the slice, as for a flat model, and have the word in their files' names.
OF_SLICE: dict[str, Item] = {
    "animation": ("Slice: animation", "The growing outline.", ("gif",)),
    "outlines": ("Slice: outlines", "The slice at several times.", ("png", "svg")),
    "panels": ("Slice: row of panels", "At the times", ("png", "svg")),
    "profiles": ("Slice: radii", "Every time and angle, with the scenario.", ("csv", "npz")),
}
OWN: dict[str, Item] = {
    "boundary": ("Solid", "As it is on screen.", ("png",)),
    "mesh": ("Mesh", "Watertight, at the paused or last time.", ("stl", "ply", "glb")),
    "solid": ("Radii", "Every time and direction, with the mesh.", ("npz",)),
}


def offered(items: Mapping[str, Item], run: Run | None) -> dict[str, Item]:
    """The menu for this run, given that for a flat model."""
    if not (run and run.solid):
        return dict(items)
    refused: dict[str, Item] = {
        name: (title, "This is for flat models.", ())
        for name, (title, _, _) in items.items()
        if name not in (*COMMON, *OF_SLICE, *OWN)
    }
    common = {name: item for name, item in items.items() if name in COMMON}
    return {"view": items["view"], **OWN, **common, **OF_SLICE, **refused}


def titled_as_slice(run: Run) -> Run:
    title = f"Slice: {run.scenario.title or 'your solid'}"
    return replace(run, scenario=run.scenario.replace(title=title[:100]))


def solid_file(run: Run, state: State, ending: str) -> bytes:
    """All the arrays, or the mesh of the frame that is nearest to the paused time."""
    solid = run.solid
    if solid is None:
        raise InputError("", "This model is flat.")
    if ending != "npz":
        paused = state.place.get("playback", {}).get("time", run.times[-1])
        frame = [int(np.abs(run.times - paused).argmin())]
        if (least := solid.radius[frame].min()) <= 0:
            raise InputError(
                "",
                f"At t = {run.times[frame[0]]:g} the radius falls to {least:.3g}, so the surface "
                "encloses no solid. Pause at another time, or raise the trend.",
            )
        solid = replace(solid, times=solid.times[frame], radius=solid.radius[frame])
    with tempfile.TemporaryDirectory() as folder:
        solid.save(path := Path(folder, f"solid.{ending}"))
        return path.read_bytes()
