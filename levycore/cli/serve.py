"""Serve the dashboard at /app; takes the options of `panel serve`."""

import argparse
import runpy
import sys

from levycore._support.assets_dir import shipped

PASSES_ON = True


def configure(parser: argparse.ArgumentParser) -> None:
    """Panel parses the options."""


def run(args: argparse.Namespace) -> None:
    sys.argv = ["levycore", "serve", str(shipped("app")), *args.options]
    runpy.run_module("panel", run_name="__main__")
