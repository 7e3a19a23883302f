"""A study's folder: what it is a study of, the parts done so far, and the results."""

import json
import re
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from levycore._support import documents, stored, text
from levycore._support.arrays import Floats
from levycore._support.files import replacing, require_writable, save
from levycore._support.versions import require_format
from levycore.errors import InputError, shown
from levycore.scenario import Scenario
from levycore.sweeps.parts import Arrays, Measures, Part

if TYPE_CHECKING:
    import xarray

FORMAT = 1
RESULTS = ("moments.csv", "covariance.csv", "results.npz")

_DAMAGE = (zipfile.BadZipFile, ValueError, EOFError)


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def claim(self, scenario: Scenario, measures: Measures) -> None:
        """Record what the study is of, or make sure that the folder is of the same one."""
        contents = scenario.to_dict()
        for unused in ("figure_times", "n_directions"):
            contents["run"].pop(unused, None)
        contents["run"]["times"] = scenario.time_grid.tolist()
        study = {"model": contents["model"], **contents["run"], "measures": sorted(measures)}
        manifest = self.path / "study.json"
        if not manifest.exists():
            self.path.mkdir(parents=True, exist_ok=True)
            if any(not item.name.startswith(".") for item in self.path.iterdir()):
                raise InputError("out", f"{self.path} holds other files; choose a new folder")
            save(manifest, json.dumps({"format": FORMAT, **study}, indent=2))
        try:
            earlier = dict(documents.parse(manifest.read_bytes()))
        except InputError as error:
            raise InputError("out", f"{manifest} is damaged: {error}") from None
        require_format("out", earlier.get("format"), FORMAT)
        differing = (key for key, value in study.items() if earlier.get(key) != value)
        if changed := [key.replace("n_angles", "number of angles") for key in differing]:
            raise InputError(
                "out",
                f"{self.path} holds a study that differs in its {' and '.join(changed)}; "
                "choose a new folder",
            )

    def may_replace_results(self, axes: Mapping[str, Floats], size: int) -> bool:
        """Tell whether this grid's results include the folder's, and so may take their place.

        They need not if the folder's include theirs. Any other grid is refused.
        """
        new = {name: set(axis.tolist()) for name, axis in axes.items()}
        old, old_size = self._swept() or (new, size)
        same_axes = old.keys() == new.keys()
        if same_axes and old_size <= size and all(old[name] <= new[name] for name in new):
            for name in RESULTS:
                require_writable(self.path / name)
            return True
        if same_axes and size <= old_size and all(new[name] <= old[name] for name in new):
            return False
        grid = "; ".join(f"{name} = {shown(sorted(axis))}" for name, axis in old.items())
        raise InputError(
            "out",
            f"{self.path} holds the results of another grid ({grid or 'no axes'}; {old_size} "
            "realisations); choose a new folder, or a grid and size that include those",
        )

    def _swept(self) -> tuple[dict[str, set[float]], int] | None:
        """The axes and the size of the results in the folder, from what is left of them."""
        size = 0
        for name in RESULTS[:2]:
            with suppress(OSError, InputError):
                head = text.decode((self.path / name).read_bytes())[:200]
                size = max([size, *map(int, re.findall(r"realisations: (\d+)", head))])
        try:
            with (self.path / "results.npz").open("rb") as file, np.load(file) as arrays:
                # Every release has written the grid's axes between these two.
                after = arrays.files[arrays.files.index("notes") + 1 :]
                axes = after[: after.index("time")]
                return {name: set(arrays[name].tolist()) for name in axes}, size
        except (*_DAMAGE, FileNotFoundError):
            return None

    def forget(self, measured_by: str) -> None:
        """Delete the parts that were measured under this fingerprint."""
        for path in self.path.glob(f"parts/*-{measured_by}.npz"):
            path.unlink()

    def has(self, part: Part) -> bool:
        # A file cut short by a power failure has no directory at its end, and is made again.
        return zipfile.is_zipfile(self._file(part))

    def write(self, part: Part, arrays: Arrays) -> None:
        self._file(part).parent.mkdir(exist_ok=True)
        with replacing(self._file(part)) as file:
            np.savez(file, **arrays)

    def read(self, part: Part) -> Arrays:
        try:
            with self._file(part).open("rb") as file, np.load(file) as archive:
                return dict(archive)
        except _DAMAGE:
            raise InputError(
                "out", f"{self._file(part)} is damaged; delete it, and it will be made again"
            ) from None

    def write_results(self, results: "xarray.Dataset", axes: list[str]) -> None:
        """Everything as NPZ, and the statistics over time and over lag as two tables."""
        arrays: Any = {name: variable.values for name, variable in results.variables.items()}
        with replacing(self.path / "results.npz") as file:
            np.savez(file, **arrays)
        for name, last in (("moments", "time"), ("covariance", "lag")):
            dims = (*axes, last)
            values = {str(k): arrays[k] for k, v in results.data_vars.items() if v.dims == dims}
            about = {"realisations": results.attrs["size"]}
            table = stored.Stored("study", {dim: arrays[dim] for dim in dims}, values, about)
            with replacing(self.path / f"{name}.csv") as file:
                stored.write(table, "csv", file)

    def _file(self, part: Part) -> Path:
        return self.path / "parts" / f"{part.name}.npz"
