"""A scenario: a model and a run of it. Presets, saved files and links all hold one."""

import json
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from numbers import Real
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from levycore._support import documents, files, limits
from levycore._support.arrays import Floats
from levycore._support.seeds import seed_number
from levycore._support.spelling import tidied
from levycore._support.tables import choice, suggestion, table
from levycore._support.versions import require_format
from levycore.errors import InputError, LimitError, shown, under
from levycore.model import Model
from levycore.outbursts import Outburst, checked_outbursts
from levycore.profiles import Profiles, grid_in_words
from levycore.solids import Solid, SolidRun

FORMAT = 1

_RUN_KEYS = ("times", "n_angles", "n_directions", "seed", "figure_times", "outbursts", "random")
_USUAL_DIRECTIONS = 5000
_LABELS = ("title", "description", "group", "order")


@dataclass(frozen=True)
class TimeRange:
    """`count` evenly spaced times, `start` and `stop` among them."""

    start: float
    stop: float
    count: int

    def __post_init__(self) -> None:
        start, stop = _number("start", self.start), _number("stop", self.stop)
        count = limits.whole_number("count", self.count, 1, limits.MAX_TIMES)
        if count == 1 and stop != start:
            raise InputError("count", f"must be at least 2 to span {start:g} to {stop:g}")
        if count > 1 and stop <= start:
            raise InputError("stop", f"must be after the start, {start:g}, not {stop:g}")
        _store(self, start=start, stop=stop, count=count)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.linspace(self.start, self.stop, self.count, dtype=np.float64)


@dataclass(frozen=True)
class Slider:
    """How the dashboard offers a parameter."""

    min: float
    max: float
    step: float | None = None
    log: bool = False
    label: str = ""
    help: str = ""

    def __post_init__(self) -> None:
        low, high = _number("min", self.min), _number("max", self.max)
        step = None if self.step is None else _number("step", self.step)
        if high <= low:
            raise InputError("max", f"must be above min, {low:g}, not {high:g}")
        if step is not None and step <= 0:
            raise InputError("step", f"must be positive, not {step:g}")
        if not isinstance(self.log, bool):
            raise InputError("log", f"must be true or false, not {shown(self.log)}")
        if self.log and low <= 0:
            raise InputError("min", f"must be positive on a log scale, not {low:g}")
        _require_text(self, "label", "help")
        _store(self, min=low, max=high, step=step)


