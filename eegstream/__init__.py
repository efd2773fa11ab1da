"""Real-time emotion signals from an EEG headset.

Public are the names in an ``__all__`` of a module without a leading underscore.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from eegstream._errors import EegstreamError

if TYPE_CHECKING:
    from eegstream._research import evaluate, train
    from eegstream._stream import Stream
    from eegstream._trial import Trial
    from eegstream.model._public import Model, load_model
    from eegstream.model._result import Result
    from eegstream.recordings._marks import Mark
    from eegstream.recordings._public import Recording, read_recording

__version__ = "0.3.0"
__all__ = [
    "EegstreamError",
    "Mark",
    "Model",
    "Recording",
    "Result",
    "Stream",
    "Trial",
    "evaluate",
    "load_model",
    "read_recording",
    "train",
]

# Imported on first use, so that `eegstream --help` does not wait for NumPy.
_HOMES = {
    "Model": "model._public",
    "load_model": "model._public",
    "Result": "model._result",
    "read_recording": "recordings._public",
    "Recording": "recordings._public",
    "Mark": "recordings._marks",
    "Trial": "_trial",
    "train": "_research",
    "evaluate": "_research",
    "Stream": "_stream",
}


def __dir__() -> list[str]:
    return [*globals(), *_HOMES]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'eegstream' has no attribute {name!r}")
    return getattr(import_module(f"eegstream.{_HOMES[name]}"), name)
