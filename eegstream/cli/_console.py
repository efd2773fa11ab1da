"""What the terminal shows of a model and of a running service."""

import logging
import sys
from typing import TYPE_CHECKING

from eegstream.engine._rough_index import ROUGH_NOTICE
from eegstream.engine._state import is_sure
from eegstream.messages import ModelInfo, State, TargetInfo
from eegstream.outlets._flat import headline
from eegstream.outlets._outlet import Outlet

if TYPE_CHECKING:
    from eegstream.live._service import Service

logger = logging.getLogger("eegstream")

_OUTLETS = ("state", "label", "signals", "play")

_BAR_WIDTH = 20
_DOUBTS = {
    "uncalibrated": "no model; calibrate",
    "unverified": "unproven; add trials",
    "unfamiliar": "check the fit and wearer",
    "needs_refresh": "refresh the model",
    "weak": "no clear state",
}
_ANOTHER_DAY = (
    "The model is from another day, and a model is less often right on a new one than its verdict says. "
    "Refresh it in the dashboard; that takes under a minute."
)


def model_lines(info: ModelInfo) -> list[str]:
    lines = [
        f'Model "{info["name"]}": recipe {info["recipe"]}, {info["window"]:g} s windows of '
        f"{', '.join(info['channels'])} at {info['sample_rate']:g} Hz."
    ]
    if info["simulated"]:
        lines.append("  Trained on SIMULATED EEG: its scores say nothing about real people.")
    for name, each in info["targets"].items():
        lines += [f"  {name} [{each['verdict']}] {each['summary']}", *_target_details(each)]
    if any("listens_to" in each for each in info["targets"].values()):
        lines.append(
            "  Where eyes or muscle alone come close to the model, it may be reading them and not the brain. "
            "--recipe rhythms leaves most of both out."
        )
    return lines


def _target_details(target: TargetInfo) -> list[str]:
    lines = []
    if alone := target.get("listens_to"):
        lines.append(f"    Right with {', '.join(f'{name} alone: {share:.0%}' for name, share in alone.items())}.")
    if more := target.get("more_trials"):
        lines.append(f"    If the difference is real, about {more} more trials, of all classes together, may show it.")
    return lines


def announce_addresses(address: str, needs_token: bool) -> None:
    query = "?token=TOKEN" if needs_token else ""
    logger.info("Dashboard: http://%s/%s", address, query)
    logger.info("WebSocket: ws://%s/ws%s", address, query)


def announce_headsets(service: "Service") -> None:
    from eegstream.sources._simulator_source import SimulatorSource

    if service.has_lsl:
        name = next(iter(service.headsets)) if len(service.headsets) == 1 else "NAME"
        logger.info("LSL:       %s", ", ".join(f"eegstream-{name}-{kind}" for kind in _OUTLETS))
    for name, headset in service.headsets.items():
        if headset.device is None:
            logger.info("%s: no headset is chosen. Choose one on the dashboard, or start with --device.", name)
        if headset.source.simulated:
            logger.info("%s: the signal is SIMULATED.", name)
        if isinstance(headset.source, SimulatorSource):
            logger.info("%s: steer it in the dashboard, or with POST /api/headsets/%s/simulator.", name, name)
        if headset.wearer is not None:
            logger.info("%s: worn by %r. To change that, use the dashboard or --wearer.", name, headset.wearer.name)
        if headset.model:
            logger.info("%s: %s", name, "\n".join(model_lines(headset.model.info)))
        if headset.wearer_check.refresh == "another_day":
            logger.warning("%s: %s", name, _ANOTHER_DAY)
    if any(headset.device and headset.model is None for headset in service.headsets.values()):
        logger.warning("%s To calibrate, open the dashboard and press Calibrate; it takes a few minutes.", ROUGH_NOTICE)


class LiveLabels(Outlet):
    """One line that rewrites itself on a terminal; elsewhere one line a second."""

    def __init__(self) -> None:
        self._printed = 0.0

    def state(self, state: State) -> None:
        label, _, confidence = headline(state)
        text = f"no label: {state['reason']}"
        if state["valid"]:
            if is_sure(state):
                text = f"{label:<6} {'#' * round(_BAR_WIDTH * confidence):.<{_BAR_WIDTH}} {confidence:4.0%}"
            else:
                text = f"unsure: {_DOUBTS[state['doubt'] or 'weak']}".ljust(_BAR_WIDTH + 12)
            text += "".join(f"  {name} {o['value']:+.2f}" for name, o in state["outputs"].items() if "value" in o)
        text = ("[simulated] " if state["simulated"] else "") + text
        if sys.stdout.isatty():
            print(f"{text:<78}", end="\r", flush=True)
        elif state["time"] - self._printed >= 0.99:
            self._printed = state["time"]
            print(text, flush=True)

    def close(self) -> None:
        if sys.stdout.isatty():
            print()
