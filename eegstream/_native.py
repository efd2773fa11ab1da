"""Loading liblsl and BrainFlow on demand, so that everything else runs where they have no binary."""

from functools import cache
from importlib import import_module, resources
from typing import Any

from eegstream._errors import EegstreamError


def _cause(error: Exception) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".")


@cache
def load_lsl() -> Any:
    try:
        return import_module("pylsl")
    except (ImportError, OSError, RuntimeError) as error:
        raise EegstreamError(
            f"LSL is unavailable because liblsl did not load ({_cause(error)}). "
            "Install liblsl and set PYLSL_LIB to its path."
        ) from error


@cache
def load_brainflow() -> Any:
    try:
        module: Any = import_module("brainflow.board_shim")
        # BrainFlow asks for the files of a module, which Python 3.11 allows only for a package, and then
        # falls back on pkg_resources, which setuptools no longer ships.
        module.files = lambda _module: resources.files("brainflow")
        module.BoardShim.disable_board_logger()
    except (ImportError, OSError, RuntimeError) as error:
        raise EegstreamError(
            f"BrainFlow is unavailable because its library did not load ({_cause(error)}). "
            "Reinstall the brainflow package; on ARM Linux, build it from source."
        ) from error
    return module
