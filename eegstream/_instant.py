"""Native calls that return at once, made without giving up the interpreter's lock.

Among hundreds of threads, getting the lock back costs far more than such a call.
"""

import ctypes
import os
from functools import cache
from importlib import import_module
from typing import Any

_READ_BYTES = 4096


@cache
def _read() -> Any:
    function = ctypes.PyDLL(None, use_errno=True).read
    function.argtypes, function.restype = (ctypes.c_int, ctypes.c_char_p, ctypes.c_size_t), ctypes.c_ssize_t
    return function


def read_ready(descriptor: int) -> bytes:
    """As ``os.read``, for a POSIX file that does not block."""
    buffer = ctypes.create_string_buffer(_READ_BYTES)
    if (size := _read()(descriptor, buffer, _READ_BYTES)) < 0:
        raise OSError(code := ctypes.get_errno(), os.strerror(code))
    return buffer.raw[:size]


@cache
def _have_consumers() -> Any:
    return ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_void_p)(("lsl_have_consumers", import_module("pylsl.lib").lib))


def has_consumers(outlet: Any) -> bool:
    """As ``pylsl.StreamOutlet.have_consumers``."""
    return bool(_have_consumers()(outlet.obj))
