"""A digest of what functions compute, so that stored values are never taken for another's.

Pickle will not do: it names a function without its code, and its bytes differ between sessions.
"""

import hashlib
import os
import site
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

_LIBRARIES = (
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
    str(Path(__file__).parents[1]),
)
_INSTALLED = tuple(os.path.join(folder, "") for folder in _LIBRARIES)
_ATOMS = (type(None), bool, int, float, complex, str)
# What Python records in a class about where it was written, or for its own use.
_INCIDENTAL = {"__dict__", "__doc__", "__firstlineno__", "__slotnames__", "__weakref__"}


def fingerprint(value: object) -> str:
    """Digest `value`, with all the user's code and data that it can reach.

    That is a function's code, defaults and closure, and the globals that it names, and so on
    down. Installed code counts by its name alone.
    """
    digest = hashlib.sha256()
    seen: dict[int, tuple[int, object]] = {}  # holds each object, lest its id be used again
    waiting = [value]
    while waiting:
        item = waiting.pop()
        if type(item) in _ATOMS:
            digest.update(f"{item!r},".encode())
        elif type(item) is bytes:
            digest.update(b"%d:%b" % (len(item), item))
        elif id(item) in seen:
            digest.update(b"#%d" % seen[id(item)][0])
        else:
            if type(item) is not tuple:  # equal tuples are shared or not, as the compiler likes
                seen[id(item)] = len(seen), item
            parts = list(_parts(item))
            digest.update(f"{type(item).__name__}({len(parts)})".encode())
            waiting += parts
    return digest.hexdigest()[:16]


def _parts(item: Any) -> Iterable[object]:
    if type(item) in (tuple, list):
        return tuple(item)
    if type(item) is dict:
        return item.items()
    if type(item) in (set, frozenset):
        return sorted(item, key=repr)
    if isinstance(item, CodeType):
        return item.co_code, item.co_consts, item.co_names
    if isinstance(item, FunctionType):
        return _function_parts(item)
    if isinstance(item, ModuleType):
        return [item.__name__]  # a function that uses the user's module looks into it
    if isinstance(item, type):
        if _is_installed(sys.modules.get(item.__module__)):
            return item.__module__, item.__qualname__
        return item.__bases__, [pair for pair in vars(item).items() if pair[0] not in _INCIDENTAL]
    if isinstance(item, property):
        return [item.fget]
    try:
        rebuilt = item.__reduce_ex__(4)
    except Exception:  # a lock or an open file, say; their owners raise errors of every type
        rebuilt = ""
    if isinstance(rebuilt, str):
        return rebuilt, getattr(item, "__wrapped__", None), getattr(item, "func", None)
    # The fourth and fifth entries go through the items of a list or a dict.
    return *rebuilt[:3], *(list(items or ()) for items in rebuilt[3:5])


def _function_parts(function: FunctionType) -> list[object]:
    held = [function.__defaults__, function.__kwdefaults__, vars(function)]
    for cell in function.__closure__ or ():
        try:
            held.append(cell.cell_contents)
        except ValueError:  # not yet assigned
            held.append(None)
    if function.__code__.co_filename.startswith(_INSTALLED):
        return [function.__module__, function.__qualname__, *held]
    names = _names_in(function.__code__)
    used = {name: function.__globals__[name] for name in names if name in function.__globals__}
    # Of the user's own modules, whatever the function may take: settings.threshold.
    modules = [*used.values(), *held, *(sys.modules.get(name) for name in names)]
    modules = [m for m in modules if isinstance(m, ModuleType) and not _is_installed(m)]
    for module in modules:
        held.append(taken := {name: vars(module)[name] for name in names if name in vars(module)})
        inner = (m for m in taken.values() if isinstance(m, ModuleType) and m not in modules)
        modules += [m for m in inner if not _is_installed(m)]
    return [function.__code__, used, *held]


def _names_in(code: CodeType) -> list[str]:
    inner = (_names_in(item) for item in code.co_consts if isinstance(item, CodeType))
    return sorted(set(code.co_names).union(*inner))


def _is_installed(module: ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return False
    file = getattr(module, "__file__", None)
    return file.startswith(_INSTALLED) if file else module.__name__ in sys.builtin_module_names
