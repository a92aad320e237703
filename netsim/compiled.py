"""How hot code is compiled, and the typed record tables that it works on.

Compiled code never allocates: it reads and writes tables that Python made for it. That lets numba's
reference counting stay off, which would otherwise cost more than the arithmetic.
"""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable, Hashable, Iterator
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, Protocol, TypeVar, cast, get_type_hints, overload

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

P = ParamSpec("P")
T = TypeVar("T")
Row = TypeVar("Row", bound="Record")
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# Narrow fields, for long tables. Compiled code converts as it reads and writes them.
if TYPE_CHECKING:
    Float32 = float
    Int32 = int
else:
    Float32, Int32 = np.float32, np.int32

_OPTIONS = {"error_model": "numpy", "_nrt": False}
_FIELD_TYPES = {float: np.float64, int: np.int64, bool: np.bool_, complex: np.complex128}
_log = logging.getLogger("netsim")


class Record:
    """A row of a table. Subclasses only annotate fields: float, int, bool, complex or a numpy scalar."""


class Table(Protocol[Row]):
    """A numpy structured array, as the type checker should see it."""

    @overload
    def __getitem__(self, key: int) -> Row: ...
    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: slice | NDArray[Any]) -> "Table[Row]": ...
    def __setitem__(self, key: Any, value: Any) -> None: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Row]: ...
    def __array__(self) -> NDArray[Any]: ...
    def copy(self) -> "Table[Row]": ...
    def fill(self, value: Row) -> None: ...


@cache
def record_dtype(record: type) -> np.dtype[Any]:
    fields = [(name, _FIELD_TYPES.get(kind, kind)) for name, kind in get_type_hints(record).items()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


def table(record: type[Row], rows: int, **columns: Any) -> Table[Row]:
    """Make a table of zeros, and fill the columns given. Rows and columns are views into it."""
    array = np.zeros(rows, record_dtype(cast("Hashable", record)))
    for name, values in columns.items():
        array[name] = values
    return cast("Table[Row]", array)


def compiled(function: Callable[P, T]) -> Callable[P, T]:
    """Let compiled code call the function. Called from Python, it runs as plain Python."""
    register_jitable(**_OPTIONS, no_cfunc_wrapper=True)(function)
    return function


def inlined(function: Callable[P, T]) -> Callable[P, T]:
    """Like `compiled`, for a hot function whose arguments are too many tables to pass cheaply."""
    register_jitable(**_OPTIONS, no_cfunc_wrapper=True, forceinline=True)(function)
    return function


class Kernel(Generic[P, T]):
    """A function that Python calls in compiled form. It is compiled once and kept on disk."""

    def __init__(self, function: Callable[P, T]) -> None:
        self.python = function
        self._dispatcher: Any = None
        self._entries: dict[Any, Callable[P, T]] = {}

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        if self._dispatcher is None:
            return self.entry_for(*args, **kwargs)(*args, **kwargs)
        return cast("T", self._dispatcher(*args))

    def entry_for(self, *args: P.args, **_: P.kwargs) -> Callable[P, T]:
        """Return the machine code for arguments of just these types, which it will not check again."""
        if numba.config.DISABLE_JIT:
            return self.python
        kinds = _kind_of(args)
        if kinds not in self._entries:
            self._entries[kinds] = self._compile(tuple(map(numba.typeof, args)))
        return self._entries[kinds]

    def _compile(self, signature: tuple[Any, ...]) -> Callable[P, T]:
        from numba.core import event

        if self._dispatcher is None:
            self._dispatcher = _cached_dispatcher(self.python)

        class Announcer(event.Listener):  # type: ignore[misc]
            def on_start(self, _: object) -> None:
                _announce_compilation()

            def on_end(self, _: object) -> None:
                pass

        with event.install_listener("numba:compile", Announcer()):
            return cast("Callable[P, T]", self._dispatcher.compile(signature))


def _kind_of(value: object) -> Hashable:
    """Tells apart whatever `numba.typeof` does, in a fraction of its time."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num
    if isinstance(value, tuple):
        return type(value), *map(_kind_of, value)
    return type(value), getattr(value, "dtype", None)


@cache
def _announce_compilation() -> None:
    _log.info("Compiling netsim for this machine. It takes about half a minute, once; the result is kept.")


def _cached_dispatcher(function: Callable[..., Any]) -> Any:
    # numba misses edits to callees in other files, so each state of the sources has its own folder.
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder() / _source_digest(function))
    try:
        return numba.njit(function, cache=True, no_cfunc_wrapper=True, **_OPTIONS)
    finally:
        numba.config.CACHE_DIR = users_folder


def _cache_folder() -> Path:
    try:
        caches = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        folder = Path(os.environ.get("NETSIM_CACHE_DIR") or Path(caches) / "netsim")
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    except (OSError, RuntimeError):
        pass
    _log.warning("No cache folder can be written, so every run compiles anew. Set NETSIM_CACHE_DIR.")
    return Path(tempfile.mkdtemp(prefix="netsim-"))


def _source_digest(function: Callable[..., Any]) -> str:
    """Hash the source files of the function and all its callees, and the constants that they read."""
    files, constants = {__file__}, set()
    pending, seen = [cast("FunctionType", function)], set()
    while pending:
        current = pending.pop()
        if current in seen:
            continue
        seen.add(current)
        files.add(current.__code__.co_filename)
        for name in current.__code__.co_names:
            value = current.__globals__.get(name)
            if isinstance(value, FunctionType) and value.__module__.startswith("netsim."):
                pending.append(value)
            elif isinstance(value, int | float | complex):
                constants.add(f"{name}={value!r}")
    sources = sorted(Path(file).read_bytes() for file in files)
    return hashlib.sha256(b"".join(sources) + " ".join(sorted(constants)).encode()).hexdigest()[:16]
