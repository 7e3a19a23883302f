"""List the lessons, or check that a lesson file reads and that its claims hold."""

import argparse
from pathlib import Path

from levycore.errors import InputError
from levycore.teaching.lessons import Lesson, catalogue, typeset


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="lessons to check")


def run(args: argparse.Namespace) -> None:
    if not args.files:
        found = catalogue()
        width = max(map(len, found.lessons), default=0)
        for name, lesson in found.lessons.items():
            print(f"{name:{width}}  {lesson.title}")
        if found.problems:
            raise InputError("", "; ".join(found.problems))
    for path in args.files:
        try:
            lesson = Lesson.load(path)
            values = lesson.check()
        except InputError as error:
            raise InputError(path.name, str(error)) from None
        print(f"{path.name}: every claim holds")
        claims = [claim for step in lesson.steps for claim in step.claims]
        for claim, (before, after) in zip(claims, values, strict=True):
            print(f"  {claim.measure}: {before:.4g} -> {after:.4g}")
        for text in (lesson.title, *(text for step in lesson.steps for text in step.texts)):
            for fault in typeset.faults(text):
                print(f"  {fault}")
