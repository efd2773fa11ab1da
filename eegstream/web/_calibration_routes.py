"""The REST routes of calibration. They touch the disk, so they run on worker threads."""

import contextlib
from collections.abc import Callable, Iterator, Mapping

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from eegstream._errors import NotFound
from eegstream.calibration._actions import carry_out
from eegstream.calibration._calibrator import CalibrationStatus, Calibrator
from eegstream.calibration._requests import EndTrial, Mark, StartCalibration, StartGuide, StartTrial
from eegstream.web._access_reach import refuse_games


@contextlib.contextmanager
def locked(calibrators: Mapping[str, Calibrator], headset: str) -> Iterator[Calibrator]:
    if headset not in calibrators:
        raise NotFound(f'There is no headset "{headset}". Choose from {", ".join(calibrators)}.')
    with calibrators[headset].in_use():
        yield calibrators[headset]


def check_afresh(request: StartCalibration | StartGuide, connection: Request) -> None:
    if request.afresh:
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
        check_afresh(request, connection)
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
        """Train in the background; poll `training`. Its `activated` says whether the model went live."""
        return do(headset, "train")

    @router.post("/refresh")
    def refresh(headset: str) -> CalibrationStatus | None:
        """Test the live model on this sitting's trials, one of each class or more, and adapt it; poll `training`."""
        return do(headset, "refresh")

    return router
