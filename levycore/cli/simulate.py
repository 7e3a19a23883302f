"""Run a scenario, and save its profiles, its mesh or a picture.

examples:
  levycore simulate scenario.toml --out run.npz
  levycore simulate scenario.toml --set width=0.1 --size 100 --out ensemble.csv
  levycore simulate solid.toml --out spheroid.stl
"""

import argparse
from pathlib import Path

from levycore._support.files import save, syntax_of
from levycore._support.stored import SYNTAXES
from levycore.cli._files import require_safe
from levycore.cli._options import add_scenario, chosen_scenario
from levycore.errors import InputError
from levycore.presets import find_file
from levycore.profiles import Profiles
from levycore.scenario import Scenario, outlines_of
from levycore.solids import Solid, SolidRun

_PICTURES = ("png", "svg")
_OF_OUTLINES, _OF_SOLIDS = (*SYNTAXES, *_PICTURES, "gif"), ("stl", "ply", "glb", "npz", *_PICTURES)


def configure(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    add = parser.add_argument
    add(
        "--out",
        "-o",
        required=True,
        type=Path,
        metavar="FILE",
        help=".csv .npz .png .svg or .gif; for a solid, .stl .ply .glb .npz .png or .svg",
    )
    add("--size", type=int, metavar="N", help="an ensemble of N realisations")
    add("--n-directions", type=int, metavar="N", help="the size of a solid's mesh")
    add("--section", action="store_true", help="a solid's outlines in a slice through its centre")


def run(args: argparse.Namespace) -> None:
    scenario = chosen_scenario(args)
    is_solid = isinstance(scenario.model, Solid)
    if not is_solid and (args.section or args.n_directions is not None):
        option = "--section" if args.section else "--n-directions"
        raise InputError(option, "is for a solid, which has dimension = 3 under [model]")
    if args.n_directions is not None:
        scenario = scenario.replace(n_directions=args.n_directions)
    whole = is_solid and not args.section
    if whole and args.out.suffix.lower() in (".csv", ".gif"):
        raise InputError("--out", f"{args.out.suffix} holds outlines; add --section for a solid's")
    syntax = syntax_of(args.out, _OF_SOLIDS if whole else _OF_OUTLINES)
    require_safe({"--out": args.out}, [find_file(args.scenario)])
    if args.size is not None and (syntax == "gif" or (whole and syntax != "npz")):
        raise InputError("--size", f"a .{syntax} file shows one run; leave --size out")
    found = scenario.simulate(args.size) if whole else outlines_of(scenario, args.size)
    if isinstance(found, SolidRun):
        _write_solid(found, scenario, args.out, syntax)
    else:
        _write_outlines(found, scenario, args.out, syntax)
    print(f"Wrote {found} to {args.out}")


def _write_outlines(profiles: Profiles, scenario: Scenario, path: Path, syntax: str) -> None:
    if syntax in SYNTAXES:
        profiles.save(path, scenario)
        return
    from levycore import figures

    if syntax == "gif":
        save(path, figures.animation_gif(profiles))
    else:
        figure = figures.outlines_figure(profiles, scenario.figure_times, scenario.title)
        save(path, figures.render(figure, syntax))


def _write_solid(solid: SolidRun, scenario: Scenario, path: Path, syntax: str) -> None:
    if syntax not in _PICTURES:
        solid.save(path)
        return
    from levycore import figures
    from levycore.solids.picture import solid_figure

    figure = solid_figure(solid.directions, solid.faces, solid.radius[-1], scenario.title)
    save(path, figures.render(figure, syntax))
