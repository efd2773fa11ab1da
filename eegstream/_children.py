"""Running one of our own modules in a process of its own, from an installation and from a bundle alike."""

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path

FROZEN: bool = getattr(sys, "frozen", False)
"""Whether this is a bundle, in which ``sys.executable`` is eegstream itself and not Python."""
CHILD_FLAG = "--child-process"
CONSOLE_PROGRAM = "eegstream-console"
"""A Windows bundle's second program. Unlike the first, it hands redirected streams on to native libraries."""

if sys.platform == "win32":
    _NO_WINDOW = subprocess.CREATE_NO_WINDOW
else:
    _NO_WINDOW = 0


def start_child(
    module: str, arguments: Sequence[object] = (), *, env: Mapping[str, str], new_session: bool = False
) -> "subprocess.Popen[bytes]":
    """All three streams are pipes. The input closes when this process ends, however it does, and the child must too."""
    if FROZEN:
        program = Path(sys.executable).with_stem(CONSOLE_PROGRAM) if sys.platform == "win32" else sys.executable
        command = [str(program), CHILD_FLAG, module]
    else:
        command = [sys.executable, "-P", "-m", module]
    child = subprocess.Popen(
        [*command, *map(str, arguments)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env={**os.environ, **env},
        start_new_session=new_session,
        creationflags=_NO_WINDOW,
    )
    if sys.platform == "linux":  # the thread that starts it may be kept to one core
        with contextlib.suppress(OSError):
            os.sched_setaffinity(child.pid, os.sched_getaffinity(os.getpid()))
    return child


def take_input() -> int:
    """Move standard input to a new descriptor: on Windows a library may hang as it loads while number 0 is read."""
    descriptor = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    return descriptor


def end_with_parent() -> None:
    """For a child that has no other use for its input."""

    def wait(descriptor: int) -> None:
        with contextlib.suppress(OSError):
            os.read(descriptor, 1)
        os._exit(1)

    threading.Thread(target=wait, args=(take_input(),), name="parent", daemon=True).start()
