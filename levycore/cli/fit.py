"""Fit a model to outlines, with intervals and diagnostics.

The exit status is 1 if the fit does not converge; the files are written all the same.

examples:
  levycore fit masks.zip --pixel-size 3.16 --figure checks.png
  levycore fit plate.zip --leave-out-objects 2,5 --leave-out-times 12
  levycore fit rings.json --rank --out best.toml
  levycore fit masks.zip --forecast 35,40 --futures next.npz --ambit set.csv
  levycore fit run.csv --model scenario.toml --free width,strength --table estimates.csv
"""

import argparse
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from levycore._support.checkpoint import reporting
from levycore._support.files import save, syntax_of
from levycore.cli import _reading
from levycore.cli._files import require_safe
from levycore.cli._options import assignments, number, numbers
from levycore.cli._output import bar
from levycore.errors import InputError, shown
from levycore.fitting import Fit, fit, rank_starts, report
from levycore.fitting.ambit import AmbitEstimate, estimate_ambit
from levycore.fitting.bootstrap import REPLICATES
from levycore.fitting.estimate import BEST
from levycore.fitting.growth import LAWS
from levycore.fitting.posing import METHODS
from levycore.fitting.starts import STARTS
from levycore.fitting.suggest import suggest
from levycore.presets import find_file, find_scenario
from levycore.profiles import Profiles
from levycore.saved import dump_profiles
from levycore.solids.twins import flat_only

_OUTPUTS = {
    "out": ("toml", "json"),
    "table": ("csv",),
    "figure": ("png", "svg"),
    "ambit": ("csv", "toml", "json"),
    "futures": ("csv", "npz"),
}
_READY = (*STARTS, BEST)
_OF_ONE_MODEL = (
    "model",
    "basis",
    "free",
    "set",
    "bounds",
    "orders",
    "method",
)


def configure(parser: argparse.ArgumentParser) -> None:
    _reading.configure(parser)
    add = parser.add_argument_group("fitting").add_argument
    add("--model", help=f"{', '.join(_READY)} (default best); or a scenario file or preset")
    add("--basis", metavar="KIND", help="of a ready model (default gaussian)")
    add("--growth", choices=LAWS, help="of a ready model (default: as the sizes suggest)")
    add("--tracing-error", type=float, metavar="SD", help="if it is known (default: estimate it)")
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
    add("--ambit", type=Path, metavar="FILE", help="the ambit set: .csv, or as a scenario .toml")
    add("--forecast", metavar="LIST", help="times at which to forecast one object")
    add("--object", type=int, default=1, metavar="N", help="that one, among those fitted")
    add("--futures", type=Path, metavar="FILE", help="the forecast's 200 futures: .npz or .csv")
    add("--quiet", "-q", action="store_true", help="show no progress bars")


def run(args: argparse.Namespace) -> None:
    outputs = {key: path for key in _OUTPUTS if (path := getattr(args, key))}
    syntax = {key: syntax_of(path, _OUTPUTS[key]) for key, path in outputs.items()}
    if args.rank and (given := [key for key in _OF_ONE_MODEL if getattr(args, key) is not None]):
        raise InputError("--rank", f"chooses the model itself; leave out --{given[0]}")
    if args.futures and not args.forecast:
        raise InputError("--futures", "needs the times to forecast; give them with --forecast")
    choices, ahead = _choices(args), args.forecast and numbers("--forecast", args.forecast)
    inputs = _reading.inputs(args)
    inputs += [] if isinstance(choices["model"], str) else [find_file(args.model)]
    require_safe({f"--{key}": path for key, path in outputs.items()}, inputs)
    data = _reading.read(args)
    if not 1 <= args.object <= (count := len(data.by_object)):
        raise InputError("--object", f"must be from 1 to {count}, not {args.object}")

    # Each file is written as soon as it can be, and all before anything is printed.
    lines, wrote = [f"Read {data}", *(f"  {note}" for note in data.notes)], []

    def write(key: str, contents: Callable[[], str | bytes]) -> None:
        if key in outputs:
            save(outputs[key], contents())
            wrote.append(f"Wrote {outputs[key]}")

    try:
        result = _fit_and_check(args, data, choices, syntax, write, lines)
        if args.ambit:
            with bar("Ambit set", args.quiet) as progress:
                log = result.model.form.startswith("log")
                shape = estimate_ambit(data, log=log, progress=progress)
            kind = syntax["ambit"]
            write("ambit", lambda: _ambit_file(shape, kind))
            lines += ["", *repr(shape).splitlines()[:1], *(f"  {note}" for note in shape.notes)]
        if ahead:
            try:
                futures = result.forecast(ahead, seed=args.seed, object=args.object - 1)
            except InputError as error:
                raise InputError("--forecast", error.reason) from None
            write("futures", lambda: dump_profiles(futures, syntax["futures"]))
            lines += ["", f"Forecast of object {args.object}", *report.forecast_lines(futures)]
    finally:
        print(*lines, *wrote, sep="\n")
    if not result.converged:
        raise InputError("", "the fit did not converge; try other starting values with --set")


