"""The kernel's part of the cache: a file of machine code for each compiled function and set of argument types.

Numba's own cache writes beside the source, misses changes in inlined functions, and runs damaged code. Ours is in the
user's cache folder, under a digest of all the code that gets compiled, and each file begins with a checksum. It has
no index, as a file's name says all that its code depends on. So processes that compile side by side share no file.
"""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numba
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from ..cache import folder_of, mark_used
from ..errors import HystnetError
from ..storage import write_atomically

# Numba's type of each of a function's arguments.
Signature = tuple[Any, ...]

_CHECKSUM_BYTES = 32

# The contents of the files that could not be written, by their names.
unsaved: dict[str, bytes] = {}


@cache
def source_digest() -> str:
    """A digest that changes with any code that decides what a run does."""
    root = Path(__file__).parents[1]
    folders = [root / name for name in ("kernel", "runs", "neurons", "winner")]
    sources = [root / "limits.py", *sorted(path for folder in folders for path in folder.rglob("*.py"))]
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:16]


@cache
def folder() -> Path:
    return mark_used(folder_of("kernel") / source_digest())


def modules_of(signature: Signature) -> list[str]:
    """The modules that define the named tuples among the arguments. Numba's names for their types leave those out."""
    return [each.instance_class.__module__ for each in signature if isinstance(each, numba.types.BaseNamedTuple)]


class Entries:
    """The cache's files for one function. One that is damaged counts as missing, and no method fails."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._folder = folder()

    def path(self, signature: Signature) -> Path:
        processor = cpu_target.target_context.codegen().magic_tuple()
        tools = (sys.implementation.cache_tag, numba.__version__)
        inputs = (self._source, [str(each) for each in signature], modules_of(signature), processor, tools)
        digest = hashlib.sha256(repr(inputs).encode()).hexdigest()[:24]
        return self._folder / f"{self._function.__name__}-{digest}.nbc"

    @cached_property
    def _source(self) -> tuple[object, ...]:
        """What tells this function from any other, even if it is not in a file that `source_digest` covers."""
        function, text = self._function, b""
        with suppress(OSError):
            text = Path(inspect.getfile(function)).read_bytes()
        enclosed = [serialize.dumps(cell.cell_contents) for cell in function.__closure__ or ()]
        return function.__module__, function.__qualname__, hashlib.sha256(text).digest(), enclosed

    def read(self, signature: Signature) -> bytes | None:
        """The pickled code, if it is there and whole."""
        path = self.path(signature)
        try:
            content = unsaved.get(path.name) or path.read_bytes()
        except OSError:
            return None
        checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        return code if checksum == _checksum(path, code) else None

    def load(self, signature: Signature, context: Any) -> Any:
        """Numba's compiled function, ready to run, or None."""
        if (code := self.read(signature)) is None:
            return None
        # Numba's own cache would import all that it needs for compiling, which takes longer than most searches.
        rtsys.initialize(context)
        try:
            return CompileResult._rebuild(context, *pickle.loads(code))
        except Exception:  # whatever unpickling raises if a class has since been changed
            return None

    def save(self, signature: Signature, result: Any) -> None:
        if result.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        path = self.path(signature)
        try:
            code = serialize.dumps(result._reduce())
        except Exception:  # whatever pickling an argument's class raises
            return
        content = _checksum(path, code) + code
        try:
            write_atomically(path, content)
        except HystnetError:
            unsaved[path.name] = content


def _checksum(path: Path, code: bytes) -> bytes:
    """It covers the file's name too, so that a whole file under the wrong name is not run either."""
    return hashlib.sha256(path.name.encode() + code).digest()
