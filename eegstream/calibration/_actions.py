"""Everything that a route or an LSL marker can ask of a headset's calibrator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from eegstream._errors import EegstreamError
from eegstream.calibration._calibrator import Calibrator
from eegstream.calibration._requests import Activate, EndTrial, SetWearer, StartCalibration, StartTrial


@dataclass(frozen=True)
class Action:
    """``run`` takes the calibrator, and then the ``request`` if there is one. A guided run refuses ``manual`` ones."""

    run: Callable[..., object]
    request: type[BaseModel] | None = None
    manual: bool = False


ACTIONS = {
    "start": Action(Calibrator.start, StartCalibration),
    "start_trial": Action(Calibrator.start_trial, StartTrial, manual=True),
    "end_trial": Action(Calibrator.end_trial, EndTrial, manual=True),
    "alive": Action(Calibrator.keep_alive),
    "train": Action(Calibrator.train, manual=True),
    "refresh": Action(Calibrator.refresh, manual=True),
    "wearer": Action(Calibrator.switch_wearer, SetWearer),
    "activate": Action(lambda calibrator, request: calibrator.wearer_control.activate(request.model), Activate),
    "stop": Action(Calibrator.stop),
}


def carry_out(calibrator: Calibrator, name: object, values: BaseModel | Mapping[str, Any] | None = None) -> None:
    if not isinstance(name, str) or name not in ACTIONS:
        raise EegstreamError(f"The action must be one of {', '.join(ACTIONS)}.")
    action = ACTIONS[name]
    with calibrator.in_use():
        arguments = [action.request.model_validate(values or {})] if action.request else []
        if action.manual:
            calibrator.guide.give_way()
        action.run(calibrator, *arguments)
