"""The REST routes of wearers and their models."""

from collections.abc import Mapping
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel

from eegstream._errors import EegstreamError
from eegstream.calibration._calibrator import Calibrator
from eegstream.calibration._requests import Activate, SetWearer
from eegstream.messages import ModelInfo
from eegstream.wearers._library import describe_stored
from eegstream.wearers._store import Store
from eegstream.web._calibration_routes import locked

DashboardTab = Annotated[str | None, Query(include_in_schema=False)]


class StoredModel(BaseModel):
    """A file that does not load has an ``error`` in place of ``info``."""

    id: str
    wearer: str
    active_on: list[str]
    info: ModelInfo | None = None
    error: str | None = None


class Wearer(BaseModel):
    id: str
    name: str
    folder: str


class Worn(BaseModel):
    wearer: str | None
    model: ModelInfo | None


def library_routes(calibrators: Mapping[str, Calibrator], store: Store) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["models and wearers"])

    def worn(calibrator: Calibrator) -> Worn:
        model = calibrator.headset.model
        return Worn(wearer=calibrator.headset.wearer, model=model.info if model else None)

    @router.get("/models")
    def list_models() -> list[StoredModel]:
        """The models in the data directory, newest first."""
        names, models = store.wearers(), []
        active = {name: stored.id for name, each in calibrators.items() if (stored := each.wearing.active)}
        for model_id, path in store.models().items():
            owner, used_by = model_id.partition("/")[0], [name for name in active if active[name] == model_id]
            entry = StoredModel(id=model_id, wearer=owner, active_on=used_by)
            try:
                entry.info = describe_stored(path, names.get(owner, owner))
            except EegstreamError as error:
                entry.error = str(error)
            models.append(entry)
        return models

    @router.post("/headsets/{headset}/model")
    def activate_model(headset: str, request: Activate, tab: DashboardTab = None) -> ModelInfo | None:
        """Swap the model; its owner becomes the wearer. The next start loads it again."""
        with locked(calibrators, headset) as calibrator:
            calibrator.attendance.admit(tab)
            calibrator.activate(request.model)
            return worn(calibrator).model

    @router.post("/headsets/{headset}/wearer")
    def set_wearer(headset: str, request: SetWearer, tab: DashboardTab = None) -> Worn:
        """Say who wears the headset. This loads their model, or none for a guest, and starts the baseline anew."""
        with locked(calibrators, headset) as calibrator:
            calibrator.attendance.admit(tab)
            calibrator.switch_wearer(request.wearer)
            return worn(calibrator)

    @router.post("/headsets/{headset}/wearer/same", include_in_schema=False)  # the dashboard's own, and not public
    def confirm_wearer(headset: str) -> Worn:
        with locked(calibrators, headset) as calibrator:
            calibrator.headset.doubt_wearer(False)
            return worn(calibrator)

    @router.get("/wearers")
    def list_wearers() -> list[Wearer]:
        """Everyone who has data here."""
        return [Wearer(id=key, name=name, folder=str(store.folder_of(key))) for key, name in store.wearers().items()]

    @router.delete("/wearers/{wearer}")
    def delete_wearer(wearer: str) -> list[Wearer]:
        """Delete a wearer's recordings, trials and models for good."""
        folder = store.wearer_folder(wearer)
        for name in calibrators:
            with locked(calibrators, name) as calibrator:
                calibrator.forget(folder)
        store.delete(folder.name)
        return list_wearers()

    return router
