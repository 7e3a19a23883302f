"""Test whether groups of objects differ in size, growth, lobes or fractal dimension.

examples:
  levycore compare outlines.csv --figure groups.png --table tests.csv
  levycore compare outlines.csv --sample-size growth=2.5 --objects objects.csv
"""

import argparse
from pathlib import Path

from levycore._support.files import save, syntax_of
from levycore.cli import _reading
from levycore.cli._files import require_safe
from levycore.cli._options import assignments, number
from levycore.groups import compare, report

_OUTPUTS = {"table": ("csv",), "objects": ("csv",), "outliers": ("csv",), "figure": ("png", "svg")}


def configure(parser: argparse.ArgumentParser) -> None:
    _reading.configure(parser)
    add = parser.add_argument_group("a next experiment").add_argument
    add("--sample-size", action="append", metavar="STATISTIC=DIFFERENCE", help="to be found")
    add("--power", type=float, default=0.8, metavar="CHANCE", help="of finding it (default 0.8)")
    add = parser.add_argument_group("output").add_argument
    add("--table", type=Path, metavar="FILE", help="the tests: .csv")
    add("--objects", type=Path, metavar="FILE", help="the numbers of each object: .csv")
    add("--outliers", type=Path, metavar="FILE", help="the outliers: .csv")
    add("--figure", type=Path, metavar="FILE", help="growth curves and dot plots: .png or .svg")
    add("--quiet", "-q", action="store_true", help="show no progress bars")


def run(args: argparse.Namespace) -> None:
    from levycore.figures import render

    outputs = {key: path for key in _OUTPUTS if (path := getattr(args, key))}
    syntax = {key: syntax_of(path, _OUTPUTS[key]) for key, path in outputs.items()}
    wanted = assignments("--sample-size", args.sample_size or [])
    differences = {key: number("--sample-size", text) for key, text in wanted.items()}
    require_safe({f"--{key}": path for key, path in outputs.items()}, _reading.inputs(args))
    data = _reading.read(args)
    result = compare(data)
    lines = [f"Read {data}", *(f"  {note}" for note in data.notes), "", *report.lines(result)]
    for statistic, difference in differences.items():
        lines += ["", report.sample_size_sentence(result, statistic, difference, args.power)]
    tables = {
        "table": result.tests,
        "objects": result.objects.reset_index(),
        "outliers": result.outliers,
    }
    for key, path in outputs.items():
        save(
            path,
            report.csv_of(tables[key])
            if key in tables
            else render(result.figure(), syntax[key], 130),
        )
        lines.append(f"Wrote {path}")
    print(*lines, sep="\n")
