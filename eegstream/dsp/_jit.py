"""The one way in which hot loops are compiled."""

import logging
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from eegstream.dsp._kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering sums lets loops vectorise. The other fast-math flags would assume that NaN never occurs.
_OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}
# No kernel is passed around as a C function, so that entry to it need not be compiled.
_OPTIONS["no_cfunc_wrapper"] = True

compiling = threading.Event()
"""Set once a kernel is not found in the cache, which means a wait of several seconds."""


class _FirstCompilation(event.Listener):
    """Tells a user who waits for the first start what is going on."""

    def on_start(self, started: Any) -> None:
        if not compiling.is_set() and started.data["dispatcher"].py_func.__module__.startswith("eegstream."):
            compiling.set()
            logging.getLogger("eegstream").info("Compiling the signal processing for this computer, just this once...")

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _FirstCompilation())


def kernel(function: Function, *, nogil: bool = False) -> Function:
    """Compile on first use, and keep the result on disk for the next start."""
    compiled = numba.njit(nogil=nogil, **_OPTIONS)(function)
    compiled._cache = KernelCache(compiled)  # noqa: SLF001 - Numba has no public way to choose a cache
    return cast(Function, compiled)


def long_kernel(function: Function) -> Function:
    """A kernel that runs long enough to be worth letting other threads in."""
    return kernel(function, nogil=True)
