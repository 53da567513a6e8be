"""Kernels: plain functions that numba compiles at their first call, and the threads that run them."""

import functools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, TypeVar, cast

from polytopes.errors import whole_number

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")

_first_use = threading.RLock()


class _Kernel:
    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        functools.update_wrapper(self, function)
        self._function, self._options = function, options

    @functools.cached_property
    def _compiled(self) -> Any:
        with _first_use:
            import numba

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
        return self._compiled(*args)


def kernel(function: Function) -> Function:
    """Compile lazily, with a cache. A kernel calls only kernels of its own file: the cache misses others."""
    return cast(Function, _Kernel(function))


def inner_kernel(function: Function) -> Function:
    """A kernel that creates no array, so it can skip numba's reference counts, which dominate short calls."""
    return cast(Function, _Kernel(function, _nrt=False, forceinline=True))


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
