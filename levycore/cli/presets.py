"""List the presets, or print one as a scenario file to start from."""

import argparse
import io
import sys

from levycore.presets import preset, presets


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the preset to print")


def run(args: argparse.Namespace) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Windows redirects in a code page that has no Greek letters.
        sys.stdout.reconfigure(encoding="utf-8")
    if args.name:
        print(preset(args.name).dumps(), end="")
        return
    width = max(map(len, presets()), default=0)
    for name, scenario in presets().items():
        print(f"{name:{width}}  {scenario.title}")
