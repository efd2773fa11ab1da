"""Attaching to the service on this computer, or starting one that ends with this program."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import urlsplit

from eegstream._errors import EegstreamError

_READY_SECONDS = 120.0  # a virus scanner reads all of a bundle at its first start
_POLL_SECONDS = 0.2


def attach_or_start(url: str, command: Sequence[str], options: Sequence[str], ask_health: Callable[[], Any]) -> Any:
    """The answer of ``/healthz``, once there is one."""

    def health() -> Any:
        try:
            answer = ask_health()
        except EegstreamError:
            return None
        return answer if isinstance(answer, dict) and answer.get("service") == "eegstream" else None

    if running := health():
        return running
    address = urlsplit(url)
    if address.hostname not in ("127.0.0.1", "localhost"):
        raise EegstreamError(f"No answer from eegstream at {address.netloc}. Start it on that computer.")
    arguments = ["serve", "--exit-with", str(os.getpid()), "--port", str(address.port or 80), "--no-lsl", *options]
    # A pipe that nobody reads would fill, and stall the service.
    with tempfile.TemporaryFile() as log:
        try:
            process = subprocess.Popen(
                [*command, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise EegstreamError(f'"{command[0]}" did not start: {error.strerror}. Check the path.') from None
        _started.append(process)
        deadline = time.monotonic() + _READY_SECONDS
        while not (running := health()):
            if process.poll():  # with status 0, another eegstream got the port first
                log.seek(0)
                last_words = log.read().decode(errors="replace").strip().rpartition("Error: ")[2]
                raise EegstreamError(f"eegstream did not start. {last_words[-500:]}")
            if time.monotonic() > deadline:
                process.terminate()
                raise EegstreamError(f"eegstream did not answer within {_READY_SECONDS:g} s. Start it again.")
            time.sleep(_POLL_SECONDS)
    return running


# Python warns of a child that it forgets while it runs.
_started: list[subprocess.Popen[bytes]] = []
