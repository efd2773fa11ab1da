"""Keeping what a headset's LSL outlets say of themselves true when its device changes."""

from eegstream._errors import EegstreamError
from eegstream.live._headset import Headset
from eegstream.outlets._lsl import LslRawOutlet, LslStateOutlet


class LslOutlets:
    """An outlet's description is fixed, so only a new outlet can have another."""

    def __init__(self, headset: Headset, service_id: str, *, states: bool, raw: bool) -> None:
        self._headset, self._service_id, self._wants_states = headset, service_id, states
        self._states: LslStateOutlet | None = None
        self._raw = LslRawOutlet(headset.name, headset.lsl_offset, service_id) if raw else None
        if states:
            self._open_states()
        if self._raw:
            headset.attach(self._raw)

    def drop_signal(self) -> None:
        """The raw outlet opens again with the next device's channels."""
        if self._raw:
            with self._headset.lock:
                self._raw.close()

    def renew(self) -> None:
        """Inlets are disturbed only if ``simulated`` has changed."""
        headset = self._headset
        if not self._wants_states or (self._states and self._simulated == headset.simulated):
            return
        with headset.lock:
            if self._states:
                headset.detach(self._states)
                self._states = None
            try:
                self._open_states()
            except EegstreamError as error:
                headset.warn("lsl", str(error))

    def _open_states(self) -> None:
        headset = self._headset
        self._simulated = headset.simulated
        self._states = LslStateOutlet(headset.name, headset.hop, self._simulated, self._service_id)
        headset.attach(self._states)
        headset.clear_warning("lsl")
