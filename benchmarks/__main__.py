"""Run the benchmarks and print their tables: python -m benchmarks [NAME ...]."""

import argparse
import importlib

NAMES = (
    "simulation",
    "menus",
    "typed",
    "generated",
    "bases",
    "rivals",
    "estimators",
    "solids",
    "neighbours",
    "outlines",
    "fitting",
    "organoids",
    "mysteries",
    "pages",
    "dashboard",
    "dashboard_class",
    "dashboard_hall",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)}")
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"no benchmark is called {', '.join(sorted(unknown))}")
    for name in names:
        rows = importlib.import_module(f"benchmarks.{name}").measure()
        print(f"\n{name}\n\n| what | measured | target | | detail |\n|---|---|---|---|---|")
        print(*(row.markdown() for row in rows), sep="\n", flush=True)


if __name__ == "__main__":
    main()
