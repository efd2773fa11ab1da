"""The REST routes that steer a simulator."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Literal, Self

from fastapi import APIRouter
from pydantic import Field, model_validator
from typing_extensions import TypedDict

from eegstream._errors import Conflict, NotFound
from eegstream._settings import Settings
from eegstream.live._headset import Headset
from eegstream.messages import EventName
from eegstream.sources._simulated_faults import FAULTS, Fault
from eegstream.sources._simulator import FEELINGS
from eegstream.sources._simulator_source import SimulatorSource, Steering

Level = Annotated[float, Field(ge=-1, le=1, strict=True)]


class Steer(Settings):
    emotion: Literal["fear", "relax"] | None = None
    valence: Level | None = None
    arousal: Level | None = None
    fault: Fault | None = None
    event: EventName | None = None

    @model_validator(mode="after")
    def _one_feeling(self) -> Self:
        if self.emotion and (self.valence, self.arousal) != (None, None):
            raise ValueError("give either emotion, or valence and arousal")
        return self

    def applied_to(self, held: Steering) -> Steering:
        if not (given := self.model_fields_set):
            return Steering()
        # Whoever asks for a feeling wants to see it, so it ends a fault.
        if self.emotion:
            return Steering(self.emotion, FEELINGS[self.emotion], self.fault)
        if (self.valence, self.arousal) != (None, None):
            return Steering(None, {"valence": self.valence or 0.0, "arousal": self.arousal or 0.0}, self.fault)
        if given & {"emotion", "valence", "arousal"}:
            held = Steering(fault=held.fault)
        return replace(held, fault=self.fault) if "fault" in given else held


class Held(TypedDict):
    emotion: str | None
    valence: float | None
    arousal: float | None
    fault: Fault | None


class HeldAndOffered(Held):
    faults: list[Fault]


def _held(steering: Steering) -> Held:
    feeling = steering.feeling or {}
    return Held(
        emotion=steering.emotion, valence=feeling.get("valence"), arousal=feeling.get("arousal"), fault=steering.fault
    )


def simulator_routes(headsets: Mapping[str, Headset]) -> APIRouter:
    router = APIRouter(prefix="/api/headsets/{headset}/simulator", tags=["simulator"])

    def simulator(name: str) -> SimulatorSource:
        if name not in headsets:
            raise NotFound(f'There is no headset "{name}". Choose from {", ".join(headsets)}.')
        if not isinstance(source := headsets[name].source, SimulatorSource):
            raise Conflict(
                f'Headset "{name}" is not a simulator, so it cannot be steered. '
                "Choose the simulator as its device first."
            )
        return source

    @router.get("")
    async def held(headset: str) -> HeldAndOffered:
        """What the simulator holds, null where it runs freely, and the faults that it can show."""
        return {**_held(simulator(headset).steering), "faults": list(FAULTS)}

    @router.post("")
    async def steer(headset: str, request: Steer) -> Held:
        """Hold a feeling or a fault, or do one event. A feeling ends a fault; {} lets go of both."""
        source = simulator(headset)
        source.steer(request.applied_to(source.steering), request.event)
        return _held(source.steering)

    return router
