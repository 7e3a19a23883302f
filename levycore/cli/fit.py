"""Fit a model to outlines, with intervals and diagnostics.

The exit status is 1 if the fit does not converge; the files are written all the same.

examples:
  levycore fit masks.zip --centre each --pixel-size 3.16 --figure checks.png
  levycore fit plate.zip --leave-out-objects 2,5 --leave-out-times 12
  levycore fit rings.json --rank --out best.toml
  levycore fit run.csv --model scenario.toml --free width,strength --table estimates.csv
"""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from levycore._support.files import replacing, syntax_of
from levycore.cli._options import LIST_HELP, assignments, number, numbers
from levycore.errors import InputError, shown
from levycore.fitting import Fit, fit, rank_starts, report
from levycore.fitting.bootstrap import REPLICATES
from levycore.fitting.procedure import METHODS
from levycore.fitting.starts import STARTS
from levycore.fitting.steps import Progress
from levycore.outlines import read_outlines
from levycore.outlines.selection import places, without
from levycore.presets import find_scenario
from levycore.profiles import Profiles

_OUTPUTS = {"out": ("toml", "json"), "table": ("csv",), "figure": ("png", "svg")}
_OF_ONE_MODEL = ("model", "basis", "free", "set", "bounds", "orders", "method")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", nargs="+", type=Path, metavar="DATA", help="files, zips or folders")
    add = parser.add_argument_group("reading").add_argument
    add("--times", metavar="LIST", help=LIST_HELP)
    add("--centre", metavar="WHERE", help="first, each, or X,Y")
    add("--pixel-size", type=float, default=1.0, metavar="SIZE")
    add("--angle-unit", choices=("degrees", "radians"))
    add("--separate", action="store_true", help="each outline is an object of its own")
    add("--n-angles", type=int, metavar="N")
    add("--leave-out-objects", metavar="LIST", help="their numbers, counted from 1")
    add("--leave-out-times", metavar="LIST", help="the times themselves, as 4,7")
    add = parser.add_argument_group("fitting").add_argument
    add("--model", help=f"{', '.join(STARTS)} (default tumour); or a scenario file or preset")
    add("--basis", metavar="KIND", help="of a ready model (default gaussian)")
    add("--free", action="append", metavar="NAMES", help="the unknowns, as a,b (default all)")
    add("--set", action="append", metavar="NAME=VALUE", help="a scenario's starting or fixed value")
    add("--bounds", action="append", metavar="NAME=LOW,HIGH")
    add("--orders", metavar="FIRST,LAST", help="the Fourier orders to use")
    add("--method", choices=METHODS, help="default moments")
    add("--rank", action="store_true", help="rank the ready models and bases, and keep the best")
    add("--replicates", type=int, default=REPLICATES, metavar="N", help="0 gives no intervals")
    add("--refit", action="store_true", help="fit each replicate to the end; far slower")
    add("--seed", type=int, default=0, metavar="N")
    add = parser.add_argument_group("output").add_argument
    add("--out", "-o", type=Path, metavar="FILE", help="the fitted scenario: .toml or .json")
    add("--table", type=Path, metavar="FILE", help="the estimates: .csv")
    add("--figure", type=Path, metavar="FILE", help="the diagnostics: .png or .svg")
    add("--quiet", "-q", action="store_true", help="show no progress bars")


