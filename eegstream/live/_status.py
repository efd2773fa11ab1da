"""What a headset says of its health: its warnings, its contact and its status."""

import logging
from collections.abc import Sequence

from eegstream.engine._engine import Step
from eegstream.live._link import Link
from eegstream.live._wearer_check import WearerCheck
from eegstream.messages import Advice, ChannelStatus, HeadsetInfo, HeadsetStatus, RecordingInfo

logger = logging.getLogger("eegstream")


class Notices:
    """One text of each kind. The dictionary is replaced, never changed, so any thread may read it."""

    def __init__(self, headset: str) -> None:
        self._headset = headset
        self._texts: dict[str, str] = {}

    @property
    def texts(self) -> list[str]:
        return list(self._texts.values())

    def __contains__(self, kind: str) -> bool:
        return kind in self._texts

    def warn(self, kind: str, text: str) -> None:
        """Show ``text`` in the status, and log it if it is the first of its kind."""
        if kind not in self._texts:
            logger.warning("%s: %s", self._headset, text)
        self._texts = self._texts | {kind: text}

    def mirror(self, family: str, texts: Sequence[str]) -> None:
        """Make ``texts`` the family's only warnings, and log each when it appears."""
        for kind in self._texts:
            if kind.startswith(f"{family}:") and self._texts[kind] not in texts:
                self.clear(kind)
        for text in texts:
            self.warn(f"{family}:{text}", text)

    def clear(self, kind: str) -> None:
        if kind in self._texts:
            self._texts = {other: text for other, text in self._texts.items() if other != kind}


def channel_statuses(channels: Sequence[str], step: Step | None) -> dict[str, ChannelStatus]:
    if step is None or step.assessment is None:
        return {}
    if step.result.reason == "no_contact" and "no_contact" not in step.assessment.faults:  # the headset's own word
        return {name: {"quality": 0.0, "fault": "no_contact"} for name in channels}
    judged = zip(channels, step.assessment.scores, step.assessment.faults, strict=False)
    return {name: {"quality": round(quality, 2), "fault": fault} for name, quality, fault in judged}


def headset_status(
    info: HeadsetInfo,
    link: Link,
    wearer_check: WearerCheck,
    step: Step | None,
    *,
    warnings: list[str],
    recordings: list[RecordingInfo],
    skipped_hops: int,
    values: dict[str, float],
    advice: Advice | None,
) -> HeadsetStatus:
    rate = link.measured_rate
    return {
        **info,
        "state": link.state,
        "detail": link.detail,
        "warnings": [*(link.info.warnings if link.info else ()), *warnings],
        "samples": link.samples,
        "lost_samples": link.lost_samples,
        "measured_rate": rate and round(rate, 2),
        "reconnections": link.reconnections,
        "skipped_hops": skipped_hops,
        "contact": channel_statuses(info["channels"], step),
        "device_values": values if link.streaming else {},
        "recordings": recordings,
        "ask_wearer": wearer_check.ask_wearer,
        "refresh": wearer_check.refresh,
        "can_refresh": wearer_check.calibrated_at is not None,
        "advice": advice,
    }
