"""Write an interactive page: one HTML file that needs no server and no network.

SOURCE is a preset, a scenario file, a link to the dashboard, or a lesson by its file or name.
A lesson comes with its card; with --sliders or --view, only its model is taken.
--lessons writes every lesson, with any in the files or folders that follow it.

examples:
  levycore page welcome --sliders width,memory --view covariance --out demo.html
  levycore page welcome --values width=0.05:1:12:log --bases gaussian,gamma --out demo.html
  levycore page --lessons my-lessons/ --out course/
"""

import argparse
import importlib
import os
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from types import ModuleType

import levycore
from levycore._support.assets_dir import shipped
from levycore._support.blas import on_one_core
from levycore._support.checkpoint import part, reporting
from levycore._support.files import save, syntax_of
from levycore.cli._files import require_safe
from levycore.cli._options import LIST_HELP, assignments, numbers, words
from levycore.cli._output import bar
from levycore.errors import InputError, under
from levycore.teaching.lessons import Lesson, catalogue

_SHAPING = ("sliders", "view", "values", "bases", "seeds")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", nargs="?", metavar="SOURCE", help="what the page shows")
    add("--sliders", metavar="NAMES", help="one or two, as a,b; by default the first two")
    add("--view", metavar="NAME", help="such as covariance or ambit; by default the source's")
    add("--values", action="append", default=[], metavar="NAME=LIST", help=LIST_HELP)
    add("--bases", metavar="KINDS", help="offer a choice of basis, such as gaussian,gamma")
    add("--seeds", type=int, metavar="N", help="offer so many objects")
    add("--lessons", nargs="*", type=Path, metavar="PATH", help="write a course, with these too")
    add("--out", "-o", required=True, type=Path, metavar="PATH", help="the HTML file, or a folder")
    add("--quiet", "-q", action="store_true", help="show no progress bar")


def run(args: argparse.Namespace) -> None:
    if (args.source is None) == (args.lessons is None):
        raise InputError("", "give either a SOURCE or --lessons")
    shaping = [name for name in _SHAPING if getattr(args, name) not in (None, [])]
    if args.lessons is not None and shaping:
        raise InputError(shaping[0], "has no meaning for a course, whose lessons set their own")
    pages = _course(args) if args.source is None else {args.out: _page(args, bool(shaping))}
    size = 0
    with bar("Computing", args.quiet) as progress, reporting(progress, None), on_one_core():
        for done, (path, write) in enumerate(pages.items()):
            # In a course, an error must say which page it is of.
            naming = under(path.stem) if args.source is None else nullcontext()
            with part(done / len(pages), (done + 1) / len(pages)), naming:
                html = write().encode()
            save(path, html)
            size += len(html)
    what = f"{len(pages)} pages to {args.out}" if args.source is None else args.out
    print(f"Wrote {what} ({size / 1e6:.1f} MB).")


def _page(args: argparse.Namespace, is_shaped: bool) -> Callable[[], str]:
    with under("out"):
        syntax_of(args.out, ("html", "htm"))
    # A link may be too long for the name of a file, at which Path.is_file raises.
    require_safe({"--out": args.out}, [Path(args.source)] * os.path.isfile(args.source))
    values = {k: numbers("--values", v) for k, v in assignments("--values", args.values).items()}
    source = _pages("sources").find(args.source)
    if isinstance(source, Lesson):
        if not is_shaped:
            return partial(_pages("lesson").lesson_page, source)
        source = _pages("lesson").opening(source)
    state = source.at(tab=args.view) if args.view else source
    seeds = 1 if args.seeds is None else args.seeds
    return partial(
        _pages("demo").demo_page, state, words(args.sliders), values, words(args.bases), seeds
    )


def _course(args: argparse.Namespace) -> dict[Path, Callable[[], str]]:
    if missing := next((path for path in args.lessons if not path.exists()), None):
        raise InputError("lessons", f"there is no file or folder {missing}")
    found = catalogue(*args.lessons)
    if found.problems:
        raise InputError("", "; ".join(found.problems))
    pages = {
        args.out / name: write for name, write in _pages("course").course(found.lessons).items()
    }
    args.out.mkdir(parents=True, exist_ok=True)
    for path in pages:
        require_safe({"--out": path}, args.lessons)
        # The user named only the folder, which may hold an index of their own.
        if path.exists() and not _pages("document").is_page(path):
            raise InputError("out", f"{path} is no page of levycore's; choose another folder")
    return pages


def _pages(module: str) -> ModuleType:
    """The library never imports the app, which lies inside it in a wheel and else beside it."""
    app = shipped("app").relative_to(Path(levycore.__file__).resolve().parents[1])
    return importlib.import_module(".".join([*app.parts, "views.export.pages", module]))
