"""The REST routes of calibration. They touch the disk, so they run on worker threads."""

import contextlib
from collections.abc import Callable, Iterator, Mapping

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from eegstream._errors import NotFound
from eegstream.calibration._actions import ACTIONS, carry_out
from eegstream.calibration._calibrator import CalibrationStatus, Calibrator
from eegstream.calibration._protocols import Protocol
from eegstream.calibration._requests import EndTrial, Mark, StartCalibration, StartTrial
from eegstream.web._access_reach import refuse_games


class Offer(BaseModel):
    protocols: list[Protocol]
    running: CalibrationStatus | None
    led_elsewhere: bool


@contextlib.contextmanager
def locked(calibrators: Mapping[str, Calibrator], headset: str) -> Iterator[Calibrator]:
    if headset not in calibrators:
        raise NotFound(f'There is no headset "{headset}". Choose from {", ".join(calibrators)}.')
    with calibrators[headset].in_use():
        yield calibrators[headset]


def _check_afresh(request: StartCalibration | None, connection: Request) -> None:
    if request and request.afresh:
        refuse_games(connection, "starting afresh, which deletes trials and models")


def calibration_routes(calibrators: Mapping[str, Calibrator], put_mark: Callable[[str, str], bool]) -> APIRouter:
    router = APIRouter(prefix="/api/headsets/{headset}/calibration", tags=["calibration"])

    def do(headset: str, action: str, request: BaseModel | None = None) -> CalibrationStatus | None:
        with locked(calibrators, headset) as calibrator:
            carry_out(calibrator, action, request)
            return calibrator.status()

    @router.get("")
    def status(headset: str) -> CalibrationStatus | None:
        """The running calibration, or null. Every route below answers with this too."""
        with locked(calibrators, headset) as calibrator:
            return calibrator.status()

    @router.post("")
    def start(headset: str, request: StartCalibration, connection: Request) -> CalibrationStatus | None:
        """Start recording a wearer, who becomes the headset's. Their earlier trials stay, unless `afresh`."""
        _check_afresh(request, connection)
        return do(headset, "start", request)

    @router.delete("")
    def stop(headset: str) -> CalibrationStatus | None:
        """Stop recording and training. Finished trials stay."""
        return do(headset, "stop")

    @router.post("/trial/start")
    def start_trial(headset: str, request: StartTrial | None = None) -> CalibrationStatus | None:
        """Start a trial, with its labels if they are known. A long one states its `seconds`."""
        return do(headset, "start_trial", request)

    @router.post("/trial/end")
    def end_trial(headset: str, request: EndTrial | None = None) -> CalibrationStatus | None:
        """End the trial. `last` says whether it was kept, and if not, why. `look` soon says whether to go on."""
        return do(headset, "end_trial", request)

    @router.post("/alive")
    def alive(headset: str) -> CalibrationStatus | None:
        """Keep recording for another 110 s, during a trial whose length is not known."""
        return do(headset, "alive")

    @router.post("/mark")
    def mark(headset: str, request: Mark, response: Response) -> CalibrationStatus | None:
        """Put a marker into the headset's running recordings. The header `Eegstream-Recorded` says if there was one."""
        response.headers["Eegstream-Recorded"] = str(put_mark(headset, request.text)).lower()
        return status(headset)

    @router.post("/train")
    def train(headset: str) -> CalibrationStatus | None:
        """Train in the background; poll `training`. A model that beats chance becomes active."""
        return do(headset, "train")

    @router.post("/refresh")
    def refresh(headset: str) -> CalibrationStatus | None:
        """Test the live model on this sitting's trials, one of each class or more, and adapt it; poll `training`."""
        return do(headset, "refresh")

    return router


def guide_routes(calibrators: Mapping[str, Calibrator]) -> APIRouter:
    """The dashboard's own, and not public. ``tab`` names the page, so that a second one cannot disturb the first."""
    router = APIRouter(prefix="/api/headsets/{headset}/calibration/guide", include_in_schema=False)

    @router.get("/offer")
    def offer(headset: str, tab: str | None = None) -> Offer:
        with locked(calibrators, headset) as calibrator:
            busy = calibrator.leading_tab.is_other_than(tab)
            return Offer(protocols=calibrator.fitting_protocols(), running=calibrator.status(), led_elsewhere=busy)

    @router.post("/start")
    def start(
        headset: str, connection: Request, request: StartCalibration | None = None, tab: str | None = None
    ) -> CalibrationStatus | None:
        """Without a body, a refresh."""
        _check_afresh(request, connection)
        with locked(calibrators, headset) as calibrator:
            calibrator.leading_tab.admit(tab)
            if request:
                carry_out(calibrator, "start", request)
            else:
                calibrator.start_guided_refresh()
            calibrator.leading_tab.give_to(tab)
            return calibrator.status()

    @router.post("/alive")
    def alive(headset: str, tab: str, busy: bool = False) -> CalibrationStatus | None:
        """``busy`` while a timed screen runs. A page that only waits for its wearer may have lost them."""
        with locked(calibrators, headset) as calibrator:
            if calibrator.leading_tab.is_held_by(tab):
                calibrator.leading_tab.give_to(tab)
                if busy:
                    calibrator.idle_timeout.extend()
            return calibrator.status()

    @router.post("/close")
    def close(headset: str, tab: str) -> None:
        with locked(calibrators, headset) as calibrator:
            if calibrator.leading_tab.is_held_by(tab):
                calibrator.suspend()
                calibrator.leading_tab.give_to(None)

    @router.post("/{action}")
    def act(
        headset: str, action: str, ratings: dict[str, float | str] | None = None, tab: str | None = None
    ) -> CalibrationStatus | None:
        with locked(calibrators, headset) as calibrator:
            if action not in ("leave", "train") and not (action in ACTIONS and ACTIONS[action].guided):
                raise NotFound(f'The guide has no action "{action}".')
            guide = calibrator.guide
            calibrator.leading_tab.give_to(tab)
            calibrator.idle_timeout.restart()
            action = {"leave": "stop", "train": "refresh" if guide.refresh else "train"}.get(action, action)
            calibrator.last = carry_out(calibrator, action, ratings, guided=True)
            return calibrator.status()

    return router