def _fit_and_check(
    args: argparse.Namespace,
    data: Profiles,
    choices: dict[str, Any],
    syntax: dict[str, str],
    write: Callable[[str, Callable[[], str | bytes]], None],
    lines: list[str],
) -> Fit:
    """It adds to `lines` what there is to print."""
    with bar("Fitting", args.quiet) as progress:
        known = {"growth": args.growth, "tracing_error": args.tracing_error}
        ranking = rank_starts(data, progress=progress, **known) if args.rank else []
        result = ranking[0].fit if ranking else fit(data=data, progress=progress, **choices)
    write("out", lambda: result.scenario().dumps(syntax["out"]))
    lines += ["", "Score  Model"] * bool(ranking)
    lines += [f"{e.score:5.1f}  {e.fit.title}. {e.diagnostics.sentence}" for e in ranking]
    intervals = None
    if args.replicates:
        with bar("Intervals", args.quiet) as progress:
            intervals = result.bootstrap(
                args.replicates, seed=args.seed, refit=args.refit, progress=progress
            ).intervals
    write("table", lambda: report.estimates_csv(result, intervals))
    lines += ["", *report.estimate_lines(result, intervals)]
    with bar("Checking", args.quiet) as progress:
        checked = result.diagnose(seed=args.seed, progress=progress)
    picture = partial(report.diagnostics_picture, y_down=report.in_image_coordinates(data))
    write("figure", lambda: picture(checked, result.title, syntax["figure"]))
    lines += ["", checked.sentence]
    lines += [f"  {name:<11}{report.check_text(check)}" for name, check in checked.checks.items()]
    lines += checked.findings
    if checked.failed and not ranking and args.model not in (None, BEST):
        with bar("Trying the ready models", args.quiet) as progress, suppress(InputError):
            with reporting(progress, None):
                name = suggest(data, result.centring)
            if name != result.name:
                lines.append(
                    f"Of the ready models, {name} suits these outlines best: --model {name}"
                )
    return result


def _ambit_file(shape: AmbitEstimate, syntax: str) -> str:
    return report.ambit_csv(shape) if syntax == "csv" else shape.scenario().dumps(syntax)


def _choices(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `fit`."""
    model = args.model or BEST
    values = {
        name: number(name, text) for name, text in assignments("--set", args.set or []).items()
    }
    if model not in _READY:
        try:
            model = flat_only(find_scenario(model).model, "fitting").with_parameters(**values)
        except InputError as error:
            if Path(model).suffix or error.key.startswith("parameters"):
                raise
            reason = f"{shown(model)} is no file, preset or ready model ({', '.join(_READY)})"
            raise InputError("--model", reason) from None
    elif values:
        raise InputError("--set", "is for a scenario; a ready model starts from the data")
    bounds = assignments("--bounds", args.bounds or [])
    return {
        "model": model,
        "free": args.free and [name.strip() for text in args.free for name in text.split(",")],
        "method": args.method or "moments",
        "basis": args.basis,
        "growth": args.growth,
        "tracing_error": args.tracing_error,
        "bounds": {name: numbers("--bounds", text) for name, text in bounds.items()},
        "orders": args.orders and numbers("--orders", args.orders),
    }
