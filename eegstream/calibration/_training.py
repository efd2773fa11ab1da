"""Training in another process, so that the live stream never waits for it."""

import contextlib
import json
import logging
import os
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any, Literal

from pydantic import BaseModel

from eegstream._children import start_child
from eegstream._errors import EegstreamError
from eegstream.calibration._look import Look
from eegstream.messages import ModelInfo

logger = logging.getLogger("eegstream")

_NICENESS = 3  # enough to favour the stream, and little enough to finish beside a busy game


class TrainingStatus(BaseModel, frozen=True):
    """``model`` is the id by which the result can be activated. ``refresh`` is what a refresh found."""

    state: Literal["running", "done", "failed"]
    error: str | None = None
    model: str | None = None
    info: ModelInfo | None = None
    activated: bool = False
    refresh: dict[str, Any] | None = None


class TrainingJob:
    """Runs ``_job`` with ``arguments``, and then ``adopt``."""

    def __init__(self, arguments: Sequence[object], adopt: Callable[["TrainingJob"], TrainingStatus]) -> None:
        self.status = TrainingStatus(state="running")
        self.look: Look | None = None
        self._process = start_child("eegstream.calibration._job", arguments, env={"PYTHONIOENCODING": "utf-8"})
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._process.pid, _NICENESS)
        self._cancelled = False
        threading.Thread(target=self._wait, args=(adopt,), name="training", daemon=True).start()

    def cancel(self) -> None:
        self._cancelled = True
        self._process.kill()
        self._process.wait()

    def _wait(self, adopt: Callable[["TrainingJob"], TrainingStatus]) -> None:
        # communicate() would close the input, which the job takes for the end of the service.
        lifeline, self._process.stdin = self._process.stdin, None
        assert lifeline is not None
        with lifeline:
            report, errors = self._process.communicate()
        output, code = errors.decode(errors="replace").strip(), self._process.returncode
        problem = "Training was stopped. Try again."
        if code and not self._cancelled:
            logger.error("Training failed with the exit status %d.\n%s", code, output)
            if output and code == 1:  # any other status is a kill, and the output at most a warning
                problem = output.splitlines()[-1]
        elif not self._cancelled:
            try:
                found = json.loads(report.splitlines()[-1])
                self.look = found["look"] and Look(**found["look"])
                self.status = adopt(self).model_copy(update={"refresh": found["refresh"]})
                return
            except EegstreamError as error:
                logger.error("Training failed: %s", error)
                problem = str(error)
            except Exception:
                logger.exception("Training failed.")
                problem = "Training failed unexpectedly. The log says why."
        self.status = TrainingStatus(state="failed", error=problem)