@dataclass(frozen=True, repr=False)
class Scenario:
    """A model, the run to make of it, and how to present the two.

    Presets, scenario files, links and saved runs all hold one. A scenario cannot be changed;
    `replace` makes a changed copy.

    Parameters
    ----------
    model
        A `Model` or a `Solid`.
    times
        The times of the run, in increasing order. By default 80 steps of 1 from the model's start.
    n_angles
        The number of directions, in equal steps from −π. A solid has them in its section.
    seed
        A whole number, a NumPy `Generator`, or None for fresh noise. The scenario keeps the
        number that it drew, so its run can always be repeated.
    title, description
        Plain text, which the dashboard shows above the boundary.
    figure_times
        The times that a still picture shows.
    sliders
        For each parameter, the `levycore.scenario.Slider` that the dashboard offers.
    group, order
        The place of a preset in the gallery.
    outbursts, random
        Point masses (theta, s, size) that are placed by hand, and whether the run has the random
        noise too. Theory, estimates and sweeps are those of the random model alone.
        A solid has no outbursts.
    n_directions
        The number of directions of a solid's mesh.

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4), trend="10 + t")
    >>> lv.Scenario(model, times=[5, 10], n_angles=90, title="Mine")
    <Scenario 'Mine': 2 times from 5 to 10, 90 angles, seed 0>
    """

    model: Model | Solid
    times: TimeRange | ArrayLike = field(default_factory=lambda: _USUAL_TIMES)
    n_angles: int = 1000
    seed: int = 0
    title: str = ""
    description: str = ""
    figure_times: tuple[float, ...] = ()
    sliders: Mapping[str, Slider] = field(default_factory=dict, hash=False)
    group: str = ""
    order: float = 0
    outbursts: tuple[Outburst, ...] = ()
    random: bool = True
    n_directions: int = _USUAL_DIRECTIONS

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model | Solid):
            raise InputError("model", f"must be a Model or a Solid, not {shown(self.model)}")
        start = self.model.start
        if self.times is _USUAL_TIMES:
            _store(self, times=replace(_USUAL_TIMES, start=start, stop=start + _USUAL_TIMES.stop))
        with under("run"):
            if isinstance(self.times, TimeRange):
                limits.model_times("times.start", self.times.start, start)
            grid = limits.output_times(self.times, start)
            n_angles = limits.whole_number("n_angles", self.n_angles, 1, limits.MAX_ANGLES)
            limits.check_output_size(1, grid.size, n_angles)
            figure_times = limits.model_times("figure_times", self.figure_times, start)
            if figure_times.ndim > 1 or figure_times.size > limits.MAX_TIMES:
                raise InputError("figure_times", "must be a short list of times")
            if not isinstance(self.random, bool):
                raise InputError("random", f"must be true or false, not {shown(self.random)}")
            outbursts = checked_outbursts(self.outbursts, start)
            if isinstance(self.model, Solid) and (outbursts or not self.random):
                raise InputError("outbursts", "can be placed in a flat model, but not in a solid")
            most = limits.MAX_DIRECTIONS
            _store(
                self,
                n_directions=limits.whole_number("n_directions", self.n_directions, 1, most),
                outbursts=outbursts,
                times=self.times if isinstance(self.times, TimeRange) else _plain(grid),
                n_angles=n_angles,
                seed=seed_number(self.seed),
                figure_times=_plain(np.unique(figure_times)),
            )
        for name, slider in self.sliders.items():
            if name not in self.model.parameters:
                known = self.model.parameters
                hint = suggestion(name, known) if known else "it has none"
                raise InputError(f"sliders.{name!s:.60}", f"is no parameter of the model; {hint}")
            if not isinstance(slider, Slider):
                raise InputError(f"sliders.{name}", f"must be a Slider, not {shown(slider)}")
        _require_text(self, "title", "description", "group")
        sliders = MappingProxyType(dict(self.sliders))
        _store(self, sliders=sliders, order=_number("order", self.order))

    def __reduce__(self) -> tuple[Any, ...]:
        values = {**vars(self), "sliders": dict(self.sliders)}
        return type(self), tuple(values[entry.name] for entry in fields(self))

    def __repr__(self) -> str:
        title = f" {shown(self.title)}" if self.title else ""
        grid = grid_in_words(self.time_grid, self.n_angles)
        if isinstance(self.model, Solid):
            grid = f"a solid of {self.n_directions} directions, {grid}"
        return f"<Scenario{title}: {grid}, seed {self.seed}>"

    @property
    def time_grid(self) -> Floats:
        """`times` as an array."""
        return np.asarray(self.times, dtype=np.float64)

    def replace(self, **changes: Any) -> Self:
        """Make a copy with some fields changed.

        Parameters
        ----------
        **changes
            Any arguments of `Scenario`. A new model keeps the sliders that it still has a use for.

        Returns
        -------
        Scenario
            The copy.

        Examples
        --------
        >>> lv.preset("welcome").replace(times=[20, 80], seed=7).time_grid
        array([20., 80.])
        """
        table(changes, [entry.name for entry in fields(self)])
        if isinstance(model := changes.get("model"), Model | Solid):
            kept = {name: s for name, s in self.sliders.items() if name in model.parameters}
            changes.setdefault("sliders", kept)
        return replace(self, **changes)

    def simulate(self, size: int | None = None) -> Profiles | SolidRun:
        """Simulate the model at these times and angles, from this seed.

        Parameters
        ----------
        size
            The number of realisations. By default there is one, with no axis for objects.

        Returns
        -------
        Profiles or SolidRun
            The radii of a flat model, or those of a solid with its mesh.

        Examples
        --------
        >>> lv.preset("welcome").replace(times=[20, 80], n_angles=90).simulate(size=3)
        <Profiles: 3 objects, 2 times from 20 to 80, 90 angles>
        """
        if isinstance(self.model, Solid):
            return self.model.simulate(self.time_grid, self.n_directions, self.seed, size)
        return outlines_of(self, size)

    @classmethod
    def from_dict(cls, contents: Mapping[str, Any]) -> Self:
        """Build a scenario from the tables of a scenario file.

        Parameters
        ----------
        contents
            Nested dictionaries, with the keys of the file. Only "model" is required.

        Returns
        -------
        Scenario
            What they describe.

        Examples
        --------
        >>> model = {"basis": {"kind": "poisson"}, "kernel": [{"half_width": 0.2, "depth": 3}]}
        >>> lv.Scenario.from_dict({"model": model, "run": {"seed": 4}})
        <Scenario: 81 times from 0 to 80, 1000 angles, seed 4>
        """
        if isinstance(contents := tidied(contents), Mapping):
            # Before the keys are looked at, since a newer format has keys unknown here.
            require_format("format", contents.get("format", FORMAT), FORMAT)
        top = table(contents, ("format", "model", "run", "sliders", *_LABELS), ["model"])
        with under("model"):
            model = model_from(top["model"])
        with under("run"):
            run = table(top.get("run", {}), _RUN_KEYS)
            # A file always gives the same run, so its seed cannot be null.
            limits.whole_number("seed", run.get("seed", 0), 0, limits.MAX_SEED)
            if isinstance(run.get("times"), Mapping):
                with under("times"):
                    run["times"] = _from_table(TimeRange, run["times"])
        sliders = {}
        with under("sliders"):
            given = top.get("sliders", {})
            for name, slider in table(given, given).items():
                with under(f"{name!s:.60}"):
                    sliders[name] = _from_table(Slider, slider)
        return cls(model, sliders=sliders, **run, **{k: top[k] for k in _LABELS if k in top})

    def to_dict(self) -> dict[str, Any]:
        """Give the tables of this scenario's file.

        Returns
        -------
        dict
            Plain numbers, text, lists and dictionaries, which `from_dict` reads.

        Examples
        --------
        >>> lv.preset("welcome").replace(n_angles=90).to_dict()["run"]["n_angles"]
        90
        """
        times = self.times
        run: dict[str, Any] = {
            "times": _to_table(times) if isinstance(times, TimeRange) else [*_plain(times)],
            "n_angles": self.n_angles,
            "seed": self.seed,
        }
        if isinstance(self.model, Solid) or self.n_directions != _USUAL_DIRECTIONS:
            run["n_directions"] = self.n_directions
        if self.figure_times:
            run["figure_times"] = list(self.figure_times)
        if self.outbursts:
            run["outbursts"] = [[*_plain(outburst)] for outburst in self.outbursts]
        if not self.random:
            run["random"] = False
        labels = {key: getattr(self, key) for key in _LABELS if getattr(self, key)}
        with under("model"):
            contents = {"format": FORMAT, **labels, "model": self.model.to_dict(), "run": run}
        if self.sliders:
            contents["sliders"] = {name: _to_table(s) for name, s in self.sliders.items()}
        return contents

    @classmethod
    def loads(cls, data: bytes | str) -> Self:
        """Read the contents of a scenario file.

        Parameters
        ----------
        data
            TOML or JSON, as text or as bytes in any usual encoding.

        Returns
        -------
        Scenario
            What it describes.

        Examples
        --------
        >>> scenario = lv.preset("welcome")
        >>> lv.Scenario.loads(scenario.dumps()) == scenario
        True
        """
        return cls.from_dict(documents.parse(data))

    def dumps(self, syntax: str = "toml") -> str:
        """Give the text of this scenario's file.

        Parameters
        ----------
        syntax
            "toml" or "json".

        Returns
        -------
        str
            The text, which `loads` reads.

        Examples
        --------
        >>> print(lv.preset("welcome").replace(title="Mine").dumps())
        format = 1
        title = "Mine"
        ...
        """
        if choice("syntax", syntax, ("toml", "json")) == "json":
            return json.dumps(self.to_dict(), indent=2, ensure_ascii=False) + "\n"
        import tomli_w

        return tomli_w.dumps(self.to_dict())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Read a scenario file.

        Parameters
        ----------
        path
            A TOML or JSON file. Its contents tell which, whatever its name ends in.

        Returns
        -------
        Scenario
            What it describes.

        Examples
        --------
        >>> lv.preset("welcome").replace(title="Mine").save("mine.toml")
        >>> lv.Scenario.load("mine.toml").title
        'Mine'
        """
        with open(path, "rb") as file:
            return cls.loads(file.read(limits.MAX_SCENARIO_BYTES + 1))

    def save(self, path: str | PathLike[str]) -> None:
        """Write a scenario file.

        Parameters
        ----------
        path
            The file. It is JSON if the name ends in .json, and TOML otherwise.

        Examples
        --------
        >>> lv.preset("welcome").save("mine.json")
        >>> lv.Scenario.load("mine.json") == lv.preset("welcome")
        True
        """
        files.save(path, self.dumps("json" if Path(path).suffix.lower() == ".json" else "toml"))


def outlines_of(scenario: Scenario, size: int | None = None) -> Profiles:
    """Simulate a flat model's outlines, or a solid's in the section through its centre."""
    model, run = scenario.model, (scenario.time_grid, scenario.n_angles, scenario.seed, size)
    if isinstance(model, Solid):
        return model.section(*run)
    return model.simulate(*run, outbursts=scenario.outbursts, random=scenario.random)


def model_from(contents: Any) -> Model | Solid:
    """Read a ``[model]`` table, whose `dimension` says whether it is a solid's."""
    if not isinstance(contents, Mapping) or "dimension" not in contents:
        return Model.from_dict(contents)
    rest = dict(contents)
    if (dimension := rest.pop("dimension")) not in (2, 3):
        raise InputError("dimension", f"must be 2 (flat) or 3 (a solid), not {shown(dimension)}")
    return Solid.from_dict(rest) if dimension == 3 else Model.from_dict(rest)


