"""A simulated solid, and its files."""

import io
from dataclasses import dataclass, replace
from os import PathLike

import numpy as np

from levycore._support import files
from levycore._support.arrays import Floats, Ints
from levycore._support.lazy import cached_property
from levycore.errors import InputError, time_in_words
from levycore.solids.grids import solid_angles


@dataclass(frozen=True, eq=False, repr=False)
class SolidRun:
    """The radii of one solid or several, as `Solid.simulate` gives them.

    A notebook shows the last time as a picture. `run[i]` is one object of an ensemble.

    Attributes
    ----------
    times
        The times, which increase.
    directions
        Unit vectors, as (n, 3).
    faces
        Triangles of directions that close the surface, as (m, 3), anticlockwise from outside.
    radius
        An array over (times, n) for one object, or (objects, times, n) for several.
    notes
        Sentences that say by how much a promise of accuracy was missed, if one was.

    Examples
    --------
    >>> solid = lv.Solid(lv.Gamma(4, 2), lv.Kernel(half_width=0.4, depth=4), trend="10 + t")
    >>> run = solid.simulate([5, 10], n_directions=500, size=3)
    >>> run[0]
    <SolidRun: 2 times from 5 to 10, 500 directions>
    >>> run.volume.shape
    (3, 2)
    """

    times: Floats
    directions: Floats
    faces: Ints
    radius: Floats
    notes: tuple[str, ...] = ()

    @cached_property
    def volume(self) -> Floats:
        """∫ R³/3 over the directions, as ([objects,] times). A negative radius counts as 0."""
        cubes = np.maximum(self.radius, 0) ** 3
        return np.asarray(cubes @ solid_angles(self.directions, self.faces) / 3)

    def __getitem__(self, objects: int | slice) -> "SolidRun":
        if self.radius.ndim == 2 or not isinstance(objects, int | np.integer | slice):
            raise TypeError("brackets pick objects of an ensemble; for times, index `radius`")
        return replace(self, radius=self.radius[objects])

    def save(self, path: str | PathLike[str]) -> None:
        """Write the last time as a watertight mesh, or everything as NumPy arrays.

        Parameters
        ----------
        path
            A name that ends in .stl, .ply or .glb for the mesh of one object. One that ends in
            .npz gets `times`, `directions`, `faces`, `radius`, `volume` and `notes`.

        Examples
        --------
        >>> solid = lv.Solid(lv.Gamma(4, 2), lv.Kernel(half_width=0.4, depth=4), trend=10)
        >>> solid.simulate([10], n_directions=500).save("solid.stl")
        """
        syntax = files.syntax_of(path, ("stl", "ply", "glb", "npz"))
        if syntax != "npz":
            files.save(path, self._mesh_file(syntax))
            return
        with files.replacing(path) as file:
            np.savez(
                file,
                format="levycore solids 1",
                times=self.times,
                directions=self.directions,
                faces=self.faces,
                radius=self.radius,
                volume=self.volume,
                notes=np.array(self.notes, dtype=str),
            )

    def _mesh_file(self, syntax: str) -> bytes:
        import trimesh  # it is slow to import

        radius, *others = self.radius[..., -1, :].reshape(-1, len(self.directions))
        if others:
            raise InputError(
                "", f"a mesh holds one object, not {1 + len(others)}; save run[0], or use .npz"
            )
        if radius.min() <= 0:
            raise InputError(
                "",
                f"the radius falls to {radius.min():.3g} at the last time, so the surface encloses "
                "no solid; raise the trend, or use a log form",
            )
        mesh = trimesh.Trimesh(self.directions * radius[:, None], self.faces, process=False)
        file = io.BytesIO()
        mesh.export(file, file_type=syntax)
        return file.getvalue()

    def __repr__(self) -> str:
        objects = f"{len(self.radius)} objects, " if self.radius.ndim == 3 else ""
        first, last = map(time_in_words, self.times[[0, -1]])
        span = f"{self.times.size} times from {first} to" if self.times.size > 1 else "time"
        return f"<SolidRun: {objects}{span} {last}, {len(self.directions)} directions>"

    def _repr_png_(self) -> bytes:
        from levycore.solids.picture import solid_figure  # Matplotlib is slow to import

        radii = self.radius[..., -1, :].reshape(-1, len(self.directions))
        title = f"t = {time_in_words(self.times[-1])}, mean radius {radii[0].mean():.3g}"
        title += f"; the first of {len(radii)} objects" * (len(radii) > 1)
        file = io.BytesIO()
        figure = solid_figure(self.directions, self.faces, radii[0], title)
        figure.savefig(file, format="png", dpi=90, transparent=True)
        return file.getvalue()
