"""The REST routes of the guided calibration. They touch the disk, so they run on worker threads."""

from collections.abc import Mapping

from fastapi import APIRouter, Request
from typing_extensions import TypedDict

from eegstream.calibration._calibrator import Calibrator
from eegstream.calibration._requests import AnswerStep, StartGuide
from eegstream.messages import Guide
from eegstream.web._access_reach import GAME_KEY, refuse_games
from eegstream.web._calibration_routes import check_afresh, locked


class ProtocolInfo(TypedDict):
    name: str
    title: str
    description: str
    minutes: int
    conditions: list[str]
    media: list[str]


def guide_routes(calibrators: Mapping[str, Calibrator]) -> APIRouter:
    router = APIRouter(prefix="/api/headsets/{headset}/guide", tags=["guided calibration"])

    @router.post("")
    def start(headset: str, request: StartGuide, connection: Request) -> Guide | None:
        """Start a guided calibration of `wearer`, or carry on their unfinished one; or `refresh` the live model."""
        check_afresh(request, connection)
        with locked(calibrators, headset) as calibrator:
            calibrator.guide.start(request, may_delete=GAME_KEY not in connection.scope)
            return calibrator.guide.attend()

    @router.get("")
    def current(headset: str) -> Guide | None:
        """The step to show, or null. The run pauses unless someone asks every 10 s, or follows the topic `guide`."""
        with locked(calibrators, headset) as calibrator:
            return calibrator.guide.attend()

    @router.post("/answer")
    def answer(headset: str, request: AnswerStep, connection: Request) -> Guide | None:
        """Answer the `step` on show with a `choice` or with `ratings`. 409 if that step is over; null after `done`."""
        if request.choice == "start_over":
            refuse_games(connection, "starting over, which drops trials")
        with locked(calibrators, headset) as calibrator:
            calibrator.guide.answer(request)
            return calibrator.guide.attend()

    @router.delete("")
    def stop(headset: str) -> Guide | None:
        """Stop the run and its recording, with no outcome. Finished trials stay."""
        with locked(calibrators, headset) as calibrator:
            calibrator.guide.stop()
            return calibrator.guide.attend()

    @router.get("/protocols")
    def protocols(headset: str) -> list[ProtocolInfo]:
        """The protocols that fit the headset, the default first. `media` names the scenes that their steps ask for."""
        with locked(calibrators, headset) as calibrator:
            return [
                {
                    "name": each.name,
                    "title": each.title,
                    "description": each.description,
                    "minutes": each.minutes,
                    "conditions": [condition.name for condition in each.conditions],
                    "media": each.media,
                }
                for each in calibrator.fitting_protocols()
            ]

    return router