def _from_table(cls: Any, contents: object) -> Any:
    required = [entry.name for entry in fields(cls) if entry.default is MISSING]
    return cls(**table(contents, [entry.name for entry in fields(cls)], required))


def _to_table(item: Any) -> dict[str, Any]:
    return {e.name: vars(item)[e.name] for e in fields(item) if vars(item)[e.name] != e.default}


def _store(item: object, **values: object) -> None:
    """Put checked values into a frozen dataclass."""
    vars(item).update(values)


def _number(key: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(key, f"must be a number, not {shown(value)}")
    return _plain(limits.finite_numbers(key, np.array([value])))[0]


def _plain(values: ArrayLike) -> tuple[float, ...]:
    """Python numbers, whole where they can be, so that a file says 20 and not 20.0."""
    floats = np.asarray(values, dtype=np.float64).tolist()
    return tuple(int(x) if x.is_integer() and abs(x) < 1e15 else x for x in floats)


def _require_text(item: object, *keys: str) -> None:
    for key in keys:
        text = getattr(item, key)
        if not isinstance(text, str) or any("\ud800" <= letter <= "\udfff" for letter in text):
            raise InputError(key, f"must be text, not {shown(text)}")
        if len(text) > (most := limits.MAX_SCENARIO_TEXT):
            raise LimitError(key, f"{len(text):,} characters are above the limit of {most:,}")


# Counted from the model's start.
_USUAL_TIMES: TimeRange = TimeRange(0, 80, 81)
