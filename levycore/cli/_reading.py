"""The arguments with which a command reads outlines."""

import argparse
from pathlib import Path

from levycore.cli._options import LIST_HELP, numbers, words
from levycore.cli._output import bar
from levycore.outlines import read_outlines
from levycore.outlines.read import files_read
from levycore.outlines.selection import object_places, time_places, without
from levycore.profiles import Profiles

PATTERN_HELP = "the parts of a name, as org{object}_{group}_d{time}_{}"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", nargs="+", type=Path, metavar="DATA", help="files, zips or folders")
    add = parser.add_argument_group("reading").add_argument
    add("--pattern", metavar="TEXT", help=PATTERN_HELP)
    add(
        "--sheet", type=Path, metavar="FILE", help="a sheet from `levycore sheet`, as you edited it"
    )
    add("--times", metavar="LIST", help=LIST_HELP)
    add("--centre", metavar="WHERE", help="first, each, or X,Y (default: first if registered)")
    add("--pixel-size", metavar="SIZE", help="as 3.2 or '3.2 µm' (default: what the files state)")
    add("--angle-unit", choices=("degrees", "radians"))
    add("--separate", action="store_true", help="each outline is an object of its own")
    add("--n-angles", type=int, metavar="N")
    add("--leave-out-objects", metavar="LIST", help="their places from 1, or their names")
    add("--leave-out-times", metavar="LIST", help="the times or dates themselves, as 4,7")


def inputs(args: argparse.Namespace) -> list[Path]:
    """The files that `read` would open."""
    return files_read(args.data) + [args.sheet] * bool(args.sheet)


def read(args: argparse.Namespace) -> Profiles:
    centre = args.centre
    with bar("Reading", args.quiet) as progress:
        data = read_outlines(
            args.data,
            args.n_angles,
            pattern=args.pattern,
            sheet=args.sheet,
            times=None if args.times is None else numbers("--times", args.times),
            centre=numbers("--centre", centre) if centre and "," in centre else centre,
            pixel_size=args.pixel_size,
            angle_unit=args.angle_unit,
            separate=args.separate,
            progress=progress,
        )
    objects = object_places("--leave-out-objects", words(args.leave_out_objects), data)
    dates = getattr(data, "dates", ())
    wanted = [w if w in dates else _time(w) for w in words(args.leave_out_times)]
    if ":" in (args.leave_out_times or "") and not dates:
        wanted = [*numbers("--leave-out-times", args.leave_out_times)]
    times = time_places("--leave-out-times", wanted, data)
    return without(data, objects, times) if objects or times else data


def _time(word: str) -> str | float:
    try:
        return float(word)
    except ValueError:
        return word  # a date, or a slip that the refusal will quote
