"""Everything that a route, the dashboard's guide or an LSL marker can ask of a headset's calibrator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, RootModel

from eegstream._errors import EegstreamError
from eegstream.calibration._calibrator import Calibrator
from eegstream.calibration._guide import Guide, Outcome
from eegstream.calibration._requests import Activate, EndTrial, SetWearer, StartCalibration, StartTrial


@dataclass(frozen=True)
class Action:
    """``run`` takes the calibrator, and then the ``request`` if there is one. Only the guide has ``guided`` actions."""

    run: Callable[..., Outcome | None]
    request: type[BaseModel] | None = None
    guided: bool = False


def _of_guide(step: Callable[[Guide], Outcome | None]) -> Action:
    return Action(lambda calibrator: step(calibrator.guide), guided=True)


ACTIONS = {
    "start": Action(Calibrator.start, StartCalibration),
    "start_trial": Action(Calibrator.start_trial, StartTrial),
    "end_trial": Action(Calibrator.end_trial, EndTrial),
    "alive": Action(Calibrator.keep_alive),
    "train": Action(Calibrator.train),
    "refresh": Action(Calibrator.refresh),
    "wearer": Action(Calibrator.switch_wearer, SetWearer),
    "activate": Action(lambda calibrator, request: calibrator.wearer_control.activate(request.model), Activate),
    "stop": Action(Calibrator.stop),
    "begin": Action(Calibrator.begin_step, guided=True),
    "finish": _of_guide(Guide.finish),
    "rate": Action(
        lambda calibrator, ratings: calibrator.rate(ratings.root), RootModel[dict[str, float | str]], guided=True
    ),
    "pause": _of_guide(Guide.pause),
    "skip": _of_guide(Guide.skip),
    "more": Action(Calibrator.add_trials, guided=True),
    "carry_on": _of_guide(Guide.carry_on),
    "start_over": Action(Calibrator.start_over, guided=True),
    "persist": _of_guide(Guide.persist),
}


def carry_out(
    calibrator: Calibrator, name: object, values: BaseModel | Mapping[str, Any] | None = None, *, guided: bool = False
) -> Outcome | None:
    offered = [each for each, action in ACTIONS.items() if guided or not action.guided]
    if name not in offered:
        raise EegstreamError(f"The action must be one of {', '.join(offered)}.")
    action = ACTIONS[str(name)]
    with calibrator.in_use():
        return action.run(calibrator, *([action.request.model_validate(values or {})] if action.request else []))
