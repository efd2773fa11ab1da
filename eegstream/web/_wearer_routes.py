"""The REST routes of wearers and their models."""

from fastapi import APIRouter
from pydantic import BaseModel

from eegstream._errors import EegstreamError
from eegstream.calibration._actions import carry_out
from eegstream.calibration._calibrator import Calibrator, delete_data
from eegstream.calibration._requests import Activate, SetWearer
from eegstream.live._service import Service
from eegstream.messages import ModelInfo
from eegstream.wearers._models import describe_stored
from eegstream.wearers._store import Store
from eegstream.web._calibration_routes import locked


class StoredModel(BaseModel):
    """A file that does not load has an ``error`` in place of ``info``."""

    id: str
    wearer: str
    active_on: list[str]
    info: ModelInfo | None = None
    error: str | None = None


class StoredWearer(BaseModel):
    id: str
    name: str
    folder: str


class Worn(BaseModel):
    wearer: str | None
    model: ModelInfo | None


def wearer_routes(service: Service, store: Store) -> APIRouter:
    calibrators = service.calibrators
    router = APIRouter(prefix="/api", tags=["models and wearers"])

    def worn(calibrator: Calibrator) -> Worn:
        wearer, model = calibrator.headset.wearer, calibrator.headset.model
        return Worn(wearer=wearer.name if wearer else None, model=model.info if model else None)

    @router.get("/models")
    def list_models() -> list[StoredModel]:
        """The models in the data directory, newest first."""
        names, models = {wearer.id: wearer.name for wearer in store.wearers()}, []
        active = {name: stored.id for name, each in calibrators.items() if (stored := each.wearer_control.active)}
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
    def activate_model(headset: str, request: Activate) -> ModelInfo | None:
        """Swap the model; its owner becomes the wearer. The next start loads it again."""
        with locked(calibrators, headset) as calibrator:
            carry_out(calibrator, "activate", request)
            return worn(calibrator).model

    @router.post("/headsets/{headset}/wearer")
    def set_wearer(headset: str, request: SetWearer) -> Worn:
        """Say who wears the headset. This loads their model, or none for a guest, and starts the baseline anew."""
        with locked(calibrators, headset) as calibrator:
            carry_out(calibrator, "wearer", request)
            return worn(calibrator)

    @router.post("/headsets/{headset}/wearer/same", include_in_schema=False)  # the dashboard's own, and not public
    def confirm_wearer(headset: str) -> Worn:
        with locked(calibrators, headset) as calibrator:
            calibrator.headset.doubt_wearer(False)
            return worn(calibrator)

    @router.get("/wearers")
    def list_wearers() -> list[StoredWearer]:
        """Everyone who has data here."""
        return [StoredWearer(id=each.id, name=each.name, folder=str(store.folder(each))) for each in store.wearers()]

    @router.delete("/wearers/{wearer}")
    def delete_wearer(wearer: str) -> list[StoredWearer]:
        """Delete a wearer's recordings, trials and models for good."""
        delete_data(calibrators, store, found := store.find(wearer), only_calibrations=False)
        for name, recorder in service.recorders.items():
            if found in recorder.wearers:
                text = f'"{recorder.file.path}" still holds EEG of a deleted wearer. Delete it yourself.'
                service.headsets[name].warn("deleted", text)
        return list_wearers()

    @router.delete("/wearers/{wearer}/calibrations")
    def delete_calibrations(wearer: str) -> list[StoredWearer]:
        """Delete a wearer's trials, their recordings and all models for good. The recordings of play stay."""
        delete_data(calibrators, store, store.find(wearer), only_calibrations=True)
        return list_wearers()

    return router
