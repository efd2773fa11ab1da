"""The parts of a headset's description and status."""

from collections.abc import Sequence

from eegstream.engine._engine import Step
from eegstream.live._link import Link
from eegstream.live._presence import Presence
from eegstream.messages import ChannelStatus, HeadsetInfo, HeadsetStatus, RecordingInfo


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
    presence: Presence,
    step: Step | None,
    *,
    warnings: list[str],
    recordings: list[RecordingInfo],
    skipped_hops: int,
    values: dict[str, float],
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
        "ask_wearer": presence.ask_wearer,
        "refresh": presence.refresh,
    }
