"""Kernels: plain functions that numba compiles at their first call, and the threads that run them."""

import functools
import inspect
import os
import threading
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from pathlib import Path
from typing import Any, TypeVar, cast

from polytopes.errors import whole_number
from polytopes.watch import current

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)
Item = TypeVar("Item")
Result = TypeVar("Result")

_first_use = threading.RLock()
_INNER = {"_nrt": False, "forceinline": True}
_sources: set[str] = set()  # the files that hold kernels or compiled methods
_unregistered: list[type] = []
_method_names: set[str] = set()


class _Kernel:
    def __init__(self, function: Callable[..., Any], generic: bool = False, **options: Any) -> None:
        functools.update_wrapper(self, function)
        self._function, self._generic, self._options = function, generic, options
        _sources.add(function.__code__.co_filename)

    @functools.cached_property
    def _compiled(self) -> Any:
        with _first_use:
            import numba

            _register_methods()
            if self._generic:  # numba watches only the kernel's own file, but names its cache by this
                self._function.__qualname__ = f"{self._function.__name__}_{_fingerprint():x}"
            options = {"nogil": True, "error_model": "numpy", **self._options}
            try:
                return numba.njit(cache=True, **options)(self._function)
            except RuntimeError:  # no folder is writable, so compile in every process
                return numba.njit(**options)(self._function)

    @property
    def _numba_type_(self) -> Any:
        """How numba sees this object when another kernel calls it."""
        return self._compiled._numba_type_

    def __call__(self, *args: Any) -> Any:
        if not self._compiled.overloads:
            current().show("compiling kernels, for the first run only")
        return self._compiled(*args)


def kernel(function: Function) -> Function:
    """Compile lazily, with a cache. It may call only what its own file holds: the cache misses other edits."""
    return cast(Function, _Kernel(function))


def inner_kernel(function: Function) -> Function:
    """A kernel that creates no array, so it can skip numba's reference counts, which dominate short calls."""
    return cast(Function, _Kernel(function, **_INNER))


def generic_kernel(function: Function) -> Function:
    """An inner kernel that may call into other files. An edit to any file with kernels compiles it again."""
    return cast(Function, _Kernel(function, generic=True, _nrt=False))


def uncompiled(function: Function) -> Function:
    """A kernel as plain Python, for arguments that numba cannot take."""
    return cast(Function, inspect.unwrap(function))


def compiled_methods(cls: Class) -> Class:
    """Let kernels call this NamedTuple's methods, which create no array. From Python they stay plain Python."""
    _sources.add(inspect.getfile(cls))
    _unregistered.append(cls)
    return cls


def _fingerprint() -> int:
    return zlib.crc32(b"".join(Path(source).read_bytes() for source in sorted(_sources)))


def _register_methods() -> None:
    from numba import extending, types

    while _unregistered:
        for name, method in vars(_unregistered.pop()).items():
            if inspect.isfunction(method) and not name.startswith("_") and name not in _method_names:
                options = {"error_model": "numpy", **_INNER}
                overload = extending.overload_method(
                    types.BaseNamedTuple, name, jit_options=options, strict=False
                )
                overload(_method_finder(method))
                _method_names.add(name)


def _method_finder(method: Callable[..., Any]) -> Callable[..., Any]:
    """numba takes one overload a name, so methods that share a name must take equally many arguments."""

    def find(owner: Any, *args: Any) -> Any:
        return getattr(owner.instance_class, method.__name__, None)

    find.__signature__ = inspect.signature(method)  # type: ignore[attr-defined]
    return find


def thread_count() -> int:
    """The cores that this process may use, or MPOI_THREADS if it is set."""
    if setting := os.environ.get("MPOI_THREADS"):
        return whole_number("MPOI_THREADS", int(setting) if setting.isdecimal() else setting, least=1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int | None = None
) -> Iterator[Result]:
    """`map` on threads, in order. Few items are in flight, so memory is flat and stopping is prompt."""
    threads = threads or thread_count()
    if threads == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    running: deque[Future[Result]] = deque()
    try:
        for item in items:
            running.append(pool.submit(copy_context().run, work, item))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
