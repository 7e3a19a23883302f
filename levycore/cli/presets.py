"""List the presets, or print one as a scenario file to start from."""

import argparse
import io
import sys

from levycore.presets import preset, presets


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the preset to print")


def run(args: argparse.Namespace) -> None:
    if args.name:
        if isinstance(sys.stdout, io.TextIOWrapper):
            # This is a file's contents, and TOML is UTF-8 whatever the terminal's code page is.
            sys.stdout.reconfigure(encoding="utf-8")
        print(preset(args.name).dumps(), end="")
        return
    width = max(map(len, presets()), default=0)
    for name, scenario in presets().items():
        print(f"{name:{width}}  {scenario.title}")
