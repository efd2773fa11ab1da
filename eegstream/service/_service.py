"""The headsets of one process, and their outlets."""

import asyncio
import logging
from collections.abc import Sequence
from dataclasses import dataclass

from eegstream import __version__
from eegstream._errors import EegstreamError
from eegstream._limits import check_hop
from eegstream._native import load_lsl
from eegstream.edge._clock import now
from eegstream.messages import PROTOCOL_VERSION, Hello
from eegstream.outlets._lsl import LslStateOutlet
from eegstream.pipeline._engine import warm_up
from eegstream.pipeline._model import Model
from eegstream.service._headset import Headset
from eegstream.service._hub import Hub
from eegstream.service._supervisor import Supervisor
from eegstream.sources._spec import make_source

logger = logging.getLogger("eegstream")

_TICK_SECONDS = 0.05
_STOP_SECONDS = 0.9


@dataclass(frozen=True)
class HeadsetPlan:
    name: str
    device: str
    model: Model | None = None


@dataclass(frozen=True)
class ServiceSettings:
    hop: float = 0.25
    lsl: bool = True


class Service:
    def __init__(self, plans: Sequence[HeadsetPlan], settings: ServiceSettings) -> None:
        check_hop(settings.hop)
        self.settings = settings
        self.hub = Hub()
        sources = [make_source(plan.device) for plan in plans]
        self.has_lsl = settings.lsl and _lsl_loads()
        offset = load_lsl().local_clock() - now() if self.has_lsl else 0.0
        self.headsets = {
            plan.name: Headset(plan.name, plan.device, source, plan.model, settings.hop, self.hub, lsl_offset=offset)
            for plan, source in zip(plans, sources, strict=True)
        }
        self._supervisors = [Supervisor(headset) for headset in self.headsets.values()]
        # A lone headset's refusal ends the command, which prints it.
        self._supervisors[0].reports_refusal = len(plans) > 1

    def start(self) -> None:
        warm_up()
        for headset in self.headsets.values():
            if self.has_lsl:
                headset.outlets.append(LslStateOutlet(headset.name, headset.hop, headset.simulated))
        for supervisor in self._supervisors:
            supervisor.start()

    async def watch(self) -> None:
        """Tick for ever, or raise if no headset can work as the user has set it up."""
        while True:
            self.tick()
            await asyncio.sleep(min(_TICK_SECONDS, self.settings.hop / 2))

    def tick(self) -> None:
        for headset in self.headsets.values():
            headset.tick()
        if (refusal := self._supervisors[0].refusal) and all(each.refusal for each in self._supervisors):
            raise refusal

    def hello(self, names: Sequence[str]) -> Hello:
        return {
            "type": "hello",
            "protocol": PROTOCOL_VERSION,
            "version": __version__,
            "hop": self.settings.hop,
            "headsets": {name: self.headsets[name].describe() for name in names},
        }

    def stop(self) -> bool:
        """False if a thread is stuck in a driver."""
        for supervisor in self._supervisors:
            supervisor.stopping.set()
        deadline = now() + _STOP_SECONDS
        for supervisor in self._supervisors:
            if supervisor.is_alive():
                supervisor.join(max(0.0, deadline - now()))
        for headset in self.headsets.values():
            headset.close()
        return not any(supervisor.is_alive() for supervisor in self._supervisors)


def _lsl_loads() -> bool:
    try:
        load_lsl()
    except EegstreamError as error:
        logger.warning("%s Serving without LSL outlets; --no-lsl silences this.", error)
        return False
    return True