def run(args: argparse.Namespace) -> None:
    outputs = {key: path for key in _OUTPUTS if (path := getattr(args, key))}
    syntax = {key: syntax_of(path, _OUTPUTS[key]) for key, path in outputs.items()}
    for key, path in outputs.items():
        if not path.parent.is_dir():
            raise InputError(f"--{key}", f"there is no folder {path.parent}")
        if path.exists() and any(given.exists() and path.samefile(given) for given in args.data):
            raise InputError(f"--{key}", f"{path} holds the data; choose another name")
    if args.rank and (given := [key for key in _OF_ONE_MODEL if getattr(args, key)]):
        raise InputError("--rank", f"chooses the model itself; leave out --{given[0]}")
    choices = _choices(args)
    data = _read(args)
    print(f"Read {data}", *data.notes, sep="\n  ")

    with _bar("Fitting", args.quiet) as progress:
        ranking = rank_starts(data, progress=progress) if args.rank else []
        result = ranking[0].fit if ranking else fit(data=data, progress=progress, **choices)
    if ranking:
        print("\nScore  Model")
        for entry in ranking:
            print(f"{entry.score:5.1f}  {entry.fit.title}. {entry.diagnostics.sentence}")
    intervals = None
    if args.replicates:
        with _bar("Intervals", args.quiet) as progress:
            intervals = result.bootstrap(
                args.replicates, seed=args.seed, refit=args.refit, progress=progress
            ).intervals
    _print(result, intervals)
    with _bar("Checking", args.quiet) as progress:
        diagnostics = result.diagnose(seed=args.seed, progress=progress)
    print(f"\n{diagnostics.sentence}")
    for name, check in diagnostics.checks.items():
        print(f"  {name:<11}{report.check_text(check)}")

    for key, path in outputs.items():
        if key == "figure":
            down = report.in_image_coordinates(data)
            contents = report.diagnostics_picture(
                diagnostics, result.title, syntax[key], y_down=down
            )
        elif key == "table":
            contents = report.estimates_csv(result, intervals).encode()
        else:
            contents = result.scenario().dumps(syntax[key]).encode()
        with replacing(path) as file:
            file.write(contents)
        print(f"Wrote {path}")
    if not result.converged:
        raise InputError("", "the fit did not converge; try other starting values with --set")


def _read(args: argparse.Namespace) -> Profiles:
    centre = args.centre
    with _bar("Reading", args.quiet) as progress:
        data = read_outlines(
            args.data,
            args.n_angles,
            times=None if args.times is None else numbers("--times", args.times),
            centre=numbers("--centre", centre) if centre and "," in centre else centre,
            pixel_size=args.pixel_size,
            angle_unit=args.angle_unit,
            separate=args.separate,
            progress=progress,
        )
    objects, times = (
        places(flag, numbers(flag, text), among) if text else set()
        for flag, text, among in [
            ("--leave-out-objects", args.leave_out_objects, np.arange(len(data.by_object)) + 1.0),
            ("--leave-out-times", args.leave_out_times, data.times),
        ]
    )
    return without(data, objects, times) if objects or times else data


def _choices(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `fit`."""
    model = args.model or "tumour"
    values = {
        name: number(name, text) for name, text in assignments("--set", args.set or []).items()
    }
    if model not in STARTS:
        try:
            model = find_scenario(model).model.with_parameters(**values)
        except InputError as error:
            if Path(model).suffix or error.key.startswith("parameters"):
                raise
            reason = f"{shown(model)} is no file, preset or ready model ({', '.join(STARTS)})"
            raise InputError("--model", reason) from None
    elif values:
        raise InputError("--set", "is for a scenario; a ready model starts from the data")
    bounds = assignments("--bounds", args.bounds or [])
    return {
        "model": model,
        "free": args.free and [name.strip() for text in args.free for name in text.split(",")],
        "method": args.method or "moments",
        "basis": args.basis,
        "bounds": {name: numbers("--bounds", text) for name, text in bounds.items()},
        "orders": args.orders and numbers("--orders", args.orders),
    }


def _print(result: Fit, intervals: report.Intervals | None) -> None:
    width = max(map(len, ["Parameter", *result.parameters]))
    print(f"\n{result.title}, by {result.method}")
    print(f"  {'Parameter':<{width}}  {'Estimate':>10}  95% interval")
    for name, value in result.parameters.items():
        interval, label = report.interval_text(result, intervals, name), result.labels.get(name, "")
        print(f"  {name:<{width}}  {value:>10.4g}  {interval:<22}  {label}".rstrip())
    for note in result.notes:
        print(f"  {note}")


@contextmanager
def _bar(title: str, quiet: bool) -> Iterator[Progress]:
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"
    with tqdm(desc=title, total=1, bar_format=layout, leave=False, disable=quiet or None) as bar:
        yield lambda share: bar.update(share - bar.n)
