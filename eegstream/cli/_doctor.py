"""eegstream doctor"""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import typer

from eegstream._errors import EegstreamError
from eegstream.cli import _options as options


def doctor(port: options.Port = options.DEFAULT_PORT) -> None:
    """Check this computer for common problems."""
    checks: dict[str, Callable[[], str]] = {
        "liblsl": _lsl,
        "BrainFlow": _brainflow,
        "Serial ports": _permissions,
        "HTTP port": lambda: _http(port),
        "Compiled code": _kernels,
    }
    failed = False
    for name, check in checks.items():
        try:
            print(f"ok       {name}: {check()}")
        except EegstreamError as error:
            failed = True
            print(f"PROBLEM  {name}: {error}")
    raise typer.Exit(int(failed))


def _lsl() -> str:
    from eegstream._native import load_lsl

    settings = os.environ.get("LSLAPICFG")
    if settings and not Path(settings).is_file():
        raise EegstreamError(
            f'LSLAPICFG names "{settings}", which is no file, so liblsl would fall back to multicast. Correct it.'
        )
    return "version {}.{}".format(*divmod(load_lsl().library_version(), 100))


def _brainflow() -> str:
    from eegstream._native import load_brainflow

    return f"version {load_brainflow().BoardShim.get_version()}"


def _permissions() -> str:
    from eegstream.sources._serial_ports import PERMISSION_REMEDY, could_be_headset, serial_ports

    names = [port.device for port in serial_ports() if could_be_headset(port)]
    # A COM port is no file, and has no permissions.
    if barred := [name for name in names if os.name == "posix" and not os.access(name, os.R_OK | os.W_OK)]:
        raise EegstreamError(
            f"You may not open {', '.join(barred)}. {PERMISSION_REMEDY} There: sudo usermod -aG dialout $USER"
        )
    return f"you may open {', '.join(names)}" if names else "no USB or Bluetooth port; a NeuroSky must be paired first"


def _http(port: int) -> str:
    from eegstream.web._port import AlreadyRunning, listen

    try:
        listen(options.DEFAULT_HOST, port).close()
    except AlreadyRunning:
        return f"eegstream is running on {port}"
    return f"{port} is free"


def _kernels() -> str:
    from eegstream.dsp._kernel_cache import cache_folder

    folder = cache_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise EegstreamError(
            f'"{folder}" cannot be written ({error.strerror}), so every start is as slow as the first. '
            "Set NUMBA_CACHE_DIR to another folder."
        ) from error
    return f"kept in {folder}"
