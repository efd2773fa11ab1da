"""Real-time emotion signals from an EEG headset.

Public are the names in an ``__all__`` of a module without a leading underscore.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from eegstream._errors import EegstreamError

if TYPE_CHECKING:
    from eegstream.pipeline._model import Model
    from eegstream.pipeline._model_file import load_model
    from eegstream.pipeline._result import Result
    from eegstream.recordings._read import read_recording
    from eegstream.recordings._recording import Recording

__version__ = "0.1.0"
__all__ = ["EegstreamError", "Model", "Recording", "Result", "load_model", "read_recording"]

# Imported on first use, so that `eegstream --help` does not wait for NumPy.
_HOMES = {
    "Model": "pipeline._model",
    "load_model": "pipeline._model_file",
    "Result": "pipeline._result",
    "read_recording": "recordings._read",
    "Recording": "recordings._recording",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'eegstream' has no attribute {name!r}")
    return getattr(import_module(f"eegstream.{_HOMES[name]}"), name)
