"""Compiled kernels, kept on disk for the next start.

Numba's own cache fails on a damaged file, and misses a change in a kernel that another calls. Here a file is named
after all that went into its code, and carries a checksum. Whatever goes wrong, the kernel is just compiled again.
"""

import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from platformdirs import user_cache_path

from eegstream._files import write_atomically

logger = logging.getLogger("eegstream")

_CHECKSUM_BYTES = 32


def cache_folder() -> Path:
    """Never beside the program, which may be read-only or part of a game."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen) if chosen else user_cache_path("eegstream", appauthor=False) / "kernels"


def _ingredients(value: Any, namespace: dict[str, Any]) -> Iterator[object]:
    """A kernel's code, with the constants and the kernels that it names, which are all compiled into it."""
    if hasattr(value, "py_func"):
        function = value.py_func
        options = {name: sorted(each) if isinstance(each, set) else each for name, each in value.targetoptions.items()}
        yield function.__module__, function.__defaults__, sorted(options.items())
        yield from _ingredients(function.__code__, function.__globals__)
    elif isinstance(value, CodeType):
        yield value.co_name, value.co_code, value.co_names, value.co_varnames
        for each in (*value.co_consts, *(namespace[name] for name in value.co_names if name in namespace)):
            yield from _ingredients(each, namespace)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    else:
        yield value.__name__ if isinstance(value, ModuleType) or callable(value) else value


class KernelCache(NullCache):
    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def _path(self, signature: Any, context: Any) -> Path:
        platform = sys.version, numba.__version__, np.__version__, context.codegen().magic_tuple()
        key = repr((platform, str(signature), list(_ingredients(self._kernel, {}))))
        return cache_folder() / f"{self._kernel.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:24]}.kernel"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        try:
            stored = self._path(sig, target_context).read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(content).digest() == checksum:
                return CompileResult._rebuild(target_context, *pickle.loads(content))  # noqa: SLF001
        except Exception as error:
            logger.debug("No usable copy of the kernel %s: %r", self._kernel.__name__, error)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # its addresses hold only in this process
            return
        try:
            content = dumps(cres._reduce())  # noqa: SLF001
            write_atomically(self._path(sig, cres.target_context), hashlib.sha256(content).digest() + content)
        except Exception as error:
            logger.debug("Cannot keep the kernel %s: %r", self._kernel.__name__, error)
