"""Standard output and error, made to behave alike on every system."""

import contextlib
import errno
import io
import os
import sys
from collections.abc import Iterator
from typing import Any, TextIO


class _WindowsPipe(io.FileIO):
    """Windows calls a write to a closed pipe an invalid argument."""

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
            raise


def prepare() -> None:
    """Files and pipes get UTF-8 whatever the code page, unless PYTHONIOENCODING asks for something else."""
    sys.stdout, sys.stderr = _prepared(sys.stdout), _prepared(sys.stderr)


def _prepared(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    redirected = not stream.isatty()
    encoding = "utf-8" if redirected and not os.environ.get("PYTHONIOENCODING") else stream.encoding
    stream.reconfigure(encoding=encoding, errors="backslashreplace")
    if os.name == "nt" and redirected and stream in (sys.__stdout__, sys.__stderr__):
        pipe = io.BufferedWriter(_WindowsPipe(stream.fileno(), "w", closefd=False))
        return io.TextIOWrapper(pipe, encoding, stream.errors, None, stream.line_buffering or stream.write_through)
    return stream


@contextlib.contextmanager
def quiet_when_unread() -> Iterator[None]:
    """When the reader, such as head, has seen enough, end without a word and with status 1, as Typer does."""
    try:
        try:
            yield
        finally:
            if sys.stdout:  # at the interpreter's exit a failure could no longer be caught
                sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
