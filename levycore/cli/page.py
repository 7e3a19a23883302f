"""Write an interactive page: one HTML file that needs no server and no network.

SOURCE is a preset, a scenario file, a link to the dashboard, or a lesson by its file or name.

examples:
  levycore page welcome --sliders width,memory --view covariance --out demo.html
  levycore page welcome --values width=0.05:1:12:log --bases gaussian,gamma --out demo.html
  levycore page --lessons my-lessons/ --out course/
"""

import argparse
import importlib
from pathlib import Path
from types import ModuleType

import levycore
from levycore._support.assets_dir import shipped
from levycore._support.blas import on_one_core
from levycore._support.checkpoint import reporting
from levycore._support.files import save, syntax_of
from levycore.cli._files import require_safe
from levycore.cli._options import LIST_HELP, assignments, numbers, words
from levycore.cli._output import bar
from levycore.errors import InputError, under


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", nargs="?", metavar="SOURCE", help="what the page shows")
    add("--sliders", metavar="NAMES", help="one or two, as a,b; by default the first two")
    add("--view", metavar="NAME", help="such as covariance or ambit; by default the source's")
    add("--values", action="append", default=[], metavar="NAME=LIST", help=LIST_HELP)
    add("--bases", metavar="KINDS", help="offer a choice of basis, such as gaussian,gamma")
    add("--seeds", type=int, default=1, metavar="N", help="offer so many objects")
    add("--out", "-o", required=True, type=Path, metavar="PATH", help="the HTML file, or a folder")
    add("--quiet", "-q", action="store_true", help="show no progress bar")


def run(args: argparse.Namespace) -> None:
    if args.source is None:
        raise InputError("", "name a SOURCE, or give --lessons")
    with under("out"):
        syntax_of(args.out, ("html", "htm"))
    values = {k: numbers("--values", v) for k, v in assignments("--values", args.values).items()}
    sources = _pages("sources")
    source, file = sources.find(args.source)
    require_safe({"--out": args.out}, [file] if file else [])
    with bar("Computing", args.quiet) as progress, reporting(progress, None), on_one_core():
        state = source.at(tab=args.view) if args.view else source
        choices = words(args.sliders), values, words(args.bases), args.seeds
        html = _pages("demo").demo_page(state, *choices)
    save(args.out, html)
    print(f"Wrote {args.out} ({len(html.encode()) / 1e6:.1f} MB).")


def _pages(module: str) -> ModuleType:
    """The library never imports the app, which lies inside it in a wheel and else beside it."""
    app = shipped("app").relative_to(Path(levycore.__file__).resolve().parents[1])
    return importlib.import_module(".".join([*app.parts, "views.export.pages", module]))
