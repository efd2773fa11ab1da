"""Changing who wears a headset, which of their models is live, and whether their play is recorded."""

import contextlib
import logging
from collections.abc import Callable

from eegstream._errors import EegstreamError
from eegstream._montage import spelt_as
from eegstream.model._model import TrainedModel
from eegstream.outlets._recorder import Recorder
from eegstream.wearers._headset import LiveHeadset
from eegstream.wearers._last_worn import Worn
from eegstream.wearers._models import StoredModel, describe_stored, has_failed_refresh, load_stored, note_failed_refresh
from eegstream.wearers._store import PLAY_FOLDER, Store
from eegstream.wearers._wearer import Wearer

logger = logging.getLogger("eegstream")


class WearerControl:
    """The wearer is ``headset.wearer``, and only ``_change`` changes it. Callers hold the calibrator's lock."""

    def __init__(self, headset: LiveHeadset, store: Store, end_calibration: Callable[[str], None]) -> None:
        self._headset, self._store, self._end_calibration = headset, store, end_calibration
        self._stored: StoredModel | None = None
        self._recorder: Recorder | None = None
        self._was_enrolled = False
        self._given: TrainedModel | None = None  # at the start, and not replaced since
        self._demo_model: TrainedModel | None = None
        self._demo_device: str | None = None
        self._awaits_channels = False
        self._failed_refresh: set[str] = set()  # also those that could not be written down

    @property
    def active(self) -> StoredModel | None:
        """None also for a model from ``--model``, or one that the headset has put aside since it does not fit."""
        return self._stored if self._stored and self._stored.model is self._headset.model else None

    def share_model(self) -> None:
        """The demo's model is nobody's own, so it serves every wearer of this device who has none."""
        self._demo_model, self._demo_device = self._headset.model, self._headset.device

    def switch(self, wearer: Wearer | None) -> None:
        """Naming the present wearer only confirms them, but two guests need not be the same person."""
        if wearer and wearer == self._headset.wearer:
            self._headset.doubt_wearer(False)
        else:
            self._change_with_own_model(wearer, new_person=True)
        self._remember()

    def activate(self, model_id: str | None) -> None:
        """A model that does not load or does not fit is refused, and the running one stays."""
        if model_id is not None:
            self.adopt(load_stored(self._store, model_id))
            return
        put_aside, self._awaits_channels = self.active, False
        self._change(self._headset.wearer, None, new_person=False)
        self._remember(put_aside)

    def adopt(self, stored: StoredModel) -> None:
        """To use someone's model is to say that they wear the headset."""
        self._change(stored.wearer, stored, new_person=stored.wearer != self._headset.wearer)
        self._awaits_channels = False
        self._remember(stored)

    def doubt(self, stored: StoredModel) -> None:
        """The model has failed a refresh, so its labels are not sure any more."""
        self._failed_refresh.add(stored.id)
        self._doubt_if_failed()
        try:
            with self._store.locks.writing():
                note_failed_refresh(stored)
        except EegstreamError as error:
            self._headset.warn("refresh", f"The failed refresh will be forgotten at a restart. {error}")

    def _doubt_if_failed(self) -> None:
        if (active := self.active) and (active.id in self._failed_refresh or has_failed_refresh(active)):
            self._headset.doubt_model()

    def restore(self, named: Wearer | None, last: Worn | None) -> None:
        """At the start: the wearer who was named, or else the last one. A model that was named stays."""
        headset = self._headset
        if headset.model is not None:
            headset.wear(named, headset.model)
            self._given = headset.model
            self._was_enrolled = named is not None and self._store.has(named)
        elif named:
            self.switch(named)
        elif last and last.wearer:
            wearer = self._store.wearer_with(last.wearer.id) if self._store.has(last.wearer) else None
            if wearer or (last.model is None and last.wearer == Wearer.named(last.wearer.name)):
                self._change(wearer or last.wearer, None, new_person=True, quietly=True)
                self._restore_model(last.model)
                headset.doubt_wearer(True)

    def _restore_model(self, model_id: str | None) -> None:
        try:
            if model_id and self._store.find_model(model_id):
                stored = load_stored(self._store, model_id)
                self._change(stored.wearer, stored, new_person=stored.wearer != self._headset.wearer, quietly=True)
                logger.info("%s: loaded the last active model, %s.", self._headset.name, model_id)
        except EegstreamError as error:
            self._headset.warn("model", f"The last active model is not used. {error}")

    def refit(self) -> None:
        """The channels are known at last, or have changed: another of the wearer's models may be the one that fits."""
        wearer = self._headset.wearer
        if self._awaits_channels and not self._given:
            self._awaits_channels = False
            self._change_with_own_model(wearer, new_person=False, quietly=wearer is None)
            self._remember()
        elif self._stored and not self.active and (stored := self._own_model(wearer)[0]):
            self._change(wearer, stored, new_person=False)

    def leave_device(self) -> None:
        """One file holds one headset's signal."""
        self._end_calibration("Another headset was chosen. Your finished trials are saved.")
        if self._recorder and self._headset.source.present:
            self.stop_recording()
            self._headset.warn("recording", "The recording stopped because the headset changed. Start another.")

    def meet_device(self) -> None:
        """The wearer stays. Which of their models suits the new device is settled once its channels are known."""
        self._awaits_channels = True
        if self._given and not self._demo_model:
            self._headset.use(self._given)
        else:
            self._change_with_own_model(self._headset.wearer, new_person=False, quietly=True)
        self._remember()

    def let_go_of_deleted(self) -> None:
        """Any service may have deleted the wearer, or their model, or have seen it fail a refresh."""
        self._doubt_if_failed()
        if (wearer := self._headset.wearer) is None:
            return
        if self._store.has(wearer):
            self._was_enrolled = True
            if self._stored and not self._stored.path.exists():
                self._change_with_own_model(wearer, new_person=False)
                self._remember()
        elif self._was_enrolled:
            self.switch(None)

    def enrol(self) -> None:
        """Give the wearer a folder, since someone has asked to record them."""
        if wearer := self._headset.wearer:
            self._store.enrol(wearer)
            self._was_enrolled = True

    def start_recording(self) -> None:
        """A named wearer's lies in their folder, so that it is deleted with them."""
        self.stop_recording()
        self.enrol()
        headset = self._headset
        file = self._store.new_recording(self._store.folder(headset.wearer) / PLAY_FOLDER, headset.name)
        self._recorder = Recorder(file, headset.name, headset.lsl_offset)
        headset.attach(self._recorder)

    def stop_recording(self) -> None:
        if recorder := self._recorder:
            self._recorder = None
            self._headset.detach(recorder)
            recorder.file.close()

    def close_if_failed(self) -> None:
        """The failure stays among the warnings, while the file can be deleted to make room."""
        if self._recorder and self._recorder.problem:
            self._recorder.file.close()

    def _change(
        self,
        wearer: Wearer | None,
        stored: StoredModel | None,
        *,
        new_person: bool,
        quietly: bool = False,
        otherwise: TrainedModel | None = None,
    ) -> None:
        headset = self._headset
        model, calibrated_at = (stored.model, stored.calibrated_at) if stored else (otherwise, None)
        with headset.lock:  # no sample may come between the end of one person's recordings and the next person
            if stored:
                self._check_fit(stored)
            if new_person:
                self._end_calibration("The wearer changed. The finished trials are saved.")
                if self._recorder:  # it does not go on in another file, since nobody asked to record the next person
                    self.stop_recording()
                    headset.warn("recording", "The recording stopped because the wearer changed. Start another.")
                headset.wear(wearer, model, calibrated_at)
                self._was_enrolled = wearer is not None and self._store.has(wearer)
            else:
                headset.use(model, calibrated_at)
            headset.model_is_optional, self._stored, self._given = True, stored, None
            self._doubt_if_failed()
        if not quietly:
            what = f'model "{model.name}"' if model else "no model"
            logger.info("%s: now using %s for %s.", headset.name, what, repr(wearer.name) if wearer else "a guest")

    def _change_with_own_model(self, wearer: Wearer | None, *, new_person: bool, quietly: bool = False) -> None:
        stored, damage = self._own_model(wearer)
        lent = self._demo_model if self._headset.device == self._demo_device else None
        self._change(wearer, stored, new_person=new_person, quietly=quietly, otherwise=lent)
        if damage:
            instead = "another of their models" if stored else "the rough index"
            self._headset.warn("model", f"A model of this wearer does not load, so {instead} is used. {damage}")

    def _own_model(self, wearer: Wearer | None) -> tuple[StoredModel | None, str | None]:
        """The one that they last used here, or else their newest that works; and why a better one did not load."""
        damage = None
        if wearer is None:
            return None, None
        files, chosen = self._store.models(wearer), self._store.chosen_models(wearer)
        for model_id in [*(each for each in chosen if each in files), *files]:
            try:
                info = describe_stored(files[model_id], wearer.name)
                works = all(target["verdict"] == "above_chance" for target in info["targets"].values())
                if not ((works or model_id in chosen) and self._suits(info["simulated"], info["channels"])):
                    continue
                stored = load_stored(self._store, model_id)
            except EegstreamError as error:
                damage = damage or str(error)
                continue
            with contextlib.suppress(EegstreamError):
                self._check_fit(stored)
                return stored, damage
        return None, damage

    def _suits(self, simulated: bool, channels: list[str]) -> bool:
        if (engine := self._headset.engine) is None:
            return simulated == self._headset.source.simulated
        live = engine.live_info.channels
        return simulated == engine.info.simulated and set(spelt_as(channels, live)) <= set(live)

    def _check_fit(self, stored: StoredModel) -> None:
        if engine := self._headset.engine:
            remedy = "Calibrate with this headset, or choose another model."
            stored.model.frontend.adapter(engine.info, f'Model "{stored.model.name}"', remedy)

    def _remember(self, judged: StoredModel | None = None) -> None:
        """``judged`` is a model that the wearer has just chosen, or put aside."""
        headset, active = self._headset, self.active
        try:
            self._store.last_worn.remember(headset.name, headset.wearer, active.id if active else None)
            if judged:
                self._store.remember_choice(judged.wearer, judged.id, wanted=judged is active)
        except EegstreamError as error:
            headset.warn("remember", f"The wearer and model are in use, but will be forgotten at a restart. {error}")
        else:
            headset.clear_warning("remember")
