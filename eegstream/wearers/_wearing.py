"""Who wears a headset, and which of their models is live."""

import contextlib
import logging
from pathlib import Path

from eegstream._errors import EegstreamError
from eegstream.messages import ModelInfo
from eegstream.wearers._headset import LiveHeadset
from eegstream.wearers._library import StoredModel, describe_stored, load_stored
from eegstream.wearers._store import Store, wearer_id

logger = logging.getLogger("eegstream")


def same_person(one: str | None, other: str | None) -> bool:
    """Two guests need not be."""
    return one is not None and other is not None and wearer_id(one) == wearer_id(other)


class Wearing:
    """Callers hold the calibrator's lock."""

    def __init__(self, headset: LiveHeadset, store: Store) -> None:
        self._headset, self._store = headset, store
        self._stored: StoredModel | None = None

    @property
    def active(self) -> StoredModel | None:
        """None also for a model from ``--model``, or one that the headset has put aside since it does not fit."""
        return self._stored if self._stored and self._stored.model is self._headset.model else None

    def switch(self, wearer: str | None) -> None:
        """Naming the present wearer only confirms them."""
        if same_person(wearer, self._headset.wearer):
            self._headset.doubt_wearer(False)
            return
        self._change(*self._own_model(wearer), anew=True)
        self._remember()

    def activate(self, model_id: str | None) -> None:
        """A model that does not load or does not fit is refused, and the running one stays."""
        if model_id is not None:
            self.adopt(load_stored(self._store, model_id))
            return
        if put_aside := self.active:
            self._store.remember_choice(put_aside.path.parents[1], put_aside.id, wanted=False)
        self._change(self._headset.wearer, None, anew=False)
        self._remember()

    def adopt(self, stored: StoredModel) -> None:
        """To use someone's model is to say that they wear the headset."""
        self._change(stored.wearer, stored, anew=not same_person(stored.wearer, self._headset.wearer))
        self._store.remember_choice(stored.path.parents[1], stored.id, wanted=True)
        self._remember()

    def restore(self, wearer: str | None) -> None:
        """At the start: the wearer who was named, or else the last one. A model that was named stays."""
        headset = self._headset
        if headset.model is not None:
            headset.wearer = wearer
            return
        if wearer is not None:
            self.switch(wearer)
            return
        model_id, wearer = self._store.last_active(headset.name, headset.device)
        headset.wearer = wearer
        try:
            if model_id:
                self._change(wearer, load_stored(self._store, model_id), anew=False, quietly=True)
                logger.info("%s: loaded the last active model, %s.", headset.name, model_id)
        except EegstreamError as error:
            headset.warn("model", f"The last active model is not used. {error}")
        headset.doubt_wearer(wearer is not None)

    def refit(self) -> None:
        """The channels are known at last, or have changed: another of the wearer's models may be the one that fits."""
        if self._stored and not self.active:
            wearer, stored = self._own_model(self._headset.wearer)
            if stored:
                self._change(wearer, stored, anew=False)

    def forget(self, wearer_folder: Path) -> None:
        if self._headset.wearer is not None and wearer_id(self._headset.wearer) == wearer_folder.name:
            self.switch(None)

    def _own_model(self, wearer: str | None) -> tuple[str | None, StoredModel | None]:
        """The name as it is stored, and the model that they last used here, or else their newest that works."""
        folder = None if wearer is None else self._store.find_wearer(wearer)
        if folder is None:
            return wearer, None
        name, files, chosen = self._store.name_in(folder), self._store.models(folder), self._store.chosen_models(folder)
        for model_id in [*(each for each in chosen if each in files), *files]:
            with contextlib.suppress(EegstreamError):
                info = describe_stored(files[model_id], name)
                works = all(target["verdict"] == "above_chance" for target in info["targets"].values())
                if (works or model_id in chosen) and self._suits(info):
                    stored = load_stored(self._store, model_id)
                    if engine := self._headset.engine:
                        stored.model.frontend.adapter(engine.info, "", "")
                    return name, stored
        return name, None

    def _suits(self, info: ModelInfo) -> bool:
        engine = self._headset.engine
        if engine is None:
            return info["simulated"] == self._headset.source.simulated
        return info["simulated"] == engine.info.simulated and set(info["channels"]) <= set(engine.live_info.channels)

    def _change(self, wearer: str | None, stored: StoredModel | None, *, anew: bool, quietly: bool = False) -> None:
        headset = self._headset
        model, calibrated_at = (stored.model, stored.calibrated_at) if stored else (None, None)
        if anew:
            headset.wear(wearer, model, calibrated_at)
        else:
            headset.use(model, calibrated_at)
        headset.model_is_optional, self._stored = True, stored
        if not quietly:
            what = f'model "{model.name}"' if model else "no model"
            logger.info("%s: now using %s for %s.", headset.name, what, "a guest" if wearer is None else repr(wearer))

    def _remember(self) -> None:
        headset, active = self._headset, self.active
        self._store.remember_active(headset.name, headset.device, active.id if active else None, headset.wearer)
