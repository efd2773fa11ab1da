"""The REST routes of calibration. They touch the disk, so they run on worker threads."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Literal

from fastapi import APIRouter, Response
from pydantic import BaseModel

from eegstream._errors import NotFound
from eegstream.calibration._calibrator import CalibrationStatus, Calibrator
from eegstream.calibration._guide import Outcome
from eegstream.calibration._protocols import Protocol
from eegstream.calibration._requests import EndTrial, Mark, StartCalibration, TrialLabels

GuideAction = Literal[
    "begin", "finish", "rate", "pause", "skip", "more", "carry_on", "start_over", "persist", "train", "leave"
]


class Offer(BaseModel):
    protocols: list[Protocol]
    running: CalibrationStatus | None
    led_elsewhere: bool


@contextlib.contextmanager
def locked(calibrators: Mapping[str, Calibrator], headset: str) -> Iterator[Calibrator]:
    if headset not in calibrators:
        raise NotFound(f'There is no headset "{headset}". Choose from {", ".join(calibrators)}.')
    with calibrators[headset].lock:
        yield calibrators[headset]


def calibration_routes(calibrators: Mapping[str, Calibrator], put_mark: Callable[[str, str], bool]) -> APIRouter:
    router = APIRouter(prefix="/api/headsets/{headset}/calibration", tags=["calibration"])

    def do(headset: str, action: Callable[[Calibrator], object]) -> CalibrationStatus | None:
        with locked(calibrators, headset) as calibrator:
            action(calibrator)
            return calibrator.status()

    @router.get("")
    def status(headset: str) -> CalibrationStatus | None:
        """The running calibration, or null. Every route below answers with this too."""
        return do(headset, lambda _: None)

    @router.post("")
    def start(headset: str, request: StartCalibration) -> CalibrationStatus | None:
        """Start recording a wearer, who becomes the headset's. New trials add to their earlier ones."""
        return do(headset, lambda calibrator: calibrator.start(request))

    @router.delete("")
    def stop(headset: str) -> CalibrationStatus | None:
        """Stop recording and training. Finished trials stay."""
        return do(headset, Calibrator.stop)

    @router.post("/trial/start")
    def start_trial(headset: str, request: TrialLabels | None = None) -> CalibrationStatus | None:
        """Start a trial, with its labels if they are known."""
        return do(headset, lambda calibrator: calibrator.start_trial(request or TrialLabels()))

    @router.post("/trial/end")
    def end_trial(headset: str, request: EndTrial | None = None) -> CalibrationStatus | None:
        """End the trial. `last` says whether it was kept, and if not, why."""
        return do(headset, lambda calibrator: calibrator.end_trial(request or EndTrial()))

    @router.post("/mark")
    def mark(headset: str, request: Mark, response: Response) -> CalibrationStatus | None:
        """Put a marker into the headset's running recordings. The header `Eegstream-Recorded` says if there was one."""
        response.headers["Eegstream-Recorded"] = str(put_mark(headset, request.text)).lower()
        return status(headset)

    @router.post("/train")
    def train(headset: str) -> CalibrationStatus | None:
        """Train in the background; poll `training`. A model that beats chance becomes active."""
        return do(headset, Calibrator.train)

    @router.post("/refresh")
    def refresh(headset: str) -> CalibrationStatus | None:
        """Test the live model on this sitting's trials, one of each class or more, and adapt it; poll `training`."""
        return do(headset, Calibrator.refresh)

    return router


def guide_routes(calibrators: Mapping[str, Calibrator]) -> APIRouter:
    """The dashboard's own, and not public. ``tab`` names the page, so that a second one cannot disturb the first."""
    router = APIRouter(prefix="/api/headsets/{headset}/calibration/guide", include_in_schema=False)

    @router.get("/offer")
    def offer(headset: str, tab: str | None = None) -> Offer:
        with locked(calibrators, headset) as calibrator:
            busy = calibrator.attendance.led_elsewhere(tab)
            return Offer(protocols=calibrator.fitting_protocols(), running=calibrator.status(), led_elsewhere=busy)

    @router.post("/start")
    def start(
        headset: str, request: StartCalibration | None = None, tab: str | None = None
    ) -> CalibrationStatus | None:
        """Without a body, a refresh."""
        with locked(calibrators, headset) as calibrator:
            calibrator.attendance.admit(tab)
            if request:
                calibrator.start(request)
            else:
                calibrator.start_guided_refresh()
            calibrator.attendance.lead(tab)
            return calibrator.status()

    @router.post("/alive")
    def alive(headset: str, tab: str, busy: bool = False) -> CalibrationStatus | None:
        """``busy`` while a timed screen runs. A page that only waits for its wearer may have lost them."""
        with locked(calibrators, headset) as calibrator:
            if calibrator.attendance.is_led_by(tab):
                calibrator.attendance.lead(tab)
                if busy:
                    calibrator.attendance.touch()
            return calibrator.status()

    @router.post("/close")
    def close(headset: str, tab: str) -> None:
        with locked(calibrators, headset) as calibrator:
            if calibrator.attendance.is_led_by(tab):
                calibrator.suspend()
                calibrator.attendance.release()

    @router.post("/{action}")
    def act(
        headset: str, action: GuideAction, ratings: dict[str, float | str] | None = None, tab: str | None = None
    ) -> CalibrationStatus | None:
        with locked(calibrators, headset) as calibrator:
            guide = calibrator.guide
            calibrator.attendance.lead(tab)
            calibrator.attendance.touch()
            actions: dict[GuideAction, Callable[[], Outcome | None]] = {
                "begin": guide.begin,
                "finish": guide.finish,
                "rate": lambda: guide.rate(ratings or {}),
                "pause": guide.pause,
                "skip": guide.skip,
                "more": calibrator.add_trials,
                "carry_on": guide.carry_on,
                "start_over": guide.start_over,
                "persist": guide.persist,
                "train": calibrator.refresh if guide.refresh else calibrator.train,
                "leave": calibrator.stop,
            }
            calibrator.last = actions[action]()
            return calibrator.status()

    return router
