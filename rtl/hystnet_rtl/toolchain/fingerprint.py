"""A hash of all the code that a design depends on, found without elaborating it.

A cached simulator may be used only if elaborating the design would give the same Verilog again, but elaborating takes
seconds. So the cache is keyed on the code instead. Two views of it go into the hash, as each can change without the
other:

- The files: all of hystnet's and Amaranth's, and those of any other module that the design's code refers to.
- The functions and constants as they are loaded. A long-lived process may run code that its file no longer has, and a
  test or a notebook may have patched it.

The hash changes far more often than the Verilog does. That costs only an elaboration: what is built from the Verilog is
cached by the Verilog itself.
"""

import dis
import hashlib
import importlib
import sys
import sysconfig
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache, cached_property, partial
from pathlib import Path
from re import Pattern
from types import CodeType, FunctionType, MethodType, ModuleType

import amaranth
import numpy as np

import hystnet

from .builds import checksum

_OUR_PACKAGES = ("hystnet", "hystnet_rtl")
_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib"))
_PLAIN = (int, float, complex, str, bytes, range, Pattern, Enum, np.generic, type(None))
_SOURCE_SUFFIXES = (".py", ".v", ".cpp", ".h")


def fingerprint(*roots: object) -> str:
    """Changes with the values of these objects, and with any code that they can reach."""
    walk = _Walk()
    for root in roots:
        walk.add(root)
    packages = [Path(str(module.__file__)).parent for module in (hystnet, amaranth)] + [Path(__file__).parents[1]]
    sources = {path for package in packages for path in package.rglob("*") if path.suffix in _SOURCE_SUFFIXES}
    # Sorted by content, so that two checkouts of the same code share their builds.
    files = sorted(checksum([path]) for path in sources | walk.files if path.is_file())
    return hashlib.sha256(repr([sys.version, np.__version__, files, walk.parts]).encode()).hexdigest()


def imported_by(function: Callable[..., object]) -> Iterator[object]:
    """What the import statements inside a function bind. It carries them out."""
    steps = list(dis.get_instructions(function))
    module = None
    for at, step in enumerate(steps):
        if step.opname == "IMPORT_NAME":
            dots, names = "." * steps[at - 2].argval, steps[at - 1].argval
            try:
                module = importlib.import_module(dots + step.argval, function.__globals__.get("__package__"))
            except ImportError:  # the function may never get there
                module = None
            if not names:
                yield module
        elif step.opname == "IMPORT_FROM":
            yield getattr(module, step.argval, None)


class _Walk:
    """Visits everything that some objects refer to, short of installed libraries, and notes it in `parts`."""

    def __init__(self) -> None:
        self.parts: list[object] = []
        self.files: set[Path] = set()
        self._seen: dict[int, object] = {}

    def add(self, root: object) -> None:
        pending = [root]
        while pending:
            thing = pending.pop()
            if isinstance(thing, _PLAIN):
                self.parts.append(repr(thing))
            elif isinstance(thing, tuple):  # whether two equal tuples are one object is an accident
                self.parts.append(len(thing))
                pending += [type(thing), *thing]
            elif id(thing) not in self._seen:
                self._seen[id(thing)] = thing  # which also keeps its id from being reused
                pending += self._contents(thing)

    def _contents(self, thing: object) -> Iterator[object]:
        if isinstance(thing, CodeType):
            yield from (thing.co_code, thing.co_names, thing.co_varnames, thing.co_cellvars, thing.co_consts)
        elif isinstance(thing, FunctionType):
            yield from self._of_function(thing)
        elif isinstance(thing, type):
            yield thing.__qualname__
            if self._is_followed(thing.__module__):
                yield thing.__bases__
                yield from (each for each in vars(thing).items() if _is_code_or_constant(*each))
        elif isinstance(thing, ModuleType):
            yield thing.__name__
            self._is_followed(thing.__name__)  # which notes its file
        elif isinstance(thing, np.ndarray):
            yield from (thing.shape, thing.tobytes())
        elif isinstance(thing, dict):
            yield from thing.items()
        elif isinstance(thing, list):
            yield tuple(thing)
        elif isinstance(thing, set | frozenset):
            yield tuple(sorted(map(repr, thing)))
        elif isinstance(thing, property):
            yield thing.fget
        elif isinstance(thing, cached_property | partial):
            yield from (thing.func, getattr(thing, "args", None), getattr(thing, "keywords", None))
        elif isinstance(thing, MethodType):
            yield from (thing.__func__, thing.__self__)
        elif is_dataclass(thing):
            yield from (type(thing), *(getattr(thing, field.name) for field in fields(thing)))
        else:  # such as a class method or a cached function, which wrap one
            yield from (type(thing), getattr(thing, "__wrapped__", None))

    def _of_function(self, function: FunctionType) -> Iterator[object]:
        """Its code, and the globals that this names. Of a module among those, the members that it names."""
        yield from (function.__qualname__, getattr(function, "__wrapped__", None))
        if not self._is_followed(function.__module__):
            return
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
        yield from getattr(function, "registry", {}).items()  # of functools.singledispatch
        if not hasattr(function, "__wrapped__"):  # a wrapper's variables are its library's, such as a cache
            yield from (cell.cell_contents for cell in function.__closure__ or ())
        names, package = list(_names_in(function.__code__)), function.__globals__.get("__name__")
        for name in filter(function.__globals__.__contains__, names):
            value = function.__globals__[name]
            if not isinstance(value, ModuleType):
                yield value
            # A package gains a name for each submodule that anyone imports, so such a name says nothing of this code.
            elif value.__name__ != f"{package}.{name}" and self._is_followed(value.__name__):
                yield from (vars(value)[member] for member in names if member in vars(value))
        # Our own functions import only to put off a slow import, and their files count in any case.
        if function.__module__.partition(".")[0] not in _OUR_PACKAGES:
            yield from imported_by(function)

    def _is_followed(self, module: str) -> bool:
        """Our own code is, and so is a user's. An installed library is not."""
        file = getattr(sys.modules.get(module), "__file__", None)
        if _is_a_library(module, file):
            return False
        if file:
            self.files.add(Path(file))
        return True


@cache
def _is_a_library(module: str, file: str | None) -> bool:
    package = module.partition(".")[0]
    if package in _OUR_PACKAGES:
        return False
    return package in sys.stdlib_module_names or package == "amaranth" or bool(file and file.startswith(_INSTALLED))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_code_or_constant(name: str, member: object) -> bool:
    """Python keeps notes of its own in a class, some of which come and go. Their names begin with two underscores."""
    return isinstance(member, FunctionType) or not name.startswith(("__", "_abc"))
