"""Write a data file from a hidden model for each student, and a key for the lecturer.

The data files hold outlines and nothing else. Keep key.csv to yourself.

example:
  levycore mystery welcome --hide width,memory --count 30 --out homework/
"""

import argparse
import csv
import io
from pathlib import Path

import numpy as np

from levycore._support import limits
from levycore._support.files import save
from levycore._support.seeds import seed_number
from levycore.cli._options import add_changes, changed, words
from levycore.cli._output import bar
from levycore.cli.page import _pages
from levycore.errors import InputError
from levycore.profiles import grid_in_words
from levycore.teaching.lessons import Lesson
from levycore.teaching.mystery import Mystery, draw_mystery


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="SOURCE", help="a preset, a scenario file, a link or a lesson")
    add_changes(parser)
    add("--hide", required=True, metavar="NAMES", help="the parameters to find, as a,b")
    add("--count", type=int, default=1, metavar="N", help="the number of students")
    add("--out", "-o", required=True, type=Path, metavar="FOLDER", help="a new or empty folder")
    add("--quiet", "-q", action="store_true", help="show no progress bar")


def run(args: argparse.Namespace) -> None:
    source = _pages("sources").find(args.source)
    start = source.steps[0].before if isinstance(source, Lesson) else source
    scenario, hidden = changed(start.scenario, args), words(args.hide)
    count = limits.whole_number("count", args.count, 1, limits.MAX_STUDENTS)
    if args.out.exists() and (not args.out.is_dir() or any(args.out.iterdir())):
        raise InputError("--out", f"{args.out} is in use; an earlier key must not be lost")
    # Not the scenario's own seed, with which any student could make the key again.
    rng, mysteries = np.random.default_rng(seed_number(args.seed)), list[Mystery]()
    with bar("Drawing", args.quiet) as progress:
        for _ in range(count):
            try:
                mysteries.append(draw_mystery(scenario, hidden, rng))
            except InputError as error:
                raise InputError(error.key.replace("free", "--hide"), error.reason) from None
            if progress:
                progress(len(mysteries) / count)

    args.out.mkdir(parents=True, exist_ok=True)
    key = io.StringIO()
    rows = csv.writer(key)
    rows.writerow(["file", *hidden])
    for number, mystery in enumerate(mysteries, start=1):
        name = f"student-{number:0{len(str(count))}}.csv"
        mystery.data.save(args.out / name)
        rows.writerow([name, *mystery.answer.values()])
    save(args.out / "key.csv", key.getvalue())
    data = mysteries[0].data
    print(
        f"Wrote {count} file{'s' * (count > 1)} to {args.out}, and key.csv, which is for you alone."
    )
    print(
        f"  Each has {len(data)} simulated objects, {grid_in_words(data.times, data.angles.size)}."
    )
    for name in hidden:
        worst = max(one.tolerance[name] / abs(one.answer[name] or 1) for one in mysteries)
        print(f"  A fit finds {name} to within {worst:.1%} in every file.")
