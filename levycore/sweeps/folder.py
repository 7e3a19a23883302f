"""A study's folder: what it is a study of, the parts done so far, and the results."""

import json
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from levycore._support import documents, stored
from levycore._support.files import replacing
from levycore.errors import InputError
from levycore.scenario import Scenario
from levycore.sweeps.parts import Arrays, Measures, Part

if TYPE_CHECKING:
    import xarray

FORMAT = 1


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def claim(self, scenario: Scenario, measures: Measures) -> None:
        """Record what the study is of, or make sure that the folder is of the same one."""
        contents = scenario.to_dict()
        contents["run"].pop("figure_times", None)
        contents["run"]["times"] = scenario.time_grid.tolist()
        study = {"model": contents["model"], **contents["run"], "measures": sorted(measures)}
        manifest = self.path / "study.json"
        if not manifest.exists():
            self.path.mkdir(parents=True, exist_ok=True)
            if any(not item.name.startswith(".") for item in self.path.iterdir()):
                raise InputError("out", f"{self.path} holds other files; choose a new folder")
            with replacing(manifest) as file:
                file.write(json.dumps({"format": FORMAT, **study}, indent=2).encode())
        try:
            earlier = dict(documents.parse(manifest.read_bytes()))
        except InputError as error:
            raise InputError("out", f"{manifest} is damaged: {error}") from None
        documents.require_format("out", earlier.get("format"), FORMAT)
        if changed := [key for key, value in study.items() if earlier.get(key) != value]:
            raise InputError(
                "out",
                f"{self.path} holds a study that differs in its {' and '.join(changed)}; "
                "choose a new folder",
            )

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
        except (zipfile.BadZipFile, ValueError, EOFError):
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
