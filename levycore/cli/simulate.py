"""Run a scenario, and save its profiles or a picture of them.

examples:
  levycore simulate scenario.toml --out run.npz
  levycore simulate scenario.toml --set width=0.1 --size 100 --out ensemble.csv
"""

import argparse
from pathlib import Path

from levycore._support.files import save, syntax_of
from levycore._support.stored import SYNTAXES
from levycore.cli._files import require_safe
from levycore.cli._options import add_scenario, chosen_scenario
from levycore.errors import InputError
from levycore.presets import find_file


def configure(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument(
        "--out", "-o", required=True, type=Path, metavar="FILE", help=".csv .npz .png .svg or .gif"
    )
    parser.add_argument("--size", type=int, metavar="N", help="an ensemble of N realisations")


def run(args: argparse.Namespace) -> None:
    syntax = syntax_of(args.out, (*SYNTAXES, "png", "svg", "gif"))
    require_safe({"--out": args.out}, [find_file(args.scenario)])
    if syntax == "gif" and args.size is not None:
        raise InputError("--size", "an animation shows one run; leave --size out")
    scenario = chosen_scenario(args)
    profiles = scenario.simulate(args.size)
    if syntax in SYNTAXES:
        profiles.save(args.out, scenario)
    else:
        from levycore import figures

        if syntax == "gif":
            picture = figures.animation_gif(profiles)
        else:
            figure = figures.outlines_figure(profiles, scenario.figure_times, scenario.title)
            picture = figures.render(figure, syntax)
        save(args.out, picture)
    print(f"Wrote {profiles} to {args.out}")
