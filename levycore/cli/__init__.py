"""The `levycore` command. Uses any of the library, and starts the app.

Each public module of this package is a subcommand. Its docstring is the help, `configure(parser)`
adds its arguments and `run(args)` does the work. A module that sets `PASSES_ON` gets its arguments
unparsed, as `args.options`.
"""

import argparse
import importlib
import inspect
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from typing import NoReturn

from levycore.cli._output import spell_out_what_cannot_be_encoded
from levycore.errors import InputError

_FLAG_OF = {"parameters": "set", "grid": "vary", "path": "data"}
_POSITIONAL = ("data", "scenario")


class _BriefParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see `{self.prog} --help`)\n")


def _as_typed(key: str, args: argparse.Namespace) -> str:
    """The flag that stands for an argument of the library, which is what an error's key names."""
    name, _, member = key.removeprefix("run.").partition(".")
    name = _FLAG_OF.get(name, name)
    if name not in vars(args) or (member and name not in ("set", "bounds")):
        return key
    return "" if name in _POSITIONAL else f"--{name.replace('_', '-')} {member}".strip()


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand, and return the exit status. Bad input is one line, not a traceback."""
    spell_out_what_cannot_be_encoded()
    words = list(sys.argv[1:] if argv is None else argv)
    commands = {
        found.name: importlib.import_module(f"{__name__}.{found.name}")
        for found in pkgutil.iter_modules(__path__)
        if not found.name.startswith("_")
    }
    if words and getattr(commands.get(words[0]), "PASSES_ON", False):
        args = argparse.Namespace(command=words[0], options=words[1:])
    else:
        parser = _BriefParser(prog="levycore", description="Lévy-based growth models.")
        parser.add_argument("--version", action="version", version=version("levycore"))
        choices = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")
        for name, module in commands.items():
            about = inspect.cleandoc(module.__doc__ or name)
            layout = argparse.RawDescriptionHelpFormatter
            module.configure(
                choices.add_parser(
                    name, help=about.splitlines()[0], description=about, formatter_class=layout
                )
            )
        args = parser.parse_args(words)
        if args.command is None:
            parser.print_help()
            return 0

    def say(message: object) -> None:
        print(f"levycore {args.command}:", *str(message).split(), file=sys.stderr)

    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            commands[args.command].run(args)
    except KeyboardInterrupt as interrupt:
        say(str(interrupt) or "stopped")
        return 130
    except OSError as error:
        say(f"{error.filename}: {error.strerror}" if error.filename else error)
    except MemoryError:
        say("there is not enough memory; use fewer times, angles or realisations")
    except InputError as error:
        say(InputError(_as_typed(error.key, args), error.reason))
    except ValueError as error:
        say(error)
    else:
        return 0
    return 1
