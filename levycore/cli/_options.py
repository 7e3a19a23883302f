"""Arguments that several subcommands share."""

import argparse
import math

import numpy as np

from levycore._support import limits
from levycore.errors import InputError, shown, under
from levycore.presets import find_scenario
from levycore.scenario import Scenario

LIST_HELP = "a list such as 1,2,5, or START:STOP:COUNT, or START:STOP:COUNT:log"


def add_scenario(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a TOML or JSON file, or a preset")
    add_changes(parser)


def add_changes(parser: argparse.ArgumentParser) -> None:
    changes = parser.add_argument_group("changes to the scenario")
    changes.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter; repeatable"
    )
    changes.add_argument("--times", metavar="LIST", help=LIST_HELP)
    changes.add_argument("--n-angles", type=int, metavar="N")
    changes.add_argument("--seed", type=int, metavar="N")


def chosen_scenario(args: argparse.Namespace) -> Scenario:
    return changed(find_scenario(args.scenario), args)


def changed(scenario: Scenario, args: argparse.Namespace) -> Scenario:
    values = {name: number(name, text) for name, text in assignments("--set", args.set).items()}
    changes = {
        "model": scenario.model.with_parameters(**values),
        "times": None if args.times is None else numbers("--times", args.times),
        "n_angles": args.n_angles,
        "seed": args.seed,
    }
    return scenario.replace(**{key: value for key, value in changes.items() if value is not None})


def assignments(option: str, texts: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(option, f"must be NAME=VALUE, not {shown(text)}")
        if name in found:
            raise InputError(option, f"{shown(name)} is given twice")
        found[name] = value
    return found


def words(text: str | None) -> list[str]:
    return [word.strip() for word in text.split(",")] if text else []


def number(key: str, text: str) -> float:
    """A number, or arithmetic such as pi/5."""
    from levycore.formula import Formula

    return float(Formula(text, (), key=key)())


def numbers(key: str, text: str) -> list[float]:
    if ":" not in text:
        return [number(key, part) for part in text.split(",")]
    parts = text.split(":")
    if len(parts) < 3 or parts[3:] not in ([], ["log"]):
        raise InputError(key, f"must be {LIST_HELP}, not {shown(text)}")
    start, stop, count = (number(key, part) for part in parts[:3])
    with under(key):
        count = limits.whole_number("count", count, 2, limits.MAX_TIMES)
    if parts[3:] and (min(start, stop) <= 0 or not math.isfinite(stop / start)):
        raise InputError(key, f"a log range needs positive ends, not {shown(text)}")
    spacing = np.geomspace if parts[3:] else np.linspace
    # Rounded, so that 0.1:0.5:5 holds the 0.3 that a person would type.
    return [float(f"{value:.15g}") for value in spacing(start, stop, count)]
