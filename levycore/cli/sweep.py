"""Run an ensemble for every point of a grid of parameters.

Results are written as they finish. Run the same command again to resume.

example:
  levycore sweep scenario.toml --vary width=0.05:0.8:5:log --vary memory=0.1,0.2 --out study
"""

import argparse
from pathlib import Path

from levycore.cli._files import require_safe
from levycore.cli._options import LIST_HELP, add_scenario, assignments, chosen_scenario, numbers
from levycore.errors import InputError, shown
from levycore.presets import find_file


def configure(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    add = parser.add_argument
    add("--vary", action="append", default=[], metavar="NAME=LIST", help=f"an axis: {LIST_HELP}")
    add("--out", "-o", required=True, type=Path, metavar="FOLDER", help="where the results go")
    add("--size", type=int, default=100, metavar="N", help="realisations a point (default 100)")
    add("--keep-profiles", action="store_true", help="keep every radius as well")
    add("--workers", type=int, metavar="N", help="local cores to use (default all)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler to use in their place")
    add("--quiet", "-q", action="store_true", help="show no progress bar")


def run(args: argparse.Namespace) -> None:
    from levycore.sweeps import sweep
    from levycore.sweeps.folder import RESULTS

    grid = {name: numbers(name, text) for name, text in assignments("--vary", args.vary).items()}
    if both := sorted(grid.keys() & assignments("--set", args.set).keys()):
        raise InputError("--set", f"{shown(both[0])} is varied too; give it only once")
    for name in RESULTS if args.out.is_dir() else ():
        require_safe({"--out": args.out / name}, [find_file(args.scenario)])
    try:
        sweep(
            chosen_scenario(args),
            grid,
            args.size,
            out=args.out,
            keep_profiles=args.keep_profiles,
            workers=args.workers,
            scheduler=args.scheduler,
            progress=not args.quiet,
        )
    except KeyboardInterrupt:
        raise KeyboardInterrupt(
            f"stopped; what is done is in {args.out}, and the same command resumes"
        ) from None
    print(f"The results are in {args.out}: {', '.join(RESULTS)}")
